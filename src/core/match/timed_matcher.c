/*
 * The matcher for derived models. There are no states to choose and no ticks to fill, so it only
 * screens the fixes and passes the good ones on to be settled.
 *
 * Near a new fix it screens all fixes again, both the stored ones and those that were set aside. It
 * therefore reaches the same verdicts as if they had all come at once.
 */
#include <string.h>

#include "core/match/input_statistics.h"
#include "core/match/screen.h"
#include "core/match/settle.h"

/* A verdict waits until enough later fixes have been seen to tell a bad one from a real jump. */
#define WINDOW_FIXES 512
#define LOOK_AHEAD_FIXES 48

/* At most this many rows with the same time are considered. */
#define FIXES_PER_INSTANT 3

typedef struct Entry
{
	PnnKept kept;
	bool is_pinned; /* it belongs to a firm piece */
} Entry;

typedef struct Matcher
{
	PnnMatcher base;
	const PnnModel *model;
	double max_speed;
	bool keeps_stored;
	PnnVerdictHandler handler;
	void *context;
	PnnSettler *settler;

	PnnFix last_new; /* its time is INT64_MIN before an object's first */
	int open_ahead;	 /* this many of the coming fixes are near a new one */

	int count;
	bool has_anchor; /* entry 0 is already decided, and the track continues from it */
	bool last_decided_is_zero;
	Entry entries[WINDOW_FIXES];
	PnnScreened screened[WINDOW_FIXES];
} Matcher;

static const PnnObservation *
given_at(const Matcher *matcher, int index)
{
	return &matcher->entries[index].kept.given;
}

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

/* Tells the screen which earlier verdicts stand. */
static void
set_constraints(Matcher *matcher)
{
	bool next_is_required = true;

	for (int i = matcher->count - 1; i >= matcher->has_anchor; i--)
	{
		const Entry *entry = &matcher->entries[i];
		const PnnObservation *given = &entry->kept.given;
		PnnScreened *fix = &matcher->screened[i];

		fix->is_required = given->stored && (entry->is_pinned || !entry->kept.is_open);
		fix->is_barred = given->was_aside && !entry->kept.is_open;
		fix->leads_on =
			given->leads_on && fix->is_required && (entry->kept.is_firm || next_is_required);
		fix->repeats_zero =
			fix->is_zero &&
			(i > matcher->has_anchor ? fix[-1].is_zero : matcher->last_decided_is_zero);
		if (!fix->is_barred)
			next_is_required = fix->is_required;
	}
}

static void
drop(Matcher *matcher, int index, PnnVerdict verdict, bool sets_aside)
{
	PnnObservation observation = *given_at(matcher, index);

	observation.is_aside = sets_aside;
	matcher->handler(matcher->context, &observation, verdict);
}

static void
move_fixes(Matcher *matcher, int to, int from, int count)
{
	memmove(matcher->entries + to, matcher->entries + from, count * sizeof(Entry));
	memmove(matcher->screened + to, matcher->screened + from, count * sizeof(PnnScreened));
}

/* Gives the verdicts on the first `count` fixes. */
static void
decide(Matcher *matcher, int count)
{
	PnnScreened anchor = matcher->screened[0];
	bool has_anchor = matcher->has_anchor;

	set_constraints(matcher);
	pnn_screen(matcher->model, matcher->max_speed, matcher->screened, matcher->count);
	for (int i = matcher->has_anchor; i < count; i++)
	{
		PnnScreened fix = matcher->screened[i];
		PnnKept *kept = &matcher->entries[i].kept;

		matcher->last_decided_is_zero = fix.is_zero;
		if (!fix.is_kept)
		{
			if (kept->given.stored)
				pnn_settler_note_loss(matcher->settler);
			drop(matcher, i, instant_is_taken(matcher, i) ? PNN_CROWDED : PNN_OUT_OF_REACH, true);
			continue;
		}
		kept->jumps = fix.jumps;
		pnn_settler_add(matcher->settler, kept);

		/* A late fix inside a firm leg must also be joined to the end of that leg. */
		fix.leads_on |= !fix.is_required && has_anchor && anchor.leads_on;
		fix.is_required = has_anchor = true;
		anchor = fix;
	}
	matcher->count -= count;
	move_fixes(matcher, has_anchor, count, matcher->count);
	if (has_anchor)
		matcher->screened[0] = anchor;
	matcher->count += matcher->has_anchor = has_anchor;
}

static bool
is_firm(const Matcher *matcher, const PnnObservation *observation)
{
	return observation->stored && (observation->is_firm || matcher->keeps_stored);
}

/* Handles the second copy of a fix that two stored pieces share. */
static void
add_twin(Matcher *matcher, const PnnObservation *twin)
{
	Entry *entry = &matcher->entries[matcher->count - 1];

	entry->kept.given.leads_on = twin->leads_on;
	entry->kept.given.is_firm = twin->is_firm;
	entry->kept.is_firm = is_firm(matcher, twin);
	entry->is_pinned |= entry->kept.is_firm;
}

/* Returns the index of the first fix with this time, or the count if there is none. */
static int
start_of_instant(const Matcher *matcher, int64_t time)
{
	int first = matcher->count;

	while (first > matcher->has_anchor && time_of(matcher, first - 1) == time)
		first--;
	return first;
}

