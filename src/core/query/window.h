/* A query put on a clock and into a space: which times, and where the place is at each. */
#ifndef PNN_WINDOW_H
#define PNN_WINDOW_H

#include "core/base/prepared.h"
#include "core/query/query.h"

/* A part of the window during which one box holds the place. */
typedef struct PnnStretch
{
	int64_t first;
	int64_t last;
	double cutoff;
	PnnBox box;
	PnnPiece *piece; /* of an uncertain place, with the stage of it; else NULL */
	PnnLocation location;
} PnnStretch;

typedef struct PnnWindow
{
	PnnQuery query;
	PnnTrajectoryHeader frame;
	size_t span_count;
	PnnSpan *spans; /* for rows on ticks, cut down to the ticks inside */

	bool has_place;
	size_t stretch_count;
	PnnStretch *stretches; /* ascending; there is none while an uncertain place is absent */
	const PnnPrepared *shape;
	PnnPiece *pieces; /* of an uncertain place */
} PnnWindow;

/* Fails if the query does not suit such trajectories or holds none of their times. */
extern PnnWindow pnn_window(const PnnQuery *query, const PnnTrajectoryHeader *frame);

/*
 * Without the place, so that all that is present is within the cutoff. Never
 * fails; may be empty.
 */
extern PnnWindow pnn_window_of_times(const PnnQuery *query, const PnnTrajectoryHeader *frame);

/* Whether the place can be measured against such trajectories. */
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

/* The first stretch that lasts until a time, or the end of all. */
extern const PnnStretch *pnn_stretch_from(const PnnWindow *window, int64_t time);

/* A span cut down to the ticks inside it; it ends before it starts if there are none. */
extern PnnSpan pnn_span_of_ticks(PnnClock clock, PnnSpan span);

/*
 * A question about the nearest looks at the window's ticks. A span that holds
 * none has its own two ends instead, and these count as ticks from here on.
 */
extern int64_t pnn_count_ticks(const PnnWindow *window);

/* The times of up to `most` ticks, from a time on. */
extern int64_t *pnn_window_ticks(const PnnWindow *window, int64_t from, int most, int *count);

/* All of them. Fails past PNN_MAX_WINDOW_TICKS. */
extern int64_t *pnn_all_ticks(const PnnWindow *window, int *count);

/* Where a certain place is at a time. Of a shape, this is some vertex. */
extern PnnPoint pnn_place_point(const PnnWindow *window, int64_t time);

/* The piece that holds an uncertain place at a time; NULL while it is absent. */
extern PnnPiece *pnn_locate_place(const PnnWindow *window, int64_t time, PnnLocation *location);

#endif
