/*
 * Contacts come from three sources: from bounds, which hold for all worlds; from batches, for two
 * ensembles; and from the tracer for anything else. Most worlds only need to know whether they have
 * a contact. The others are *followed*, contact by contact.
 */
#include "core/within/player.h"

#include <string.h>

#include "core/exact/cost.h"

/*
 * The likeliest interval, and the meeting point in it, are found from this many worlds with
 * contact.
 */
#define PLACING_WORLDS 64

/* Contacts that rounding leaves this many seconds apart count as one. */
#define SEAM 2e-6

#define NEVER (-INFINITY)
#define NO_CONTACT ((PnnWorld){NEVER, NEVER, NEVER, NEVER})

#define BLOCK_WORDS (PNN_BLOCK_WORLDS / PNN_WORD_WORLDS)

typedef struct Player
{
	PnnMeetingRules *rules;
	PnnBlock block;
	PnnFindings *findings;
	PnnWalk walk;
	int words;
	bool is_leaving;
	int followed;	/* this many of the first worlds are followed */
	bool is_awake;	/* rules->worlds has been set up for those */
	double resumed; /* when the last play ended */
	double slack;	/* see pnn_walk_slack; this and the next two are in seconds */
	double longest_break;
	double least_duration;
	PnnWorld common; /* the contacts that all worlds have */
	int64_t sure[2]; /* the latest of those, until it is added to the worlds */
	bool has_sure;
} Player;

static double
seconds_at(const Player *player, int64_t time)
{
	return pnn_in_seconds(time - player->findings->origin);
}

static double
time_within(const Player *player, const int64_t times[2], double fraction)
{
	return seconds_at(player, times[0]) + fraction * pnn_in_seconds(times[1] - times[0]);
}

/* Returns whether the contact is part of a meeting. If it begins a new meeting, that is counted. */
static inline bool
extend_streak(const Player *player, PnnWorld *world, double start, double end, double *meetings)
{
	if (start - world->end > player->longest_break + player->slack)
		world->start = start;
	world->end = end;
	if (end - world->start < player->least_duration)
		return false;
	*meetings += world->departure < world->start;
	if (world->arrival == NEVER)
		world->arrival = world->start;
	world->departure = end;
	return true;
}

/* Most plays of a long time have no contact, so the worlds are not set up until the first one. */
static void
wake_worlds(Player *player)
{
	double time = player->resumed;

	for (int i = 0; i < player->followed && !player->is_awake; i++)
		player->rules->worlds[i] = i < player->block.timed && pnn_has_bit(player->block.ongoing, i)
									   ? (PnnWorld){time, time, time, time}
									   : NO_CONTACT;
	player->is_awake = true;
}

static inline void
note_contact(const Player *player, int world, double start, double end)
{
	double untimed = 0;
	bool is_timed = world < player->block.timed;

	if (is_timed)
		player->findings->seconds += end - start + player->slack;
	if (extend_streak(player, &player->rules->worlds[world], start, end,
					  is_timed ? &player->findings->meetings : &untimed))
		pnn_set_bit(player->block.met, world);
}

/* Returns the bits of a word that belong to the worlds before `count`. */
static uint64_t
bits_before(int count, int word)
{
	int rest = count - word * PNN_WORD_WORLDS;

	return rest >= PNN_WORD_WORLDS ? UINT64_MAX : rest <= 0 ? 0 : (UINT64_C(1) << rest) - 1;
}

/* Sets the bits of the worlds that still have to be played, and returns whether there are any. */
static bool
find_open_worlds(const Player *player, uint64_t *open)
{
	uint64_t any = 0;

	for (int i = 0; i < player->words; i++)
		any |= open[i] = (~player->block.met[i] & bits_before(player->block.count, i)) |
						 bits_before(player->block.timed, i);
	return any != 0;
}

static void
settle_all(Player *player)
{
	player->findings->is_sure = true;
	memset(player->block.met, 0xFF, player->words * sizeof(uint64_t));
}

