/* Plays a pair's parts interval by interval, in one block of worlds after another. */
#include "core/within/meetings.h"

#include "core/exact/cost.h"

/* Once a pair has met in all worlds of a block, so many of them go on to tell the seconds. */
#define TIMING_WORLDS 512

/* The meeting point is the mean of so many worlds with contact. */
#define PLACING_WORLDS 256

/* In seconds. Contacts that rounding leaves this far apart are one. */
#define SEAM 2e-6

/* Contacts with no long break between them, in seconds from the episode's start. */
typedef struct Streak
{
	double start;
	double end;
} Streak;

#define NO_STREAK ((Streak){-INFINITY, -INFINITY})

typedef struct Block
{
	int first_world;
	int count;
	int met_count;
	uint64_t *met;	 /* a bit per world; NULL while all have fared alike */
	Streak *streaks; /* NULL then too, and if any contact is a meeting */
	Streak common;	 /* of the contacts that all worlds have */
	bool is_sure;	 /* these alone are a meeting */
	double seconds;	 /* the mean */
} Block;

struct PnnMeetings
{
	Block *blocks;
	int block_count;
	double bias;
	int64_t played;	   /* until this time */
	double best_share; /* of the worlds in contact during one interval; with its gap and point */
	double best_gap;
	PnnPoint point;
};

const PnnClock *
pnn_contact_clock(const PnnTrajectory *a, const PnnTrajectory *b)
{
	return !pnn_counts_moves(a->header)	  ? &a->header->clock
		   : !pnn_counts_moves(b->header) ? &b->header->clock
										  : NULL;
}

PnnIntervals
pnn_part_intervals(const PnnPart *part, const PnnStage stages[2], PnnLegSource *legs)
{
	PnnPiece *pieces[2] = {&part->pair[0]->piece, &part->pair[1]->piece};
	PnnIntervals intervals = {
		.first = PNN_MAX(part->first, PNN_MAX(stages[0].location.time, stages[1].location.time)),
		.last = PNN_MIN(part->last, PNN_MIN(stages[0].end, stages[1].end)),
		.clock = pnn_contact_clock(&pieces[0]->trajectory, &pieces[1]->trajectory)};

	for (int side = 0; side < 2; side++)
		intervals.legs[side] = pnn_piece_leg(pieces[side], stages[side].location, legs)->leg;
	return intervals;
}

PnnMeetings *
pnn_meetings_create(int worlds)
{
	PnnMeetings *meetings = PNN_NEW_ZERO(PnnMeetings, 1);

	meetings->played = INT64_MIN;
	meetings->block_count = (worlds + PNN_BLOCK_WORLDS - 1) / PNN_BLOCK_WORLDS;
	meetings->blocks = PNN_NEW(Block, meetings->block_count);
	for (int i = 0; i < meetings->block_count; i++)
		meetings->blocks[i] =
			(Block){i * PNN_BLOCK_WORLDS, PNN_MIN(PNN_BLOCK_WORLDS, worlds - i * PNN_BLOCK_WORLDS),
					.common = NO_STREAK};
	return meetings;
}

void
pnn_meetings_free(PnnMeetings *meetings)
{
	for (int i = 0; i < meetings->block_count; i++)
	{
		pnn_free(meetings->blocks[i].met);
		pnn_free(meetings->blocks[i].streaks);
	}
	pnn_free(meetings->blocks);
	pnn_free(meetings);
}

/* One block of worlds at work on an episode. */
typedef struct Player
{
	const PnnPair *pair;
	PnnEpisodeRules *rules;
	PnnMeetings *meetings;
	Block *block;
	int count; /* of the worlds that are still traced */
	int64_t played;
	double longest_break;
	double least_duration;
} Player;

/* Returns whether the streak is now a meeting. */
static inline bool
extend_streak(const Player *player, Streak *streak, double start, double end)
{
	if (start - streak->end > player->longest_break)
		streak->start = start;
	streak->end = end;
	return end - streak->start >= player->least_duration;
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
	PnnMeetings *meetings = player->meetings;

	if (player->block != meetings->blocks || share < meetings->best_share ||
		(share == meetings->best_share && gap >= meetings->best_gap))
		return false;
	meetings->best_share = share;
	meetings->best_gap = gap;
	return true;
}

