/*
 * Time is cut into slabs. In each, the stored boxes show which objects have any neighbour. Those
 * objects are sketched, and the pairs whose sketches overlap are compared world by world.
 */
#include "core/within/sweep.h"

#include <string.h>

#include "core/within/join.h"
#include "core/within/looks.h"
#include "core/within/overlaps.h"
#include "core/within/sketch.h"

/*
 * Above this many bytes, the legs that the sweep has passed are freed. A run may adapt them again.
 */
#define LEG_BYTES ((size_t) 32 << 20)

/* The filter takes enough words of worlds to have about this many hits at the threshold. */
#define THRESHOLD_HITS 16
static const int most_words = PNN_FIRST_LOOK / PNN_WORD_WORLDS;

/* A join pays off once the stored box of a mover overlaps this many others on average. */
#define DENSE_OVERLAPS 600

/* The rows of the sketches are aligned to a cache line, which holds this many floats. */
#define LINE_FLOATS 16

/*
 * A run that has not ended. Of its two members, the one with the lower number owns it. A city has
 * millions of these, so they are packed.
 */
typedef struct __attribute__((packed, aligned(4))) OpenRun
{
	uint32_t other;
	uint32_t slabs[2]; /* the first and the last in which the two were near */

	/*
	 * A filter of one word keeps a bit for each world. A larger one keeps only their number, in
	 * which a world counts again in each slab.
	 */
	uint64_t hits;
} OpenRun;

/* What the sweep knows of a member. */
typedef struct Account
{
	OpenRun *runs;
	size_t run_count;
	uint32_t needed_slab; /* the earliest slab of any of its runs */
	bool is_active;
} Account;

/* A member that is present during the slab. */
typedef struct Mover
{
	uint32_t member;
	int source;
} Mover;

/* Another member that is near during the slab, and the worlds in which it may be met. */
typedef struct Neighbour
{
	uint32_t member;
	uint64_t hits;
} Neighbour;

typedef struct Neighbours
{
	Neighbour *items;
	size_t count;
	size_t capacity;
} Neighbours;

struct PnnSweep
{
	PnnSweepRequest request;
	PnnCrowd *crowd;
	int64_t slab_length;
	int64_t patience; /* a run ends once its pair has been apart for longer */
	int words;
	int least_hits;

	PnnSlab slab;
	PnnSpan *slabs; /* all that have been swept */
	size_t slab_count;
	size_t slab_capacity;
	int64_t *cuts;
	size_t cut_count;
	size_t cut_capacity;

	Account *accounts; /* by member */
	uint32_t *places;  /* by member: its run with the current owner, from 1; else 0 */
	size_t account_capacity;
	uint32_t *active; /* the members that still have rows or open runs */
	size_t active_count;
	size_t active_capacity;

	Mover *movers;
	PnnBox *boxes;
	PnnSketch *sketches;
	size_t mover_count;
	PnnBoxTile *tiles;
	size_t tile_count;
	Neighbours neighbours[PNN_TILE_BOXES]; /* for the current tile */
	bool is_dense;
	PnnJoin *join; /* NULL unless a join has found the current word's contacts */
	int close_count;
};

/*
 * A filter that can drop nothing needs only one word, which is enough to count the pairs that are
 * close.
 */
static void
choose_filter(PnnSweep *sweep)
{
	const PnnQuestion *question = sweep->request.question;

	sweep->words =
		(int) fmin(ceil(THRESHOLD_HITS / (question->threshold * PNN_WORD_WORLDS)), most_words);
	sweep->least_hits = pnn_least_hits(question, sweep->words * PNN_WORD_WORLDS);
	if (sweep->least_hits == 0)
		sweep->words = 1;
}

