/*
 * Time is cut into slabs. In each, a plane sweep over the objects' boxes finds
 * the pairs that may come close, and only those are followed interval by
 * interval. No result depends on where the slabs are cut.
 */
#include "core/within/encounters.h"

#include <string.h>

#include "core/base/weight_map.h"
#include "core/within/contact.h"
#include "core/within/overlaps.h"

/* About two usual legs. */
#define SLAB_STEPS 16

/* Past this, the legs that the sweep has left behind are freed; an episode may adapt them again. */
#define LEG_BYTES ((size_t) 96 << 20)

/* One stage of one piece that touches the slab. */
typedef struct Segment
{
	PnnSharedPiece *piece;
	PnnStage stage;
	PnnBox box;
} Segment;

/* An object's segments, in time order. */
typedef struct Mover
{
	const Segment *first;
	const Segment *end;
	int source;
	PnnSketch sketch; /* made when it is first needed; until then its parts have no length */
} Mover;

typedef struct OpenEpisode
{
	uint64_t pair;
	PnnEpisode *episode;
	bool is_close; /* the mean paths came within the distance */
} OpenEpisode;

struct PnnEncounters
{
	PnnEncounterRequest request;
	PnnEpisodeRules rules;
	bool has_frame;
	PnnTrajectoryHeader frame;
	int64_t longest_step; /* of the rows on ticks */
	int64_t slab_first;	  /* both included; the next slab starts at this one's last time */
	int64_t slab_last;

	PnnSharedPiece **pieces;
	size_t piece_count;
	size_t piece_capacity;
	Segment *segments;
	size_t segment_capacity;
	Mover *movers;

	OpenEpisode *open;
	size_t open_count;
	size_t open_capacity;
	int close_count;
	PnnWeightMap numbers; /* by pair: one more than its place among those */
};

PnnEncounters *
pnn_encounters_begin(const PnnEncounterRequest *request)
{
	PnnEncounters *encounters = PNN_NEW_ZERO(PnnEncounters, 1);

	encounters->request = *request;
	encounters->rules =
		(PnnEpisodeRules){&encounters->request.question, 0, request->min_duration,
						  request->max_break, .legs.find_model = request->find_model};
	encounters->numbers = pnn_weight_map();
	encounters->slab_first = request->first;
	return encounters;
}

static void
close_episode(PnnEncounters *encounters, PnnEpisode *episode)
{
	PnnEncounter encounter;

	if (pnn_episode_judge(episode, &encounters->rules, &encounter))
		encounters->request.report(encounters->request.context, &encounters->frame, &encounter);
	pnn_episode_free(episode);
}

/* Pairs that merely might meet do not count: sparse fixes in a city make millions of those. */
static void
count_as_close(PnnEncounters *encounters, OpenEpisode *open)
{
	if (open->is_close)
		return;
	open->is_close = true;
	if (encounters->close_count++ == encounters->request.max_pairs)
		pnn_fail(
			PNN_TOO_LARGE,
			"Use a shorter distance, select fewer objects with a view, or raise pnn.max_pairs.",
			"more pairs than pnn.max_pairs (%d) are within distance %g of each other around %s",
			encounters->request.max_pairs, encounters->request.distance,
			pnn_host->time_text(encounters->slab_first));
}

static uint64_t
pair_key(PnnSharedPiece *const pair[2])
{
	return (pair[0]->object + pnn_scramble(pair[1]->object)) >> 1;
}

/* These times may turn out to be a break in the pair's episode, if it has one. */
static void
note_break(PnnEncounters *encounters, PnnSharedPiece *const pair[2], const PnnIntervals *intervals)
{
	if (encounters->rules.max_break == 0)
		return;

	size_t number = (size_t) pnn_weight_map_get(&encounters->numbers, pair_key(pair));

	if (number > 0)
		pnn_episode_follow(encounters->open[number - 1].episode, pair, intervals->first,
						   intervals->last);
}

