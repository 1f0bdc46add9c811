/* Keeps the probability of the undecided worlds by the moves that both things are making. */
#include "core/within/first_passage.h"

#include <string.h>

#include "core/base/kernels.h"
#include "core/exact/cost.h"
#include "core/within/tracer.h"

/* Whatever the budget, this many doubles are memory enough. */
#define MOST_CELLS 2e7

/* So little probability is not worth following. */
#define NEGLIGIBLE 1e-14

/* The moves that one side can be making. */
typedef struct Moves
{
	bool is_ensemble;
	bool has_left_shared;
	int64_t strand;
	int offset;
	int count;
	int stride; /* the count, rounded up for the kernels */
	int32_t *from;
	int32_t *to;
	double *chance; /* given the state that it starts from */
	double *ends[2];
	size_t capacity;
} Moves;

struct PnnFirstPassage
{
	Moves sides[2];
	double *cells; /* by the second side's move, then the first one's */
	size_t capacity;
	double *contact; /* enter, then leave */
	size_t contact_capacity;
	double decided;
};

PnnFirstPassage *
pnn_first_passage_create(void)
{
	PnnFirstPassage *passage = PNN_NEW_ZERO(PnnFirstPassage, 1);

	PNN_RESERVE(passage->cells, passage->capacity, 1);
	return passage;
}

void
pnn_first_passage_restart(PnnFirstPassage *passage)
{
	for (Moves *moves = passage->sides; moves < passage->sides + 2; moves++)
	{
		moves->is_ensemble = moves->has_left_shared = false;
		moves->strand = INT64_MAX;
		moves->count = 1;
	}
	passage->cells[0] = 1;
	passage->decided = 0;
}

static double
count_moves(const PnnLeg *leg, int offset)
{
	return offset < leg->ends.ticks ? leg->layers[offset].move_count : leg->layers[offset].count;
}

static void
list_moves(Moves *moves, const PnnLeg *leg, int offset)
{
	const PnnLayer *layer = &leg->layers[offset];
	size_t most = (size_t) count_moves(leg, offset) + layer->widest_row + PNN_MOST_LANES;

	if (most > moves->capacity)
	{
		PNN_RESERVE(moves->from, moves->capacity, most);
		moves->to = pnn_resize(moves->to, moves->capacity, sizeof(int32_t));
		moves->chance = pnn_resize(moves->chance, moves->capacity, sizeof(double));
		for (int end = 0; end < 2; end++)
			moves->ends[end] = pnn_resize(moves->ends[end], moves->capacity, sizeof(PnnPoint));
	}
	moves->count = 0;
	for (int state = 0; state < layer->count; state++)
	{
		int count = (offset < leg->ends.ticks ? pnn_leg_moves : pnn_identity_moves)(
			leg, offset, state, moves->to + moves->count, moves->chance + moves->count);

		while (count-- > 0)
			moves->from[moves->count++] = state;
		pnn_poll_every(moves->count);
	}
	moves->stride = (moves->count + PNN_MOST_LANES - 1) / PNN_MOST_LANES * PNN_MOST_LANES;
	moves->is_ensemble = pnn_leg_is_ensemble(leg);
	moves->strand = leg->strand;
	moves->offset = offset;
}

/* How the cells of one side lie in the array: `fibres` lines of values that are `step` apart. */
typedef struct Axis
{
	size_t fibres;
	size_t step;
	size_t fibre_step;
} Axis;

static Axis
axis_of(const PnnFirstPassage *passage, int side)
{
	size_t own = passage->sides[0].count;

	return side == 0 ? (Axis){passage->sides[1].count, 1, own} : (Axis){own, own, 1};
}

/* For each fibre, the probability by state of the layer that the side is going to. */
static double *
carry_to_layer(const PnnFirstPassage *passage, int side, const PnnLeg *leg, int offset,
			   bool is_linked)
{
	const Moves *moves = &passage->sides[side];
	const PnnLayer *layer = &leg->layers[offset];
	Axis axis = axis_of(passage, side);
	size_t width = is_linked ? leg->layers[moves->offset + 1].count : 1;
	double *arrived = PNN_NEW(double, width);
	double *weights = PNN_NEW(double, axis.fibres * layer->count);

	for (size_t fibre = 0; fibre < axis.fibres; fibre++, pnn_poll())
	{
		double *row = weights + fibre * layer->count;

		memset(arrived, 0, width * sizeof(double));
		for (int move = 0; move < moves->count; move++)
			arrived[is_linked ? moves->to[move] : 0] +=
				passage->cells[fibre * axis.fibre_step + move * axis.step];
		if (is_linked)
			pnn_leg_push(leg, moves->offset + 1, offset, arrived, row);
		else
			for (int state = 0; state < layer->count; state++)
				row[state] = arrived[0] * layer->probability[state];
	}
	pnn_free(arrived);
	return weights;
}

static bool
is_on_strand(const Moves *moves, const PnnLeg *leg)
{
	return moves->strand == leg->strand && moves->is_ensemble == pnn_leg_is_ensemble(leg);
}

