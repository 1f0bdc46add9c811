/*
 * Tracks are cut into runs, and the runs with the lowest hashes are kept, so
 * the sample does not depend on the order in which objects arrive.
 */
#include "core/learn/fix_sample.h"

#include <string.h>

/* This many fixes are enough for the routes of a city, and take a second or two to learn from. */
#define SAMPLE_FIXES 100000

struct PnnFixReservoir
{
	PnnSpace space;
	int32_t srid;
	int64_t step;
	PnnFixRun *open; /* the run being filled */
	bool open_has_news;

	PnnFixRun **runs;
	size_t run_count;
	size_t run_capacity;
	size_t runs_seen;
	size_t fix_count;
};

static size_t
run_size(int count)
{
	return sizeof(PnnFixRun) + count * sizeof(PnnMeasurement);
}

static uint64_t
hash_of_run(const PnnFixRun *run)
{
	uint64_t hash = run->count;

	for (size_t at = 0; at < run->count * sizeof(PnnMeasurement); at += sizeof(uint64_t))
	{
		uint64_t word;

		memcpy(&word, (const char *) run->fixes + at, sizeof(word));
		hash = (hash ^ word) * UINT64_C(0x9e3779b97f4a7c15);
		hash ^= hash >> 29;
	}
	return hash;
}

static PnnFixRun *
copy_run(const PnnFixRun *run, const void *neighbour)
{
	return memcpy(pnn_alloc_beside(neighbour, 1, run_size(run->count)), run, run_size(run->count));
}

static int
compare_runs(const void *a, const void *b)
{
	return PNN_ORDER((*(PnnFixRun *const *) a)->hash, (*(PnnFixRun *const *) b)->hash);
}

/* Sorts the runs and frees those past the sample's size. Returns how many fixes stay. */
static size_t
trim_runs(PnnFixRun **runs, size_t *count)
{
	size_t kept = 0;
	size_t fixes = 0;

	pnn_sort(runs, *count, sizeof(PnnFixRun *), compare_runs);
	while (kept < *count && fixes < SAMPLE_FIXES)
		fixes += runs[kept++]->count;
	while (*count > kept)
		pnn_free(runs[--*count]);
	return fixes;
}

static void
close_run(PnnFixReservoir *reservoir)
{
	PnnFixRun *run = reservoir->open;

	if (!reservoir->open_has_news)
		return;
	reservoir->open_has_news = false;
	run->hash = hash_of_run(run);

	PNN_RESERVE(reservoir->runs, reservoir->run_capacity, reservoir->run_count + 1);
	reservoir->runs[reservoir->run_count++] = copy_run(run, reservoir);
	reservoir->fix_count += run->count;
	reservoir->runs_seen++;
	if (reservoir->fix_count >= 2 * (size_t) SAMPLE_FIXES)
		reservoir->fix_count = trim_runs(reservoir->runs, &reservoir->run_count);
}

PnnFixReservoir *
pnn_reservoir_create(PnnSpace space, int32_t srid, int64_t step)
{
	PnnFixReservoir *reservoir = PNN_NEW_ZERO(PnnFixReservoir, 1);

	reservoir->space = space == PNN_VOLUME ? PNN_PLANE : space;
	reservoir->srid = srid;
	reservoir->step = step;
	reservoir->open = pnn_alloc_zero(1, run_size(PNN_RUN_FIXES));
	PNN_RESERVE(reservoir->runs, reservoir->run_capacity, 1);
	return reservoir;
}

/* A second fix in one tick adds nothing, nor does a device that keeps reporting (0, 0). */
static bool
is_redundant(const PnnFixReservoir *reservoir, const PnnMeasurement *last,
			 const PnnMeasurement *next)
{
	PnnClock clock = pnn_clock(PNN_MAX(reservoir->step, 1), PNN_UNIX_EPOCH);
	PnnPoint placeholder = pnn_point_at(reservoir->space, (PnnPoint){{0, 0, 0}});

	return pnn_nearest_tick(clock, next->time) <= pnn_nearest_tick(clock, last->time) ||
		   (pnn_squared_distance(next->point, placeholder) == 0 &&
			pnn_squared_distance(last->point, placeholder) == 0);
}

void
pnn_reservoir_add(PnnFixReservoir *reservoir, bool starts_object, const PnnFix *given)
{
	PnnFixRun *run = reservoir->open;
	PnnMeasurement fix = {given->time,
						  {{given->coordinates.v[0], given->coordinates.v[1], 0}},
						  given->error.radius,
						  given->reported};

	fix.point = pnn_point_at(reservoir->space, fix.point);
	if (starts_object)
	{
		close_run(reservoir);
		run->count = 0;
		run->opens_track = true;
	}
	if (run->count > 0 && is_redundant(reservoir, &run->fixes[run->count - 1], &fix))
		return;
	if (run->count == PNN_RUN_FIXES)
	{
		close_run(reservoir);
		run->fixes[0] = run->fixes[run->count - 1];
		run->count = 1;
		run->opens_track = false;
	}
	run->fixes[run->count++] = fix;
	reservoir->open_has_news = true;
}

PnnFixSample
pnn_reservoir_sample(PnnFixReservoir *reservoir)
{
	close_run(reservoir);
	reservoir->fix_count = trim_runs(reservoir->runs, &reservoir->run_count);
	return (PnnFixSample){reservoir->space,		reservoir->srid, reservoir->fix_count,
						  reservoir->run_count, reservoir->runs, reservoir->runs_seen};
}

void
pnn_reservoir_add_trajectory(PnnFixReservoir *reservoir, const PnnTrajectory *trajectory)
{
	for (int i = 0; i < trajectory->fix_count; i++)
	{
		PnnFix fix = pnn_trajectory_fix(trajectory, i);

		pnn_reservoir_add(reservoir, i == 0, &fix);
		reservoir->open->opens_track = false;
		pnn_poll_every(i);
	}
}