static OpenEpisode *
note_possible(PnnEncounters *encounters, PnnSharedPiece *const pair[2], int64_t first, int64_t last)
{
	uint64_t key = pair_key(pair);
	size_t number = (size_t) pnn_weight_map_get(&encounters->numbers, key);

	if (number == 0)
	{
		number = ++encounters->open_count;
		PNN_RESERVE(encounters->open, encounters->open_capacity, number);
		encounters->open[number - 1] = (OpenEpisode){key, pnn_episode_begin(pair, first)};
		pnn_weight_map_add(&encounters->numbers, key, (double) number);
	}

	PnnEpisode **episode = &encounters->open[number - 1].episode;

	if (pnn_episode_is_over(*episode, &encounters->rules, first))
	{
		close_episode(encounters, *episode);
		*episode = pnn_episode_begin(pair, first);
	}
	pnn_episode_extend(*episode, &encounters->rules, pair, first, last);
	return &encounters->open[number - 1];
}

static void
compare_segments(PnnEncounters *encounters, const Segment *a, const Segment *b)
{
	PnnEpisodeRules *rules = &encounters->rules;
	PnnSharedPiece *pair[2] = {a->piece, b->piece};
	int64_t grain = PNN_MIN(encounters->frame.clock.step, PNN_SECOND);
	int64_t times[2];

	if (!pnn_stages_overlap(&a->stage, &b->stage) ||
		pnn_box_min_distance((PnnSpace) encounters->frame.space, &a->box, &b->box) >
			rules->distance)
		return;

	/* Two sources may both hold an object. */
	if (pair[0]->source != pair[1]->source && strcmp(pair[0]->piece.id, pair[1]->piece.id) == 0 &&
		pnn_share_a_fix(&pair[0]->piece.trajectory, &pair[1]->piece.trajectory))
		return;

	PnnIntervals intervals = pnn_part_intervals(
		&(PnnPart){{pair[0], pair[1]}, encounters->slab_first, encounters->slab_last},
		(PnnStage[]){a->stage, b->stage}, &rules->legs);

	note_break(encounters, pair, &intervals);
	while (pnn_next_interval(&intervals))
		if (pnn_possible_contact(&intervals, rules->distance, grain, times))
		{
			OpenEpisode *open = note_possible(encounters, pair, times[0], times[1]);

			if (pnn_length(pnn_interval_gap(&intervals, 1)) <= rules->distance)
				count_as_close(encounters, open);
		}

	/* The episode may be a new one by now. */
	note_break(encounters, pair, &intervals);
}

static const PnnSketch *
sketch_of(PnnEncounters *encounters, Mover *mover)
{
	if (mover->sketch.part_length > 0)
		return &mover->sketch;
	mover->sketch = pnn_sketch(encounters->slab_first, encounters->slab_last);
	for (const Segment *segment = mover->first; segment < mover->end; segment++)
		pnn_sketch_add(
			&mover->sketch,
			pnn_piece_leg(&segment->piece->piece, segment->stage.location, &encounters->rules.legs)
				->leg,
			segment->stage.location.time, segment->stage.end);
	return &mover->sketch;
}

/* A pair with an open episode may be in a break, which is followed wherever the two are. */
static bool
is_worth_comparing(PnnEncounters *encounters, Mover *a, Mover *b)
{
	if (encounters->request.has_two_sources && a->source == b->source)
		return false;
	return pnn_sketches_may_meet(sketch_of(encounters, a), sketch_of(encounters, b),
								 encounters->rules.distance) ||
		   (encounters->rules.max_break > 0 &&
			pnn_weight_map_get(&encounters->numbers, pair_key((PnnSharedPiece *[]){
														 a->first->piece, b->first->piece})) > 0);
}

