/* Tells the user when a question is valid but probably not the one that was meant. */
#include "postgres.h"

#include "access/xact.h"

#include "pg/model/registry.h"
#include "pg/query/notices.h"
#include "pg/query/reader.h"
#include "pg/query/span.h"

/* Hardly anybody asks who is nearest from farther off; swapped degrees mostly land farther. */
#define FAR_DISTANCE 1e5

/* For so many steps, some four usual intervals, a user may well expect an object to be there. */
#define SILENT_AHEAD_STEPS 24

/* Enough rows to tell how far the data spreads, or to find one that no other follows. */
#define MANY_ROWS 64

/* The place itself may be among them. */
#define FEW_ROWS 2

typedef enum Kind
{
	BARE_DATE,
	NOBODY,
	FAR_PLACE,
	FALLEN_SILENT,
	MISSED_MOVES,
	KIND_COUNT
} Kind;

/* A LATERAL join asks once per row. */
static TimestampTz told_in[KIND_COUNT];

static bool
is_due(Kind kind)
{
	return told_in[kind] != GetCurrentStatementStartTimestamp() &&
		   message_level_is_interesting(NOTICE);
}

static bool
is_first_in_statement(Kind kind)
{
	bool is_first = is_due(kind);

	told_in[kind] = GetCurrentStatementStartTimestamp();
	return is_first;
}

void
pnn_notice_bare_date(int64 midnight)
{
	if (is_first_in_statement(BARE_DATE))
		ereport(NOTICE,
				errmsg("a date without a time means the instant of midnight, %s",
					   pnn_host->time_text(midnight)),
				errhint("To ask about the whole day, give a range that ends with the next date, "
						"as in '[2024-06-01, 2024-06-02)'."));
}

void
pnn_notice_nobody(const PnnSource *source, const PnnQuery *query)
{
	int64 first;
	int64 last;

	if (!is_first_in_statement(NOBODY))
		return;
	if (!pnn_source_span(source, &first, &last))
		ereport(NOTICE, errmsg("%s holds no trajectories", source->relation));
	else
		ereport(NOTICE, errmsg("nobody in %s is present during the window", source->relation),
				errdetail("Its fixes run from %s to %s.", pnn_host->time_text(first),
						  pnn_host->time_text(last)),
				query && query->spans[0].first > last
					? errhint("To forecast objects from their last fixes, pass ahead to pnn_query. "
							  "Otherwise check the time zone, and the order of day and month.")
					: errhint("Check the time zone, and the order of day and month."));
}

static int64
row_limit(const PnnReader *reader)
{
	return pnn_reads_shards(reader) ? FEW_ROWS : MANY_ROWS;
}

static PnnBox
box_of_fix(const PnnTrajectory *piece, int fix)
{
	return pnn_box_of_point(pnn_point_at(piece->space, pnn_trajectory_coordinates(piece, fix)));
}

static PnnBox
box_of_place(const PnnQuery *query, PnnSpace space)
{
	PnnBox all = pnn_box_empty();

	for (uint32 i = 0; i < query->header.vertex_count; i++)
	{
		pnn_check_coordinates(space, query->vertices[i], "place");

		PnnBox box = pnn_box_of_point(pnn_point_at(space, query->vertices[i]));

		pnn_box_include(&all, &box);
		pnn_poll_every(i);
	}
	return all;
}

static bool
include_fixes(void *context, const PnnFoundRow *row)
{
	for (int fix = 0; fix < row->trajectory.fix_count; fix++)
	{
		PnnBox box = box_of_fix(&row->trajectory, fix);

		pnn_box_include(context, &box);
		pnn_poll_every(fix);
	}
	pnn_found_free(row);
	return true;
}

