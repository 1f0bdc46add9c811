/* Puts a query on a clock, and measures boxes against it. */
#include "core/query/window.h"

#include "core/base/capacity.h"
#include "core/trajectory/pieces.h"

typedef struct Builder
{
	PnnWindow window;
	size_t capacity;
	uint32_t cursor; /* the vertex or piece that the ticks have come to */
} Builder;

/* A stretch without a box; its last tick is before its first if the span holds none. */
static PnnStretch
span_ticks(const PnnQuery *query, const PnnSpan *span, PnnClock clock)
{
	PnnStretch stretch = {.cutoff = span->cutoff, .box = pnn_box_empty(), .piece = -1};

	if (query->header.is_instant)
		stretch.first_tick = stretch.last_tick = pnn_nearest_tick(clock, span->first);
	else
	{
		stretch.first_tick = pnn_tick_at_or_before(clock, span->first - 1) + 1;
		stretch.last_tick = pnn_tick_at_or_before(clock, span->last);
	}
	return stretch;
}

static void
check_tick_count(const PnnWindow *window, uint64_t count)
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

/* The line's ends count for their nearest ticks, as fixes do. */
static PnnPoint
moving_point(Builder *builder, int64_t tick)
{
	const PnnWindow *window = &builder->window;
	PnnClock clock = window->frame.clock;
	const int64_t *times = window->query.times;
	uint32_t last = window->query.header.vertex_count - 1;
	int64_t time = pnn_tick_time(clock, tick);

	if (tick < pnn_nearest_tick(clock, times[0]) || tick > pnn_nearest_tick(clock, times[last]))
		pnn_fail(
			PNN_BAD_ARGUMENT, "The line's M values, in seconds since 1970, must cover the window.",
			"moving place is known from %s to %s, but not at %s", pnn_host->time_text(times[0]),
			pnn_host->time_text(times[last]), pnn_host->time_text(time));
	while (builder->cursor < last && times[builder->cursor + 1] <= time)
		builder->cursor++;

	uint32_t i = builder->cursor;

	if (i == last)
		return vertex_point(window, i);
	return pnn_interpolate((PnnSpace) window->frame.space, vertex_point(window, i),
						   vertex_point(window, i + 1),
						   (double) (time - times[i]) / (double) (times[i + 1] - times[i]));
}

static void
add_moving(Builder *builder, PnnStretch span)
{
	check_tick_count(&builder->window,
					 builder->window.stretch_count + (span.last_tick - span.first_tick + 1));
	for (int64_t tick = span.first_tick; tick <= span.last_tick; tick++)
		add_stretch(builder, (PnnStretch){tick, tick, span.cutoff,
										  pnn_box_of_point(moving_point(builder, tick)), -1});
}

/* The first part of a span: one leg of the place, or a time without it. */
static PnnStretch
uncertain_stretch(Builder *builder, PnnStretch stretch)
{
	const PnnQuery *query = &builder->window.query;

	for (; builder->cursor < query->header.part_count; builder->cursor++)
	{
		PnnTrajectory piece = pnn_query_piece(query, builder->cursor);
		int fix = pnn_trajectory_fix_before(&piece, stretch.first_tick);

		if (pnn_last_tick(&piece) < stretch.first_tick)
			continue;

		int64_t last_tick = fix + 1 < piece.fix_count ? pnn_trajectory_tick(&piece, fix + 1) - 1
													  : stretch.first_tick;

		stretch.last_tick = PNN_MIN(stretch.last_tick, last_tick);
		if (fix >= 0)
		{
			stretch.piece = (int32_t) builder->cursor;
			stretch.box =
				pnn_trajectory_box(&piece, PNN_MIN(fix, pnn_trajectory_box_count(&piece) - 1));
		}
		break;
	}
	return stretch;
}

static void
add_span(Builder *builder, PnnStretch span)
{
	const PnnWindow *window = &builder->window;

	if (!window->has_place)
	{
		span.cutoff = INFINITY;
		add_stretch(builder, span);
	}
	else if (window->query.header.place == PNN_MOVING_PLACE)
		add_moving(builder, span);
	else if (window->query.header.place == PNN_UNCERTAIN_PLACE)
		while (span.first_tick <= span.last_tick)
		{
			PnnStretch stretch = uncertain_stretch(builder, span);

			add_stretch(builder, stretch);
			span.first_tick = stretch.last_tick + 1;
		}
	else
	{
		span.box = window->polygon ? pnn_polygon_box(window->polygon)
								   : pnn_box_of_point(vertex_point(window, 0));
		add_stretch(builder, span);
	}
}

static void
add_spans(Builder *builder)
{
	const PnnQuery *query = &builder->window.query;

	for (uint32_t i = 0; i < query->header.span_count; i++)
	{
		PnnStretch span = span_ticks(query, &query->spans[i], builder->window.frame.clock);

		if (span.first_tick <= span.last_tick)
			add_span(builder, span);
	}
}