/* Movers are in the order of their sources and ids, and so is each pair. */
static void
compare_movers(void *context, size_t first, size_t second)
{
	PnnEncounters *encounters = context;
	Mover *movers[2] = {&encounters->movers[first], &encounters->movers[second]};
	const Segment *a = movers[0]->first;
	const Segment *b = movers[1]->first;

	if (!is_worth_comparing(encounters, movers[0], movers[1]))
		return;
	while (a < movers[0]->end && b < movers[1]->end)
	{
		compare_segments(encounters, a, b);
		if (b->stage.end < a->stage.end)
			b++;
		else
			a++;
		pnn_poll();
	}
}

static int
compare_objects(const PnnSharedPiece *a, const PnnSharedPiece *b)
{
	return a->source != b->source ? PNN_ORDER(a->source, b->source)
								  : strcmp(a->piece.id, b->piece.id);
}

static int
compare_pieces(const void *a, const void *b)
{
	const PnnSharedPiece *left = *(PnnSharedPiece *const *) a;
	const PnnSharedPiece *right = *(PnnSharedPiece *const *) b;
	int order = compare_objects(left, right);

	return order != 0 ? order
					  : pnn_compare_pieces(&left->piece.trajectory, &right->piece.trajectory);
}

static size_t
list_segments(PnnEncounters *encounters)
{
	size_t count = 0;

	pnn_sort(encounters->pieces, encounters->piece_count, sizeof(PnnSharedPiece *), compare_pieces);
	for (size_t i = 0; i < encounters->piece_count; i++)
	{
		PnnSharedPiece *shared = encounters->pieces[i];
		const PnnPiece *piece = &shared->piece;

		if (i > 0 && encounters->pieces[i - 1]->object == shared->object)
			pnn_check_sequence(piece->id, &encounters->pieces[i - 1]->piece.trajectory,
							   &piece->trajectory);
		for (PnnStage stage = {0};
			 pnn_next_stage(&piece->trajectory, piece->until, encounters->slab_first,
							encounters->slab_last, &stage);)
		{
			PNN_RESERVE(encounters->segments, encounters->segment_capacity, count + 1);
			encounters->segments[count++] = (Segment){
				shared, stage, pnn_stage_box(&piece->trajectory, stage.location, stage.end)};
		}
		pnn_poll_every(i);
	}
	return count;
}

static void
sweep_slab(PnnEncounters *encounters)
{
	size_t segment_count = list_segments(encounters);
	Mover *movers = encounters->movers = PNN_NEW(Mover, segment_count);
	PnnBox *boxes = PNN_NEW(PnnBox, segment_count);
	size_t count = 0;

	for (size_t i = 0; i < segment_count; i++)
	{
		const Segment *segment = &encounters->segments[i];

		if (i == 0 || segment->piece->object != segment[-1].piece->object)
		{
			boxes[count] = segment->box;
			movers[count++] = (Mover){segment, .source = segment->piece->source};
		}
		pnn_box_include(&boxes[count - 1], &segment->box);
		movers[count - 1].end = segment + 1;
	}
	pnn_find_overlaps((PnnSpace) encounters->frame.space, boxes, count, encounters->rules.distance,
					  compare_movers, encounters);
	pnn_free(movers);
	pnn_free(boxes);
}

/* Those that nothing from this time on can extend. */
static void
close_episodes(PnnEncounters *encounters, int64_t time)
{
	size_t kept = 0;

	pnn_free(encounters->numbers.slots);
	encounters->numbers = pnn_weight_map();
	encounters->close_count = 0;
	for (size_t i = 0; i < encounters->open_count; i++, pnn_poll())
	{
		OpenEpisode open = encounters->open[i];

		if (pnn_episode_is_over(open.episode, &encounters->rules, time))
			close_episode(encounters, open.episode);
		else
		{
			encounters->open[kept++] = open;
			encounters->close_count += open.is_close;
			pnn_weight_map_add(&encounters->numbers, open.pair, (double) kept);
		}
	}
	encounters->open_count = kept;
}

static void
drop_legs(PnnPiece *piece, int64_t before)
{
	for (PnnStage stage = {0};
		 piece->adapted &&
		 pnn_next_stage(&piece->trajectory, piece->until, pnn_first_time(&piece->trajectory),
						piece->until, &stage) &&
		 stage.end < before;)
		pnn_piece_drop_leg(piece, stage.location);
}

