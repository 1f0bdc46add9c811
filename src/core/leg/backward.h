/*
 * The backward pass of a leg: the chance of arriving at the second fix, for
 * each tick and each node of that tick's range.
 */
#ifndef PNN_BACKWARD_H
#define PNN_BACKWARD_H

#include "core/leg/leg_graph.h"

/*
 * One scale per tick is not enough for long legs, where the likeliest nodes can have backward
 * variables 1e-1000 times those of others. In that case each chance gets an exponent of its own.
 */
typedef struct PnnBackward
{
	PnnLegGraph graph;
	int ticks;
	size_t *start; /* the first pair of each tick, plus the end */
	double *value; /* per pair, followed by a 0 for all nodes out of range */
	int *exponent; /* NULL while plain doubles are enough */
} PnnBackward;

/*
 * Runs the pass. Returns false if the ends are not connected, and then nothing needs to be freed.
 */
extern bool pnn_backward_pass(const PnnLeg *leg, const PnnBox *box, PnnBackward *backward);
extern void pnn_backward_free(const PnnBackward *backward);

/* Maps the nodes of one tick to its (tick, node) pairs. */
typedef struct PnnPairs
{
	size_t first;
	size_t count;
	size_t none;
	int first_node;
} PnnPairs;

static inline PnnPairs
pnn_pairs_at(const PnnBackward *backward, int tick)
{
	return (PnnPairs){backward->start[tick], backward->start[tick + 1] - backward->start[tick],
					  backward->start[backward->ticks + 1], backward->graph.ticks[tick].begin};
}

static inline size_t
pnn_pair_of(PnnPairs pairs, int node)
{
	size_t rank = (size_t) (node - pairs.first_node);

	return rank < pairs.count ? pairs.first + rank : pairs.none;
}

/*
 * Returns a move's probability times the chance of the pair that it leads to, divided by
 * 2^exponent.
 */
static inline double
pnn_move_weight(const PnnBackward *backward, size_t move, size_t to, int exponent)
{
	double probability = backward->graph.probabilities[move];

	if (backward->exponent && backward->value[to] > 0)
		probability = ldexp(probability, backward->exponent[to] - exponent);
	return probability * backward->value[to];
}

#endif
