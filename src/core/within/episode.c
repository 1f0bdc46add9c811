/*
 * An episode only notes its times and holds on to their pieces. Most episodes
 * are far from the threshold, which a few worlds show once they end. Only one
 * that goes on for long is played in all worlds as it goes, to let go of them.
 */
#include "core/within/episode.h"

#include <string.h>

#include "core/exact/cost.h"
#include "core/sample/binomial.h"

#define MOST_PARTS 256

/* Each trial has so many times the worlds of the one before, and errs with this probability. */
#define FIRST_TRIAL_WORLDS 64
#define TRIAL_GROWTH 8
#define TRIAL_RISK 1e-7

/* Once a pair has met in all worlds of a block, so many of them go on to tell the seconds. */
#define TIMING_WORLDS 512

/* The meeting point is the mean of so many worlds with contact. */
#define PLACING_WORLDS 256

/* In seconds. Contacts that rounding leaves this far apart are one. */
#define SEAM 2e-6

typedef struct Part
{
	PnnSharedPiece *pair[2];
	int64_t first;
	int64_t last;
} Part;

/* A run of contacts, in seconds from the episode's start. */
typedef struct Run
{
	double start;
	double end;
} Run;

#define NO_RUN ((Run){-INFINITY, -INFINITY})

typedef struct Block
{
	int first_world;
	int count;
	int met_count;
	uint64_t *met;	/* a bit per world; NULL while all have fared alike */
	Run *runs;		/* NULL then too, and if any contact is a meeting */
	Run common;		/* of the contacts that all worlds have */
	bool is_sure;	/* these alone are a meeting */
	double seconds; /* the mean */
} Block;

typedef struct Outcome
{
	Block *blocks;
	int block_count;
	double bias;
	int64_t played;	   /* until this time */
	double best_share; /* of the worlds in contact during one interval; with its gap and point */
	double best_gap;
	PnnPoint point;
} Outcome;

struct PnnEpisode
{
	char *ids[2];
	uint64_t objects[2];
	int64_t first;
	int64_t last;
	int64_t slack; /* contacts so far apart follow each other without a break */
	Part *parts;
	int part_count;
	int capacity;
	Outcome *outcome; /* of the parts that have been let go; or NULL */
};

const PnnClock *
pnn_contact_clock(const PnnTrajectory *a, const PnnTrajectory *b)
{
	return !pnn_counts_moves(a->header)	  ? &a->header->clock
		   : !pnn_counts_moves(b->header) ? &b->header->clock
										  : NULL;
}

PnnEpisode *
pnn_episode_begin(PnnSharedPiece *const pair[2], int64_t first)
{
	const PnnClock *clock =
		pnn_contact_clock(&pair[0]->piece.trajectory, &pair[1]->piece.trajectory);
	size_t lengths[2] = {strlen(pair[0]->piece.id) + 1, strlen(pair[1]->piece.id) + 1};
	PnnEpisode *episode = pnn_alloc(sizeof(PnnEpisode) + lengths[0] + lengths[1], 1);
	char *ids = (char *) (episode + 1);

	*episode = (PnnEpisode){{memcpy(ids, pair[0]->piece.id, lengths[0]),
							 memcpy(ids + lengths[0], pair[1]->piece.id, lengths[1])},
							{pair[0]->object, pair[1]->object},
							first,
							first,
							clock ? clock->step : 0};
	return episode;
}

bool
pnn_episode_is_over(const PnnEpisode *episode, const PnnEpisodeRules *rules, int64_t time)
{
	return time - episode->last > rules->max_break + episode->slack;
}

static Outcome *
new_outcome(int worlds)
{
	Outcome *outcome = PNN_NEW_ZERO(Outcome, 1);

	outcome->played = INT64_MIN;
	outcome->block_count = (worlds + PNN_BLOCK_WORLDS - 1) / PNN_BLOCK_WORLDS;
	outcome->blocks = PNN_NEW(Block, outcome->block_count);
	for (int i = 0; i < outcome->block_count; i++)
		outcome->blocks[i] =
			(Block){i * PNN_BLOCK_WORLDS, PNN_MIN(PNN_BLOCK_WORLDS, worlds - i * PNN_BLOCK_WORLDS),
					.common = NO_RUN};
	return outcome;
}

static void
free_outcome(Outcome *outcome)
{
	for (int i = 0; i < outcome->block_count; i++)
	{
		pnn_free(outcome->blocks[i].met);
		pnn_free(outcome->blocks[i].runs);
	}
	pnn_free(outcome->blocks);
	pnn_free(outcome);
}

/* One block of worlds at work on an episode. */
typedef struct Player
{
	const PnnEpisode *episode;
	PnnEpisodeRules *rules;
	Outcome *outcome;
	Block *block;
	int count; /* of the worlds that are still traced */
	int64_t played;
	double longest_break;
	double least_duration;
} Player;

