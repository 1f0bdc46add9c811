/* Looks up the positions of sampled worlds at any time of a leg, and tests them for contact. */
#include "core/within/tracer.h"

#include <string.h>

/* Each side keeps its positions at both ends of the interval and at both ends of the move. */
#define ARRAYS_PER_SIDE 4

static void
reserve(PnnTracers *tracers, int count)
{
	size_t rows = 3 * (size_t) count;
	double *next =
		pnn_alloc_aligned(rows * 2 * ARRAYS_PER_SIDE + (size_t) 2 * count, sizeof(double));

	for (PnnTracer *tracer = tracers->sides; tracer < tracers->sides + 2; tracer++)
	{
		tracer->walker.states = pnn_alloc_aligned(count, sizeof(uint32_t));
		for (int end = 0; end < 2; end++, next += 2 * rows)
		{
			tracer->ends[end] = next;
			tracer->layers[end] = next + rows;
		}
	}
	tracers->enter = next;
	tracers->leave = next + count;
	tracers->touching = PNN_NEW(uint64_t, count / PNN_WORD_WORLDS);
	tracers->first_part = PNN_NEW(uint32_t, count + 1);
	tracers->capacity = count;
}

void
pnn_tracers_start(PnnTracers *tracers, const PnnPair *pair, int first_world, int world_count)
{
	int count = pnn_round_up_to_words(world_count);

	/* Aligned memory is never freed, so it is grown in large steps. */
	if (PNN_MAX(count, PNN_PATHS) > tracers->capacity)
		reserve(tracers, PNN_MAX(count, 4 * PNN_MAX(tracers->capacity, PNN_PATHS)));
	for (int side = 0; side < 2; side++)
	{
		PnnWalker *walker = &tracers->sides[side].walker;

		*walker = (PnnWalker){pair->sides[side].key, first_world, count, walker->states,
							  .is_thorough = true};
		tracers->sides[side].stretch = NULL;
	}
	tracers->space.bias = 0;
}

/*
 * A change of leg is detected by its stretch, because a new leg may have the address of a freed
 * one.
 */
static PnnTracer *
tracer_for(PnnTracers *tracers, const PnnWalk *walk, int side)
{
	PnnTracer *tracer = &tracers->sides[side];
	const PnnStretch *partner = walk->convoy[0] ? walk->stretches[!side] : NULL;

	if (tracer->stretch != walk->stretches[side] || tracer->partner != partner)
	{
		tracer->partner = partner;
		tracer->stretch = walk->stretches[side];
		tracer->walker.leg = NULL;
		tracer->time = INT64_MIN;
		tracer->offset = -1;
	}
	return tracer;
}

const uint32_t *
pnn_trace_paths(PnnTracers *tracers, const PnnWalk *walk, int side)
{
	PnnWalker *walker = &tracer_for(tracers, walk, side)->walker;
	const PnnLeg *leg = walk->intervals.legs[side];

	pnn_walk_to(walker, &tracers->space, leg, leg->strand, 0);
	return walker->states;
}

static void
look_up_layer(PnnTracer *tracer, PnnWalkSpace *space, const PnnLeg *leg, int offset, double *rows)
{
	PnnPoint *points = pnn_layer_points(leg, offset);
	ptrdiff_t count = tracer->walker.world_count;

	pnn_walk_to(&tracer->walker, space, leg, leg->strand, offset);
	for (int axis = 0; axis < pnn_axis_count(leg->space); axis++)
		for (int world = 0; world < count; world++)
			rows[axis * count + world] = points[tracer->walker.states[world]].v[axis];
	pnn_free(points);
}

static void
swap(double *pair[2])
{
	double *first = pair[0];

	pair[0] = pair[1];
	pair[1] = first;
}

static void
trace_chain(PnnTracer *tracer, PnnWalkSpace *space, const PnnLeg *leg, int offset, int64_t time,
			double *rows)
{
	int next = PNN_MIN(offset + 1, leg->ends.ticks);
	double fraction = pnn_fraction(time, pnn_layer_time(leg, offset), pnn_layer_time(leg, next));

	if (tracer->offset != offset)
	{
		if (offset > 0 && tracer->offset == offset - 1)
			swap(tracer->layers);
		else
			look_up_layer(tracer, space, leg, offset, tracer->layers[0]);
		look_up_layer(tracer, space, leg, next, tracer->layers[1]);
		tracer->offset = offset;
	}
	for (int i = 0; i < pnn_axis_count(leg->space) * tracer->walker.world_count; i++)
		rows[i] = fraction < 1 ? tracer->layers[0][i] +
									 fraction * (tracer->layers[1][i] - tracer->layers[0][i])
							   : tracer->layers[1][i];
}

static void
trace_ensemble(const PnnLeg *leg, const uint32_t *paths, ptrdiff_t count, int64_t time,
			   double *rows)
{
	double points[3][PNN_PATHS];

	pnn_paths_at(leg, time, points[0]);
	for (int axis = 0; axis < pnn_axis_count(leg->space); axis++)
		pnn_kernels->look_up(points[axis], PNN_PATHS, paths, (int) count, rows + axis * count);
}

