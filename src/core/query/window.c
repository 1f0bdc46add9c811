/* Puts a query on a clock, and bounds its place. */
#include "core/query/window.h"

typedef struct Builder
{
	PnnWindow window;
	size_t capacity;
	uint32_t piece; /* earlier pieces end before the current span */
} Builder;

PnnSpan
pnn_span_of_ticks(PnnClock clock, PnnSpan span)
{
	return (PnnSpan){pnn_tick_time(clock, pnn_tick_at_or_before(clock, span.first - 1) + 1),
					 pnn_tick_time(clock, pnn_tick_at_or_before(clock, span.last)), span.cutoff};
}

/* Returns the clock whose ticks the window is restricted to. */
static PnnClock
window_clock(const PnnWindow *window)
{
	return window->query.options.search == PNN_THROUGHOUT || pnn_orders_by_time(&window->query)
			   ? PNN_EVERY_INSTANT
			   : pnn_fix_clock(&window->frame);
}

static void
find_spans(PnnWindow *window)
{
	const PnnQuery *query = &window->query;

	window->spans = PNN_NEW(PnnSpan, query->header.span_count);
	for (uint32_t i = 0; i < query->header.span_count; i++)
	{
		PnnSpan span = query->spans[i];

		if (query->header.is_instant)
			span.first = span.last = pnn_own_time(&window->frame, span.first);
		else
			span = pnn_span_of_ticks(window_clock(window), span);
		if (span.first <= span.last)
			window->spans[window->span_count++] = span;
		pnn_poll_every(i);
	}
}

static void
check_tick_count(const PnnWindow *window, int64_t count)
{
	if (count > PNN_MAX_WINDOW_TICKS)
		pnn_fail(PNN_TOO_LARGE, "Ask about a shorter time.",
				 "window holds more than the limit of %d ticks, with a step of %s",
				 PNN_MAX_WINDOW_TICKS, pnn_host->duration_text(window->frame.clock.step));
}

static void
add_stretch(Builder *builder, PnnStretch stretch)
{
	PnnWindow *window = &builder->window;

	PNN_RESERVE(window->stretches, builder->capacity, window->stretch_count + 1);
	window->stretches[window->stretch_count++] = stretch;
	pnn_poll_every(window->stretch_count);
}

static PnnPoint
vertex_point(const PnnWindow *window, uint32_t vertex)
{
	PnnSpace space = (PnnSpace) window->frame.space;

	pnn_check_coordinates(space, window->query.vertices[vertex], "place");
	return pnn_point_at(space, window->query.vertices[vertex]);
}

/* Returns the last vertex of a moving place at or before a time, or the first if there is none. */
static uint32_t
vertex_before(const PnnQuery *query, int64_t time)
{
	uint32_t passed = pnn_count_until(query->times, query->header.vertex_count, time);

	return passed > 0 ? passed - 1 : 0;
}

PnnPoint
pnn_place_point(const PnnWindow *window, int64_t time)
{
	const PnnQuery *query = &window->query;

	if (query->header.place != PNN_MOVING_PLACE)
		return vertex_point(window, 0);

	uint32_t i = vertex_before(query, time);

	if (i + 1 == query->header.vertex_count)
		return vertex_point(window, i);
	return pnn_interpolate((PnnSpace) window->frame.space, vertex_point(window, i),
						   vertex_point(window, i + 1),
						   pnn_fraction(time, query->times[i], query->times[i + 1]));
}

/*
 * Fails unless a moving place covers the span. The line's ends are rounded to the nearest ticks, as
 * fixes on ticks are.
 */
static void
check_line_covers(const PnnWindow *window, PnnSpan span)
{
	PnnClock clock = window->frame.clock;
	PnnSpan ticks = pnn_span_of_ticks(clock, span);
	int64_t start = window->query.times[0];
	int64_t end = window->query.times[window->query.header.vertex_count - 1];

	if (ticks.first <= ticks.last)
		span = ticks;

	bool is_early = pnn_nearest_tick(clock, span.first) < pnn_nearest_tick(clock, start);

	if (is_early || pnn_nearest_tick(clock, span.last) > pnn_nearest_tick(clock, end))
		pnn_fail(PNN_BAD_ARGUMENT,
				 "The line's M values, in seconds since 1970, must cover the window.",
				 "moving place is known from %s to %s, but not at %s", pnn_host->time_text(start),
				 pnn_host->time_text(end),
				 pnn_host->time_text(
					 is_early ? span.first
							  : PNN_MAX(span.first,
										pnn_tick_time(clock, pnn_nearest_tick(clock, end) + 1))));
}