PnnSweep *
pnn_sweep_begin(const PnnSweepRequest *request, PnnCrowd *crowd, const PnnTrajectoryHeader *frame)
{
	PnnSweep sweep = {*request, crowd, PNN_SLAB_STEPS * frame->clock.step};
	PnnSpace space = (PnnSpace) frame->space;

	choose_filter(&sweep);
	sweep.slab = (PnnSlab){request->first, .space = space,
						   .distance = pnn_contact_distance(space, request->distance),
						   .is_strict = request->is_by_pair && sweep.least_hits == 0};
	crowd->legs.limit = 2 * LEG_BYTES;
	return pnn_copy(&sweep, 1, sizeof(sweep));
}

static void
list_movers(PnnSweep *sweep)
{
	sweep->mover_count = 0;
	for (size_t i = 0; i < sweep->active_count; i++, pnn_poll())
	{
		PnnMember *member = sweep->crowd->members[sweep->active[i]];
		const PnnStretches *stretches =
			&pnn_member_during(member, sweep->slab.first, sweep->slab.last)->stretches;
		PnnBox box = pnn_box_empty();

		if (stretches->count == 0)
			continue;
		for (size_t j = 0; j < stretches->count; j++)
			pnn_box_include(&box, &stretches->items[j].box);
		sweep->boxes[sweep->mover_count] = box;
		sweep->movers[sweep->mover_count++] = (Mover){sweep->active[i], member->source};
	}
}

static bool
may_pair(const PnnSweep *sweep, const Mover *a, const Mover *b)
{
	return sweep->request.has_two_sources ? a->source != b->source : a != b;
}

static bool
has_neighbour(const PnnSweep *sweep, size_t own_tile, int index)
{
	const PnnBoxTile *own = &sweep->tiles[own_tile];
	const Mover *mover = &sweep->movers[own->numbers[index]];

	/* The search starts in the mover's own tile, where a neighbour is likeliest. */
	for (size_t i = 0, t = own_tile; i < sweep->tile_count;
		 i++, t = t + 1 < sweep->tile_count ? t + 1 : 0)
		for (uint32_t bits = pnn_tile_overlaps(&sweep->tiles[t], &own->boxes[index]); bits != 0;
			 bits &= bits - 1)
			if (may_pair(sweep, mover,
						 &sweep->movers[sweep->tiles[t].numbers[__builtin_ctz(bits)]]))
				return true;
	return false;
}

/* Estimates the density from one mover of each tile. */
static bool
is_dense(const PnnSweep *sweep)
{
	size_t overlaps = 0;

	for (size_t own = 0; own < sweep->tile_count && sweep->mover_count > DENSE_OVERLAPS;
		 own++, pnn_poll())
		for (const PnnBoxTile *tile = sweep->tiles; tile < sweep->tiles + sweep->tile_count; tile++)
			for (uint32_t bits = pnn_tile_overlaps(tile, sweep->tiles[own].boxes); bits != 0;
				 bits &= bits - 1)
				overlaps += may_pair(sweep, &sweep->movers[sweep->tiles[own].numbers[0]],
									 &sweep->movers[tile->numbers[__builtin_ctz(bits)]]);
	return overlaps > DENSE_OVERLAPS * sweep->tile_count;
}

/* Drops the movers whose stored boxes overlap no others, so that their legs are never adapted. */
static void
drop_lone_movers(PnnSweep *sweep)
{
	PnnSlab *slab = &sweep->slab;
	Mover *kept = PNN_NEW(Mover, sweep->mover_count);
	PnnBox extent = pnn_box_empty();
	size_t count = 0;

	sweep->tiles =
		pnn_make_tiles(sweep->boxes, sweep->mover_count, slab->distance / 2, &sweep->tile_count);
	for (size_t t = 0; t < sweep->tile_count; t++, pnn_poll())
		for (int i = 0; i < sweep->tiles[t].count; i++)
			if (has_neighbour(sweep, t, i))
			{
				kept[count++] = sweep->movers[sweep->tiles[t].numbers[i]];
				pnn_box_include(&extent, &sweep->boxes[sweep->tiles[t].numbers[i]]);
			}
	sweep->is_dense = is_dense(sweep);
	pnn_free(sweep->tiles);
	pnn_free(sweep->movers);
	sweep->movers = kept;
	sweep->mover_count = count;
	if (count == 0)
		return;

	const PnnStretch *some = sweep->crowd->members[kept[count / 2].member]->side.stretches.items;
	PnnPoint fix = pnn_trajectory_coordinates(&some->piece->trajectory, some->location.fix);

	pnn_slab_orient(slab, pnn_point_at(slab->space, fix), &extent);
}

