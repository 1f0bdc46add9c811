/* Reads the rows near the place object by object, so that only one object is in memory. */
#include "postgres.h"

#include "core/within/within.h"
#include "pg/model/registry.h"
#include "pg/query/notices.h"
#include "pg/query/reader.h"
#include "pg/query/within.h"

typedef struct Gathering
{
	PnnScan *scan;
	PnnWithin *within;
	PnnEffort *effort;
	PnnAnswer answer;
	char *id; /* of the object at hand */
	PnnTrajectory *pieces;
	size_t capacity;
	int count;
} Gathering;

static bool
is_the_place(const Gathering *gathering)
{
	PnnScan *scan = gathering->scan;

	return pnn_place_has_id(&scan->query, gathering->id) &&
		   (pnn_place_shares_fix(&scan->query, gathering->pieces) ||
			pnn_scan_holds_place(scan, gathering->id));
}

static void
end_object(Gathering *gathering)
{
	double started = pnn_seconds();

	if (gathering->count > 0 && !is_the_place(gathering))
		pnn_within_add(gathering->within, gathering->id, gathering->pieces, gathering->count,
					   &gathering->answer);
	while (gathering->count > 0)
		pnn_free(gathering->pieces[--gathering->count].header);
	gathering->effort->answering_seconds += pnn_seconds() - started;
}

static bool
take_row(void *context, const PnnFoundRow *row)
{
	Gathering *gathering = context;
	char *id = pnn_found_id(gathering->scan->source, row);

	if (gathering->id && strcmp(gathering->id, id) != 0)
		end_object(gathering);
	pnn_free(gathering->id);
	gathering->id = id;
	PNN_RESERVE(gathering->pieces, gathering->capacity, (size_t) gathering->count + 1);
	gathering->pieces[gathering->count++] = row->trajectory;
	return true;
}

PnnAnswer
pnn_answer_within(PnnScan *scan, const PnnQuestion *question, PnnEffort *effort)
{
	const PnnTrajectoryHeader *frame = scan->first_row.header;
	double distance = scan->criterion.distance;
	PnnQuery search = pnn_within_search(&scan->query, (PnnSpace) frame->space, distance);
	Gathering gathering = {scan,
						   pnn_within_create(&scan->query, distance, question, pnn_find_model),
						   effort,
						   {.method = question->method == PNN_SAMPLE ? PNN_SAMPLE : PNN_EXACT}};
	PnnReader reader = pnn_reader(scan->source, &search, frame->clock.step, take_row, &gathering);

	/* A place that does not suit is an error even if no row is near. */
	pnn_window(&search, frame);
	effort->rows = pnn_read_by_object(&reader, &search);
	end_object(&gathering);
	effort->legs = pnn_within_legs_adapted(gathering.within);
	pnn_notice_if_silent(scan, search);
	pnn_sort_rows(&gathering.answer);
	return gathering.answer;
}
