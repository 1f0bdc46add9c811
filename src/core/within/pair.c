/*
 * Runs through the stretches of two things side by side, and adapts legs where boxes are not
 * enough.
 */
#include "core/within/pair.h"

#include "core/leg/certain.h"
#include "core/trajectory/convoy.h"

void
pnn_add_stretches(PnnStretches *stretches, PnnPiece *piece, int64_t first, int64_t last)
{
	const PnnTrajectory *trajectory = &piece->trajectory;

	for (PnnStage stage = {0}; pnn_next_stage(trajectory, piece->until, first, last, &stage);)
	{
		int64_t end =
			stage.location.phase == PNN_IN_FORECAST ? PNN_MIN(stage.end, last) : stage.end;

		PNN_RESERVE(stretches->items, stretches->capacity, stretches->count + 1);
		stretches->items[stretches->count++] = (PnnStretch){
			stage.location.time, end, .box = pnn_stage_box(trajectory, stage.location, end),
			.piece = piece, .location = stage.location};
		pnn_poll_every(stretches->count);
	}
}

PnnLeg *
pnn_stretch_leg(const PnnStretch *stretch, PnnLegStore *legs)
{
	return pnn_piece_leg(stretch->piece, stretch->location, &legs->source)->leg;
}

static void
drop_leg(PnnPiece *piece, PnnLocation location, const PnnLeg *leg, PnnLegStore *legs)
{
	size_t *bytes = &legs->source.bytes_adapted;

	*bytes -= PNN_MIN(*bytes, sizeof(PnnLeg) + leg->own_bytes);
	pnn_piece_drop_leg(piece, location);
}

void
pnn_drop_legs(PnnPiece *piece, int64_t before, PnnLegStore *legs)
{
	const PnnTrajectory *trajectory = &piece->trajectory;

	for (PnnStage stage = {0}; piece->adapted &&
							   pnn_next_stage(trajectory, piece->until, pnn_first_time(trajectory),
											  piece->until, &stage) &&
							   stage.end < before;)
	{
		const PnnLeg *leg = pnn_piece_adapted_leg(piece, stage.location);

		if (leg)
			drop_leg(piece, stage.location, leg, legs);
	}
}

static void
take_leg(PnnWalk *walk, int side)
{
	const PnnPair *pair = walk->pair;
	const PnnStretch *stretch = walk->stretches[side];
	PnnLegStore *legs = pair->sides[side].legs;

	if (stretch->piece == NULL)
	{
		/* A shape stands still, and any point will do for its leg. */
		walk->legs[side] = pnn_straight_leg(
			pair->space, stretch->first, pnn_place_point(pair->window, stretch->first),
			stretch->last, pnn_place_point(pair->window, stretch->last));
		return;
	}
	walk->is_borrowed[side] = legs->source.bytes_adapted > legs->limit &&
							  pnn_piece_adapted_leg(stretch->piece, stretch->location) == NULL;
	walk->legs[side] = pnn_stretch_leg(stretch, legs);
}

static void
leave_leg(PnnWalk *walk, int side)
{
	const PnnStretch *stretch = walk->stretches[side];

	if (walk->legs[side] == NULL)
		return;
	if (stretch->piece == NULL)
		pnn_leg_free(walk->legs[side]);
	else if (walk->is_borrowed[side])
		drop_leg(stretch->piece, stretch->location, walk->legs[side], walk->pair->sides[side].legs);
	walk->legs[side] = NULL;
}

static void
take_legs(PnnWalk *walk)
{
	PnnTraveller travellers[2] = {0};

	for (int side = 0; side < 2; side++)
	{
		const PnnStretch *stretch = walk->stretches[side];

		if (walk->legs[side] == NULL)
			take_leg(walk, side);
		if (stretch->piece)
			travellers[side] =
				(PnnTraveller){&stretch->piece->trajectory, stretch->location, walk->legs[side]};
	}

	PnnLeg **legs = pnn_convoy_legs(travellers, walk->convoy) ? walk->convoy : walk->legs;

	walk->intervals.legs[0] = legs[0];
	walk->intervals.legs[1] = legs[1];
}

static void
leave_convoy(PnnWalk *walk)
{
	for (int side = 0; side < 2 && walk->convoy[side]; side++)
	{
		pnn_leg_free(walk->convoy[side]);
		walk->convoy[side] = NULL;
	}
}

void
pnn_walk_end(PnnWalk *walk)
{
	leave_convoy(walk);
	leave_leg(walk, 0);
	leave_leg(walk, 1);
}

/*
 * Advances to the first stretch, from this one on, that lasts until a time. Returns false if there
 * is none.
 */
static bool
move_to(PnnWalk *walk, int side, const PnnStretch *stretch, int64_t time)
{
	const PnnStretches *all = &walk->pair->sides[side].stretches;
	const PnnStretch *end = all->items + all->count;

	for (const PnnStretch *high = stretch < end && stretch->last < time ? end : stretch;
		 stretch < high;)
	{
		const PnnStretch *middle = stretch + (high - stretch) / 2;

		if (middle->last < time)
			stretch = middle + 1;
		else
			high = middle;
	}
	leave_leg(walk, side);
	walk->stretches[side] = stretch;
	return stretch < end && stretch->first <= walk->last;
}