/*
 * Counts a pair towards pnn.max_pairs. Pairs that merely might meet do not count, because sparse
 * fixes in a city make millions of those.
 */
static void
count_as_close(PnnSweep *sweep)
{
	if (sweep->close_count++ == sweep->request.max_pairs)
		pnn_fail(
			PNN_TOO_LARGE,
			"Use a shorter distance, select fewer objects with a view, or raise pnn.max_pairs.",
			"more pairs than pnn.max_pairs (%d) are within distance %g of each other around %s",
			sweep->request.max_pairs, sweep->request.distance,
			pnn_host->time_text(sweep->slab.first));
}

/*
 * The sketches treat objects as independent, so a convoy may hardly ever meet in them and needs its
 * own test.
 */
static bool
meet_in_convoy(const PnnSweep *sweep, size_t own, size_t other)
{
	const PnnSlab *slab = &sweep->slab;
	PnnMember *const *members = sweep->crowd->members;

	return slab->first_world == 0 &&
		   pnn_sketches_are_abreast(slab, &sweep->sketches[own], &sweep->sketches[other]) &&
		   pnn_meets_in_convoy(&(PnnPair){{members[sweep->movers[own].member]->side,
										   members[sweep->movers[other].member]->side},
										  .space = slab->space,
										  .distance = slab->distance},
							   slab->first, slab->last);
}

/* Compares a mover with those in a tile that it overlaps and that own the pair's run. */
static void
meet_tile(PnnSweep *sweep, const PnnBoxTile *tile, size_t other, uint32_t overlaps)
{
	const PnnSlab *slab = &sweep->slab;
	const Mover *mover = &sweep->movers[other];

	for (; overlaps != 0; overlaps &= overlaps - 1)
	{
		size_t own = tile->numbers[__builtin_ctz(overlaps)];
		Neighbours *neighbours = &sweep->neighbours[__builtin_ctz(overlaps)];

		if (!may_pair(sweep, &sweep->movers[own], mover))
			continue;

		uint64_t hits =
			sweep->join ? pnn_joined_worlds(sweep->join, own, other)
						: pnn_sketches_touch(slab, &sweep->sketches[own], &sweep->sketches[other]);

		if (__builtin_popcountll(hits) < sweep->least_hits && meet_in_convoy(sweep, own, other))
			hits = UINT64_MAX;

		/*
		 * A pair's single run starts with the window, so it need not be kept before it has a hit.
		 */
		if (hits == 0 && sweep->request.is_by_pair && sweep->least_hits > 0)
			continue;
		if (slab->first_world == 0 && hits != 0 &&
			pnn_sketches_are_close(slab, &sweep->sketches[own], &sweep->sketches[other]))
			count_as_close(sweep);
		if (neighbours->count == neighbours->capacity)
			PNN_RESERVE(neighbours->items, neighbours->capacity, neighbours->count + 1);
		neighbours->items[neighbours->count++] = (Neighbour){mover->member, hits};
	}
}