/*
 * Orders the fixes of one instant as an import sorts its rows, with the more accurate ones first.
 */
static bool
precedes(const PnnFix *a, const PnnFix *b)
{
	if (a->error.radius != b->error.radius)
		return a->error.radius < b->error.radius;
	if (a->coordinates.v[0] != b->coordinates.v[0])
		return a->coordinates.v[0] < b->coordinates.v[0];
	return a->coordinates.v[1] < b->coordinates.v[1];
}

/*
 * Returns true if a new fix is not needed. It then has its verdict already, or will share that of
 * an equal fix that was set aside.
 */
static bool
is_surplus(Matcher *matcher, const PnnObservation *observation)
{
	const PnnFix *fix = &observation->fix;
	int first = start_of_instant(matcher, fix->time);
	bool is_repeated = fix->time == matcher->last_new.time &&
					   pnn_squared_distance(fix->coordinates, matcher->last_new.coordinates) == 0;
	bool is_known = false;
	bool is_crowded = false;

	matcher->last_new = *fix;
	for (int i = first; i < matcher->count && !is_repeated; i++)
	{
		PnnObservation *rival = &matcher->entries[i].kept.given;

		/* A less accurate row always loses to a more accurate one. */
		is_crowded |= matcher->entries[i].is_pinned ||
					  rival->fix.error.radius < fix->error.radius ||
					  (i == first + FIXES_PER_INSTANT - 1 && precedes(&rival->fix, fix));
		if (pnn_squared_distance(rival->fix.coordinates, fix->coordinates) != 0)
			continue;
		if (rival->was_aside && rival->tag == NULL)
		{
			rival->tag = observation->tag;
			return true;
		}
		is_known = rival->stored;
		is_repeated = !rival->stored;
	}
	if (is_repeated || is_known)
		matcher->handler(matcher->context, observation, is_known ? PNN_KNOWN : PNN_REPEATED);
	else if (is_crowded)
		matcher->handler(matcher->context, observation, PNN_CROWDED);
	return is_repeated || is_known || is_crowded;
}

/* Drops the fixes of an instant that a new fix has displaced. */
static void
trim_instant(Matcher *matcher, int first)
{
	while (matcher->count - first > FIXES_PER_INSTANT ||
		   given_at(matcher, matcher->count - 1)->fix.error.radius >
			   given_at(matcher, first)->fix.error.radius)
	{
		/*
		 * The settler must be told if the very first stored fix is lost. Any later loss has open
		 * fixes before it.
		 */
		if (first == 0 && given_at(matcher, matcher->count - 1)->stored)
			pnn_settler_note_loss(matcher->settler);
		drop(matcher, --matcher->count, PNN_CROWDED, false);
	}
}

static void
insert(Matcher *matcher, const PnnObservation *observation, bool is_new)
{
	const PnnFix *fix = &observation->fix;
	PnnPoint point = pnn_point_at(matcher->model->space, fix->coordinates);

	if (matcher->count == WINDOW_FIXES)
		decide(matcher, WINDOW_FIXES - LOOK_AHEAD_FIXES);

	int first = start_of_instant(matcher, fix->time);
	int index = first;
	bool is_open = is_new || observation->is_revised || matcher->open_ahead > 0;

	while (index < matcher->count && !precedes(fix, &given_at(matcher, index)->fix))
		index++;
	move_fixes(matcher, index + 1, index, matcher->count++ - index);
	matcher->entries[index] =
		(Entry){{*observation, point, .is_open = is_open, .is_firm = is_firm(matcher, observation),
				 .is_rejoined = observation->is_revised && matcher->keeps_stored},
				is_firm(matcher, observation)};
	matcher->screened[index] = (PnnScreened){{fix->time, point, fix->error.radius},
											 .is_zero = pnn_is_zero_zero(fix->coordinates)};
	matcher->open_ahead = is_new ? PNN_OPEN_FIXES : PNN_MAX(matcher->open_ahead - 1, 0);
	if (!is_new)
		return;
	trim_instant(matcher, first);
	for (int i = PNN_MAX(first - PNN_OPEN_FIXES, 0); i < matcher->count; i++)
		matcher->entries[i].kept.is_open = true;
}

static void
add(PnnMatcher *base, const PnnObservation *observation)
{
	Matcher *matcher = (Matcher *) base;
	bool is_new = !observation->stored && !observation->was_aside;

	pnn_poll();
	if (observation->stored && matcher->count > 0 &&
		observation->fix.time <= time_of(matcher, matcher->count - 1))
		add_twin(matcher, observation);
	else if (!is_new || !is_surplus(matcher, observation))
		insert(matcher, observation, is_new);
}

static void
finish(PnnMatcher *base)
{
	Matcher *matcher = (Matcher *) base;

	decide(matcher, matcher->count);
	pnn_settler_finish(matcher->settler);
	matcher->count = matcher->open_ahead = 0;
	matcher->has_anchor = matcher->last_decided_is_zero = false;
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
	matcher->keeps_stored = rules.keeps_stored;
	matcher->handler = handler;
	matcher->context = context;
	matcher->settler = pnn_settler_create(
		model, rules.max_gap > 0 ? rules.max_gap : model->header.max_gap, handler, context);
	return &matcher->base;
}
