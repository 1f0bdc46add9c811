/* Follows the pairs that the sweep finds, in as many worlds as each needs. */
#include "core/within/encounters.h"

#include <string.h>

#include "core/within/sweep.h"

/*
 * At most this many pairs without a row are watched. In a larger crowd, one of these is enough to
 * trigger the notice.
 */
#define MOST_WATCHED 65536

/* A pair that has a row gets this hazard, which no sum of other hazards can make positive. */
#define REPORTED (-1e300)

/* The filter's share overstates the chance, so a run with less than this is not worth watching. */
#define LEAST_WATCHED_SHARE 0.1

/*
 * If fewer legs than this fill a part of the window, they count as expensive, as legs with routes
 * are.
 */
#define FEW_LEGS 4096

#define PAIRS_PER_PROGRESS 256

typedef struct Contact
{
	PnnMember *members[2];
	PnnMeetings *meetings;
} Contact;

struct PnnEncounters
{
	PnnEncounterRequest request;
	PnnMeetingRules rules;
	PnnTrajectoryHeader frame;
	PnnCrowd crowd;
	PnnSweep *sweep;	/* NULL before the first row */
	int64_t first_time; /* the window's start, or the first row's if that is later */
	int64_t followed;
	PnnEpisodes episodes;

	/*
	 * These sum the hazards of each pair, for the runs that the filter dropped and for the episodes
	 * that were judged.
	 */
	PnnWeightMap suspected;
	PnnWeightMap unreported;

	bool has_dear_legs;
	Contact *contacts;
	size_t contact_count;
	size_t contact_capacity;
};

PnnEncounters *
pnn_encounters_begin(const PnnEncounterRequest *request)
{
	PnnEncounters *encounters = PNN_NEW_ZERO(PnnEncounters, 1);

	encounters->request = *request;
	encounters->rules =
		(PnnMeetingRules){&encounters->request.question, request->min_duration, request->max_break,
						  .wants_seconds = true, .wants_point = !request->is_by_pair};
	encounters->crowd = pnn_crowd(request->question.seed, request->find_model);
	encounters->suspected = pnn_weight_map();
	encounters->unreported = pnn_weight_map();
	return encounters;
}

/*
 * Puts the members in the order of their sources and ids. Returns false if they are the same
 * object.
 */
static bool
find_members(const PnnEncounters *encounters, const PnnPairRun *run, PnnMember *members[2])
{
	PnnMember *a = encounters->crowd.members[run->members[0]];
	PnnMember *b = encounters->crowd.members[run->members[1]];
	bool is_swapped = a->source != b->source ? a->source > b->source : strcmp(a->id, b->id) > 0;

	members[is_swapped] = a;
	members[!is_swapped] = b;
	return !pnn_members_are_one(a, b);
}

static PnnPair
pair_during(PnnEncounters *encounters, PnnMember *const members[2], int64_t first, int64_t last)
{
	PnnSpace space = (PnnSpace) encounters->frame.space;

	if (++encounters->followed % PAIRS_PER_PROGRESS == 0 && encounters->request.progress)
		encounters->request.progress(encounters->followed);
	return (PnnPair){
		{*pnn_member_during(members[0], first, last), *pnn_member_during(members[1], first, last)},
		.space = space,
		.distance = pnn_contact_distance(space, encounters->request.distance)};
}

static bool
report(const PnnEncounters *encounters, PnnMember *const members[2], PnnSpan span,
	   PnnSummary summary)
{
	const PnnEncounterRequest *request = &encounters->request;

	if (!pnn_qualifies(&request->question, summary.chance.probability))
		return false;
	request->report(
		request->context, &encounters->frame,
		&(PnnEncounter){{members[0]->id, members[1]->id}, span.first, span.last, summary});
	return true;
}

/* The hazards of independent events add up to the hazard that at least one of them happens. */
static double
hazard(double probability)
{
	return -log1p(-fmin(probability, 1 - 1e-9));
}

/* Adds to a pair's hazard and returns the sum, or 0 if there is no room to watch the pair. */
static double
add_hazard(PnnWeightMap *map, const PnnPairRun *run, double more)
{
	uint64_t key = (uint64_t) run->members[0] << 32 | run->members[1];

	if (map->count >= MOST_WATCHED && pnn_weight_map_slot(map, key)->key == PNN_NO_KEY)
		return 0;
	pnn_weight_map_add(map, key, more);
	return pnn_weight_map_get(map, key);
}

static bool
watches_pairs(const PnnEncounters *encounters)
{
	return encounters->request.min_duration == 0 && encounters->request.question.threshold > 0;
}

/*
 * A run that the filter drops is judged anyway if its pair keeps coming near without getting a row.
 */
static bool
is_worth_judging(PnnEncounters *encounters, const PnnPairRun *run)
{
	double more = hazard(run->share);

	return run->passes || (watches_pairs(encounters) && run->share >= LEAST_WATCHED_SHARE &&
						   add_hazard(&encounters->suspected, run, more) >=
							   hazard(encounters->request.question.threshold));
}

