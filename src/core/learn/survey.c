/*
 * Tracks are cut into runs, and the runs with the lowest hashes are kept, so
 * the sample does not depend on the order in which objects arrive. The runs
 * farthest out along each axis are kept too: a lone long trip must not be
 * missed when the grid is laid out.
 */
#include "core/learn/survey.h"

#include <string.h>

#define SAMPLE_FIXES 100000
#define DIRECTIONS 6

struct PnnSurvey
{
	PnnSpace space;
	int32_t srid;
	int64_t step;
	PnnRun *open; /* the run being filled */
	bool open_has_news;

	PnnRun **runs;
	size_t run_count;
	size_t run_capacity;
	size_t fix_count;

	PnnRun *outermost[DIRECTIONS];
	double outermost_edge[DIRECTIONS];
};

static size_t
run_size(int count)
{
	return sizeof(PnnRun) + count * sizeof(PnnPing);
}

static uint64_t
hash_of_run(const PnnRun *run)
{
	uint64_t hash = run->count;

	for (size_t at = 0; at < run->count * sizeof(PnnPing); at += sizeof(uint64_t))
	{
		uint64_t word;

		memcpy(&word, (const char *) run->fixes + at, sizeof(word));
		hash = (hash ^ word) * UINT64_C(0x9e3779b97f4a7c15);
		hash ^= hash >> 29;
	}
	return hash;
}

static PnnRun *
copy_run(const PnnRun *run, const void *neighbour)
{
	return memcpy(pnn_alloc_beside(neighbour, 1, run_size(run->count)), run, run_size(run->count));
}

static int
compare_runs(const void *a, const void *b)
{
	return PNN_ORDER((*(PnnRun *const *) a)->hash, (*(PnnRun *const *) b)->hash);
}

/* Sorts the runs and frees those past the sample's size. Returns how many fixes stay. */
static size_t
trim_runs(PnnRun **runs, size_t *count)
{
	size_t kept = 0;
	size_t fixes = 0;

	pnn_sort(runs, *count, sizeof(PnnRun *), compare_runs);
	while (kept < *count && fixes < SAMPLE_FIXES)
		fixes += runs[kept++]->count;
	while (*count > kept)
		pnn_free(runs[--*count]);
	return fixes;
}

static bool
is_trip(const PnnRun *run)
{
	int moves = 0;

	for (int i = 1; i < run->count; i++)
		moves += pnn_squared_distance(run->fixes[i - 1].point, run->fixes[i].point) > 0;
	return moves >= PNN_TRIP_MOVES;
}

/* How far out the whole run lies; one stray fix cannot raise this. */
static double
inner_edge(const PnnRun *run, int direction)
{
	double sign = direction % 2 ? -1 : 1;
	double edge = INFINITY;

	for (int i = 0; i < run->count; i++)
		edge = fmin(edge, sign * run->fixes[i].point.v[direction / 2]);
	return edge;
}

static void
keep_if_outermost(PnnSurvey *survey, const PnnRun *run)
{
	for (int direction = 0; direction < 2 * pnn_axis_count(survey->space); direction++)
	{
		PnnRun *holder = survey->outermost[direction];
		double edge = inner_edge(run, direction);
		double record = survey->outermost_edge[direction];

		if (holder && (edge < record || (edge == record && run->hash >= holder->hash)))
			continue;
		if (holder)
			pnn_free(holder);
		survey->outermost[direction] = copy_run(run, survey);
		survey->outermost_edge[direction] = edge;
	}
}

static void
close_run(PnnSurvey *survey)
{
	PnnRun *run = survey->open;

	if (!survey->open_has_news)
		return;
	survey->open_has_news = false;
	run->hash = hash_of_run(run);
	if (is_trip(run))
		keep_if_outermost(survey, run);
	PNN_RESERVE(survey->runs, survey->run_capacity, survey->run_count + 1);
	survey->runs[survey->run_count++] = copy_run(run, survey);
	survey->fix_count += run->count;
	if (survey->fix_count >= 2 * (size_t) SAMPLE_FIXES)
		survey->fix_count = trim_runs(survey->runs, &survey->run_count);
}

PnnSurvey *
pnn_survey_create(PnnSpace space, int32_t srid, int64_t step)
{
	PnnSurvey *survey = PNN_NEW_ZERO(PnnSurvey, 1);

	survey->space = space == PNN_VOLUME ? PNN_PLANE : space;
	survey->srid = srid;
	survey->step = step;
	survey->open = pnn_alloc_zero(1, run_size(PNN_RUN_FIXES));
	PNN_RESERVE(survey->runs, survey->run_capacity, 1);
	return survey;
}

/* A second fix in one tick adds nothing, nor does a device that keeps reporting (0, 0). */
static bool
is_redundant(const PnnSurvey *survey, const PnnPing *last, const PnnPing *next)
{
	PnnClock clock = pnn_clock(PNN_MAX(survey->step, 1), PNN_UNIX_EPOCH);
	PnnPoint placeholder = pnn_point_at(survey->space, (PnnPoint){{0, 0, 0}});

	return pnn_nearest_tick(clock, next->time) <= pnn_nearest_tick(clock, last->time) ||
		   (pnn_squared_distance(next->point, placeholder) == 0 &&
			pnn_squared_distance(last->point, placeholder) == 0);
}

void
pnn_survey_add(PnnSurvey *survey, bool starts_object, int64_t time, PnnPoint coordinates)
{
	PnnRun *run = survey->open;
	PnnPing fix = {time, {{coordinates.v[0], coordinates.v[1], 0}}};

	fix.point = pnn_point_at(survey->space, fix.point);
	if (starts_object)
	{
		close_run(survey);
		run->count = 0;
		run->starts_object = true;
	}
	if (run->count > 0 && is_redundant(survey, &run->fixes[run->count - 1], &fix))
		return;
	if (run->count == PNN_RUN_FIXES)
	{
		close_run(survey);
		run->fixes[0] = run->fixes[run->count - 1];
		run->count = 1;
		run->starts_object = false;
	}
	run->fixes[run->count++] = fix;
	survey->open_has_news = true;
}

static bool
holds_run(const PnnSample *sample, const PnnRun *run)
{
	for (size_t i = 0; i < sample->run_count; i++)
		if (sample->runs[i]->hash == run->hash)
			return true;
	return false;
}

PnnSample
pnn_survey_sample(PnnSurvey *survey)
{
	PnnSample sample = {.space = survey->space, .srid = survey->srid};

	close_run(survey);
	survey->fix_count = trim_runs(survey->runs, &survey->run_count);
	sample.runs = PNN_NEW(PnnRun *, survey->run_count + DIRECTIONS);
	sample.run_count = survey->run_count;
	memcpy(sample.runs, survey->runs, survey->run_count * sizeof(PnnRun *));
	for (int direction = 0; direction < DIRECTIONS; direction++)
		if (survey->outermost[direction] && !holds_run(&sample, survey->outermost[direction]))
			sample.runs[sample.run_count++] = survey->outermost[direction];
	for (size_t i = 0; i < sample.run_count; i++)
		sample.fix_count += sample.runs[i]->count;
	return sample;
}
