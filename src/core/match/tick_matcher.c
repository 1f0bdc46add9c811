/*
 * The matcher for models with states. It groups observations by tick, offers each tick's best few
 * to the trellis, and turns the cheapest path into verdicts. A verdict waits until enough later
 * ticks have been seen to tell a bad fix from a real jump.
 */
#include "core/match/matcher.h"

#include <string.h>

#include "core/leg/feasibility.h"
#include "core/match/costs.h"
#include "core/match/snap.h"
#include "core/match/trellis.h"

#define FIXES_PER_TICK 3
#define WINDOW_TICKS 512
#define LOOK_AHEAD_TICKS 48

/*
 * These costs are in dropped fixes. The first two add up to less than 1, so they never cause a
 * drop.
 */
#define MISFIT_COST 0.3
#define UNTIMELY_COST 0.25
#define STRICT_JUMP_COST 1e9

/* After this many ticks off the map, the object is taken to have really left it. */
#define TICKS_OF_AN_OUTING 3

typedef struct Entry
{
	PnnObservation observation;
	PnnPoint point;
	int64_t lateness; /* how far from its tick's time, either way */
	int choice_count;
	PnnChoice choices[PNN_MAX_CHOICES];
} Entry;

typedef struct Tick
{
	PnnTrellisStage stage;
	int count;
	Entry entries[FIXES_PER_TICK]; /* those nearest to the tick's time first */
} Tick;

/* What is remembered of the current object. */
typedef struct Memory
{
	bool has_new, has_stored, has_kept, has_seen;
	PnnFix last_new;
	PnnFix last_stored;
	PnnTrellisStage kept_stage; /* the last fix kept */
	PnnOption kept_option;
	int64_t seen_tick; /* the last plausible observation, on the map or off it */
	PnnPoint seen_point;
	int ticks_away;
	int64_t outing;
} Memory;

typedef struct Matcher
{
	PnnMatcher base;
	const PnnModel *model;
	bool strict;
	PnnVerdictHandler handler;
	void *context;
	PnnTrellis *trellis;
	Tick *ticks; /* the ticks that await their verdicts */
	size_t capacity;
	int count;
	int offered; /* how many of them the trellis has; the last may still be filling */
	Memory memory;
	PnnTrellisStop stops[WINDOW_TICKS];
} Matcher;

static void
judge(const Matcher *matcher, const PnnObservation *observation, PnnVerdict verdict)
{
	matcher->handler(matcher->context, observation, verdict);
}

static void
offer(Matcher *matcher, const Tick *tick)
{
	PnnOption options[FIXES_PER_TICK * (PNN_MAX_CHOICES + 1)];
	int count = 0;

	for (int i = 0; i < tick->count; i++)
	{
		const Entry *entry = &tick->entries[i];
		const PnnObservation *observation = &entry->observation;
		double cost = entry->lateness > tick->entries[0].lateness ? UNTIMELY_COST : 0;

		if (observation->fix.state != PNN_NO_STATE)
			options[count++] = (PnnOption){observation->fix.state, i, entry->point, cost};
		for (int c = 0; c < entry->choice_count; c++)
			if (entry->choices[c].state != observation->fix.state)
				options[count++] = (PnnOption){entry->choices[c].state, i, entry->point,
											   cost + observation->loyalty +
												   MISFIT_COST * entry->choices[c].misfit};
	}
	pnn_trellis_add(matcher->trellis, &tick->stage, options, count);
}

static void
offer_waiting_ticks(Matcher *matcher)
{
	while (matcher->offered < matcher->count)
		offer(matcher, &matcher->ticks[matcher->offered++]);
}

static void
judge_tick(Matcher *matcher, Tick *tick, const PnnTrellisStop *stop)
{
	for (int i = 0; i < tick->count; i++)
	{
		PnnObservation *observation = &tick->entries[i].observation;

		if (stop->skipped || i != stop->option.label)
		{
			judge(matcher, observation, stop->skipped ? PNN_OUT_OF_REACH : PNN_CROWDED);
			continue;
		}
		observation->fix.state = stop->option.state;
		judge(matcher, observation, stop->joined ? PNN_FOLLOWS : PNN_OPENS);

		/* A late fix inside a stored leg must also be joined to the end of that leg. */
		if (!tick->stage.stored)
			tick->stage.leads_on = matcher->memory.kept_stage.leads_on;
		matcher->memory.has_kept = true;
		matcher->memory.kept_stage = tick->stage;
		matcher->memory.kept_option = stop->option;
	}
}

/* Gives the verdicts on the first `count` ticks. */
static void
decide(Matcher *matcher, int count)
{
	const Memory *memory = &matcher->memory;

	offer_waiting_ticks(matcher);
	pnn_trellis_trace(matcher->trellis, matcher->stops);
	for (int i = 0; i < count; i++)
		judge_tick(matcher, &matcher->ticks[i], &matcher->stops[i]);
	matcher->count -= count;
	matcher->offered = 0;
	memmove(matcher->ticks, matcher->ticks + count, matcher->count * sizeof(Tick));
	pnn_trellis_restart(matcher->trellis, memory->has_kept ? &memory->kept_stage : NULL,
						&memory->kept_option);
}

static void
remember_seen(Memory *memory, int64_t tick, PnnPoint point)
{
	memory->has_seen = true;
	memory->seen_tick = tick;
	memory->seen_point = point;
}