/* Of two intervals with contact in as many worlds, the one with the nearer centres is likelier. */
static bool
is_likeliest(const Player *player, double share, double gap)
{
	PnnFindings *findings = player->findings;

	if (share < findings->best_share ||
		(share == findings->best_share && gap >= findings->best_gap))
		return false;
	findings->best_share = share;
	findings->best_gap = gap;
	return true;
}

static bool
looks_for_point(const Player *player)
{
	return player->rules->wants_point && player->block.timed > 0;
}

/*
 * Lists up to PLACING_WORLDS timed worlds whose bits are set. Sets `weight` to the share of all
 * worlds that each stands for.
 */
static int
list_placing_worlds(const Player *player, const uint64_t *bits, int *worlds, double *weight)
{
	int timed = player->block.timed;
	int count = 0;

	for (int i = 0; i * PNN_WORD_WORLDS < timed; i++)
		for (uint64_t rest = bits[i] & bits_before(timed, i); rest != 0 && count < PLACING_WORLDS;
			 rest &= rest - 1)
			worlds[count++] = i * PNN_WORD_WORLDS + __builtin_ctzll(rest);
	*weight = count > 0 ? (double) pnn_count_bits(bits, timed) / timed / count : 0;
	return count;
}

static void
tell_sure_contact(Player *player)
{
	if (!player->has_sure)
		return;

	double start = seconds_at(player, player->sure[0]);
	double end = seconds_at(player, player->sure[1]);

	wake_worlds(player);
	for (int world = 0; world < player->followed; world++)
		note_contact(player, world, start, end);
	player->has_sure = false;
}

static void
play_sure_contact(Player *player)
{
	const PnnIntervals *intervals = &player->walk.intervals;
	double meetings = 0;

	if (intervals->times[0] - player->sure[1] > pnn_walk_slack(&player->walk))
		tell_sure_contact(player);
	if (!player->has_sure)
		player->sure[0] = intervals->times[0];
	player->sure[1] = intervals->times[1];
	player->has_sure = true;
	if (extend_streak(player, &player->common, seconds_at(player, intervals->times[0]),
					  seconds_at(player, intervals->times[1]), &meetings))
		settle_all(player);
	if (looks_for_point(player) && is_likeliest(player, 1, pnn_least_square_gap(intervals)))
	{
		double nearest =
			pnn_nearest_fraction(pnn_interval_gap(intervals, 0), pnn_interval_gap(intervals, 1));
		const PnnLayerBall(*balls)[2] = intervals->balls;

		player->findings->point =
			pnn_blend(pnn_blend(balls[0][0].centre, balls[0][1].centre, nearest),
					  pnn_blend(balls[1][0].centre, balls[1][1].centre, nearest), 0.5);
	}
}

/* A contact runs on from one move to the next if that starts within the distance. */
static void
follow_through_batch(const Player *player, int world)
{
	const PnnBatch *batch = &player->rules->batch;
	PnnTouches touches = player->rules->touches[world];
	uint32_t joined = touches.touching & touches.starting & touches.touching << 1;
	uint32_t starts = touches.touching & ~joined;

	for (uint32_t ends = touches.touching & ~(joined >> 1); ends != 0;
		 ends &= ends - 1, starts &= starts - 1)
	{
		int first = __builtin_ctz(starts);
		int last = __builtin_ctz(ends);
		PnnPart part = pnn_batch_part(batch, world, first);

		if (last > first)
			part.to = pnn_batch_part(batch, world, last).to;
		note_contact(player, world, time_within(player, batch->times + first, part.from),
					 time_within(player, batch->times + last, part.to));
	}
}

static void
place_in_batch(const Player *player, const uint64_t *touching)
{
	const PnnBatch *batch = &player->rules->batch;
	const PnnTouches *touches = player->rules->touches;
	int worlds[PLACING_WORLDS];
	int hits[PNN_BATCH_MOVES] = {0};
	double weight;
	int count = list_placing_worlds(player, touching, worlds, &weight);
	int best = -1;

	for (int i = 0; i < count; i++)
		for (uint32_t rest = touches[worlds[i]].touching; rest != 0; rest &= rest - 1)
			hits[__builtin_ctz(rest)]++;
	for (int move = 0; move < batch->rows.moves; move++)
		if (hits[move] > 0 && is_likeliest(player, hits[move] * weight, batch->gaps[move]))
			best = move;
	if (best < 0)
		return;
	player->findings->point = (PnnPoint){{0}};
	for (int i = 0; i < count; i++)
		if (touches[worlds[i]].touching >> best & 1)
		{
			PnnPart part = pnn_batch_part(batch, worlds[i], best);

			player->findings->point =
				pnn_add(player->findings->point, 1.0 / hits[best],
						pnn_batch_point(batch, worlds[i], best, (part.from + part.to) / 2));
		}
}