/* Returns whether the run is now a meeting. */
static inline bool
extend_run(const Player *player, Run *run, double start, double end)
{
	if (start - run->end > player->longest_break)
		run->start = start;
	run->end = end;
	return end - run->start >= player->least_duration;
}

static void
note_meeting(Block *block, int world)
{
	uint64_t *word = &block->met[world / PNN_WORD_WORLDS];
	uint64_t bit = UINT64_C(1) << world % PNN_WORD_WORLDS;

	block->met_count += !(*word & bit);
	*word |= bit;
}

/*
 * Of two intervals with contact in as many worlds, the one with the nearer centres
 * is the likelier.
 */
static bool
is_likeliest(const Player *player, double share, double gap)
{
	Outcome *outcome = player->outcome;

	if (player->block != outcome->blocks || share < outcome->best_share ||
		(share == outcome->best_share && gap >= outcome->best_gap))
		return false;
	outcome->best_share = share;
	outcome->best_gap = gap;
	return true;
}

/* A tick on its own counts for one step. */
static double
seconds_of(const Player *player, const int64_t times[2])
{
	return pnn_in_seconds(times[1] - times[0] + player->episode->slack);
}

static void
play_sure_contact(Player *player, const int64_t times[2], PnnPoint a, PnnPoint b)
{
	Block *block = player->block;
	double start = pnn_in_seconds(times[0] - player->episode->first);
	double end = pnn_in_seconds(times[1] - player->episode->first);

	block->seconds += seconds_of(player, times);
	if (is_likeliest(player, 1, pnn_squared_distance(a, b)))
		player->outcome->point = pnn_blend(a, b, 0.5);
	if (extend_run(player, &block->common, start, end))
	{
		block->is_sure = true;
		block->met_count = block->count;
	}
	for (int world = 0; world < block->count && block->runs && block->met_count < block->count;
		 world++)
		if (extend_run(player, &block->runs[world], start, end))
			note_meeting(block, world);
}

static void
start_tracers(Player *player)
{
	const Block *block = player->block;
	uint64_t seed = player->rules->question->seed;
	uint64_t keys[2];

	for (int side = 0; side < 2; side++)
		keys[side] = pnn_walker_key(seed, &player->episode->objects[side], sizeof(uint64_t));
	player->count =
		block->met_count < block->count ? block->count : PNN_MIN(block->count, TIMING_WORLDS);
	pnn_tracers_start(&player->rules->tracers, keys, block->first_world, player->count);
}

static void
tell_worlds_apart(Block *block, const PnnEpisodeRules *rules)
{
	block->met = PNN_NEW_ZERO(uint64_t, block->count / PNN_WORD_WORLDS + 1);
	if (rules->min_duration == 0)
		return;
	block->runs = PNN_NEW(Run, block->count);
	for (int world = 0; world < block->count; world++)
		block->runs[world] = block->common;
}

static PnnPoint
mean_meeting_point(const PnnTracers *tracers, PnnSpace space, int count, int hits)
{
	ptrdiff_t stride = tracers->sides[0].walker.world_count;
	PnnPoint mean = {{0}};

	for (int world = 0, taken = 0; world < count && taken < 2 * hits; world++)
		for (int side = 0; side < 2 && tracers->enter[world] <= tracers->leave[world];
			 side++, taken++)
		{
			double *const *ends = tracers->sides[side].ends;

			mean = pnn_add(mean, 0.5 / hits,
						   pnn_blend(pnn_point_in_rows(space, ends[0], stride, world),
									 pnn_point_in_rows(space, ends[1], stride, world),
									 (tracers->enter[world] + tracers->leave[world]) / 2));
		}
	return mean;
}

/* Visits only the worlds with contact. Returns how many, and adds their shares of the interval. */
static int
note_contacts(const Player *player, const PnnIntervals *intervals, bool is_open, double *shares)
{
	const PnnTracers *tracers = &player->rules->tracers;
	double start = pnn_in_seconds(intervals->times[0] - player->episode->first);
	double length = pnn_in_seconds(intervals->times[1] - intervals->times[0]);
	int rounded = pnn_round_up_to_words(player->count);
	uint64_t words[PNN_BLOCK_WORLDS / PNN_WORD_WORLDS];
	Block *block = player->block;
	double sum = 0;
	int hits = 0;

	pnn_kernels->at_most(tracers->enter, tracers->leave, rounded, words);
	words[rounded / PNN_WORD_WORLDS - 1] &= UINT64_MAX >> (rounded - player->count);
	for (int i = 0; i < rounded / PNN_WORD_WORLDS; i++)
		for (uint64_t word = words[i]; word != 0; word &= word - 1, hits++)
		{
			int world = i * PNN_WORD_WORLDS + __builtin_ctzll(word);
			double enter = tracers->enter[world];
			double leave = tracers->leave[world];

			sum += leave - enter;
			if (is_open &&
				(block->runs == NULL || extend_run(player, &block->runs[world],
												   start + enter * length, start + leave * length)))
				note_meeting(block, world);
		}
	*shares += sum;
	return hits;
}