/* Returns the time of the next tick or vertex. Until then, the place moves in a straight line. */
static int64_t
next_corner(const PnnWindow *window, int64_t time)
{
	const PnnQuery *query = &window->query;
	int64_t tick =
		pnn_tick_time(window->frame.clock, pnn_tick_at_or_before(window->frame.clock, time) + 1);
	uint32_t vertex = vertex_before(query, time);

	vertex += query->times[vertex] <= time;
	return vertex < query->header.vertex_count ? PNN_MIN(tick, query->times[vertex]) : tick;
}

static PnnBox
box_of_move(const PnnWindow *window, int64_t first, int64_t last)
{
	PnnPoint from = pnn_place_point(window, first);
	PnnPoint to = pnn_place_point(window, last);
	PnnBox box = pnn_box_of_point(from);
	PnnBox end = pnn_box_of_point(to);

	pnn_box_include(&box, &end);
	if (window->frame.space != PNN_SPHERE)
		return box;
	return pnn_box_widened(PNN_SPHERE, box,
						   pnn_squared_distance(from, to) / (4 * PNN_EARTH_RADIUS));
}

static void
add_moving(Builder *builder, PnnSpan span)
{
	const PnnWindow *window = &builder->window;
	int64_t step = window->frame.clock.step;
	bool skips = pnn_clock_skips(window_clock(window));

	check_tick_count(window, (int64_t) window->stretch_count + (span.last - span.first) / step + 1);
	check_line_covers(window, span);
	for (int64_t first = span.first;;)
	{
		int64_t last = skips ? first : PNN_MIN(next_corner(window, first), span.last);

		add_stretch(builder,
					(PnnStretch){first, last, span.cutoff, box_of_move(window, first, last)});
		if (last == span.last)
			return;
		first = skips ? first + step : last;
	}
}

static void
add_uncertain(Builder *builder, PnnSpan span)
{
	const PnnWindow *window = &builder->window;
	const PnnTrajectoryHeader *frame = window->pieces[0].trajectory.header;
	uint32_t count = window->query.header.part_count;

	/*
	 * A place on ticks also covers the times that round to its ticks, which lie up to half a step
	 * away.
	 */
	int64_t margin =
		window->query.options.search == PNN_THROUGHOUT || pnn_clock_skips(window_clock(window))
			? 0
			: pnn_fix_clock(frame).step / 2;

	while (builder->piece < count && window->pieces[builder->piece].until + margin < span.first)
		builder->piece++;
	for (PnnPiece *piece = window->pieces + builder->piece;
		 piece < window->pieces + count && pnn_first_time(&piece->trajectory) - margin <= span.last;
		 piece++)
		for (PnnStage stage = {0}; pnn_next_stage(&piece->trajectory, piece->until,
												  span.first - margin, span.last + margin, &stage);)
		{
			int64_t last = PNN_MIN(stage.end + margin, span.last);

			add_stretch(builder,
						(PnnStretch){PNN_MAX(stage.location.time - margin, span.first), last,
									 span.cutoff,
									 pnn_stage_box(&piece->trajectory, stage.location, last), piece,
									 stage.location});
		}
}

static void
add_span(Builder *builder, PnnSpan span)
{
	const PnnWindow *window = &builder->window;

	if (!window->has_place)
		add_stretch(builder, (PnnStretch){span.first, span.last, INFINITY, pnn_box_empty()});
	else if (window->query.header.place == PNN_MOVING_PLACE)
		add_moving(builder, span);
	else if (window->pieces)
		add_uncertain(builder, span);
	else
		add_stretch(builder,
					(PnnStretch){span.first, span.last, span.cutoff,
								 window->shape ? pnn_prepared_box(window->shape)
											   : pnn_box_of_point(vertex_point(window, 0))});
}