static void
open_tick(Matcher *matcher, int64_t number, const Entry *entry)
{
	Memory *memory = &matcher->memory;
	const PnnObservation *observation = &entry->observation;

	if (matcher->count == WINDOW_TICKS)
		decide(matcher, WINDOW_TICKS - LOOK_AHEAD_TICKS);
	offer_waiting_ticks(matcher);

	memory->outing += memory->ticks_away >= TICKS_OF_AN_OUTING;
	memory->ticks_away = 0;
	remember_seen(memory, number, entry->point);

	PNN_RESERVE(matcher->ticks, matcher->capacity, (size_t) matcher->count + 1);
	Tick *tick = &matcher->ticks[matcher->count++];

	tick->stage = (PnnTrellisStage){number, memory->outing, matcher->strict || observation->stored,
									observation->stored, observation->leads_on};
	tick->count = 1;
	tick->entries[0] = *entry;
}

/* Keeps the fixes nearest to the tick's time. */
static void
join_tick(const Matcher *matcher, Tick *tick, const Entry *entry)
{
	if (tick->count == FIXES_PER_TICK)
	{
		const Entry *last = &tick->entries[FIXES_PER_TICK - 1];
		bool is_worse = entry->lateness >= last->lateness;

		judge(matcher, is_worse ? &entry->observation : &last->observation, PNN_CROWDED);
		if (is_worse)
			return;
		tick->count--;
	}

	int place = tick->count++;

	for (; place > 0 && tick->entries[place - 1].lateness > entry->lateness; place--)
		tick->entries[place] = tick->entries[place - 1];
	tick->entries[place] = *entry;
}

static bool
same_fix(const PnnFix *a, const PnnFix *b)
{
	return a->time == b->time && pnn_squared_distance(a->coordinates, b->coordinates) == 0;
}

static bool
tick_is_stored(const Matcher *matcher, int64_t number)
{
	return matcher->memory.has_stored &&
		   pnn_nearest_tick(matcher->model->clock, matcher->memory.last_stored.time) == number;
}

static void
add_stored(Matcher *matcher, int64_t number, const Entry *entry)
{
	/* The fix that two stored pieces share comes twice, with no leg between the two copies. */
	if (tick_is_stored(matcher, number))
		pnn_trellis_restart(matcher->trellis, NULL, NULL);
	matcher->memory.has_stored = true;
	matcher->memory.last_stored = entry->observation.fix;
	open_tick(matcher, number, entry);
	decide(matcher, matcher->count);
}

static void
note_off_map(Matcher *matcher, int64_t number, PnnPoint point)
{
	Memory *memory = &matcher->memory;

	if (memory->has_seen && number > memory->seen_tick &&
		pnn_distance(matcher->model->space, memory->seen_point, point) <=
			pnn_reach_of_fixes(matcher->model, number - memory->seen_tick))
	{
		memory->ticks_away = PNN_MIN(memory->ticks_away + 1, TICKS_OF_AN_OUTING);
		remember_seen(memory, number, point);
	}
}

static void
add_new(Matcher *matcher, int64_t number, Entry *entry)
{
	Memory *memory = &matcher->memory;
	const PnnObservation *observation = &entry->observation;
	bool repeated = memory->has_new && same_fix(&memory->last_new, &observation->fix);

	memory->has_new = true;
	memory->last_new = observation->fix;
	if (repeated || (memory->has_stored && same_fix(&memory->last_stored, &observation->fix)))
	{
		judge(matcher, observation, repeated ? PNN_REPEATED : PNN_KNOWN);
		return;
	}

	entry->choice_count = pnn_snap_choices(matcher->model, entry->point, entry->choices);
	if (entry->choice_count == 0)
	{
		note_off_map(matcher, number, entry->point);
		judge(matcher, observation, PNN_OFF_MAP);
	}
	else if (tick_is_stored(matcher, number))
		judge(matcher, observation, PNN_CROWDED);
	else if (matcher->count > 0 && matcher->ticks[matcher->count - 1].stage.tick == number)
		join_tick(matcher, &matcher->ticks[matcher->count - 1], entry);
	else
		open_tick(matcher, number, entry);
}

static void
add(PnnMatcher *base, const PnnObservation *observation)
{
	Matcher *matcher = (Matcher *) base;
	const PnnModel *model = matcher->model;
	int64_t number = pnn_nearest_tick(model->clock, observation->fix.time);
	int64_t delay = observation->fix.time - pnn_tick_time(model->clock, number);
	Entry entry = {.observation = *observation,
				   .point = pnn_point_at(model->space, observation->fix.coordinates),
				   .lateness = PNN_MAX(delay, -delay)};

	pnn_poll();
	if (observation->stored)
		add_stored(matcher, number, &entry);
	else
		add_new(matcher, number, &entry);
}

static void
finish(PnnMatcher *base)
{
	Matcher *matcher = (Matcher *) base;

	decide(matcher, matcher->count);
	matcher->memory = (Memory){0};
	pnn_trellis_restart(matcher->trellis, NULL, NULL);
}

PnnMatcher *
pnn_tick_matcher(const PnnModel *model, PnnMatcherRules rules, PnnVerdictHandler handler,
				 void *context)
{
	Matcher *matcher = PNN_NEW_ZERO(Matcher, 1);
	int64_t max_ticks = pnn_gap_ticks(model->clock, rules.max_gap);

	matcher->base = (PnnMatcher){add, finish};
	matcher->model = model;
	matcher->strict = rules.strict;
	matcher->handler = handler;
	matcher->context = context;
	matcher->trellis =
		pnn_trellis_create(model, max_ticks, rules.strict ? STRICT_JUMP_COST : PNN_JUMP_COST);
	PNN_RESERVE(matcher->ticks, matcher->capacity, 1);
	return &matcher->base;
}
