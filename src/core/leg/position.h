/* What a fix says about where its object was, and how it was moving. */
#ifndef PNN_POSITION_H
#define PNN_POSITION_H

#include "core/model/model.h"

#define PNN_COURSE_UNITS_PER_DEGREE 1000

/* The speed and the course that came with a fix. It is all zeros if none did. */
typedef struct PnnReported
{
	float speed;		 /* in the unit of PnnReportModel */
	int32_t course : 30; /* clockwise from north; less than a whole turn, but it may be negative */
	uint32_t has_speed : 1;
	uint32_t has_course : 1;
} PnnReported;

typedef struct PnnSpeedUnit
{
	const char *name;
	const char *column; /* an import's column of this name is in this unit */
	double metres_per_second;
} PnnSpeedUnit;

/* The list ends with an entry whose name is NULL. */
extern const PnnSpeedUnit pnn_speed_units[];

static inline bool
pnn_is_reported(PnnReported reported)
{
	return reported.has_speed || reported.has_course;
}

typedef struct PnnPosition
{
	int64_t time;
	PnnPoint point;
	double deviation; /* per axis; 0 for an ordinary fix */
	uint32_t draw;	  /* fixes with the same draw are off in the same direction on each path */
	PnnReported reported;
} PnnPosition;

/*
 * Replaces the speed and the direction of `velocity` with those that were reported, if the model
 * trusts them. Returns whether it trusted either.
 */
extern bool pnn_apply_report(PnnSpace space, const PnnReportModel *reports,
							 const PnnPosition *position, PnnPoint *velocity);

/*
 * Returns a pseudo-random number that depends on a length. A copy of a track at another date or
 * place gets the same number, although its lengths differ in their last bits.
 */
extern uint64_t pnn_key_of_length(double length);

#endif