static void
play_batch(Player *player)
{
	PnnBatch *batch = &player->rules->batch;
	int followed = pnn_round_up_to_words(player->followed);
	uint64_t touching[BLOCK_WORDS];

	if (batch->rows.moves == 0)
		return;
	pnn_batch_close(batch);
	find_open_worlds(player, touching);
	pnn_kernels->touch(&batch->rows, batch->paths, followed, touching, player->rules->touches);
	pnn_kernels->touch(
		&batch->rows, (const uint32_t *[]){batch->paths[0] + followed, batch->paths[1] + followed},
		player->words * PNN_WORD_WORLDS - followed, touching + followed / PNN_WORD_WORLDS, NULL);
	wake_worlds(player);
	for (int i = 0; i < player->words; i++)
	{
		uint64_t followed_bits = bits_before(player->followed, i);

		player->block.met[i] |= touching[i] & ~followed_bits;
		for (uint64_t rest = touching[i] & followed_bits; rest != 0; rest &= rest - 1)
			follow_through_batch(player, i * PNN_WORD_WORLDS + __builtin_ctzll(rest));
	}
	if (looks_for_point(player))
		place_in_batch(player, touching);
	batch->rows.moves = 0;
}

/*
 * Looks for the meeting point in a traced interval. This is only for two objects, whose cases are
 * worlds.
 */
static void
place_in_trace(const Player *player)
{
	const PnnTracers *tracers = &player->rules->tracers;
	PnnSpace space = player->walk.pair->space;
	PnnPoint *point = &player->findings->point;
	int worlds[PLACING_WORLDS];
	double weight;
	int count = list_placing_worlds(player, tracers->touching, worlds, &weight);

	if (count == 0 ||
		!is_likeliest(player, count * weight, pnn_least_square_gap(&player->walk.intervals)))
		return;
	*point = (PnnPoint){{0}};
	for (const int *world = worlds; world < worlds + count; world++)
		for (int side = 0; side < 2; side++)
			*point = pnn_add(*point, 0.5 / count,
							 pnn_blend(pnn_traced_point(tracers, space, side, 0, *world),
									   pnn_traced_point(tracers, space, side, 1, *world),
									   (tracers->enter[*world] + tracers->leave[*world]) / 2));
}

static void
follow_through_trace(const Player *player, int world, int index)
{
	const int64_t *times = player->walk.intervals.times;
	int count;
	PnnPart room;
	const PnnPart *parts =
		pnn_traced_parts(&player->rules->tracers, &player->walk, index, &room, &count);

	for (int i = 0; i < count; i++)
		note_contact(player, world, time_within(player, times, parts[i].from),
					 time_within(player, times, parts[i].to));
}

/* Returns the bits for one word of worlds, given the bits of the paths that they take. */
static uint64_t
bits_by_path(const uint64_t *bits, const uint32_t *paths)
{
	uint64_t word = 0;

	for (int i = 0; i < PNN_WORD_WORLDS; i++)
		word |= (uint64_t) pnn_has_bit(bits, paths[i]) << i;
	return word;
}

