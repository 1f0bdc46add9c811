/* The arguments of pnn_set_map that describe the map. */
#ifndef PNN_PG_IMPORT_GIVEN_MAP_H
#define PNN_PG_IMPORT_GIVEN_MAP_H

#include "core/learn/fix_sample.h"
#include "core/model/map.h"
#include "core/trajectory/mapped_legs.h"

typedef struct PnnGivenMap
{
	const char *roads; /* a query, or NULL */
	Datum area;		   /* a geometry, or 0 */
} PnnGivenMap;

/*
 * Returns the map in the SRID of a table's fixes, or NULL if neither roads nor an area are given.
 * Fails if either is empty or lies far from all the fixes. The caller must be connected to SPI.
 */
extern const PnnMap *pnn_read_map(const PnnGivenMap *given, const PnnFixSample *sample);

/* Tells the user for how many legs no route on the roads was found. */
extern void pnn_tell_of_roads(const PnnMapTally *tally);

/* Warns if some legs could not be kept inside the area. */
extern void pnn_warn_of_area(const PnnMapTally *tally);

#endif