static bool
next_stretches(PnnWalk *walk)
{
	const PnnStretch *const *now = walk->stretches;
	const PnnSide *sides = walk->pair->sides;

	pnn_poll();
	if (walk->has_started)
	{
		int side = now[1]->last < now[0]->last;

		return move_to(walk, side, now[side] + 1, now[!side]->first);
	}
	walk->has_started = true;
	return sides[0].stretches.count > 0 && sides[1].stretches.count > 0 &&
		   move_to(walk, 0, sides[0].stretches.items, walk->first) &&
		   move_to(walk, 1, sides[1].stretches.items, PNN_MAX(walk->first, now[0]->first));
}

/*
 * Returns the clock on which contact counts. A place moves straight between its ticks, so its clock
 * does not matter. Of two objects, either can restrict contact to its ticks.
 */
static PnnClock
contact_clock(const PnnWalk *walk)
{
	PnnClock clock = pnn_path_clock(walk->stretches[0]->piece->trajectory.header);

	if (pnn_clock_skips(clock) || walk->pair->window)
		return clock;
	return pnn_path_clock(walk->stretches[1]->piece->trajectory.header);
}

/*
 * Returns a ball that holds an object throughout a move between two balls. Its centre is on the
 * ground.
 */
static PnnLayerBall
ball_around_move(PnnSpace space, const PnnLayerBall balls[2])
{
	PnnPoint middle = pnn_blend(balls[0].centre, balls[1].centre, 0.5);
	PnnPoint centre = pnn_to_ground(space, middle);

	return (PnnLayerBall){centre, sqrt(pnn_squared_distance(balls[0].centre, middle)) +
									  sqrt(pnn_squared_distance(centre, middle)) +
									  fmax(balls[0].radius, balls[1].radius) +
									  pnn_prepared_doubt(space)};
}

PnnSurroundings
pnn_walk_surroundings(const PnnWalk *walk, double distance)
{
	const PnnPair *pair = walk->pair;

	return pnn_surroundings(pair->window->shape, pair->space,
							ball_around_move(pair->space, walk->intervals.balls[0]).centre,
							distance);
}

static PnnProximity
shape_proximity(const PnnPair *pair, const PnnLayerBall balls[2])
{
	PnnLayerBall ball = ball_around_move(pair->space, balls);
	double distance = -pnn_prepared_depth(pair->window->shape, ball.centre);

	if (distance - ball.radius > pair->distance)
		return PNN_NEVER_WITHIN;
	return distance + ball.radius <= pair->distance ? PNN_ALWAYS_WITHIN : PNN_MAYBE_WITHIN;
}

static PnnProximity
proximity_of_boxes(const PnnWalk *walk)
{
	const PnnPair *pair = walk->pair;
	const PnnBox *box = &walk->stretches[0]->box;
	PnnProximity proximity =
		pnn_box_proximity(pair->space, box, &walk->stretches[1]->box, pair->distance);

	if (proximity != PNN_MAYBE_WITHIN || pnn_pair_shape(pair) == NULL || isinf(box->low[0]))
		return proximity;
	return shape_proximity(pair, (PnnLayerBall[]){{{{box->low[0], box->low[1], box->low[2]}}},
												  {{{box->high[0], box->high[1], box->high[2]}}}});
}

/*
 * Sets the times and the clock that the stretches share. Returns false if they add no time to the
 * walk.
 */
static bool
find_shared_times(PnnWalk *walk)
{
	const PnnStretch *const *now = walk->stretches;
	PnnClock clock = contact_clock(walk);
	PnnSpan span = {PNN_MAX(walk->first, PNN_MAX(now[0]->first, now[1]->first)),
					PNN_MIN(walk->last, PNN_MIN(now[0]->last, now[1]->last))};

	/* A tick that ends one leg and starts the next counts once. */
	if (pnn_clock_skips(clock))
		span = pnn_span_of_ticks(clock, (PnnSpan){PNN_MAX(span.first, walk->done + 1), span.last});
	if (span.first > span.last || span.last <= walk->done)
		return false;
	walk->intervals.first = walk->intervals.times[0] = span.first;
	walk->intervals.last = walk->intervals.times[1] = walk->done = span.last;
	walk->intervals.clock = clock;
	walk->intervals.has_started = false;
	return true;
}

bool
pnn_walk_on(PnnWalk *walk)
{
	PnnIntervals *intervals = &walk->intervals;

	while (intervals->legs[0] == NULL || !pnn_next_interval(intervals))
	{
		intervals->legs[0] = intervals->legs[1] = NULL;
		leave_convoy(walk);
		if (!next_stretches(walk))
			return false;
		if (!find_shared_times(walk))
			continue;
		walk->proximity = proximity_of_boxes(walk);
		if (walk->proximity == PNN_NEVER_WITHIN ||
			(walk->proximity == PNN_ALWAYS_WITHIN && !walk->needs_legs))
			return true;
		take_legs(walk);
	}
	walk->proximity = pnn_pair_shape(walk->pair)
						  ? shape_proximity(walk->pair, intervals->balls[0])
						  : pnn_interval_proximity(intervals, walk->pair->distance);
	pnn_poll();
	return true;
}

bool
pnn_meets_in_convoy(const PnnPair *pair, int64_t first, int64_t last)
{
	PnnWalk walk = pnn_pair_walk(pair, first, last);
	bool meets = false;

	while (!meets && pnn_walk_on(&walk))
		if (walk.convoy[0])
			meets = walk.proximity != PNN_NEVER_WITHIN;
		else
			walk.intervals.legs[0] = NULL; /* This skips the other intervals of these legs. */
	pnn_walk_end(&walk);
	return meets;
}
