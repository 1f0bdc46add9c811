/* Reads the rows near the place object by object, so that only one object is in memory. */
#include "postgres.h"

#include "pg/common/progress.h"
#include "pg/model/registry.h"
#include "pg/query/notices.h"
#include "pg/query/reader.h"
#include "pg/query/within.h"

#define OBJECTS_PER_PROGRESS_CHECK 16

typedef struct Gathering
{
	PnnScan *scan;
	PnnObjectHandler handler;
	void *context;
	int64 objects;
	char *id; /* the id of the current object */
	PnnTrajectory *rows;
	size_t capacity;
	int count;
} Gathering;

typedef struct Answering
{
	PnnWithin *within;
	PnnEffort *effort;
	PnnAnswer answer;
} Answering;

static bool
is_the_place(const Gathering *gathering)
{
	PnnScan *scan = gathering->scan;

	return pnn_place_has_id(&scan->query, gathering->id) &&
		   (pnn_place_shares_fix(&scan->query, gathering->rows) ||
			pnn_scan_holds_place(scan, gathering->id));
}

static void
end_object(Gathering *gathering)
{
	if (gathering->count > 0 && !is_the_place(gathering))
		gathering->handler(gathering->context,
						   &(PnnFoundObject){gathering->id, gathering->rows, gathering->count});
	while (gathering->count > 0)
		pnn_free(gathering->rows[--gathering->count].header);
	if (++gathering->objects % OBJECTS_PER_PROGRESS_CHECK == 0)
		pnn_progress("following the objects near the place", gathering->objects, 0);
}

static bool
take_row(void *context, const PnnFoundRow *row)
{
	Gathering *gathering = context;
	char *id = pnn_found_id(gathering->scan->source, row);

	pnn_notice_if_moves_are_missed(gathering->scan, &row->trajectory);
	if (gathering->id && strcmp(gathering->id, id) != 0)
		end_object(gathering);
	pnn_free(gathering->id);
	gathering->id = id;
	PNN_RESERVE(gathering->rows, gathering->capacity, (size_t) gathering->count + 1);
	gathering->rows[gathering->count++] = row->trajectory;
	return true;
}

int64
pnn_read_objects_near(PnnScan *scan, double distance, PnnObjectHandler handler, void *context)
{
	const PnnTrajectoryHeader *frame = scan->first_row.header;
	PnnQuery search = pnn_within_search(&scan->query, (PnnSpace) frame->space, distance);
	Gathering gathering = {scan, handler, context};
	PnnReader reader = pnn_reader(scan->source, &search, frame->clock.step, take_row, &gathering);

	/* A place that does not suit is an error even if no row is near. */
	pnn_window(&search, frame);
	pnn_notice_if_moves_are_missed(scan, &scan->first_row);
	pnn_progress_begin();

	int64 rows = pnn_read_by_object(&reader, &search);

	end_object(&gathering);
	pnn_notice_if_silent(scan, search);
	return rows;
}

static void
answer_for(void *context, const PnnFoundObject *object)
{
	Answering *answering = context;
	double started = pnn_seconds();

	pnn_within_add(answering->within, object, &answering->answer);
	answering->effort->answering_seconds += pnn_seconds() - started;
}

PnnAnswer
pnn_answer_within(PnnScan *scan, const PnnQuestion *question, PnnEffort *effort)
{
	double distance = scan->criterion.distance;
	Answering answering = {pnn_within_create(&scan->query, distance, question, pnn_find_model),
						   effort,
						   {.method = question->method == PNN_SAMPLE ? PNN_SAMPLE : PNN_EXACT}};

	effort->rows = pnn_read_objects_near(scan, distance, answer_for, &answering);
	effort->legs = pnn_within_legs_adapted(answering.within);
	pnn_sort_rows(&answering.answer);
	return answering.answer;
}
