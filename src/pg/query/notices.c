/* Tells the user when a question is valid but probably not the one that was meant. */
#include "postgres.h"

#include "access/xact.h"

#include "pg/query/notices.h"
#include "pg/query/span.h"

/* Hardly anybody asks who is nearest from farther off; swapped degrees mostly land farther. */
#define FAR_DISTANCE 1e5

typedef enum Kind
{
	BARE_DATE,
	NOBODY,
	FAR_PLACE,
	KIND_COUNT
} Kind;

/* A LATERAL join asks once per row. */
static bool
is_first_in_statement(Kind kind)
{
	static TimestampTz told_in[KIND_COUNT];
	TimestampTz statement = GetCurrentStatementStartTimestamp();
	bool is_first = told_in[kind] != statement;

	told_in[kind] = statement;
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
pnn_notice_nobody(const PnnSource *source)
{
	int64 first;
	int64 last;

	if (!message_level_is_interesting(NOTICE) || !is_first_in_statement(NOBODY))
		return;
	if (!pnn_source_span(source, &first, &last))
		ereport(NOTICE, errmsg("%s holds no trajectories", source->relation));
	else
		ereport(NOTICE, errmsg("nobody in %s is present during the window", source->relation),
				errdetail("Its fixes run from %s to %s.", pnn_host->time_text(first),
						  pnn_host->time_text(last)),
				errhint("Check the time zone, and the order of day and month."));
}

static PnnBox
box_of_fix(const PnnTrajectory *piece, int fix)
{
	return pnn_box_of_point(pnn_point_at(piece->space, pnn_trajectory_coordinates(piece, fix)));
}

static PnnBox
box_of_fixes(const PnnCandidates *candidates)
{
	PnnBox all = pnn_box_empty();

	for (size_t i = 0; i < candidates->piece_count; i++)
	{
		const PnnTrajectory *piece = &candidates->pieces[i].trajectory;

		for (int fix = 0; fix < piece->fix_count; fix++)
		{
			PnnBox box = box_of_fix(piece, fix);

			pnn_box_include(&all, &box);
			pnn_poll_every(fix);
		}
		pnn_poll();
	}
	return all;
}

static double
distance_from_place(const PnnWindow *window, PnnBox box)
{
	PnnApproach approach = PNN_NO_APPROACH;

	pnn_approach_add(&approach, window, PG_INT64_MIN, PG_INT64_MAX, &box);
	return approach.distance;
}

void
pnn_notice_if_far(const PnnSource *source, const PnnCandidates *candidates)
{
	const PnnWindow *window = candidates->window;
	PnnSpace space = (PnnSpace) window->frame.space;
	double far = Max(FAR_DISTANCE, candidates->within);

	if (window->query.header.place == PNN_UNCERTAIN_PLACE || candidates->piece_count == 0)
		return;

	/* Rows come nearest first, so one fix settles the usual case. */
	const PnnTrajectory *nearest = &candidates->pieces[0].trajectory;

	if (distance_from_place(window, box_of_fix(nearest, 0)) <= far)
		return;

	PnnBox fixes = box_of_fixes(candidates);
	double distance = distance_from_place(window, fixes);
	PnnPoint example = pnn_trajectory_coordinates(nearest, 0);

	if (distance > Max(far, pnn_box_max_distance(space, &fixes, &fixes)) &&
		is_first_in_statement(FAR_PLACE))
		ereport(NOTICE, errmsg("the place lies far outside the data in %s", source->relation),
				errdetail("The nearest objects are at least %.0f%s away, one at (%.10g, %.10g).",
						  floor(pnn_distance_for_user(space, distance)),
						  space == PNN_SPHERE ? " m" : "", example.v[0], example.v[1]),
				errhint("Check the SRID and the order of the coordinates, in the place and in the "
						"import: longitude comes first."));
}
