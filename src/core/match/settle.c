/* Settles one object's fixes in a sliding buffer. */
#include "core/match/settle.h"

#include <string.h>

#include "core/match/smoother.h"

/*
 * A long silence may be usual for its object, as between a satellite's passes. It counts as usual
 * if, among the RHYTHM_LAG intervals on either side, RHYTHM_WITNESSES are at least RHYTHM_SHARE of
 * its length.
 */
#define RHYTHM_LAG 12
#define RHYTHM_WITNESSES 2
#define RHYTHM_SHARE 0.25

/* A new fix affects no fix that is farther away than this. */
#define INFLUENCE (RHYTHM_LAG + PNN_SMOOTHING_LAG + 1)

#define BUFFER_FIXES 1024

_Static_assert(PNN_CONTEXT_FIXES >= PNN_OPEN_FIXES + 2 * INFLUENCE,
			   "what a new fix changes must be settled anew");
_Static_assert(PNN_PLAIN_CONTEXT_FIXES > RHYTHM_LAG, "a new silence must find its witnesses");

typedef struct Entry
{
	PnnKept kept;
	bool in_firm_leg; /* the interval after this fix belongs to a firm leg */
	bool is_affected;
	PnnSequel sequel;
	PnnFix fix; /* with its estimate */
} Entry;

struct PnnSettler
{
	const PnnModel *model;
	int64_t max_gap;
	PnnVerdictHandler handler;
	void *context;
	int count;
	bool has_lost_start; /* the first stored fix was dropped */
	int done;			 /* this many entries have their verdicts, and serve only as context */
	Entry entries[BUFFER_FIXES];
};

PnnSettler *
pnn_settler_create(const PnnModel *model, int64_t max_gap, PnnVerdictHandler handler, void *context)
{
	PnnSettler *settler = PNN_NEW(PnnSettler, 1);

	settler->model = model;
	settler->max_gap = max_gap;
	settler->handler = handler;
	settler->context = context;
	settler->count = settler->done = 0;
	settler->has_lost_start = false;
	return settler;
}

static int64_t
interval_after(const PnnSettler *settler, int index)
{
	return settler->entries[index + 1].fix.time - settler->entries[index].fix.time;
}

static bool
is_in_rhythm(const PnnSettler *settler, int index)
{
	double least = RHYTHM_SHARE * (double) interval_after(settler, index);
	int witnesses = 0;

	for (int i = PNN_MAX(index - RHYTHM_LAG, 0); i <= index + RHYTHM_LAG && i + 1 < settler->count;
		 i++)
		witnesses += i != index && (double) interval_after(settler, i) >= least;
	return witnesses >= RHYTHM_WITNESSES;
}

static bool
is_bridged(const PnnSettler *settler, int index)
{
	const PnnMovement *movement = settler->model->movement;
	const Entry *entry = &settler->entries[index];
	int64_t silence = interval_after(settler, index);

	if (settler->max_gap > 0)
		return silence <= settler->max_gap;
	if (silence <= movement->usual_gap)
		return true;
	return silence <= PNN_LONGEST_SILENCE &&
		   (is_in_rhythm(settler, index) ||
			pnn_distance(settler->model->space, entry->kept.point, entry[1].kept.point) <=
				movement->stay_radius);
}

static PnnSequel
find_sequel(const PnnSettler *settler, int index)
{
	const Entry *entry = &settler->entries[index];
	const PnnObservation *given = &entry->kept.given;

	if (index + 1 == settler->count)
		return PNN_NO_SEQUEL;
	if (entry->in_firm_leg)
		return PNN_LEG;

	bool is_reopened =
		!entry->kept.is_firm && (given->leads_on || entry->kept.is_open || entry[1].kept.is_open);

	/*
	 * A break between two stored fixes stays, unless it was reopened or is a gap that was judged
	 * from the fixes.
	 */
	if (given->stored && entry[1].kept.given.stored && !entry->kept.is_rejoined && !is_reopened &&
		(given->neighbours.sequel != PNN_GAP || settler->max_gap > 0))
		return given->neighbours.sequel > PNN_LEG ? given->neighbours.sequel : PNN_CUT;
	if (is_bridged(settler, index))
		return entry[1].kept.jumps ? PNN_JUMP : PNN_LEG;
	return settler->max_gap > 0 || entry[1].kept.jumps ? PNN_CUT : PNN_GAP;
}

