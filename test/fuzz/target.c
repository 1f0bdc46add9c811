/* Validates an input and, if it passes, does with it what the SQL functions do. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "core/answer/answer.h"
#include "core/query/approach.h"
#include "core/trajectory/pack.h"
#include "core/within/encounters.h"
#include "core/within/within.h"
#include "fuzz.h"

/* In place of pnn.memory_limit and statement_timeout. */
#define MEMORY_LIMIT (16 << 20)
#define POLL_LIMIT 10000

#define DISTANCE 2

uint64_t fuzz_digest;

/* The input stands in for the samples of its type. */
static FuzzSample input;
static const PnnModel *current_model;

static void
require(bool condition, const char *complaint)
{
	if (condition)
		return;
	fprintf(stderr, "%s\n", complaint);
	abort();
}

static const PnnModel *
find_model(const PnnTrajectory *trajectory)
{
	return current_model;
}

static void
walk_model(const PnnModel *model)
{
	PnnState *targets = PNN_NEW(PnnState, model->widest_row);
	double *probabilities = PNN_NEW(double, model->widest_row);
	uint32_t limit = pnn_model_state_limit(model);

	for (PnnState state = 0; state < limit; state += limit / 8 + 1)
	{
		if (!pnn_model_has_state(model, state))
			continue;

		uint32_t matrix = pnn_model_matrix_at(model, state);
		int count = pnn_model_moves(model, matrix, state, targets, probabilities);
		PnnNearState near[3];

		for (int i = 0; i < count; i++)
			require(pnn_model_has_state(model, targets[i]) && probabilities[i] <= 1 + 1e-9,
					"a move leads nowhere");
		require(pnn_model_find_state(model, pnn_model_state_id(model, state)) == state,
				"a state is not found by its id");
		pnn_model_coordinates(model, state);
		pnn_model_nearest_states(model, pnn_model_point(model, state), model->header.snap_radius, 3,
								 near);
	}
}

static void
walk_trajectory(const FuzzSample *sample)
{
	PnnTrajectory trajectory = pnn_trajectory_open(sample->bytes, sample->size);
	int last = trajectory.fix_count - 1;
	size_t size;
	void *slice = pnn_trajectory_slice(&trajectory, last / 2, last, &size);

	pnn_trajectory_validate(slice, size);
	int64_t until = pnn_present_until(&trajectory, 3 * trajectory.header->clock.step);

	for (PnnStage stage = {0};
		 pnn_next_stage(&trajectory, until, pnn_first_time(&trajectory), until, &stage);)
	{
		PnnLeg *leg = pnn_trajectory_leg(&trajectory, current_model, stage.location, stage.end);

		for (int offset = 0; offset <= leg->ends.ticks; offset++)
		{
			double sum = 0;

			for (int i = 0; i < leg->layers[offset].count; i++)
				sum += leg->layers[offset].probability[i];
			require(fabs(sum - 1) < 1e-6, "a position's probabilities do not sum to 1");
		}
	}
}

/* The first sample of a type and family from `*next` on, or NULL. */
static const FuzzSample *
next_sample(FuzzType type, const char *family, int *next)
{
	while (*next < fuzz_sample_count)
	{
		const FuzzSample *sample = &fuzz_samples[(*next)++];

		if (sample->type == type && strcmp(sample->family, family) == 0)
			return sample;
	}
	return NULL;
}

static void
check_chance(PnnChance chance)
{
	uint64_t bits;

	require(0 <= chance.low && chance.low <= chance.probability &&
				chance.probability <= chance.high && chance.high <= 1,
			"an answer's probabilities are out of order");
	memcpy(&bits, &chance.probability, sizeof(bits));
	fuzz_digest = (fuzz_digest ^ bits ^ fuzz_digest >> 32) * UINT64_C(0x100000001B3);
}

static int
compare_rows(const void *a, const void *b)
{
	return pnn_compare_pieces(a, b);
}

