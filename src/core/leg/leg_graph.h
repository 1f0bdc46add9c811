/*
 * The part of a model that one leg can touch, renumbered from 0, so that the
 * passes over it cost nothing in the size of the model.
 */
#ifndef PNN_LEG_GRAPH_H
#define PNN_LEG_GRAPH_H

#include "core/leg/leg.h"

typedef struct PnnNode
{
	PnnState state;
	int ticks_to_go; /* a lower bound on the ticks from here to the second fix */
} PnnNode;

/* What can be occupied at one tick: a range of nodes, and where their moves are. */
typedef struct PnnGraphTick
{
	int begin;
	int end;
	size_t first_row; /* node n has row first_row + n */
} PnnGraphTick;

typedef struct PnnLegGraph
{
	int node_count; /* in the order of their discovery; node 0 is the first fix */
	PnnNode *nodes;
	int last_node; /* the second fix, or -1 if it is never met */
	double pairs;
	PnnGraphTick *ticks;
	size_t *row_start;
	int32_t *targets;
	double *probabilities;
	size_t bytes;
} PnnLegGraph;

extern PnnLegGraph pnn_leg_graph(const PnnLeg *leg, const PnnBox *box);
extern bool pnn_leg_graph_fits(const PnnLeg *leg); /* false if pnn_leg_graph would fail */
extern void pnn_leg_graph_free(const PnnLegGraph *graph);

#endif