static PnnWindow
add_spans(Builder *builder)
{
	PNN_RESERVE(builder->window.stretches, builder->capacity, 1);
	for (size_t i = 0; i < builder->window.span_count; i++)
		add_span(builder, builder->window.spans[i]);
	return builder->window;
}

PnnWindow
pnn_window_of_times(const PnnQuery *query, const PnnTrajectoryHeader *frame)
{
	Builder builder = {.window = {.query = *query, .frame = *frame}};

	find_spans(&builder.window);
	return add_spans(&builder);
}

/*
 * The clocks must agree only if both skip instants. A track that is known at every instant suits
 * any clock.
 */
static bool
must_share_clock(const PnnTrajectoryHeader *place, const PnnTrajectoryHeader *frame)
{
	return pnn_clock_skips(pnn_fix_clock(place)) && pnn_clock_skips(pnn_fix_clock(frame));
}

bool
pnn_place_suits(const PnnQuery *query, const PnnTrajectoryHeader *frame)
{
	const PnnQueryHeader *header = &query->header;

	if (header->place == PNN_UNCERTAIN_PLACE)
	{
		const PnnTrajectoryHeader *own = pnn_query_piece(query, 0).header;

		return own->srid == frame->srid && own->space == frame->space &&
			   (!must_share_clock(own, frame) || pnn_clocks_agree(own->clock, frame->clock));
	}
	if (header->srid != frame->srid || frame->space != PNN_VOLUME)
		return header->srid == frame->srid;
	return header->place == PNN_AREA_PLACE || header->has_z != (header->place == PNN_LINE_PLACE);
}

static void
check_frame(const PnnQuery *query, const PnnTrajectoryHeader *frame)
{
	if (query->header.place == PNN_UNCERTAIN_PLACE)
	{
		const PnnTrajectoryHeader *own = pnn_query_piece(query, 0).header;

		(must_share_clock(own, frame) ? pnn_check_comparable : pnn_check_same_space)(own, frame);
	}
	if (query->header.srid != frame->srid)
		pnn_fail(PNN_BAD_ARGUMENT,
				 query->header.srid == 0 ? "Give the place an SRID, as in ST_Point(x, y, srid)."
										 : "Bring the place to that SRID with ST_Transform.",
				 "place has SRID %d, but the trajectories have SRID %d", query->header.srid,
				 frame->srid);
	if (!pnn_place_suits(query, frame) && query->header.has_z)
		pnn_fail(PNN_BAD_ARGUMENT, "Use ST_Force2D. The place then extends to every height.",
				 "place has heights, which only a single point may have");
	if (!pnn_place_suits(query, frame))
		pnn_fail(PNN_BAD_ARGUMENT, "Give the place a Z, as in ST_PointZ(x, y, z).",
				 "place is 2D, but the trajectories are 3D");
}

static PnnPiece *
open_pieces(const PnnWindow *window)
{
	const PnnQuery *query = &window->query;
	PnnPiece *pieces = PNN_NEW(PnnPiece, query->header.part_count);

	for (uint32_t i = 0; i < query->header.part_count; i++)
	{
		PnnTrajectory trajectory = pnn_query_piece(query, i);

		pieces[i] = pnn_piece("", &trajectory, query->options.ahead, pnn_window_last(window));
		if (i > 0)
			pnn_join_pieces(&pieces[i - 1], &trajectory);
		pnn_poll_every(i);
	}
	return pieces;
}

PnnWindow
pnn_window(const PnnQuery *query, const PnnTrajectoryHeader *frame)
{
	Builder builder = {.window = {.query = *query, .frame = *frame, .has_place = true}};
	const PnnQueryHeader *header = &query->header;

	check_frame(query, frame);
	find_spans(&builder.window);
	if (builder.window.span_count == 0)
		pnn_fail(
			PNN_BAD_ARGUMENT,
			"Widen the window, or ask about one instant, which is rounded to the nearest tick.",
			"window from %s holds no tick, with a step of %s",
			pnn_host->time_text(query->spans[0].first), pnn_host->duration_text(frame->clock.step));
	if (header->place == PNN_UNCERTAIN_PLACE)
		builder.window.pieces = open_pieces(&builder.window);
	if (pnn_place_is_extended(query))
		builder.window.shape = pnn_prepare(
			(PnnSpace) frame->space,
			&(PnnShape){.kind = header->place == PNN_AREA_PLACE ? PNN_POLYGON : PNN_LINE,
						.vertex_count = header->vertex_count,
						.vertices = (PnnPoint *) query->vertices,
						.part_count = header->part_count,
						.part_end = (uint32_t *) query->part_end});
	return add_spans(&builder);
}