static void
trace_side(PnnTracers *tracers, const PnnWalk *walk, int side)
{
	const PnnIntervals *intervals = &walk->intervals;
	const PnnLeg *leg = intervals->legs[side];
	PnnTracer *tracer = tracer_for(tracers, walk, side);
	bool goes_on = tracer->time == intervals->times[0];

	if (goes_on)
		swap(tracer->ends);
	for (int end = goes_on; end < 2; end++)
		if (tracers->is_by_path)
			pnn_paths_at(leg, intervals->times[end], tracer->ends[end]);
		else if (pnn_leg_is_ensemble(leg))
			trace_ensemble(leg, pnn_trace_paths(tracers, walk, side), tracer->walker.world_count,
						   intervals->times[end], tracer->ends[end]);
		else
			trace_chain(tracer, &tracers->space, leg, intervals->offsets[side],
						intervals->times[end], tracer->ends[end]);
	tracer->time = intervals->times[1];
}

/* The radius allows for paths that lie above the sphere. It is infinite for an upright shape. */
static PnnLayerBall
ball_around_shape(const PnnWalk *walk)
{
	PnnSpace space = walk->pair->space;
	const PnnBox *own = &walk->stretches[0]->box;
	const PnnBox *box = &walk->stretches[1]->box;
	double size = pnn_box_max_distance(space, own, own);
	PnnLayerBall ball = {.radius = pnn_box_max_distance(space, box, box) / 2};

	if (space == PNN_SPHERE)
		ball.radius += size * size / PNN_EARTH_RADIUS;
	for (int axis = 0; axis < 3 && isfinite(ball.radius); axis++)
		ball.centre.v[axis] = (box->low[axis] + box->high[axis]) / 2;
	return ball;
}

void
pnn_trace(PnnTracers *tracers, const PnnWalk *walk)
{
	const PnnTracer *sides = tracers->sides;
	bool is_certain = pnn_place_is_certain(walk->pair);

	tracers->is_by_path = pnn_cases_are_paths(walk);
	tracers->moves =
		(PnnMovePair){.other_is_one = is_certain,
					  .axes = pnn_axis_count(walk->pair->space),
					  .count = tracers->is_by_path ? PNN_PATHS : sides[0].walker.world_count};
	for (int side = 0; side < 2 - is_certain; side++)
		trace_side(tracers, walk, side);
	if (pnn_pair_shape(walk->pair))
		tracers->shape_ball = ball_around_shape(walk);
	for (int end = 0; end < 2; end++)
	{
		const PnnLayerBall *place =
			pnn_pair_shape(walk->pair) ? &tracers->shape_ball : &walk->intervals.balls[1][end];

		tracers->moves.own[end] = sides[0].ends[end];
		tracers->moves.other[end] = is_certain ? place->centre.v : sides[1].ends[end];
	}
}

static void
meet_shape(PnnTracers *tracers, const PnnWalk *walk, const uint64_t *settled)
{
	const PnnPair *pair = walk->pair;
	PnnSurroundings around = {0};
	double reach = pnn_at_most(pair->space, pair->distance + tracers->shape_ball.radius);
	int count = tracers->moves.count;

	memset(tracers->touching, 0, count / PNN_WORD_WORLDS * sizeof(uint64_t));
	pnn_kernels->approach(&tracers->moves, tracers->enter, tracers->leave);
	tracers->parts.count = 0;
	for (int i = 0; i < count; i++)
	{
		tracers->first_part[i] = tracers->parts.count;
		if (tracers->enter[i] > reach * reach || (settled && pnn_has_bit(settled, i)))
			continue;
		if (around.shape == NULL)
			around = pnn_walk_surroundings(walk, pair->distance);
		pnn_add_contacts(&around, pnn_traced_point(tracers, pair->space, 0, 0, i),
						 pnn_traced_point(tracers, pair->space, 0, 1, i), &tracers->parts);
		if (tracers->parts.count > tracers->first_part[i])
			pnn_set_bit(tracers->touching, i);
	}
	tracers->first_part[count] = tracers->parts.count;
}

void
pnn_trace_contact(PnnTracers *tracers, const PnnWalk *walk, const uint64_t *settled)
{
	pnn_trace(tracers, walk);
	if (pnn_pair_shape(walk->pair))
	{
		meet_shape(tracers, walk, settled);
		return;
	}
	pnn_kernels->contact(&tracers->moves, walk->pair->distance, tracers->enter, tracers->leave);
	pnn_kernels->at_most(tracers->enter, tracers->leave, tracers->moves.count, tracers->touching);
}

const PnnPart *
pnn_traced_parts(const PnnTracers *tracers, const PnnWalk *walk, int index, PnnPart *room,
				 int *count)
{
	if (pnn_pair_shape(walk->pair))
	{
		*count = (int) (tracers->first_part[index + 1] - tracers->first_part[index]);
		return tracers->parts.items + tracers->first_part[index];
	}
	*count = 1;
	*room = (PnnPart){tracers->enter[index], tracers->leave[index]};
	return room;
}

void
pnn_trace_leaving(PnnTracers *tracers, const PnnWalk *walk)
{
	for (int first = 0; first < tracers->moves.count; first += PNN_WORD_WORLDS)
	{
		uint64_t *word = &tracers->touching[first / PNN_WORD_WORLDS];
		uint64_t staying = 0;

		for (uint64_t rest = *word; rest != 0; rest &= rest - 1)
		{
			int bit = __builtin_ctzll(rest);
			int count;
			PnnPart room;
			const PnnPart *part = pnn_traced_parts(tracers, walk, first + bit, &room, &count);

			staying |= (uint64_t) (part->from <= 0 && part->to >= 1) << bit;
		}
		*word = ~staying;
	}
}

int
pnn_count_bits(const uint64_t *bits, int count)
{
	int sum = 0;

	for (; count > 0; count -= PNN_WORD_WORLDS)
		sum += __builtin_popcountll(*bits++ << PNN_MAX(PNN_WORD_WORLDS - count, 0));
	return sum;
}
