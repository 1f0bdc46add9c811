/* The SQL functions that ask who was nearest, or within a distance. */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/memutils.h"
#include "utils/rangetypes.h"
#include "utils/timestamp.h"
#include "utils/typcache.h"

#include "core/base/capacity.h"
#include "core/prune/refine.h"
#include "pg/common/call.h"
#include "pg/common/messages.h"
#include "pg/common/settings.h"
#include "pg/query/ask.h"
#include "pg/query/questions.h"
#include "pg/types/types.h"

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

static PnnCriterion
k_argument(Datum value)
{
	return pnn_among_nearest(pnn_count_argument(DatumGetInt32(value), "k", PG_INT32_MAX));
}

PnnQuestion
pnn_question(PnnQuantifier quantifier, Datum threshold)
{
	return (PnnQuestion){.quantifier = quantifier,
						 .method = PNN_EXACT,
						 .threshold = pnn_share_argument(DatumGetFloat8(threshold), "threshold"),
						 .exact_budget = pnn_exact_budget,
						 .max_results = pnn_max_results};
}

void
pnn_read_sampling(FunctionCallInfo fcinfo, int first, PnnQuestion *question)
{
	question->samples = pnn_count_argument(PG_GETARG_INT32(first), "samples", PNN_MAX_SAMPLES);
	question->confidence = PG_GETARG_FLOAT8(first + 1);
	question->seed = PG_GETARG_INT64(first + 2);
	if (!(question->confidence > 0 && question->confidence < 1))
		pnn_fail(PNN_BAD_ARGUMENT, "For certainty, use the method exact.",
				 "confidence %g is outside (0, 1)", question->confidence);
}

static void
read_method(FunctionCallInfo fcinfo, int first, PnnQuestion *question)
{
	question->method = (PnnMethod) choice_argument(PG_GETARG_DATUM(first), "method", methods);
	pnn_read_sampling(fcinfo, first + 1, question);
}

double
pnn_distance_argument(Datum distance)
{
	double value = DatumGetFloat8(distance);

	if (!(value >= 0) || isinf(value))
		pnn_fail(PNN_BAD_ARGUMENT, "It must be a finite number, zero or more.",
				 "distance %g is out of range", value);
	return value;
}

int64
pnn_length_argument(Datum duration, const char *name)
{
	int64 length = pnn_duration_argument(duration, name);

	if (length < 0)
		pnn_fail(PNN_BAD_ARGUMENT, "It must be zero or more.", "%s \"%s\" is negative", name,
				 pnn_host->duration_text(length));
	return Min(length, PNN_MAX_TIME);
}

Datum
pnn_closed_range(int64 first, int64 last)
{
	TypeCacheEntry *type = lookup_type_cache(TSTZRANGEOID, TYPECACHE_RANGE_INFO);
	RangeBound lower = {TimestampTzGetDatum(first), .inclusive = true, .lower = true};
	RangeBound upper = {TimestampTzGetDatum(last), .inclusive = true};

#if PG_VERSION_NUM >= 160000
	return RangeTypePGetDatum(make_range(type, &lower, &upper, false, NULL));
#else
	return RangeTypePGetDatum(make_range(type, &lower, &upper, false));
#endif
}

Datum
pnn_method_datum(PnnMethod method)
{
	return CStringGetTextDatum(methods[method]);
}

PnnScan
pnn_scan_of(FunctionCallInfo fcinfo, Datum id_column, PnnCriterion criterion)
{
	PnnSource source = pnn_source(PG_GETARG_OID(0), NameStr(*DatumGetName(id_column)));

	return (PnnScan){pnn_copy(&source, 1, sizeof(source)), pnn_query_from_datum(PG_GETARG_DATUM(1)),
					 criterion};
}

static Datum
times_array(const PnnRow *row)
{
	Datum *times = PNN_NEW(Datum, row->tick_count);

	for (int i = 0; i < row->tick_count; i++)
		times[i] = TimestampTzGetDatum(row->times[i]);
	return PointerGetDatum(construct_array(times, row->tick_count, TIMESTAMPTZOID,
										   sizeof(TimestampTz), FLOAT8PASSBYVAL, TYPALIGN_DOUBLE));
}

static void
add_rows(FunctionCallInfo fcinfo, const PnnQuestion *question, PnnAnswer answer)
{
	for (size_t i = 0; i < answer.count; i++)
	{
		const PnnRow *row = &answer.rows[i];
		MemoryContext row_memory = pnn_begin_work();
		Datum values[6];
		Datum *next = values;

		*next++ = CStringGetTextDatum(row->id);
		if (question->quantifier == PNN_CONTINUOUS)
			*next++ = times_array(row);
		if (question->quantifier == PNN_TIMELINE)
			*next++ = TimestampTzGetDatum(row->times[0]);
		/*
		 * A timeline's result has no columns after the probability, so the rest is ignored for it.
		 */
		*next++ = Float8GetDatum(row->probability);
		*next++ = Float8GetDatum(row->low);
		*next++ = Float8GetDatum(row->high);
		*next = pnn_method_datum(row->method);
		pnn_result_add(fcinfo, values, NULL);
		pnn_end_work(row_memory);
	}
}

