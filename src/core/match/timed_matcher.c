/*
 * The matcher of a derived model. It has no states to choose and no ticks to
 * share out: it only screens the fixes and passes the good ones on to be settled.
 */
#include <string.h>

#include "core/match/screen.h"
#include "core/match/settle.h"

/* A verdict waits until enough later fixes were seen to tell a bad one from a real jump. */
#define WINDOW_FIXES 512
#define LOOK_AHEAD_FIXES 48

/* Of more rows with one time, only the first are considered. */
#define FIXES_PER_INSTANT 3

typedef struct Matcher
{
	PnnMatcher base;
	const PnnModel *model;
	double max_speed;
	PnnVerdictHandler handler;
	void *context;
	PnnSettler *settler;

	PnnFix last_new; /* its time is INT64_MIN before an object's first */

	int count;
	bool has_anchor; /* the first fix was passed on before, and the others go on from it */
	PnnKept fixes[WINDOW_FIXES];
	PnnScreened screened[WINDOW_FIXES];
} Matcher;

static int64_t
time_of(const Matcher *matcher, int index)
{
	return matcher->screened[index].measurement.time;
}

static bool
instant_is_taken(const Matcher *matcher, int index)
{
	int last = PNN_MIN(index + FIXES_PER_INSTANT, matcher->count - 1);

	for (int i = PNN_MAX(index - FIXES_PER_INSTANT, 0); i <= last; i++)
		if (matcher->screened[i].is_kept && time_of(matcher, i) == time_of(matcher, index))
			return true;
	return false;
}

/* Gives the verdicts on the first `count` fixes. */
static void
decide(Matcher *matcher, int count)
{
	PnnScreened anchor = matcher->screened[0];
	bool has_anchor = matcher->has_anchor;

	pnn_screen(matcher->model, matcher->max_speed, matcher->screened, matcher->count);
	for (int i = matcher->has_anchor; i < count; i++)
	{
		PnnScreened fix = matcher->screened[i];

		if (!fix.is_kept)
		{
			matcher->handler(matcher->context, &matcher->fixes[i].given,
							 instant_is_taken(matcher, i) ? PNN_CROWDED : PNN_OUT_OF_REACH);
			continue;
		}
		matcher->fixes[i].jumps = fix.jumps;
		pnn_settler_add(matcher->settler, &matcher->fixes[i]);

		/* A late fix inside a stored leg inherits the duty to reach that leg's end. */
		fix.leads_on |= !fix.is_required && has_anchor && anchor.leads_on;
		fix.is_required = has_anchor = true;
		anchor = fix;
	}
	matcher->count -= count;
	memmove(matcher->fixes + has_anchor, matcher->fixes + count, matcher->count * sizeof(PnnKept));
	memmove(matcher->screened + has_anchor, matcher->screened + count,
			matcher->count * sizeof(PnnScreened));
	if (has_anchor)
		matcher->screened[0] = anchor;
	matcher->count += matcher->has_anchor = has_anchor;
}

/* The first fix of a stored piece that starts where the one before it ends. */
static void
add_twin(Matcher *matcher, const PnnObservation *observation)
{
	PnnKept *kept = &matcher->fixes[matcher->count - 1];

	kept->has_twin = true;
	kept->twin_tag = observation->tag;
	kept->twin_leads_on = matcher->screened[matcher->count - 1].leads_on = observation->leads_on;
}

/* Gives the verdict on a new fix, and returns true, if those of its instant settle it. */
static bool
is_surplus(Matcher *matcher, const PnnObservation *observation)
{
	int rivals = 0;

	if (observation->fix.time == matcher->last_new.time &&
		pnn_squared_distance(observation->fix.coordinates, matcher->last_new.coordinates) == 0)
	{
		matcher->handler(matcher->context, observation, PNN_REPEATED);
		return true;
	}
	matcher->last_new = observation->fix;
	for (int i = matcher->count - 1;
		 i >= matcher->has_anchor && time_of(matcher, i) == observation->fix.time; i--)
	{
		const PnnObservation *rival = &matcher->fixes[i].given;

		if (pnn_squared_distance(rival->fix.coordinates, observation->fix.coordinates) == 0)
		{
			matcher->handler(matcher->context, observation,
							 rival->stored ? PNN_KNOWN : PNN_REPEATED);
			return true;
		}

		/* The more accurate rows come first, and a less accurate one is no match for them. */
		rivals += rival->stored || rival->fix.error.radius < observation->fix.error.radius
					  ? FIXES_PER_INSTANT
					  : 1;
	}
	if (rivals >= FIXES_PER_INSTANT)
		matcher->handler(matcher->context, observation, PNN_CROWDED);
	return rivals >= FIXES_PER_INSTANT;
}

static void
add(PnnMatcher *base, const PnnObservation *observation)
{
	Matcher *matcher = (Matcher *) base;
	const PnnFix *fix = &observation->fix;

	pnn_poll();
	if (observation->stored && matcher->count > 0 &&
		fix->time <= time_of(matcher, matcher->count - 1))
		add_twin(matcher, observation);
	else if (observation->stored || !is_surplus(matcher, observation))
	{
		PnnPoint point = pnn_point_at(matcher->model->space, fix->coordinates);

		if (matcher->count == WINDOW_FIXES)
			decide(matcher, WINDOW_FIXES - LOOK_AHEAD_FIXES);
		matcher->fixes[matcher->count] = (PnnKept){*observation, point};
		matcher->screened[matcher->count++] = (PnnScreened){
			{fix->time, point, fix->error.radius},
			observation->stored,
			observation->leads_on,
			observation->stored && !observation->leads_on && !observation->neighbours.has_before};
	}
}

static void
finish(PnnMatcher *base)
{
	Matcher *matcher = (Matcher *) base;

	decide(matcher, matcher->count);
	pnn_settler_finish(matcher->settler);
	matcher->count = 0;
	matcher->has_anchor = false;
	matcher->last_new.time = INT64_MIN;
}

PnnMatcher *
pnn_timed_matcher(const PnnModel *model, PnnMatcherRules rules, PnnVerdictHandler handler,
				  void *context)
{
	Matcher *matcher = PNN_NEW_ZERO(Matcher, 1);

	matcher->base = (PnnMatcher){add, finish};
	matcher->model = model;
	matcher->last_new.time = INT64_MIN;
	matcher->max_speed = rules.max_speed > 0 ? rules.max_speed : model->header.max_speed;
	matcher->handler = handler;
	matcher->context = context;
	matcher->settler = pnn_settler_create(
		model, rules.max_gap > 0 ? rules.max_gap : model->header.max_gap, handler, context);
	return &matcher->base;
}