const PnnStretch *
pnn_stretch_from(const PnnWindow *window, int64_t time)
{
	const PnnStretch *stretch = window->stretches;

	for (const PnnStretch *high = stretch + window->stretch_count; stretch < high;)
	{
		const PnnStretch *middle = stretch + (high - stretch) / 2;

		if (middle->last < time)
			stretch = middle + 1;
		else
			high = middle;
	}
	return stretch;
}

PnnPiece *
pnn_locate_place(const PnnWindow *window, int64_t time, PnnLocation *location)
{
	const PnnStretch *end = window->stretches + window->stretch_count;

	for (const PnnStretch *stretch = pnn_stretch_from(window, time);
		 stretch < end && stretch->first <= time; stretch++)
	{
		*location = pnn_locate(&stretch->piece->trajectory, stretch->piece->until, time);
		if (location->phase != PNN_ABSENT)
			return stretch->piece;
	}
	return NULL;
}

/* Cuts the span down to its first and last tick, and returns the time between ticks. */
static int64_t
find_ticks(const PnnWindow *window, PnnSpan *span)
{
	PnnSpan ticks = pnn_span_of_ticks(window->frame.clock, *span);

	if (ticks.first > ticks.last)
		return PNN_MAX(span->last - span->first, 1);
	*span = ticks;
	return window->frame.clock.step;
}

int64_t
pnn_count_ticks(const PnnWindow *window)
{
	int64_t count = 0;

	for (size_t i = 0; i < window->span_count; i++)
	{
		PnnSpan span = window->spans[i];
		int64_t step = find_ticks(window, &span);

		count += (span.last - span.first) / step + 1;
	}
	return count;
}

int64_t *
pnn_window_ticks(const PnnWindow *window, int64_t from, int most, int *count)
{
	int64_t *times = PNN_NEW(int64_t, most);

	*count = 0;
	for (size_t i = 0; i < window->span_count && *count < most; i++)
	{
		PnnSpan span = window->spans[i];
		int64_t step = find_ticks(window, &span);
		int64_t skipped = from > span.first ? (from - span.first + step - 1) / step : 0;

		for (int64_t time = span.first + skipped * step; time <= span.last && *count < most;
			 time += step)
			times[(*count)++] = time;
	}
	return times;
}

/* Returns whether the place may be somewhere else at an instant than at the nearest tick. */
static bool
place_moves_between_ticks(const PnnWindow *window)
{
	return window->query.header.place == PNN_MOVING_PLACE ||
		   (window->pieces && !pnn_clock_skips(pnn_fix_clock(window->pieces->trajectory.header)));
}

bool
pnn_window_can_serve(const PnnWindow *window, const PnnTrajectoryHeader *frame)
{
	PnnWindow other = pnn_window(&window->query, frame);
	const char *clash = "some trajectories keep their own times and some are rounded to ticks";

	if (other.span_count != window->span_count)
		pnn_fail(PNN_BAD_ARGUMENT, "Widen the ranges of the window, so that each holds a tick.",
				 "a range of the window holds no tick, but %s", clash);
	if (!window->query.header.is_instant || pnn_window_first(&other) == pnn_window_first(window))
		return true;
	if (place_moves_between_ticks(window))
		pnn_fail(PNN_BAD_ARGUMENT,
				 "Ask about a tick or a range, or move the tables to one model with pnn_rederive.",
				 "the place moves and %s is not a tick, with a step of %s, but %s",
				 pnn_host->time_text(window->query.spans[0].first),
				 pnn_host->duration_text(frame->clock.step), clash);

	/*
	 * Each row rounds the instant to its own clock, so the window must not have rounded it already.
	 */
	return pnn_window_first(window) == window->query.spans[0].first;
}

int64_t *
pnn_all_ticks(const PnnWindow *window, int *count)
{
	int64_t total = pnn_count_ticks(window);

	check_tick_count(window, total);
	return pnn_window_ticks(window, pnn_window_first(window), (int) total, count);
}
