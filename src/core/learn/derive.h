/* Learns a model for fixes that come without one. */
#ifndef PNN_DERIVE_H
#define PNN_DERIVE_H

#include "core/learn/fit.h"
#include "core/learn/fix_sample.h"

/*
 * What the user asked for. A value of 0 leaves the choice to the data. max_speed and max_gap are
 * hard limits.
 */
typedef struct PnnWishes
{
	int64_t step;
	double cell_size;
	double max_speed;
	int64_t max_gap;
	const PnnModel *like;	  /* if not NULL, the derived model whose cells are to be kept */
	const struct PnnMap *map; /* if not NULL, the roads and the area that the model is to have */

	double speed_unit; /* the unit of reported speeds, in metres per second */
	double metres;	   /* the metres in one unit of distance; 0 means 1 */

	/* These are only copied into the model; see PnnMovement. */
	int64_t relearn_at;
	bool step_is_given;
	bool cell_size_is_given;
} PnnWishes;

/*
 * Adds to the wishes what a derived model knows about units, because that cannot be learned again
 * from the fixes.
 */
static inline PnnWishes
pnn_with_units_of(const PnnModel *model, PnnWishes wishes)
{
	const PnnReportModel *reports = &model->movement->reports;

	if (reports->unit_is_given)
		wishes.speed_unit = reports->speed_unit;
	if (reports->scale > 0 && model->header.srid != 0)
		wishes.metres = reports->speed_unit / reports->scale;
	return wishes;
}

/*
 * Learns a two-dimensional model from the sample and returns its stored form. `progress` may be
 * NULL.
 */
extern void *pnn_derive_model(const PnnFixSample *sample, PnnWishes wishes, PnnProgress progress,
							  size_t *size);

#endif