static Datum
ask(FunctionCallInfo fcinfo, const PnnQuestion *question, Datum id_column, PnnCriterion criterion)
{
	if (question->method == PNN_PAIRWISE &&
		(criterion.k != 1 || question->quantifier == PNN_EXISTS))
		pnn_fail(PNN_BAD_ARGUMENT, "Use the method auto, exact or sample.",
				 "method \"pairwise\" serves only pnn_forall and pnn_continuous with k = 1");

	MemoryContext work = pnn_begin_call(fcinfo);
	double started = pnn_seconds();
	PnnScan scan = pnn_scan_of(fcinfo, id_column, criterion);
	PnnEffort effort = {0};
	PnnAnswer answer = pnn_ask(&scan, question, &effort);
	double answered = pnn_seconds();

	pnn_result_begin(fcinfo);
	add_rows(fcinfo, question, answer);
	if (scan.first_row.header)
		elog(DEBUG1,
			 "pnn: %lld rows, %lld legs, method %s; scan %.3f ms, adaptation %.3f ms, "
			 "probabilities %.3f ms, output %.3f ms",
			 (long long) effort.rows, (long long) effort.legs, methods[answer.method],
			 1e3 * (answered - started - effort.answering_seconds), 1e3 * effort.adapting_seconds,
			 1e3 * (effort.answering_seconds - effort.adapting_seconds),
			 1e3 * (pnn_seconds() - answered));
	pnn_end_work(work);
	return (Datum) 0;
}

static Datum
ask_nearest(FunctionCallInfo fcinfo, PnnQuantifier quantifier)
{
	PnnQuestion question = pnn_question(quantifier, PG_GETARG_DATUM(2));

	read_method(fcinfo, 4, &question);
	if (quantifier == PNN_CONTINUOUS)
		question.sets = (PnnSets) choice_argument(PG_GETARG_DATUM(9), "sets", sets);
	return ask(fcinfo, &question, PG_GETARG_DATUM(8), k_argument(PG_GETARG_DATUM(3)));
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
	PnnQuestion question = pnn_question(PNN_TIMELINE, PG_GETARG_DATUM(2));

	return ask(fcinfo, &question, PG_GETARG_DATUM(4), k_argument(PG_GETARG_DATUM(3)));
}

PG_FUNCTION_INFO_V1(pnn_within);
Datum
pnn_within(PG_FUNCTION_ARGS)
{
	double distance = pnn_distance_argument(PG_GETARG_DATUM(2));
	PnnQuestion question =
		pnn_question((PnnQuantifier) choice_argument(PG_GETARG_DATUM(4), "quantifier", quantifiers),
					 PG_GETARG_DATUM(3));

	read_method(fcinfo, 6, &question);
	return ask(fcinfo, &question, PG_GETARG_DATUM(5), pnn_within_distance(distance));
}

typedef struct Influencer
{
	const char *id;
	int64 ticks;
} Influencer;

/* The influence objects of the chunks so far, by id. */
typedef struct Influencers
{
	Influencer *items;
	size_t count;
	size_t capacity;
	int64 window_ticks;
} Influencers;

static int
compare_influencers(const void *a, const void *b)
{
	return strcmp(((const Influencer *) a)->id, ((const Influencer *) b)->id);
}

static int
add_influencers(void *context, PnnCandidates *candidates)
{
	Influencers *all = context;
	const PnnInfluenceSet *influence = pnn_influence_set(candidates, 0);
	size_t known = all->count;

	all->window_ticks = candidates->window_ticks;
	PNN_RESERVE(all->items, all->capacity, known + influence->object_count);
	for (int i = 0; i < influence->object_count; i++)
	{
		Influencer object = {influence->objects[i].id, influence->objects[i].presence_count};
		Influencer *found =
			bsearch(&object, all->items, known, sizeof(Influencer), compare_influencers);

		if (found)
			found->ticks += object.ticks;
		else
			all->items[all->count++] = (Influencer){
				MemoryContextStrdup(GetMemoryChunkContext(all->items), object.id), object.ticks};
	}
	pnn_sort(all->items, all->count, sizeof(Influencer), compare_influencers);
	return influence->tick_count;
}

PG_FUNCTION_INFO_V1(pnn_candidates);
Datum
pnn_candidates(PG_FUNCTION_ARGS)
{
	MemoryContext work = pnn_begin_call(fcinfo);
	PnnScan scan = pnn_scan_of(fcinfo, PG_GETARG_DATUM(3), k_argument(PG_GETARG_DATUM(2)));
	Influencers all = {0};

	PNN_RESERVE(all.items, all.capacity, 1);
	pnn_visit_candidates(&scan, add_influencers, &all);
	pnn_result_begin(fcinfo);
	for (size_t i = 0; i < all.count; i++)
		pnn_result_add(fcinfo,
					   (Datum[]){CStringGetTextDatum(all.items[i].id),
								 BoolGetDatum(all.items[i].ticks == all.window_ticks)},
					   NULL);
	pnn_end_work(work);
	return (Datum) 0;
}
