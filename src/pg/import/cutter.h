/* Cuts the fixes that an import keeps into pieces. */
#ifndef PNN_PG_IMPORT_CUTTER_H
#define PNN_PG_IMPORT_CUTTER_H

#include "core/match/matcher.h"
#include "pg/import/target.h"

typedef struct PnnCutter
{
	PnnTarget *target;
	const PnnNamedModel *model; /* these two are the current object's */
	Datum id;

	PnnFix *fixes; /* the piece in the making */
	size_t capacity;
	PnnNeighbours *neighbours; /* of each of those */
	size_t neighbour_capacity;
	int count;
	bool first_is_written; /* as the end of the piece before */
	bool intact;		   /* the fixes are just those of the stored piece at `address` */
	bool has_row;		   /* the next piece written goes into the row at `address` */
	bool in_stored_leg;
	int stored_end; /* no stored leg ends at this fix or a later one */
	PnnRowAddress address;
} PnnCutter;

extern PnnCutter pnn_cutter(PnnTarget *target);

/* The first fix of a stored piece comes with that piece's address. */
extern void pnn_cutter_add(PnnCutter *cutter, const PnnObservation *observation, bool follows,
						   const PnnRowAddress *address);

/* Ends the piece in the making. */
extern void pnn_cutter_break(PnnCutter *cutter);

#endif