/* The family's trajectories and the input, in time order. Each is an object. */
static PnnTrajectory *
list_rows(const char *family, int *count)
{
	PnnTrajectory *rows = PNN_NEW(PnnTrajectory, fuzz_sample_count + 1);
	const FuzzSample *sample;

	*count = 0;
	for (int next = 0; (sample = next_sample(FUZZ_TRAJECTORY, family, &next));)
		rows[(*count)++] = pnn_trajectory_open(sample->bytes, sample->size);
	if (input.type == FUZZ_TRAJECTORY)
		rows[(*count)++] = pnn_trajectory_open(input.bytes, input.size);
	pnn_sort(rows, *count, sizeof(PnnTrajectory), compare_rows);
	return rows;
}

static PnnAnswer
answer_at_ticks(const PnnQuery *query, const PnnTrajectory *rows, int count, PnnCriterion criterion,
				const PnnQuestion *question)
{
	PnnTrajectoryHeader frame = pnn_model_frame(current_model);
	PnnWindow window = pnn_window(query, &frame);
	int tick_count;
	const int64_t *times = pnn_all_ticks(&window, &tick_count);
	PnnCandidates *candidates =
		pnn_candidates_create(&window, times, tick_count, criterion, find_model);

	for (int i = 0; i < count; i++)
	{
		pnn_check_comparable(&frame, rows[i].header);
		if (pnn_trajectory_approach(&window, &rows[i]).is_within_cutoff)
			pnn_candidates_add(candidates, pnn_host->time_text(i), &rows[i]);
	}
	pnn_candidates_narrow(candidates);
	return pnn_answer(candidates, question);
}

static PnnAnswer
answer_within(const PnnQuery *query, const PnnTrajectory *rows, int count,
			  const PnnQuestion *question)
{
	PnnWithin *within = pnn_within_create(query, DISTANCE, question, find_model);
	PnnAnswer answer = {0};

	for (int i = 0; i < count; i++)
		pnn_within_add(within, &(PnnFoundObject){pnn_host->time_text(i), &rows[i], 1}, &answer);
	return answer;
}

static void
check_encounter(void *context, const PnnTrajectoryHeader *frame, const PnnEncounter *encounter)
{
	require(encounter->first <= encounter->last && encounter->summary.seconds >= 0,
			"an episode has no time");
	check_chance(encounter->summary.chance);
}

static void
find_visits(const PnnQuery *query, const PnnTrajectory *rows, int count,
			const PnnQuestion *question)
{
	PnnWithin *visits = pnn_within_create(query, DISTANCE, question, find_model);
	PnnWithin *approaches = pnn_within_create(query, DISTANCE, question, find_model);

	for (int i = 0; i < count; i++)
	{
		PnnFoundObject object = {pnn_host->time_text(i), &rows[i], 1};
		PnnClosest closest;

		pnn_find_visits(visits, &object, &(PnnVisitRequest){.report = check_encounter});
		if (pnn_find_closest(approaches, &object, DISTANCE, &closest))
			require(closest.low <= closest.distance && closest.distance <= closest.high,
					"a closest approach lies outside its range");
	}
}

static void
find_encounters(const PnnTrajectory *rows, int count, const PnnQuestion *question, bool is_by_pair)
{
	PnnEncounters *encounters = pnn_encounters_begin(&(PnnEncounterRequest){
		*question, DISTANCE, -PNN_MAX_TIME, PNN_MAX_TIME, .is_by_pair = is_by_pair,
		.max_pairs = 100, find_model, check_encounter});

	for (int i = 0; i < count; i++)
		pnn_encounters_add(encounters, 0, pnn_host->time_text(i), &rows[i]);
	pnn_encounters_finish(encounters);
}

/* `variety` picks the kind of question. */
static void
ask(const PnnQuery *query, const char *family, unsigned variety)
{
	int k = (int) (variety % 3);
	PnnQuestion question = {.quantifier = variety / 3 % (k > 0 ? 4 : 2),
							.method = variety / 12 % 2 ? PNN_EXACT : PNN_SAMPLE,
							.threshold = 0.1,
							.samples = 100,
							.confidence = 0.9,
							.exact_budget = 1e6,
							.max_results = 100};
	int count;
	const PnnTrajectory *rows = list_rows(family, &count);
	PnnAnswer answer =
		k == 0 && variety / 24 % 2
			? answer_within(query, rows, count, &question)
			: answer_at_ticks(query, rows, count,
							  k > 0 ? pnn_among_nearest(k) : pnn_within_distance(DISTANCE),
							  &question);

	for (const PnnRow *row = answer.rows; row < answer.rows + answer.count; row++)
		check_chance((PnnChance){row->probability, row->low, row->high});
	question.quantifier = PNN_EXISTS;
	if (variety % 7 == 0)
		find_encounters(rows, count, &question, variety % 2);
	if (variety % 7 == 1)
		find_visits(query, rows, count, &question);
}