/* Returns whether any piece lasts until the next slab. */
static bool
forget_the_past(PnnEncounters *encounters)
{
	PnnLegSource *legs = &encounters->rules.legs;
	bool is_full = legs->bytes_adapted > LEG_BYTES;
	bool goes_on = false;
	size_t kept = 0;

	if (is_full)
		legs->bytes_adapted = 0;
	for (size_t i = 0; i < encounters->piece_count; i++, pnn_poll())
	{
		PnnSharedPiece *shared = encounters->pieces[i];
		bool is_past = shared->piece.until < encounters->slab_first;

		goes_on |= !is_past;
		if (is_full || (is_past && shared->holders == 0))
			drop_legs(&shared->piece, encounters->slab_first);
		if (!is_past || shared->holders > 0)
			encounters->pieces[kept++] = shared;
		else
		{
			pnn_free(shared->piece.adapted);
			pnn_free(shared);
		}
	}
	encounters->piece_count = kept;
	return goes_on;
}

/* Nobody is present before that time. */
static void
skip_to(PnnEncounters *encounters, int64_t time)
{
	encounters->slab_first =
		PNN_MAX(encounters->slab_first, PNN_MIN(time, encounters->request.last));
}

/* Sweeps all slabs that no row starting at `time` can touch, and skips those that are empty. */
static void
sweep_until(PnnEncounters *encounters, int64_t time)
{
	const PnnEncounterRequest *request = &encounters->request;
	int64_t length = SLAB_STEPS * encounters->frame.clock.step;

	while (encounters->slab_first <= request->last)
	{
		if (encounters->piece_count == 0)
			skip_to(encounters, time);
		encounters->slab_last =
			PNN_MIN((pnn_floor_divide(encounters->slab_first, length) + 1) * length, request->last);
		if (encounters->slab_last >= time)
			return;
		sweep_slab(encounters);
		encounters->slab_first = encounters->slab_last + (encounters->slab_last == request->last);
		close_episodes(encounters, encounters->slab_first);
		if (!forget_the_past(encounters))
			skip_to(encounters, time);
	}
}

void
pnn_encounters_add(PnnEncounters *encounters, int source, const char *id,
				   const PnnTrajectory *trajectory)
{
	const PnnTrajectoryHeader *frame = trajectory->header;
	size_t id_size = strlen(id) + 1;

	if (!encounters->has_frame)
	{
		encounters->has_frame = true;
		encounters->frame = *frame;
		encounters->rules.distance =
			pnn_contact_distance(trajectory->space, encounters->request.distance);
	}
	pnn_check_same_space(&encounters->frame, frame);

	/* A later row's first fix may be rounded back by half its step. */
	encounters->longest_step =
		PNN_MAX(encounters->longest_step, frame->is_timed ? 0 : frame->clock.step);
	sweep_until(encounters, trajectory->times[0] - encounters->longest_step);

	PnnSharedPiece *shared = pnn_alloc(sizeof(PnnSharedPiece) + trajectory->size + id_size, 1);
	char *bytes = memcpy(shared + 1, frame, trajectory->size);
	PnnTrajectory copy = pnn_trajectory_open(bytes, trajectory->size);

	*shared =
		(PnnSharedPiece){pnn_piece(memcpy(bytes + trajectory->size, id, id_size), &copy, 0, 0),
						 source, pnn_walker_key(source, id, id_size)};
	PNN_RESERVE(encounters->pieces, encounters->piece_capacity, encounters->piece_count + 1);
	encounters->pieces[encounters->piece_count++] = shared;
}

void
pnn_encounters_finish(PnnEncounters *encounters)
{
	if (!encounters->has_frame)
		return;
	sweep_until(encounters, INT64_MAX);
	close_episodes(encounters, 8 * PNN_MAX_TIME);
}