static void
play_doubtful_contact(Player *player, const PnnIntervals *intervals, double gap)
{
	PnnTracers *tracers = &player->rules->tracers;
	Block *block = player->block;
	bool is_open = block->met_count < block->count;
	double shares = 0;

	if (is_open && block->met == NULL)
		tell_worlds_apart(block, player->rules);
	if (!is_open && player->count > TIMING_WORLDS)
		start_tracers(player);
	pnn_trace_contact(tracers, intervals, player->rules->distance);

	int hits = note_contacts(player, intervals, is_open, &shares);

	block->seconds += seconds_of(player, intervals->times) * shares / player->count;
	if (hits > 0 && is_likeliest(player, (double) hits / player->count, gap))
		player->outcome->point = mean_meeting_point(tracers, intervals->legs[0]->space,
													player->count, PNN_MIN(hits, PLACING_WORLDS));
}

static void
play_stages(Player *player, const Part *part, const PnnStage stages[2])
{
	PnnEpisodeRules *rules = player->rules;
	PnnPiece *pieces[2] = {&part->pair[0]->piece, &part->pair[1]->piece};
	PnnIntervals intervals = {
		.first = PNN_MAX(part->first, PNN_MAX(stages[0].location.time, stages[1].location.time)),
		.last = PNN_MIN(part->last, PNN_MIN(stages[0].end, stages[1].end)),
		.clock = pnn_contact_clock(&pieces[0]->trajectory, &pieces[1]->trajectory)};

	for (int side = 0; side < 2; side++)
		intervals.legs[side] =
			pnn_piece_leg(pieces[side], stages[side].location, &rules->legs)->leg;
	while (pnn_next_interval(&intervals))
	{
		PnnProximity proximity = pnn_interval_proximity(&intervals, rules->distance);
		double nearest =
			pnn_nearest_fraction(pnn_interval_gap(&intervals, 0), pnn_interval_gap(&intervals, 1));
		PnnPoint a = pnn_blend(intervals.balls[0][0].centre, intervals.balls[0][1].centre, nearest);
		PnnPoint b = pnn_blend(intervals.balls[1][0].centre, intervals.balls[1][1].centre, nearest);

		/* A tick that ends one leg and starts the next counts once. */
		if (intervals.clock && intervals.times[0] <= player->played)
			continue;
		player->played = intervals.times[1];
		if (proximity == PNN_ALWAYS_WITHIN)
			play_sure_contact(player, intervals.times, a, b);
		else if (proximity == PNN_MAYBE_WITHIN)
			play_doubtful_contact(player, &intervals, pnn_squared_distance(a, b));
	}
}

static bool
next_stage(const Part *part, int side, PnnStage *stage)
{
	const PnnPiece *piece = &part->pair[side]->piece;

	return pnn_next_stage(&piece->trajectory, piece->until, part->first, part->last, stage);
}

static void
play_part(Player *player, const Part *part)
{
	PnnStage stages[2] = {0};

	if (!next_stage(part, 0, &stages[0]) || !next_stage(part, 1, &stages[1]))
		return;
	for (;;)
	{
		if (PNN_MAX(stages[0].location.time, stages[1].location.time) <=
			PNN_MIN(stages[0].end, stages[1].end))
			play_stages(player, part, stages);
		pnn_poll();

		int side = stages[1].end < stages[0].end;

		if (!next_stage(part, side, &stages[side]))
			return;
	}
}

/* The first `count` parts, as far as they lie within the episode. */
static void
play(const PnnEpisode *episode, PnnEpisodeRules *rules, Outcome *outcome, int count)
{
	double bias = 0;

	for (Block *block = outcome->blocks; block < outcome->blocks + outcome->block_count; block++)
	{
		Player player = {episode,
						 rules,
						 outcome,
						 block,
						 .played = outcome->played,
						 .longest_break = pnn_in_seconds(rules->max_break + episode->slack) + SEAM,
						 .least_duration = pnn_in_seconds(rules->min_duration) - SEAM};

		rules->tracers.space.bias = 0;
		start_tracers(&player);
		for (int i = 0; i < count && episode->parts[i].first <= episode->last; i++)
		{
			Part part = episode->parts[i];

			part.last = PNN_MIN(part.last, episode->last);
			play_part(&player, &part);
		}
		bias = fmax(bias, rules->tracers.space.bias);
	}
	outcome->bias += bias;
	outcome->played = episode->parts[count - 1].last;
}