static void
advance(PnnFirstPassage *passage, int side, const PnnLeg *leg, int offset)
{
	Moves *moves = &passage->sides[side];
	bool is_linked = is_on_strand(moves, leg);

	if (is_linked && (moves->is_ensemble || moves->offset == offset))
		return;

	double *weights =
		carry_to_layer(passage, side, leg, offset, is_linked && moves->offset < offset);

	moves->has_left_shared |= moves->strand == PNN_SHARED_STRAND;
	list_moves(moves, leg, offset);
	PNN_RESERVE(passage->cells, passage->capacity,
				(size_t) passage->sides[0].count * passage->sides[1].count);

	Axis axis = axis_of(passage, side);

	for (size_t fibre = 0; fibre < axis.fibres; fibre++, pnn_poll())
		for (int move = 0; move < moves->count; move++)
			passage->cells[fibre * axis.fibre_step + move * axis.step] =
				weights[fibre * leg->layers[offset].count + moves->from[move]] *
				moves->chance[move];
	pnn_free(weights);
}

static void
find_ends(Moves *moves, const PnnLeg *leg, const int64_t times[2])
{
	if (moves->is_ensemble)
	{
		for (int end = 0; end < 2; end++)
			leg->kind->paths_at(leg, times[end], moves->ends[end]);
		return;
	}

	int next = PNN_MIN(moves->offset + 1, leg->ends.ticks);
	PnnPoint *from = pnn_layer_points(leg, moves->offset);
	PnnPoint *to = pnn_layer_points(leg, next);

	for (int end = 0; end < 2; end++)
	{
		double fraction =
			pnn_fraction(times[end], pnn_layer_time(leg, moves->offset), pnn_layer_time(leg, next));

		for (ptrdiff_t i = 0; i < moves->stride; i++)
		{
			ptrdiff_t move = PNN_MIN(i, moves->count - 1);
			PnnPoint point = pnn_blend(from[moves->from[move]], to[moves->to[move]], fraction);

			for (ptrdiff_t axis = 0; axis < pnn_axis_count(leg->space); axis++)
				moves->ends[end][axis * moves->stride + i] = point.v[axis];
			pnn_poll_every(i);
		}
	}
	pnn_free(from);
	pnn_free(to);
}

static void
absorb_by_shape(PnnFirstPassage *passage, const PnnDecider *decider, PnnSpace space)
{
	const Moves *own = &passage->sides[0];

	for (int move = 0; move < own->count; move++)
	{
		if (passage->cells[move] > 0 &&
			pnn_move_decides(decider, pnn_point_in_rows(space, own->ends[0], own->stride, move),
							 pnn_point_in_rows(space, own->ends[1], own->stride, move)))
		{
			passage->decided += passage->cells[move];
			passage->cells[move] = 0;
		}
		pnn_poll_every(move);
	}
}

static void
absorb_by_contact(PnnFirstPassage *passage, const PnnDecider *decider,
				  const PnnIntervals *intervals)
{
	const Moves *own = &passage->sides[0];
	const Moves *other = &passage->sides[1];
	PnnSpace space = intervals->legs[0]->space;
	double *enter =
		PNN_RESERVE(passage->contact, passage->contact_capacity, 2 * (size_t) own->stride);
	double *leave = enter + own->stride;
	PnnIntervals one = *intervals;

	for (int move = 0; move < other->count; move++, pnn_poll())
	{
		double *cells = passage->cells + (size_t) move * own->count;

		for (int end = 0; end < 2; end++)
			one.balls[1][end] =
				(PnnLayerBall){pnn_point_in_rows(space, other->ends[end], other->stride, move)};
		if (pnn_interval_proximity(&one, decider->distance) ==
			(decider->is_leaving ? PNN_ALWAYS_WITHIN : PNN_NEVER_WITHIN))
			continue;
		pnn_kernels->contact(&(PnnMovePair){{own->ends[0], own->ends[1]},
											{one.balls[1][0].centre.v, one.balls[1][1].centre.v},
											true,
											pnn_axis_count(space),
											own->stride},
							 decider->distance, enter, leave);
		for (int i = 0; i < own->count; i++)
			if (pnn_contact_decides(decider, enter[i], leave[i]))
			{
				passage->decided += cells[i];
				cells[i] = 0;
			}
	}
}

PnnPassageStatus
pnn_first_passage_add(PnnFirstPassage *passage, const PnnDecider *decider,
					  const PnnIntervals *intervals, double *budget)
{
	double counts[2];

	for (int side = 0; side < 2; side++)
	{
		if (passage->sides[side].has_left_shared &&
			intervals->legs[side]->strand == PNN_SHARED_STRAND)
			return PNN_TANGLED;
		counts[side] = fmax(count_moves(intervals->legs[side], intervals->offsets[side]),
							passage->sides[side].count);
	}

	double cost = pnn_contact_cost(counts[0], counts[1], decider->shape != NULL);

	if (cost > *budget || counts[0] * counts[1] > MOST_CELLS)
		return PNN_TOO_DEAR;
	*budget -= cost;
	for (int side = 0; side < 2; side++)
	{
		advance(passage, side, intervals->legs[side], intervals->offsets[side]);
		find_ends(&passage->sides[side], intervals->legs[side], intervals->times);
	}
	if (decider->shape)
		absorb_by_shape(passage, decider, intervals->legs[0]->space);
	else
		absorb_by_contact(passage, decider, intervals);
	return passage->decided > 1 - NEGLIGIBLE ? PNN_ALL_DECIDED : PNN_WORK_GOES_ON;
}

double
pnn_decided_mass(const PnnFirstPassage *passage)
{
	return passage->decided;
}

double
pnn_undecided_mass(const PnnFirstPassage *passage)
{
	double sum = 0;

	for (size_t i = 0; i < (size_t) passage->sides[0].count * passage->sides[1].count; i++)
		sum += passage->cells[i];
	return sum;
}