/* A tick on its own counts for one step. */
static double
seconds_of(const Player *player, const int64_t times[2])
{
	return pnn_in_seconds(times[1] - times[0] + player->pair->slack);
}

static void
play_sure_contact(Player *player, const int64_t times[2], PnnPoint a, PnnPoint b)
{
	Block *block = player->block;
	double start = pnn_in_seconds(times[0] - player->pair->first);
	double end = pnn_in_seconds(times[1] - player->pair->first);

	block->seconds += seconds_of(player, times);
	if (is_likeliest(player, 1, pnn_squared_distance(a, b)))
		player->meetings->point = pnn_blend(a, b, 0.5);
	if (extend_streak(player, &block->common, start, end))
	{
		block->is_sure = true;
		block->met_count = block->count;
	}
	for (int world = 0; world < block->count && block->streaks && block->met_count < block->count;
		 world++)
		if (extend_streak(player, &block->streaks[world], start, end))
			note_meeting(block, world);
}

static void
start_tracers(Player *player)
{
	const Block *block = player->block;
	uint64_t seed = player->rules->question->seed;
	uint64_t keys[2];

	for (int side = 0; side < 2; side++)
		keys[side] = pnn_walker_key(seed, &player->pair->objects[side], sizeof(uint64_t));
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
	block->streaks = PNN_NEW(Streak, block->count);
	for (int world = 0; world < block->count; world++)
		block->streaks[world] = block->common;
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
	double start = pnn_in_seconds(intervals->times[0] - player->pair->first);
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
			if (is_open && (block->streaks == NULL ||
							extend_streak(player, &block->streaks[world], start + enter * length,
										  start + leave * length)))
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
		player->meetings->point = mean_meeting_point(tracers, intervals->legs[0]->space,
													 player->count, PNN_MIN(hits, PLACING_WORLDS));
}

static void
play_stages(Player *player, const PnnPart *part, const PnnStage stages[2])
{
	PnnEpisodeRules *rules = player->rules;
	PnnIntervals intervals = pnn_part_intervals(part, stages, &rules->legs);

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
next_stage(const PnnPart *part, int side, PnnStage *stage)
{
	const PnnPiece *piece = &part->pair[side]->piece;

	return pnn_next_stage(&piece->trajectory, piece->until, part->first, part->last, stage);
}

static void
play_part(Player *player, const PnnPart *part)
{
	PnnStage stages[2] = {0};

	if (!next_stage(part, 0, &stages[0]) || !next_stage(part, 1, &stages[1]))
		return;
	for (;;)
	{
		if (pnn_stages_overlap(&stages[0], &stages[1]))
			play_stages(player, part, stages);
		pnn_poll();

		int side = stages[1].end < stages[0].end;

		if (!next_stage(part, side, &stages[side]))
			return;
	}
}

void
pnn_meetings_play(PnnMeetings *meetings, const PnnPair *pair, PnnEpisodeRules *rules,
				  const PnnPart *parts, int count)
{
	double bias = 0;

	for (Block *block = meetings->blocks; block < meetings->blocks + meetings->block_count; block++)
	{
		Player player = {pair,
						 rules,
						 meetings,
						 block,
						 .played = meetings->played,
						 .longest_break = pnn_in_seconds(rules->max_break + pair->slack) + SEAM,
						 .least_duration = pnn_in_seconds(rules->min_duration) - SEAM};

		rules->tracers.space.bias = 0;
		start_tracers(&player);
		for (int i = 0; i < count && parts[i].first <= pair->last; i++)
		{
			PnnPart part = parts[i];

			part.last = PNN_MIN(part.last, pair->last);
			play_part(&player, &part);
		}
		bias = fmax(bias, rules->tracers.space.bias);
	}
	meetings->bias += bias;
	meetings->played = parts[count - 1].last;
}

PnnMeetingCount
pnn_meetings_count(const PnnMeetings *meetings)
{
	const Block *last = &meetings->blocks[meetings->block_count - 1];
	PnnMeetingCount count = {0, true, meetings->bias, 0, meetings->point};

	for (const Block *block = meetings->blocks; block <= last; block++)
	{
		count.hits += block->met_count;
		count.is_sure &= block->is_sure;
		count.seconds += block->seconds * block->count / (last->first_world + last->count);
	}
	return count;
}