static void
judge_run(void *context, const PnnPairRun *run)
{
	PnnEncounters *encounters = context;
	PnnEpisodes *episodes = &encounters->episodes;
	PnnMember *members[2];
	double sum = 0;

	if (!is_worth_judging(encounters, run) || !find_members(encounters, run, members))
		return;

	/* The legs are walked whole, so that no episode depends on where the slabs are cut. */
	PnnPair pair = pair_during(encounters, members, run->first, run->last);

	pnn_find_episodes(&pair, &encounters->rules, encounters->request.first,
					  encounters->request.last, episodes);
	for (size_t i = 0; i < episodes->count; i++)
	{
		PnnSpan episode = episodes->items[i];

		if (episode.last < run->first || episode.first > run->last)
			continue;

		PnnSummary summary =
			pnn_sample_meetings(&pair, &encounters->rules, episode.first, episode.last, NULL);

		sum = report(encounters, members, episode, summary)
				  ? REPORTED
				  : sum + hazard(summary.chance.probability);
	}
	if (watches_pairs(encounters) && sum != 0)
		add_hazard(&encounters->unreported, run, sum);
	if (watches_pairs(encounters) && sum < 0)
		add_hazard(&encounters->suspected, run, REPORTED);
}

static bool
has_unreported_pair(const PnnEncounters *encounters)
{
	PNN_FOR_EACH_ENTRY (entry, &encounters->unreported)
		if (entry->weight >= hazard(encounters->request.question.threshold))
			return true;
	return false;
}

static void
keep_contact(void *context, const PnnPairRun *run)
{
	PnnEncounters *encounters = context;
	Contact contact = {0};

	if (!run->passes || !find_members(encounters, run, contact.members))
		return;
	PNN_RESERVE(encounters->contacts, encounters->contact_capacity, encounters->contact_count + 1);
	encounters->contacts[encounters->contact_count++] = contact;
}

/* Plays the next part of the window for a contact. Returns false once the contact is finished. */
static bool
follow_contact(PnnEncounters *encounters, Contact *contact, PnnSpan part, bool is_only_part)
{
	const PnnEncounterRequest *request = &encounters->request;
	PnnMeetingRules *rules = &encounters->rules;
	PnnPair pair = pair_during(encounters, contact->members, part.first, part.last);

	/*
	 * If each pass has to adapt expensive legs again, sampling more worlds at once is cheaper than
	 * more passes.
	 */
	if (contact->meetings == NULL)
		contact->meetings = pnn_meetings_begin(rules, part.first, encounters->has_dear_legs);
	for (;;)
	{
		pnn_meetings_play(contact->meetings, &pair, rules, part.last);
		if (part.last < request->last)
			return true;
		if (!pnn_meetings_go_on(contact->meetings, rules))
			break;
		if (!is_only_part)
			return true;
	}
	report(encounters, contact->members, (PnnSpan){request->first, request->last},
		   pnn_meetings_end(contact->meetings, rules));
	return false;
}

/* All pairs take each part of the window in turn, so that they share its legs. */
static void
follow_contacts(PnnEncounters *encounters, const int64_t *cuts, size_t cut_count)
{
	const PnnCrowd *crowd = &encounters->crowd;

	PNN_ASSERT(cut_count > 0);
	encounters->has_dear_legs =
		cut_count > 1 && crowd->legs.source.legs_adapted / cut_count < FEW_LEGS;
	for (size_t cut = 0; encounters->contact_count > 0; cut = (cut + 1) % cut_count)
	{
		PnnSpan part = {cut > 0 ? cuts[cut - 1] : encounters->first_time, cuts[cut]};
		size_t kept = 0;

		for (size_t i = 0; i < crowd->count && cut_count > 1; i++, pnn_poll())
			pnn_member_drop_legs(crowd->members[i], cut > 0 ? part.first : INT64_MAX);
		for (size_t i = 0; i < encounters->contact_count; i++)
			if (follow_contact(encounters, &encounters->contacts[i], part, cut_count == 1))
				encounters->contacts[kept++] = encounters->contacts[i];
		encounters->contact_count = kept;
	}
}

void
pnn_encounters_add(PnnEncounters *encounters, int source, const char *id,
				   const PnnTrajectory *trajectory)
{
	const PnnEncounterRequest *request = &encounters->request;

	if (encounters->sweep == NULL)
	{
		encounters->frame = *trajectory->header;
		encounters->first_time = PNN_MAX(request->first, pnn_first_time(trajectory));
		encounters->sweep = pnn_sweep_begin(
			&(PnnSweepRequest){&request->question, request->distance, request->first, request->last,
							   request->max_break, request->has_two_sources, request->max_pairs,
							   request->is_by_pair, request->is_by_pair ? keep_contact : judge_run,
							   encounters},
			&encounters->crowd, &encounters->frame);
	}
	pnn_check_same_space(&encounters->frame, trajectory->header);
	pnn_sweep_add(encounters->sweep, source, id, trajectory);
}

bool
pnn_encounters_finish(PnnEncounters *encounters)
{
	size_t cut_count;

	if (encounters->sweep == NULL)
		return false;

	int64_t *cuts = pnn_sweep_finish(encounters->sweep, &cut_count);

	follow_contacts(encounters, cuts, cut_count);
	pnn_free(cuts);
	return has_unreported_pair(encounters);
}
