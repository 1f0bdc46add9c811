/* Tells the user when a question is valid but probably not the one that was meant. */
#include "postgres.h"

#include "core/query/approach.h"
#include "pg/common/messages.h"
#include "pg/model/registry.h"
#include "pg/query/notices.h"
#include "pg/query/reader.h"
#include "pg/query/span.h"

/*
 * Hardly anybody asks who is nearest from farther away than this, and swapped coordinates usually
 * land farther.
 */
#define FAR_DISTANCE 1e5

/*
 * For this many steps after its last fix, about four usual intervals, a user may well expect an
 * object to be there.
 */
#define SILENT_AHEAD_STEPS 24

/*
 * This many rows are enough to tell how far the data spreads, or to find one that ends its track.
 */
#define MANY_ROWS 64

/* Each shard sends only this many rows. One would not do, because it may be the place itself. */
#define FEW_ROWS 2

void
pnn_notice_bare_date(int64 midnight)
{
	pnn_tell(PNN_MSG_BARE_DATE,
			 psprintf("a date without a time means the instant of midnight, %s",
					  pnn_host->time_text(midnight)),
			 NULL,
			 "To ask about the whole day, give a range that ends with the next date, "
			 "as in '[2024-06-01, 2024-06-02)'.");
}

void
pnn_notice_nobody(const PnnSource *source, const PnnQuery *query)
{
	int64 first;
	int64 last;

	if (pnn_has_told(PNN_MSG_NOBODY_PRESENT))
		return;
	if (!pnn_source_span(source, &first, &last))
		pnn_tell(PNN_MSG_EMPTY_SOURCE, psprintf("%s holds no trajectories", source->relation), NULL,
				 NULL);
	else
		pnn_tell(PNN_MSG_NOBODY_PRESENT,
				 psprintf("nobody in %s is present during the window", source->relation),
				 psprintf("Its fixes run from %s to %s.", pnn_host->time_text(first),
						  pnn_host->time_text(last)),
				 query && query->spans[0].first > last
					 ? "To forecast objects from their last fixes, pass ahead to pnn_query. "
					   "Otherwise check the time zone, and the order of day and month."
					 : "Check the time zone, and the order of day and month.");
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

	if (query.header.place == PNN_UNCERTAIN_PLACE || pnn_has_told(PNN_MSG_FAR_PLACE))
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

	if (distance > Max(far, pnn_box_max_distance(space, &fixes, &fixes)))
		pnn_tell(PNN_MSG_FAR_PLACE,
				 psprintf("the place lies far outside the data in %s", scan->source->relation),
				 psprintf("The nearest objects are at least %.0f%s away, one at (%.10g, %.10g).",
						  floor(pnn_distance_for_user(space, distance)),
						  space == PNN_SPHERE ? " m" : "", example.v[0], example.v[1]),
				 "Check the SRID and the order of the coordinates, in the place and in the "
				 "import: longitude comes first.");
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

typedef struct Silence
{
	const PnnScan *scan;
	const PnnQuery *narrowed;
} Silence;

/*
 * The index found the row by a bound on all paths of its forecast, and the wildest of those can
 * cross a city. A notice is worthwhile only if more than a few of them come near.
 */
static bool
may_well_come_near(const PnnQuery *narrowed, const PnnTrajectory *piece)
{
	if (!piece->timed || !pnn_place_suits(narrowed, piece->header))
		return true;

	PnnWindow window = pnn_window(narrowed, piece->header);
	PnnLocation end = {PNN_IN_FORECAST, piece->fix_count - 1, pnn_last_time(piece)};
	int64 until = pnn_present_until(piece, narrowed->options.ahead);
	int64 soon = Min(end.time + PNN_SILENT_STEPS * piece->header->clock.step, until);

	if (soon == end.time)
		return false;

	PnnLeg *forecast = pnn_trajectory_leg(piece, pnn_find_model(piece), end, soon);
	PnnPoint *points = PNN_NEW(PnnPoint, PNN_PATHS);
	PnnBox last_fix = box_of_fix(piece, end.fix);
	int near = 0;

	pnn_points_at(forecast, soon, points);
	for (int path = 0; path < PNN_PATHS && near <= PNN_UNLIKELY_PATHS; path++)
	{
		PnnApproach approach = PNN_NO_APPROACH;
		PnnBox way = pnn_box_of_point(points[path]);

		pnn_box_include(&way, &last_fix);
		pnn_approach_add(&approach, &window, end.time + 1, until, &way);
		near += approach.is_within_cutoff;
	}
	pnn_free(points);
	pnn_leg_free(forecast);
	return near > PNN_UNLIKELY_PATHS;
}

static bool
tell_of_silence(void *context, const PnnFoundRow *row)
{
	const Silence *silence = context;
	const PnnScan *scan = silence->scan;
	const PnnTrajectory *piece = &row->trajectory;

	if (row->id == NULL || pnn_place_has_id(&scan->query, row->id) ||
		!may_well_come_near(silence->narrowed, piece) ||
		(pnn_trajectory_sequel(piece) == PNN_UNKNOWN_SEQUEL && has_successor(scan->source, row)))
		return true;
	pnn_tell(PNN_MSG_SILENT_OBJECT,
			 "the window reaches past the last fix of an object that could have mattered",
			 psprintf("Object \"%s\" counts as absent after %s.", row->id,
					  pnn_host->time_text(piece->times[piece->fix_count - 1])),
			 "To forecast such objects, pass ahead to pnn_query, as in ahead => '5 min'.");
	return false;
}

void
pnn_notice_if_silent(const PnnScan *scan, PnnQuery narrowed)
{
	const PnnTrajectoryHeader *frame = scan->first_row.header;

	if (narrowed.options.ahead > 0 || pnn_clock_skips(pnn_path_clock(frame)) ||
		pnn_has_told(PNN_MSG_SILENT_OBJECT))
		return;
	narrowed.options = (PnnQueryOptions){SILENT_AHEAD_STEPS * frame->clock.step, PNN_FALLEN_SILENT};

	PnnReader reader = pnn_reader(scan->source, &narrowed, frame->clock.step, tell_of_silence,
								  &(Silence){scan, &narrowed});

	pnn_read_in_order(&reader, &narrowed, row_limit(&reader));
}

void
pnn_notice_if_moves_are_missed(const PnnScan *scan, const PnnTrajectory *row)
{
	if (pnn_clock_skips(pnn_path_clock(row->header)) && !scan->query.header.is_instant &&
		!pnn_has_told(PNN_MSG_MOVES_NOT_COUNTED) && pnn_find_model(row)->kind->is_map)
		pnn_tell(PNN_MSG_MOVES_NOT_COUNTED,
				 psprintf("moves between ticks are not counted for %s", scan->source->relation),
				 "Its model is from pnn 0.1.0, which knows positions only at its ticks.",
				 "Move the table to a new model with pnn_rederive.");
}