PnnWindow
pnn_window_of_times(const PnnQuery *query, const PnnTrajectoryHeader *frame)
{
	Builder builder = {.window = {.query = *query, .frame = *frame}};

	add_spans(&builder);
	return builder.window;
}

bool
pnn_place_suits(const PnnQuery *query, const PnnTrajectoryHeader *frame)
{
	const PnnQueryHeader *header = &query->header;

	if (header->place == PNN_UNCERTAIN_PLACE)
		return pnn_frames_agree(pnn_query_piece(query, 0).header, frame);
	return header->srid == frame->srid &&
		   (frame->space != PNN_VOLUME || header->has_z || header->place == PNN_AREA_PLACE);
}

static void
check_frame(const PnnQuery *query, const PnnTrajectoryHeader *frame)
{
	if (query->header.place == PNN_UNCERTAIN_PLACE)
		pnn_check_comparable(pnn_query_piece(query, 0).header, frame);
	if (query->header.srid != frame->srid)
		pnn_fail(PNN_BAD_ARGUMENT,
				 query->header.srid == 0 ? "Give the place an SRID, as in ST_Point(x, y, srid)."
										 : "Bring the place to that SRID with ST_Transform.",
				 "place has SRID %d, but the trajectories have SRID %d", query->header.srid,
				 frame->srid);
	if (!pnn_place_suits(query, frame))
		pnn_fail(PNN_BAD_ARGUMENT, "Give the place a Z, as in ST_PointZ(x, y, z).",
				 "place is 2D, but the trajectories are 3D");
}

PnnWindow
pnn_window(const PnnQuery *query, const PnnTrajectoryHeader *frame)
{
	Builder builder = {.window = {.query = *query, .frame = *frame, .has_place = true}};
	const PnnQueryHeader *header = &query->header;

	check_frame(query, frame);
	if (header->place == PNN_AREA_PLACE)
		builder.window.polygon = pnn_polygon_prepare(
			(PnnSpace) frame->space, &(PnnShape){.vertex_count = header->vertex_count,
												 .vertices = (PnnPoint *) query->vertices,
												 .part_count = header->part_count,
												 .part_end = (uint32_t *) query->part_end});
	add_spans(&builder);
	if (builder.window.stretch_count == 0)
		pnn_fail(PNN_BAD_ARGUMENT,
				 "Widen the window, or ask about one instant: it goes to the nearest tick.",
				 "window from %s holds no tick, with a step of %s",
				 pnn_host->time_text(query->spans[0].first),
				 pnn_host->duration_text(frame->clock.step));
	return builder.window;
}

void
pnn_approach_add(PnnApproach *approach, const PnnWindow *window, int64_t first_tick,
				 int64_t last_tick, const PnnBox *box)
{
	const PnnStretch *end = window->stretches + window->stretch_count;
	const PnnStretch *stretch = window->stretches;

	for (const PnnStretch *high = end; stretch < high;)
	{
		const PnnStretch *middle = stretch + (high - stretch) / 2;

		if (middle->last_tick < first_tick)
			stretch = middle + 1;
		else
			high = middle;
	}
	for (size_t i = 0; stretch < end && stretch->first_tick <= last_tick; stretch++)
	{
		double distance = pnn_box_min_distance((PnnSpace) window->frame.space, box, &stretch->box);

		approach->is_within_cutoff |= distance <= stretch->cutoff;
		approach->distance = PNN_MIN(approach->distance, distance);
		pnn_poll_every(i++);
	}
}

PnnApproach
pnn_trajectory_approach(const PnnWindow *window, const PnnTrajectory *trajectory)
{
	PnnApproach approach = PNN_NO_APPROACH;
	int first = pnn_trajectory_fix_before(trajectory, window->stretches[0].first_tick - 1);
	int last = pnn_trajectory_fix_before(trajectory,
										 window->stretches[window->stretch_count - 1].last_tick);

	for (int leg = PNN_MAX(first, 0); leg <= last && leg < pnn_trajectory_box_count(trajectory);
		 leg++)
	{
		PnnBox box = pnn_trajectory_box(trajectory, leg);

		pnn_approach_add(
			&approach, window, pnn_trajectory_tick(trajectory, leg),
			pnn_trajectory_tick(trajectory, PNN_MIN(leg + 1, trajectory->fix_count - 1)), &box);
		pnn_poll_every(leg);
	}
	return approach;
}

int64_t *
pnn_window_ticks(const PnnWindow *window, int *count)
{
	const PnnStretch *end = window->stretches + window->stretch_count;
	uint64_t total = 0;

	for (const PnnStretch *stretch = window->stretches; stretch < end; stretch++)
		total += stretch->last_tick - stretch->first_tick + 1;
	check_tick_count(window, total);

	int64_t *ticks = PNN_NEW(int64_t, total);

	*count = 0;
	for (const PnnStretch *stretch = window->stretches; stretch < end; stretch++)
		for (int64_t tick = stretch->first_tick; tick <= stretch->last_tick; tick++)
			ticks[(*count)++] = tick;
	return ticks;
}
