/*
 * A *sketch* describes one object during a *slab* of time, in one word of sampled worlds.
 *
 * The slab is cut into equal steps, and each world's path is replaced by a straight move for each
 * step. A *reach* bounds how far the path strays from that move. So two sketches can be compared
 * without looking at their legs, and they never miss a contact in their worlds.
 */
#ifndef PNN_SKETCH_H
#define PNN_SKETCH_H

#include "core/within/tracer.h"

#define PNN_SLAB_STEPS 8

/* What the sketches of a slab share. The caller sets the members above `origin`. */
typedef struct PnnSlab
{
	int64_t first; /* both included; the next slab starts at this one's last time */
	int64_t last;
	int first_world;
	PnnSpace space;
	double distance;
	bool is_strict; /* a sketch's box holds all paths, and not just the likely ones */

	/*
	 * Sketches are in floats, relative to this origin. Leaving out an axis can only add contacts.
	 */
	PnnPoint origin;
	PnnPoint axes[3];
	int axis_count;
} PnnSlab;

typedef struct PnnSketch
{
	float low[2][PNN_SLAB_STEPS]; /* a box of the worlds and their reaches; empty while absent */
	float high[2][PNN_SLAB_STEPS];
	float centres[PNN_SLAB_STEPS + 1][3];
	float *rows; /* the moves, as the kernel `graze` takes them; each one's end starts the next */
} PnnSketch;

/* Chooses the origin and the axes for objects that lie in a box, one of them near `origin`. */
extern void pnn_slab_orient(PnnSlab *slab, PnnPoint origin, const PnnBox *extent);

static inline size_t
pnn_sketch_floats(const PnnSlab *slab)
{
	return (size_t) (PNN_SLAB_STEPS + 1) * (slab->axis_count + 1) * PNN_WORD_WORLDS;
}

/*
 * Fills in a sketch, whose rows must have room for pnn_sketch_floats values. Returns a box, along
 * the slab's axes, that holds its worlds and all that may be part of an episode.
 */
extern PnnBox pnn_sketch(const PnnSlab *slab, const PnnSide *side, PnnSketch *sketch);

/* Returns the worlds in which two objects may come within the distance. */
extern uint64_t pnn_sketches_touch(const PnnSlab *slab, const PnnSketch *a, const PnnSketch *b);

/*
 * Returns whether their mean paths stay close together, compared with the spread of their worlds.
 */
extern bool pnn_sketches_are_abreast(const PnnSlab *slab, const PnnSketch *a, const PnnSketch *b);

/* Returns whether their mean paths are within the distance at the start or the end of some step. */
extern bool pnn_sketches_are_close(const PnnSlab *slab, const PnnSketch *a, const PnnSketch *b);

#endif
