/* The SQL functions that ask who was nearest, or within a distance. */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/timestamp.h"

#include "core/answer/answer.h"
#include "core/base/capacity.h"
#include "pg/common/call.h"
#include "pg/common/settings.h"
#include "pg/query/prepare.h"

static const char *const methods[] = {[PNN_AUTO] = "auto",
									  [PNN_EXACT] = "exact",
									  [PNN_SAMPLE] = "sample",
									  [PNN_PAIRWISE] = "pairwise",
									  NULL};
static const char *const sets[] = {
	[PNN_MAXIMAL_SETS] = "maximal", [PNN_ALL_SETS] = "all", [PNN_INTERVALS] = "intervals", NULL};
static const char *const quantifiers[] = {[PNN_FORALL] = "forall", [PNN_EXISTS] = "exists", NULL};

static int
choice_argument(Datum value, const char *name, const char *const *choices)
{
	const char *given = TextDatumGetCString(value);
	const char *listed = NULL;

	for (int i = 0; choices[i]; i++)
	{
		if (pg_strcasecmp(given, choices[i]) == 0)
			return i;
		listed = i == 0 ? choices[i] : psprintf("%s, %s", listed, choices[i]);
	}
	pnn_fail(PNN_BAD_ARGUMENT, psprintf("Choose one of: %s.", listed), "%s \"%s\" is unknown", name,
			 given);
}

static int
k_argument(Datum value)
{
	return pnn_count_argument(DatumGetInt32(value), "k", PG_INT32_MAX);
}

static PnnQuestion
question_with(PnnQuantifier quantifier, Datum threshold)
{
	return (PnnQuestion){.quantifier = quantifier,
						 .method = PNN_EXACT,
						 .threshold = pnn_share_argument(DatumGetFloat8(threshold), "threshold"),
						 .exact_budget = pnn_exact_budget,
						 .max_results = pnn_max_results};
}

/* Reads the arguments method, samples, confidence and seed, which start at `first`. */
static void
read_method(FunctionCallInfo fcinfo, int first, PnnQuestion *question)
{
	question->method = (PnnMethod) choice_argument(PG_GETARG_DATUM(first), "method", methods);
	question->samples = pnn_count_argument(PG_GETARG_INT32(first + 1), "samples", PNN_MAX_SAMPLES);
	question->confidence = PG_GETARG_FLOAT8(first + 2);
	question->seed = PG_GETARG_INT64(first + 3);
	if (!(question->confidence > 0 && question->confidence < 1))
		pnn_fail(PNN_BAD_ARGUMENT, "For certainty, use the method exact.",
				 "confidence %g is outside (0, 1)", question->confidence);
}

/* Every function starts with the arguments source and query. */
static PnnCandidates *
scan_source(FunctionCallInfo fcinfo, Datum id_column, int k, double within)
{
	PnnSource source = pnn_source(PG_GETARG_OID(0), NameStr(*DatumGetName(id_column)));

	return pnn_prepare_and_scan(&source, PG_GETARG_DATUM(1), k, within);
}

static Datum
times_array(PnnClock clock, const PnnRow *row)
{
	Datum *times = PNN_NEW(Datum, row->tick_count);

	for (int i = 0; i < row->tick_count; i++)
		times[i] = TimestampTzGetDatum(pnn_tick_time(clock, row->ticks[i]));
	return PointerGetDatum(construct_array(times, row->tick_count, TIMESTAMPTZOID,
										   sizeof(TimestampTz), FLOAT8PASSBYVAL, TYPALIGN_DOUBLE));
}

static void
add_rows(FunctionCallInfo fcinfo, const PnnQuestion *question, PnnAnswer answer, PnnClock clock)
{
	Datum method = CStringGetTextDatum(methods[answer.method]);

	for (size_t i = 0; i < answer.count; i++)
	{
		const PnnRow *row = &answer.rows[i];
		MemoryContext row_memory = pnn_begin_work();
		Datum values[6];
		Datum *next = values;

		*next++ = CStringGetTextDatum(row->id);
		if (question->quantifier == PNN_CONTINUOUS)
			*next++ = times_array(clock, row);
		if (question->quantifier == PNN_TIMELINE)
			*next++ = TimestampTzGetDatum(pnn_tick_time(clock, row->ticks[0]));
		/* A timeline's rows end after the probability. */
		*next++ = Float8GetDatum(row->probability);
		*next++ = Float8GetDatum(row->low);
		*next++ = Float8GetDatum(row->high);
		*next = method;
		pnn_result_add(fcinfo, values, NULL);
		pnn_end_work(row_memory);
	}
}