void
pnn_notice_if_far(const PnnScan *scan)
{
	const PnnTrajectory *first = &scan->first_row;
	PnnSpace space = first->space;
	PnnQuery query = scan->query;
	double far = Max(FAR_DISTANCE, scan->criterion.distance);

	if (query.header.place == PNN_UNCERTAIN_PLACE || !is_due(FAR_PLACE))
		return;

	PnnBox place = box_of_place(&query, space);
	PnnBox fixes = box_of_fix(first, 0);

	if (pnn_box_min_distance(space, &place, &fixes) <= far)
		return;

	PnnReader reader =
		pnn_reader(scan->source, &query, first->header->clock.step, include_fixes, &fixes);
	PnnPoint example = pnn_trajectory_coordinates(first, 0);

	query.options.search = PNN_AT_TICKS;
	pnn_read_in_order(&reader, &query, row_limit(&reader));

	double distance = pnn_box_min_distance(space, &place, &fixes);

	if (distance > Max(far, pnn_box_max_distance(space, &fixes, &fixes)) &&
		is_first_in_statement(FAR_PLACE))
		ereport(NOTICE, errmsg("the place lies far outside the data in %s", scan->source->relation),
				errdetail("The nearest objects are at least %.0f%s away, one at (%.10g, %.10g).",
						  floor(pnn_distance_for_user(space, distance)),
						  space == PNN_SPHERE ? " m" : "", example.v[0], example.v[1]),
				errhint("Check the SRID and the order of the coordinates, in the place and in the "
						"import: longitude comes first."));
}

static bool
has_successor(const PnnSource *source, const PnnFoundRow *row)
{
	int64 end = pnn_last_time(&row->trajectory);
	size_t count;
	const PnnTrajectory *pieces =
		pnn_read_object(source, row->id, (PnnSpan){end, end, INFINITY}, &count);

	for (size_t i = 0; i < count; i++)
		if (pnn_first_time(&pieces[i]) == end && pnn_last_time(&pieces[i]) > end)
			return true;
	return false;
}

static bool
tell_of_silence(void *context, const PnnFoundRow *row)
{
	const PnnScan *scan = context;
	const PnnTrajectory *piece = &row->trajectory;

	if (row->id == NULL || pnn_place_has_id(&scan->query, row->id) ||
		(pnn_trajectory_sequel(piece) == PNN_UNKNOWN_SEQUEL && has_successor(scan->source, row)))
		return true;
	if (is_first_in_statement(FALLEN_SILENT))
		ereport(
			NOTICE,
			errmsg("the window reaches past the last fix of an object that could have mattered"),
			errdetail("Object \"%s\" counts as absent after %s.", row->id,
					  pnn_host->time_text(piece->times[piece->fix_count - 1])),
			errhint("To forecast such objects, pass ahead to pnn_query, as in ahead => '5 min'."));
	return false;
}

void
pnn_notice_if_silent(const PnnScan *scan, PnnQuery narrowed)
{
	const PnnTrajectoryHeader *frame = scan->first_row.header;

	if (narrowed.options.ahead > 0 || !pnn_counts_moves(frame) || !is_due(FALLEN_SILENT))
		return;
	narrowed.options = (PnnQueryOptions){SILENT_AHEAD_STEPS * frame->clock.step, PNN_FALLEN_SILENT};

	PnnReader reader =
		pnn_reader(scan->source, &narrowed, frame->clock.step, tell_of_silence, (void *) scan);

	pnn_read_in_order(&reader, &narrowed, frame->is_timed ? FEW_ROWS : row_limit(&reader));
}

void
pnn_notice_if_moves_are_missed(const PnnScan *scan)
{
	if (is_due(MISSED_MOVES) && pnn_find_model(&scan->first_row)->kind->is_map &&
		is_first_in_statement(MISSED_MOVES))
		ereport(NOTICE,
				errmsg("moves between ticks are not counted for %s", scan->source->relation),
				errdetail("Its model is from pnn 0.1.0, which knows positions only at its ticks."),
				errhint("Move the table to a new model with pnn_rederive."));
}
