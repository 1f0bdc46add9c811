/*
 * pnn_closest_approach: how close each object came.
 *
 * The stored rows within max_distance decide which objects are listed, and their medians. But the
 * upper end of a range can lie beyond max_distance, where other rows may be nearer. A second scan
 * reads those.
 */
#include "postgres.h"

#include "utils/builtins.h"
#include "utils/timestamp.h"

#include "core/base/capacity.h"
#include "pg/common/call.h"
#include "pg/common/messages.h"
#include "pg/model/registry.h"
#include "pg/query/ask.h"
#include "pg/query/questions.h"
#include "pg/query/within.h"

/*
 * This is the confidence of the test against max_distance that comes before an object's worlds are
 * measured.
 */
#define CONFIDENCE 0.99

enum
{
	MAX_DISTANCE = 2,
	SAMPLES,
	SEED,
	ID_COLUMN
};

typedef struct Approach
{
	const char *id;
	PnnClosest closest;
} Approach;

typedef struct Approaches
{
	PnnWithin *within;
	double max_distance;
	double widest; /* the largest upper end of a range */
	Approach *items;
	size_t count;
	size_t capacity;
} Approaches;

static int
compare_ids(const void *a, const void *b)
{
	return strcmp(((const Approach *) a)->id, ((const Approach *) b)->id);
}

static int
compare_distances(const void *a, const void *b)
{
	return PNN_ORDER(((const Approach *) a)->closest.distance,
					 ((const Approach *) b)->closest.distance);
}

static void
measure(void *context, const PnnFoundObject *object)
{
	Approaches *all = context;
	PnnClosest closest;

	if (!pnn_find_closest(all->within, object, all->max_distance, &closest))
		return;
	PNN_RESERVE(all->items, all->capacity, all->count + 1);
	all->items[all->count++] = (Approach){pstrdup(object->id), closest};
	all->widest = fmax(all->widest, closest.high);
}

static void
measure_again(void *context, const PnnFoundObject *object)
{
	const Approaches *all = context;
	Approach *found =
		bsearch(&(Approach){object->id}, all->items, all->count, sizeof(Approach), compare_ids);

	if (found && found->closest.high > all->max_distance)
		pnn_find_closest(all->within, object, found->closest.high, &found->closest);
}

static void
find_approaches(PnnScan *scan, const PnnQuestion *question, Approaches *all)
{
	all->within = pnn_within_create(&scan->query, all->max_distance, question, pnn_find_model);
	pnn_read_objects_near(scan, all->max_distance, measure, all);
	pnn_sort(all->items, all->count, sizeof(Approach), compare_ids);
	if (all->widest > all->max_distance)
		pnn_read_objects_near(scan, all->widest, measure_again, all);
	pnn_sort(all->items, all->count, sizeof(Approach), compare_distances);
}

PG_FUNCTION_INFO_V1(pnn_closest_approach);
Datum
pnn_closest_approach(PG_FUNCTION_ARGS)
{
	pnn_result_begin(fcinfo);

	MemoryContext work = pnn_begin_call(fcinfo);
	Approaches all = {.max_distance = pnn_distance_argument(PG_GETARG_DATUM(MAX_DISTANCE))};
	PnnQuestion question = pnn_question(PNN_EXISTS, Float8GetDatum(0.5));

	question.method = PNN_AUTO;
	question.samples = pnn_count_argument(PG_GETARG_INT32(SAMPLES), "samples", PNN_MAX_SAMPLES);
	question.confidence = CONFIDENCE;
	question.seed = PG_GETARG_INT64(SEED);

	PnnScan scan =
		pnn_scan_of(fcinfo, PG_GETARG_DATUM(ID_COLUMN), pnn_within_distance(all.max_distance));

	if (pnn_find_first_row(&scan))
		find_approaches(&scan, &question, &all);
	for (size_t i = 0; i < all.count; i++)
	{
		const PnnClosest *closest = &all.items[i].closest;

		pnn_result_add(fcinfo,
					   (Datum[]){CStringGetTextDatum(all.items[i].id),
								 Float8GetDatum(closest->distance), Float8GetDatum(closest->low),
								 Float8GetDatum(closest->high), TimestampTzGetDatum(closest->at)},
					   NULL);
	}
	pnn_end_work(work);
	return (Datum) 0;
}