static void
add_to_runs(PnnSweep *sweep, Account *account, const Neighbours *neighbours)
{
	uint32_t *places = sweep->places;
	size_t known = account->run_count;
	size_t most = known;

	for (size_t i = 0; i < known; i++)
		places[account->runs[i].other] = i + 1;
	for (size_t i = 0; i < neighbours->count; i++)
		most += places[neighbours->items[i].member] == 0;
	account->runs = pnn_resize(account->runs, most, sizeof(OpenRun));
	for (size_t i = 0; i < neighbours->count; i++)
	{
		Neighbour neighbour = neighbours->items[i];
		size_t place = places[neighbour.member];
		OpenRun *run = &account->runs[place > 0 ? place - 1 : account->run_count++];

		if (place == 0)
			*run = (OpenRun){neighbour.member, .slabs = {sweep->slab_count}};
		run->slabs[1] = sweep->slab_count;
		run->hits = sweep->words == 1 ? run->hits | neighbour.hits
									  : run->hits + __builtin_popcountll(neighbour.hits);
	}
	for (size_t i = 0; i < known; i++)
		places[account->runs[i].other] = 0;
}

static void
sweep_tile(PnnSweep *sweep, const PnnBoxTile *tile)
{
	uint32_t members[PNN_TILE_BOXES] = {0};

	for (int i = 0; i < tile->count; i++)
	{
		members[i] = sweep->movers[tile->numbers[i]].member;
		sweep->neighbours[i].count = 0;
	}
	for (const PnnBoxTile *other = sweep->tiles; other < sweep->tiles + sweep->tile_count; other++)
		for (int j = 0; j < other->count && pnn_boxes_overlap(&tile->bound, &other->bound);
			 j++, pnn_poll())
		{
			uint32_t overlaps = pnn_tile_overlaps(tile, &other->boxes[j]);
			uint32_t member = sweep->movers[other->numbers[j]].member;
			uint32_t owners = 0;

			for (int i = 0; i < tile->count && overlaps != 0; i++)
				owners |= (uint32_t) (members[i] < member) << i;
			meet_tile(sweep, tile, other->numbers[j], overlaps & owners);
		}
	for (int i = 0; i < tile->count; i++)
		if (sweep->neighbours[i].count > 0)
			add_to_runs(sweep, &sweep->accounts[members[i]], &sweep->neighbours[i]);
}

static void
sweep_word(PnnSweep *sweep)
{
	const PnnSlab *slab = &sweep->slab;
	const PnnSide **sides = PNN_NEW(const PnnSide *, sweep->mover_count);
	size_t floats = pnn_sketch_floats(slab);

	for (size_t i = 0; i < sweep->mover_count; i++)
		sides[i] = &sweep->crowd->members[sweep->movers[i].member]->side;
	sweep->join =
		sweep->is_dense && slab->axis_count == 2 ? pnn_join(slab, sides, sweep->mover_count) : NULL;

	/* After a join, only the boxes and the centres of the sketches are needed. */
	float *block = PNN_NEW(float, (sweep->join ? 1 : sweep->mover_count) * floats + LINE_FLOATS);
	float *rows = block + -((uintptr_t) block / sizeof(float)) % LINE_FLOATS;

	for (size_t i = 0; i < sweep->mover_count; i++)
	{
		sweep->sketches[i].rows = rows + (sweep->join ? 0 : i * floats);
		sweep->boxes[i] = pnn_sketch(slab, sides[i], &sweep->sketches[i]);
	}
	sweep->tiles = pnn_make_tiles(sweep->boxes, sweep->mover_count, 0, &sweep->tile_count);
	for (size_t t = 0; t < sweep->tile_count; t++)
		sweep_tile(sweep, &sweep->tiles[t]);
	pnn_join_free(sweep->join);
	pnn_free(sweep->tiles);
	pnn_free(block);
	pnn_free(sides);
}

