/* Reads the roads query that pnn_set_map and pnn_road_model take. */
#ifndef PNN_PG_ROADS_H
#define PNN_PG_ROADS_H

#include "core/model/road_graph.h"

/*
 * Returns the roads, which must all have one SRID. Speeds are capped at max_speed, and a road
 * without a speed gets max_speed. The caller must be connected to SPI.
 */
extern PnnRoad *pnn_read_roads(const char *sql, double max_speed, size_t *count);

#endif