static PnnQuery
query_of(const FuzzSample *sample, const PnnQuery *times)
{
	if (sample->type == FUZZ_QUERY)
		return pnn_query_open(sample->bytes, sample->size);

	PnnShape shape =
		pnn_shape_read(sample->bytes + FUZZ_TYPE_BYTES, sample->size - FUZZ_TYPE_BYTES);
	PnnQuery query = pnn_query_at(&shape);

	query.spans = times->spans;
	query.header.span_count = times->header.span_count;
	return query;
}

static void
use_with(const FuzzSample *model, unsigned variety)
{
	const FuzzSample *sample;
	const FuzzSample *chosen = input.type == FUZZ_MODEL ? &input : model;

	current_model = pnn_model_open(chosen->bytes, chosen->size);
	if (input.type == FUZZ_MODEL)
		walk_model(current_model);
	if (input.type == FUZZ_TRAJECTORY)
		walk_trajectory(&input);
	for (int next = 0; (sample = next_sample(FUZZ_QUERY, model->family, &next));)
	{
		PnnQuery query = pnn_query_open(sample->bytes, sample->size);
		bool input_is_place = input.type == FUZZ_QUERY || input.type == FUZZ_GEOMETRY;

		if (input_is_place)
			query = query_of(&input, &query);
		ask(&query, model->family, variety + next);
		if (input_is_place)
			return;
	}
}

static void
validate(void)
{
	if (input.type == FUZZ_MODEL)
		pnn_model_validate(input.bytes, input.size);
	else if (input.type == FUZZ_TRAJECTORY)
		pnn_trajectory_validate(input.bytes, input.size);
	else if (input.type == FUZZ_QUERY)
		pnn_query_validate(input.bytes, input.size);
	else
		pnn_shape_read(input.bytes + FUZZ_TYPE_BYTES, input.size - FUZZ_TYPE_BYTES);
}

/* With a model, uses the input with that model's family; else validates it. */
static bool
succeeds(const FuzzSample *model, unsigned variety)
{
	volatile bool failed;

	test_host = (TestHost){.memory_limit = MEMORY_LIMIT, .poll_limit = POLL_LIMIT};
	TEST_HOST_TRY(model ? use_with(model, variety) : validate(), failed);
	test_host_release_all();
	return !failed;
}

/* There are too many families to try each input with all. */
static bool
may_suit(const FuzzSample *model, unsigned turn)
{
	if (input.type == FUZZ_TRAJECTORY)
		return ((const PnnModelHeader *) model->bytes)->srid ==
				   ((const PnnTrajectoryHeader *) input.bytes)->srid &&
			   turn % 2 == 0;
	return turn % 6 == 0;
}

FuzzOutcome
fuzz_try(const uint8_t *bytes, size_t size)
{
	unsigned variety = 0;

	if (size < FUZZ_TYPE_BYTES)
		return FUZZ_REFUSED;

	/* A copy is aligned, and ends where the sanitizer expects it to. */
	input = (FuzzSample){bytes[0] % FUZZ_TYPE_COUNT, NULL, memcpy(malloc(size), bytes, size), size};
	for (size_t i = 0; i < size; i++)
		variety += bytes[i];

	FuzzOutcome outcome = succeeds(NULL, variety) ? FUZZ_ACCEPTED : FUZZ_REFUSED;

	for (int i = 0; outcome != FUZZ_REFUSED && i < fuzz_sample_count; i++)
		if (fuzz_samples[i].type == FUZZ_MODEL && may_suit(&fuzz_samples[i], i + variety) &&
			succeeds(&fuzz_samples[i], variety))
			outcome = FUZZ_ANSWERED;
	free(input.bytes);
	return outcome;
}