static void
sweep_slab(PnnSweep *sweep)
{
	sweep->movers = PNN_NEW(Mover, sweep->active_count);
	sweep->boxes = PNN_NEW(PnnBox, sweep->active_count);
	list_movers(sweep);
	drop_lone_movers(sweep);
	sweep->sketches = PNN_NEW(PnnSketch, sweep->mover_count);
	sweep->close_count = 0;
	for (int word = 0; word < sweep->words && sweep->mover_count > 0; word++)
	{
		sweep->slab.first_world = word * PNN_WORD_WORLDS;
		sweep_word(sweep);
	}
	if (sweep->mover_count > 0)
	{
		PNN_RESERVE(sweep->slabs, sweep->slab_capacity, sweep->slab_count + 1);
		sweep->slabs[sweep->slab_count++] = (PnnSpan){sweep->slab.first, sweep->slab.last};
	}
	pnn_free(sweep->movers);
	pnn_free(sweep->boxes);
	pnn_free(sweep->sketches);
}

static void
end_run(const PnnSweep *sweep, size_t owner, const OpenRun *run)
{
	int hits = sweep->words == 1 ? __builtin_popcountll(run->hits)
								 : (int) PNN_MIN(run->hits, PNN_FIRST_LOOK);

	if (hits > 0 || sweep->least_hits == 0)
		sweep->request.take_run(
			sweep->request.context,
			&(PnnPairRun){{owner, run->other},
						  sweep->slabs[run->slabs[0]].first,
						  sweep->slabs[run->slabs[1]].last,
						  fmin(1, (double) hits / (sweep->words * PNN_WORD_WORLDS)),
						  hits >= sweep->least_hits});
}

/* Ends the member's runs that nothing from this time on can extend. */
static void
end_runs(PnnSweep *sweep, size_t member, int64_t time)
{
	Account *account = &sweep->accounts[member];
	size_t kept = 0;

	for (size_t i = 0; i < account->run_count; i++)
	{
		OpenRun run = account->runs[i];
		uint32_t *needed = &sweep->accounts[run.other].needed_slab;

		if (time - sweep->slabs[run.slabs[1]].last > sweep->patience)
		{
			end_run(sweep, member, &run);
			continue;
		}
		account->runs[kept++] = run;
		account->needed_slab = PNN_MIN(account->needed_slab, run.slabs[0]);
		*needed = PNN_MIN(*needed, run.slabs[0]);
	}
	account->run_count = kept;
	if (kept == 0)
	{
		pnn_free(account->runs);
		account->runs = NULL;
	}
	pnn_poll();
}

static void
add_cut(PnnSweep *sweep, int64_t time)
{
	PNN_RESERVE(sweep->cuts, sweep->cut_capacity, sweep->cut_count + 1);
	sweep->cuts[sweep->cut_count++] = time;
}

/*
 * Frees old legs. Those of the latest slabs are kept if there is room, since most runs are short.
 */
static void
make_room(PnnSweep *sweep)
{
	PnnLegStore *legs = &sweep->crowd->legs;

	/* A join needs the memory more than the runs need the legs. */
	bool is_tight = sweep->is_dense && !sweep->request.is_by_pair;

	if (!is_tight && legs->source.bytes_adapted + LEG_BYTES <= legs->limit)
		return;
	for (int slabs = is_tight || sweep->request.is_by_pair ? 0 : PNN_SLAB_STEPS;; slabs /= 2)
	{
		for (size_t i = 0; i < sweep->active_count; i++, pnn_poll())
			pnn_member_drop_legs(sweep->crowd->members[sweep->active[i]],
								 sweep->slab.first - slabs * sweep->slab_length);
		if (slabs == 0 || legs->source.bytes_adapted <= LEG_BYTES * 3 / 4)
			break;
	}
	legs->limit = PNN_MAX(legs->source.bytes_adapted + LEG_BYTES / 4, LEG_BYTES) + LEG_BYTES;
	if (sweep->request.is_by_pair && sweep->slab.first < sweep->request.last)
		add_cut(sweep, sweep->slab.first);
}

/*
 * Ends old runs and frees old rows. Returns whether any object is present in the next slab or
 * later.
 */