static void
let_go(PnnEpisode *episode, int count)
{
	for (int i = 0; i < count; i++)
		for (int side = 0; side < 2; side++)
			episode->parts[i].pair[side]->holders--;
	episode->part_count -= count;
	memmove(episode->parts, episode->parts + count, episode->part_count * sizeof(Part));
}

static void
play_in_all_worlds(PnnEpisode *episode, PnnEpisodeRules *rules, int count)
{
	if (episode->outcome == NULL)
		episode->outcome = new_outcome(rules->question->samples);
	play(episode, rules, episode->outcome, count);
	let_go(episode, count);
}

void
pnn_episode_follow(PnnEpisode *episode, PnnSharedPiece *const pair[2], int64_t first, int64_t last)
{
	int latest = episode->part_count - 1;

	if (latest >= 0 && episode->parts[latest].pair[0] == pair[0] &&
		episode->parts[latest].pair[1] == pair[1])
	{
		episode->parts[latest].last = PNN_MAX(episode->parts[latest].last, last);
		return;
	}
	if (episode->part_count == episode->capacity)
	{
		episode->capacity = PNN_MAX(2 * episode->capacity, 1);
		episode->parts = pnn_resize(episode->parts, episode->capacity, sizeof(Part));
	}
	episode->parts[episode->part_count++] = (Part){{pair[0], pair[1]}, first, last};
	pair[0]->holders++;
	pair[1]->holders++;
}

void
pnn_episode_extend(PnnEpisode *episode, PnnEpisodeRules *rules, PnnSharedPiece *const pair[2],
				   int64_t first, int64_t last)
{
	pnn_episode_follow(episode, pair, first, last);
	episode->last = PNN_MAX(episode->last, last);

	/* The latest part may still grow. */
	if (episode->part_count > MOST_PARTS)
		play_in_all_worlds(episode, rules, episode->part_count - 1);
}

/* By Chernoff's bound: whether so few hits all but rule out that the threshold is reached. */
static bool
falls_short(int hits, int worlds, double threshold)
{
	double share = (double) hits / worlds;

	if (share >= threshold)
		return false;
	return threshold == 1 || worlds * ((hits > 0 ? share * log(share / threshold) : 0) +
									   (1 - share) * log((1 - share) / (1 - threshold))) >
								 -log(TRIAL_RISK);
}

static bool
fails_a_trial(const PnnEpisode *episode, PnnEpisodeRules *rules)
{
	const PnnQuestion *question = rules->question;
	bool fails = episode->last - episode->first < rules->min_duration;

	for (int worlds = FIRST_TRIAL_WORLDS;
		 !fails && worlds * TRIAL_GROWTH <= PNN_MIN(question->samples, PNN_BLOCK_WORLDS);
		 worlds *= TRIAL_GROWTH)
	{
		if (!falls_short(0, worlds, question->threshold))
			continue;

		Outcome *trial = new_outcome(worlds);

		play(episode, rules, trial, episode->part_count);

		int hits = trial->blocks[0].met_count;

		free_outcome(trial);
		fails = falls_short(hits, worlds, question->threshold);
		if (hits >= question->threshold * worlds)
			break;
	}
	return fails;
}

bool
pnn_episode_judge(PnnEpisode *episode, PnnEpisodeRules *rules, PnnEncounter *encounter)
{
	const PnnQuestion *question = rules->question;
	bool has_doubt = false;
	double seconds = 0;
	int hits = 0;

	if (episode->outcome == NULL && fails_a_trial(episode, rules))
		return false;
	play_in_all_worlds(episode, rules, episode->part_count);

	const Outcome *outcome = episode->outcome;

	for (const Block *block = outcome->blocks; block < outcome->blocks + outcome->block_count;
		 block++)
	{
		hits += block->met_count;
		seconds += block->seconds * block->count / question->samples;
		has_doubt |= !block->is_sure;
	}
	if (!pnn_qualifies(question, (double) hits / question->samples))
		return false;
	*encounter = (PnnEncounter){{episode->ids[0], episode->ids[1]},
								episode->first,
								episode->last,
								has_doubt ? pnn_sampled_chance(hits, question, outcome->bias)
										  : pnn_known_chance(1),
								has_doubt ? PNN_SAMPLE : PNN_EXACT,
								seconds,
								outcome->point};
	return true;
}

void
pnn_episode_free(PnnEpisode *episode)
{
	let_go(episode, episode->part_count);
	if (episode->outcome)
		free_outcome(episode->outcome);
	pnn_free(episode->parts);
	pnn_free(episode);
}
