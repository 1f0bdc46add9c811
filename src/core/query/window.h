/*
 * A window is a query that has been given a clock and a space. It says which times are asked about,
 * and where the place is at each.
 */
#ifndef PNN_WINDOW_H
#define PNN_WINDOW_H

#include "core/base/prepared.h"
#include "core/query/query.h"

/* A *stretch* is a part of the window during which one box holds the place. */
typedef struct PnnStretch
{
	int64_t first;
	int64_t last;
	double cutoff;
	PnnBox box;
	PnnPiece *piece; /* the piece of an uncertain place, else NULL */
	PnnLocation location;
} PnnStretch;

typedef struct PnnWindow
{
	PnnQuery query;
	PnnTrajectoryHeader frame;
	size_t span_count;
	PnnSpan *spans; /* cut down to the ticks of the fix clock */

	bool has_place;
	size_t stretch_count;
	PnnStretch *stretches; /* ascending; there is none while an uncertain place is absent */
	const PnnPrepared *shape;
	PnnPiece *pieces; /* of an uncertain place */
} PnnWindow;

/*
 * Builds a window. Fails if the query does not suit trajectories of this frame, or holds none of
 * their ticks.
 */
extern PnnWindow pnn_window(const PnnQuery *query, const PnnTrajectoryHeader *frame);

/*
 * Builds a window without a place, so that every present row is within the cutoff. It never fails,
 * but the result may be empty.
 */
extern PnnWindow pnn_window_of_times(const PnnQuery *query, const PnnTrajectoryHeader *frame);

/* Returns whether distances can be measured between the place and trajectories of this frame. */
extern bool pnn_place_suits(const PnnQuery *query, const PnnTrajectoryHeader *frame);

static inline int64_t
pnn_window_first(const PnnWindow *window)
{
	return window->spans[0].first;
}

static inline int64_t
pnn_window_last(const PnnWindow *window)
{
	return window->spans[window->span_count - 1].last;
}

/* Returns the first stretch that ends at or after a time, or the end of the array. */
extern const PnnStretch *pnn_stretch_from(const PnnWindow *window, int64_t time);

/* Cuts a span down to the ticks inside it. If there are none, the result ends before it starts. */
extern PnnSpan pnn_span_of_ticks(PnnClock clock, PnnSpan span);

/*
 * Counts the ticks at which a question about the nearest is decided. If a span holds no tick, its
 * two ends count as ticks, here and in the functions below.
 */
extern int64_t pnn_count_ticks(const PnnWindow *window);

/* Returns the times of up to `most` ticks, starting at the time `from`. */
extern int64_t *pnn_window_ticks(const PnnWindow *window, int64_t from, int most, int *count);

/*
 * Returns whether a row with another fix clock can be ranked among the window's rows. If it cannot,
 * a window built for that row's frame serves all rows. Fails if the two kinds of row have no times
 * in common.
 */
extern bool pnn_window_can_serve(const PnnWindow *window, const PnnTrajectoryHeader *frame);

/* Returns the times of all ticks. Fails if there are more than PNN_MAX_WINDOW_TICKS. */
extern int64_t *pnn_all_ticks(const PnnWindow *window, int *count);

/*
 * Returns the position of a certain place at a time. For a line or an area, this is one of its
 * vertices.
 */
extern PnnPoint pnn_place_point(const PnnWindow *window, int64_t time);

/* Returns the piece that holds an uncertain place at a time, or NULL while the place is absent. */
extern PnnPiece *pnn_locate_place(const PnnWindow *window, int64_t time, PnnLocation *location);

#endif