static void
answer_from(FunctionCallInfo fcinfo, PnnCandidates *candidates, const PnnQuestion *question,
			double scan_seconds)
{
	double started = pnn_seconds();
	PnnAnswer answer = pnn_answer(candidates, question);
	double answered = pnn_seconds();

	add_rows(fcinfo, question, answer, candidates->window->frame.clock);
	elog(DEBUG1,
		 "pnn: %zu rows, %d legs, method %s; scan %.3f ms, adaptation %.3f ms, "
		 "probabilities %.3f ms, output %.3f ms",
		 candidates->piece_count, candidates->legs_adapted, methods[answer.method],
		 1e3 * scan_seconds, 1e3 * candidates->adapting_seconds,
		 1e3 * (answered - started - candidates->adapting_seconds),
		 1e3 * (pnn_seconds() - answered));
}

static Datum
ask(FunctionCallInfo fcinfo, const PnnQuestion *question, Datum id_column, int k, double within)
{
	if (question->method == PNN_PAIRWISE && (k != 1 || question->quantifier == PNN_EXISTS))
		pnn_fail(PNN_BAD_ARGUMENT, "Use the method auto, exact or sample.",
				 "method \"pairwise\" serves only pnn_forall and pnn_continuous with k = 1");

	MemoryContext work = pnn_begin_work();
	double started = pnn_seconds();
	PnnCandidates *candidates = scan_source(fcinfo, id_column, k, within);

	if (candidates && question->method == PNN_PAIRWISE)
		candidates = scan_source(fcinfo, id_column, 0, pnn_pairwise_distance(candidates, question));
	pnn_result_begin(fcinfo);
	if (candidates)
		answer_from(fcinfo, candidates, question, pnn_seconds() - started);
	pnn_end_work(work);
	return (Datum) 0;
}

static Datum
ask_nearest(FunctionCallInfo fcinfo, PnnQuantifier quantifier)
{
	PnnQuestion question = question_with(quantifier, PG_GETARG_DATUM(2));

	read_method(fcinfo, 4, &question);
	if (quantifier == PNN_CONTINUOUS)
		question.sets = (PnnSets) choice_argument(PG_GETARG_DATUM(9), "sets", sets);
	return ask(fcinfo, &question, PG_GETARG_DATUM(8), k_argument(PG_GETARG_DATUM(3)), 0);
}

PG_FUNCTION_INFO_V1(pnn_forall);
Datum
pnn_forall(PG_FUNCTION_ARGS)
{
	return ask_nearest(fcinfo, PNN_FORALL);
}

PG_FUNCTION_INFO_V1(pnn_exists);
Datum
pnn_exists(PG_FUNCTION_ARGS)
{
	return ask_nearest(fcinfo, PNN_EXISTS);
}

PG_FUNCTION_INFO_V1(pnn_continuous);
Datum
pnn_continuous(PG_FUNCTION_ARGS)
{
	return ask_nearest(fcinfo, PNN_CONTINUOUS);
}

PG_FUNCTION_INFO_V1(pnn_timeline);
Datum
pnn_timeline(PG_FUNCTION_ARGS)
{
	PnnQuestion question = question_with(PNN_TIMELINE, PG_GETARG_DATUM(2));

	return ask(fcinfo, &question, PG_GETARG_DATUM(4), k_argument(PG_GETARG_DATUM(3)), 0);
}

PG_FUNCTION_INFO_V1(pnn_within);
Datum
pnn_within(PG_FUNCTION_ARGS)
{
	double distance = PG_GETARG_FLOAT8(2);
	PnnQuestion question = question_with(
		(PnnQuantifier) choice_argument(PG_GETARG_DATUM(4), "quantifier", quantifiers),
		PG_GETARG_DATUM(3));

	if (!(distance >= 0) || isinf(distance))
		pnn_fail(PNN_BAD_ARGUMENT, "It must be a finite number, zero or more.",
				 "distance %g is out of range", distance);
	read_method(fcinfo, 6, &question);
	return ask(fcinfo, &question, PG_GETARG_DATUM(5), 0, distance);
}

PG_FUNCTION_INFO_V1(pnn_candidates);
Datum
pnn_candidates(PG_FUNCTION_ARGS)
{
	MemoryContext work = pnn_begin_work();
	PnnCandidates *candidates =
		scan_source(fcinfo, PG_GETARG_DATUM(3), k_argument(PG_GETARG_DATUM(2)), 0);
	const PnnInfluenceSet *influence = candidates ? pnn_influence_set(candidates, 0) : NULL;

	pnn_result_begin(fcinfo);
	for (int i = 0; influence && i < influence->object_count; i++)
		pnn_result_add(fcinfo,
					   (Datum[]){CStringGetTextDatum(influence->objects[i].id),
								 BoolGetDatum(pnn_is_candidate(influence, &influence->objects[i]))},
					   NULL);
	pnn_end_work(work);
	return (Datum) 0;
}