static PnnFixError
estimate(const PnnSettler *settler, int index)
{
	PnnMeasurement fixes[2 * PNN_SMOOTHING_LAG + 1];
	int first = index;
	int last = index;

	while (first > PNN_MAX(index - PNN_SMOOTHING_LAG, 0) &&
		   settler->entries[first - 1].sequel == PNN_LEG)
		first--;
	while (last < PNN_MIN(index + PNN_SMOOTHING_LAG, settler->count - 1) &&
		   settler->entries[last].sequel == PNN_LEG)
		last++;
	for (int i = first; i <= last; i++)
	{
		const Entry *entry = &settler->entries[i];

		fixes[i - first] =
			(PnnMeasurement){entry->fix.time, entry->kept.point, entry->fix.error.radius};
	}
	pnn_poll();
	return pnn_smooth(
		settler->model->movement,
		&(PnnSmoothingWindow){settler->model->space, fixes, last - first + 1, index - first});
}

static bool
fixes_agree(const PnnFix *a, const PnnFix *b)
{
	const PnnFixError *x = &a->error;
	const PnnFixError *y = &b->error;

	return a->time == b->time && x->shift[0] == y->shift[0] && x->shift[1] == y->shift[1] &&
		   x->deviation == y->deviation && x->draw == y->draw;
}

static bool
observations_agree(const PnnObservation *a, const PnnObservation *b)
{
	const PnnNeighbours *x = &a->neighbours;
	const PnnNeighbours *y = &b->neighbours;

	return fixes_agree(&a->fix, &b->fix) && x->has_before == y->has_before &&
		   x->sequel == y->sequel && (!x->has_before || fixes_agree(&x->before, &y->before)) &&
		   (!pnn_has_next(x->sequel) || fixes_agree(&x->after, &y->after));
}

static void
give_verdict(const PnnSettler *settler, int index)
{
	const Entry *entry = &settler->entries[index];
	PnnObservation observation = entry->kept.given;
	bool follows = index > 0 && entry[-1].sequel == PNN_LEG;

	if (entry->is_affected)
	{
		observation.fix = entry->fix;
		observation.neighbours.sequel = entry->sequel;

		/* For the first fix, keep what its stored piece says about the fix before. */
		if (index > 0 || settler->has_lost_start)
			observation.neighbours.has_before = follows;
		if (follows)
			observation.neighbours.before = entry[-1].fix;
		if (pnn_has_next(entry->sequel))
			observation.neighbours.after = entry[1].fix;
		observation.is_revised |= !observations_agree(&observation, &entry->kept.given);
	}
	settler->handler(settler->context, &observation, follows ? PNN_FOLLOWS : PNN_OPENS);
}

static void
mark_affected(PnnSettler *settler)
{
	for (int i = 0, marked = 0; i < settler->count; i++)
		if (settler->entries[i].kept.is_open)
			for (marked = PNN_MAX(marked, i - INFLUENCE);
				 marked <= PNN_MIN(i + INFLUENCE, settler->count - 1); marked++)
				settler->entries[marked].is_affected = true;
}

/* Gives the verdicts on the fixes before `end`. */
static void
settle(PnnSettler *settler, int end)
{
	Entry *entries = settler->entries;

	mark_affected(settler);
	for (int i = settler->done; i < settler->count; i++)
		if (entries[i].is_affected)
			entries[i].sequel = find_sequel(settler, i);
	for (int i = settler->done; i <= end && i < settler->count; i++)
		if (entries[i].is_affected && entries[i].fix.error.radius > 0)
			entries[i].fix.error = estimate(settler, i);
	for (; settler->done < end; settler->done++)
		give_verdict(settler, settler->done);
}

void
pnn_settler_add(PnnSettler *settler, const PnnKept *kept)
{
	if (settler->count == BUFFER_FIXES)
	{
		settle(settler, BUFFER_FIXES - PNN_CONTEXT_FIXES);
		settler->count = 2 * PNN_CONTEXT_FIXES;
		settler->done = PNN_CONTEXT_FIXES;
		memmove(settler->entries, settler->entries + BUFFER_FIXES - settler->count,
				settler->count * sizeof(Entry));
	}

	Entry *entry = &settler->entries[settler->count++];
	bool in_firm_leg = kept->given.stored ? kept->given.leads_on && kept->is_firm
										  : settler->count > 1 && entry[-1].in_firm_leg;

	*entry = (Entry){*kept, in_firm_leg, false,
					 in_firm_leg || kept->given.leads_on ? PNN_LEG : PNN_CUT, kept->given.fix};
	entry->kept.is_open |= settler->count == 1 && settler->has_lost_start;
}

void
pnn_settler_note_loss(PnnSettler *settler)
{
	if (settler->count == 0)
		settler->has_lost_start = true;
	else
		settler->entries[settler->count - 1].kept.is_open = true;
}

void
pnn_settler_finish(PnnSettler *settler)
{
	settle(settler, settler->count);
	settler->count = settler->done = 0;
	settler->has_lost_start = false;
}