static void
play_traced(Player *player, const uint64_t *open)
{
	PnnTracers *tracers = &player->rules->tracers;
	const PnnWalk *walk = &player->walk;
	bool may_skip = !pnn_cases_are_paths(walk) && player->block.timed == 0;

	pnn_trace_contact(tracers, walk, may_skip ? player->block.met : NULL);
	if (player->is_leaving)
		pnn_trace_leaving(tracers, walk);
	if (pnn_count_bits(tracers->touching, tracers->moves.count) == 0)
		return;

	const uint32_t *paths = tracers->is_by_path ? pnn_trace_paths(tracers, walk, 0) : NULL;

	wake_worlds(player);
	for (int i = 0, first = 0; i < player->words; i++, first += PNN_WORD_WORLDS)
	{
		uint64_t followed_bits = bits_before(player->followed, i);
		uint64_t touching = open[i] & (paths ? bits_by_path(tracers->touching, paths + first)
											 : tracers->touching[i]);

		player->block.met[i] |= touching & ~followed_bits;
		for (uint64_t rest = touching & followed_bits; rest != 0; rest &= rest - 1)
		{
			int world = first + __builtin_ctzll(rest);

			follow_through_trace(player, world, paths ? (int) paths[world] : world);
		}
	}
	if (looks_for_point(player))
		place_in_trace(player);
}

/* Plays one interval. Returns false once no world needs to be played any further. */
static bool
play_interval(Player *player)
{
	PnnMeetingRules *rules = player->rules;
	const PnnWalk *walk = &player->walk;
	uint64_t open[BLOCK_WORDS];

	if (walk->proximity == (player->is_leaving ? PNN_ALWAYS_WITHIN : PNN_NEVER_WITHIN))
		return true;
	if (walk->proximity == PNN_MAYBE_WITHIN && pnn_batch_has_room(&rules->batch, walk))
	{
		pnn_batch_add(&rules->batch, &rules->tracers, walk);
		return true;
	}
	play_batch(player);
	player->slack = pnn_in_seconds(pnn_walk_slack(walk));
	if (walk->proximity == PNN_NEVER_WITHIN)
		settle_all(player);
	else if (walk->proximity == PNN_ALWAYS_WITHIN)
		play_sure_contact(player);
	else
		tell_sure_contact(player);
	if (!find_open_worlds(player, open))
		return false;
	if (walk->proximity != PNN_MAYBE_WITHIN)
		return true;
	player->findings->has_doubt = true;
	if (!player->is_leaving && pnn_batch_suits(walk))
		pnn_batch_add(&rules->batch, &rules->tracers, walk);
	else
		play_traced(player, open);
	return true;
}

/*
 * Notes which worlds are in contact at the end, so that the next play does not count those meetings
 * again.
 */
static void
suspend(const Player *player, int64_t last)
{
	double earliest = seconds_at(player, last) - player->longest_break - player->slack;

	memset(player->block.ongoing, 0, pnn_round_up_to_words(player->block.timed) / 8);
	for (int world = 0; world < player->block.timed && player->is_awake; world++)
		if (player->rules->worlds[world].end >= earliest)
			pnn_set_bit(player->block.ongoing, world);
}

double
pnn_play(const PnnPair *pair, PnnMeetingRules *rules, const PnnBlock *block, int64_t done,
		 int64_t last, PnnFindings *findings)
{
	Player player = {rules,
					 *block,
					 findings,
					 pnn_pair_walk(pair, PNN_MAX(done, findings->origin), last),
					 .words = pnn_round_up_to_words(block->count) / PNN_WORD_WORLDS,
					 .is_leaving = rules->question->quantifier == PNN_FORALL,
					 .followed = rules->min_duration > 0 ? block->count : block->timed,
					 .resumed = pnn_in_seconds(done - findings->origin),
					 .longest_break = pnn_in_seconds(rules->max_break) + SEAM,
					 .least_duration = pnn_in_seconds(rules->min_duration) - SEAM,
					 .common = NO_CONTACT};

	if (rules->worlds == NULL)
	{
		int most = pnn_round_up_to_words(PNN_MIN(rules->question->samples, PNN_BLOCK_WORLDS));

		rules->worlds = PNN_NEW(PnnWorld, most);
		rules->touches = PNN_NEW(PnnTouches, most);
	}
	player.walk.done = done;
	player.walk.needs_legs = looks_for_point(&player);
	pnn_tracers_start(&rules->tracers, pair, block->first_world, block->count);
	while (pnn_walk_on(&player.walk) && play_interval(&player))
		;
	pnn_walk_end(&player.walk);
	play_batch(&player);
	tell_sure_contact(&player);
	suspend(&player, last);
	return rules->tracers.space.bias;
}