static bool
forget_the_past(PnnSweep *sweep)
{
	int64_t now = sweep->slab.first;
	bool keeps_all = sweep->request.is_by_pair;
	bool goes_on = false;
	size_t kept = 0;

	for (size_t i = 0; i < sweep->active_count; i++)
		sweep->accounts[sweep->active[i]].needed_slab = UINT32_MAX;
	for (size_t i = 0; i < sweep->active_count && !keeps_all; i++)
		end_runs(sweep, sweep->active[i], now);
	for (size_t i = 0; i < sweep->active_count; i++)
	{
		Account *account = &sweep->accounts[sweep->active[i]];
		PnnMember *member = sweep->crowd->members[sweep->active[i]];
		bool is_needed = account->needed_slab < UINT32_MAX;
		bool is_present = member->pieces[member->piece_count - 1]->until >= now;

		if (!keeps_all)
			pnn_member_forget(member, is_needed ? sweep->slabs[account->needed_slab].first : now);
		else if (!is_present)
			pnn_member_drop_legs(member, now);
		goes_on |= is_present;
		account->is_active = is_present || is_needed;
		if (account->is_active)
			sweep->active[kept++] = sweep->active[i];
	}
	sweep->active_count = kept;
	make_room(sweep);
	return goes_on;
}

/* Sweeps all slabs that no row starting at `time` can touch, and skips those that are empty. */
static void
sweep_until(PnnSweep *sweep, int64_t time)
{
	PnnSlab *slab = &sweep->slab;
	int64_t last = sweep->request.last;

	for (bool goes_on = sweep->active_count > 0; slab->first <= last;)
	{
		if (!goes_on)
			slab->first = PNN_MAX(slab->first, PNN_MIN(time, last));
		slab->last = PNN_MIN(
			(pnn_floor_divide(slab->first, sweep->slab_length) + 1) * sweep->slab_length, last);
		if (slab->last >= time)
			return;
		sweep_slab(sweep);
		slab->first = slab->last + (slab->last == last);
		if (slab->first <= last)
			goes_on = forget_the_past(sweep);
	}
}

void
pnn_sweep_add(PnnSweep *sweep, int source, const char *id, const PnnTrajectory *trajectory)
{
	/*
	 * Allow for episodes being rounded outward by up to a second, and for the step between a
	 * chain's ticks.
	 */
	sweep->patience = PNN_MAX(sweep->patience, sweep->request.max_break + 2 * PNN_SECOND +
												   pnn_path_clock(trajectory->header).step);
	sweep_until(sweep, pnn_first_time(trajectory));

	size_t known = sweep->crowd->count;
	size_t member = pnn_crowd_add(sweep->crowd, source, id, trajectory);

	if (member == sweep->account_capacity)
	{
		PNN_RESERVE(sweep->accounts, sweep->account_capacity, member + 1);
		sweep->places = pnn_resize(sweep->places, sweep->account_capacity, sizeof(uint32_t));
	}
	if (member == known)
	{
		sweep->accounts[member] = (Account){0};
		sweep->places[member] = 0;
	}
	if (sweep->accounts[member].is_active)
		return;
	sweep->accounts[member].is_active = true;
	PNN_RESERVE(sweep->active, sweep->active_capacity, sweep->active_count + 1);
	sweep->active[sweep->active_count++] = member;
}

int64_t *
pnn_sweep_finish(PnnSweep *sweep, size_t *count)
{
	sweep_until(sweep, INT64_MAX);
	for (size_t member = 0; member < sweep->crowd->count; member++)
		end_runs(sweep, member, 8 * PNN_MAX_TIME);
	add_cut(sweep, sweep->request.last);

	int64_t *cuts = sweep->cuts;

	*count = sweep->cut_count;
	pnn_free(sweep->slabs);
	pnn_free(sweep->accounts);
	pnn_free(sweep->places);
	pnn_free(sweep->active);
	pnn_free(sweep);
	return cuts;
}
