/* Looks up the positions of sampled worlds at any time of a leg. */
#include "core/within/tracer.h"

/* Positions at both ends of the interval and of the move. */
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
	tracers->capacity = count;
}

void
pnn_tracers_start(PnnTracers *tracers, const uint64_t keys[2], int first_world, int world_count)
{
	int count = pnn_round_up_to_words(world_count);

	if (count > tracers->capacity)
		reserve(tracers, count);
	for (int side = 0; side < 2; side++)
	{
		PnnWalker *walker = &tracers->sides[side].walker;

		*walker = (PnnWalker){keys[side], first_world, count, walker->states, .is_thorough = true};
	}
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
trace_ensemble(PnnTracer *tracer, PnnWalkSpace *space, const PnnLeg *leg, int offset, int64_t time,
			   double *rows)
{
	ptrdiff_t count = tracer->walker.world_count;
	double paths[3][PNN_PATHS];

	pnn_walk_to(&tracer->walker, space, leg, leg->strand, offset);
	leg->kind->paths_at(leg, time, paths[0]);
	for (int axis = 0; axis < pnn_axis_count(leg->space); axis++)
		pnn_kernels->look_up(paths[axis], PNN_PATHS, tracer->walker.states, (int) count,
							 rows + axis * count);
}

void
pnn_trace(PnnTracers *tracers, const PnnIntervals *intervals, int side)
{
	PnnTracer *tracer = &tracers->sides[side];
	const PnnLeg *leg = intervals->legs[side];
	bool goes_on = tracer->walker.leg == leg && tracer->time == intervals->times[0];

	if (tracer->walker.leg != leg)
		tracer->offset = -1;
	if (goes_on)
		swap(tracer->ends);
	for (int end = goes_on; end < 2; end++)
		(pnn_leg_is_ensemble(leg) ? trace_ensemble : trace_chain)(
			tracer, &tracers->space, leg, intervals->offsets[side], intervals->times[end],
			tracer->ends[end]);
	tracer->time = intervals->times[1];
}

void
pnn_trace_contact(PnnTracers *tracers, const PnnIntervals *intervals, double distance)
{
	const PnnTracer *sides = tracers->sides;

	pnn_trace(tracers, intervals, 0);
	pnn_trace(tracers, intervals, 1);
	pnn_kernels->contact(&(PnnMovePair){{sides[0].ends[0], sides[0].ends[1]},
										{sides[1].ends[0], sides[1].ends[1]},
										false,
										pnn_axis_count(intervals->legs[0]->space),
										sides[0].walker.world_count},
						 distance, tracers->enter, tracers->leave);
	pnn_poll();
}
