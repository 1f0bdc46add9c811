/*
 * When contact between two objects is more than a remote chance. Episodes are made
 * of such times.
 */
#ifndef PNN_CONTACT_H
#define PNN_CONTACT_H

#include "core/within/intervals.h"

#define PNN_SKETCH_PARTS 8

/* Sets those times of an interval, rounded outward to `grain`. False if there are none. */
extern bool pnn_possible_contact(const PnnIntervals *intervals, double distance, int64_t grain,
								 int64_t times[2]);

/*
 * One object during a slab of time, small enough to stay in the cache while it is held
 * against thousands. In each part of the slab, `radius` bounds the mean path.
 */
typedef struct PnnSketch
{
	int64_t first;
	int64_t part_length;
	bool has_chain;
	PnnLayerBall parts[PNN_SKETCH_PARTS];
} PnnSketch;

extern PnnSketch pnn_sketch(int64_t first, int64_t last);
extern void pnn_sketch_add(PnnSketch *sketch, const PnnLeg *leg, int64_t first, int64_t last);

/* False only if no interval of the slab has a possible contact. */
extern bool pnn_sketches_may_meet(const PnnSketch *a, const PnnSketch *b, double distance);

#endif
