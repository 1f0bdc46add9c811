/*
 * Builds trajectories from positions by running the matcher and turning every loss into an error.
 */
#include "core/match/track.h"

#include "core/match/matcher.h"
#include "core/match/screen.h"
#include "core/match/snap.h"

/*
 * Two pieces that share an end fix are rebound one at a time, yet must agree on its state. So the
 * state of an end fix is chosen from that fix alone. It changes only if no choice of states for the
 * other fixes would make the track possible.
 */
#define INNER_LOYALTY 1.0
#define END_LOYALTY 1e6

typedef struct Track
{
	const PnnNamedModel *named;
	PnnMatcher *matcher; /* NULL for a derived model, which takes fixes as they are */
	PnnFix *fixes;
	int added;
	int kept;
	int64_t last_time;
} Track;

static void
take_verdict(void *context, const PnnObservation *observation, PnnVerdict verdict)
{
	Track *track = context;
	const PnnFix *fix = &observation->fix;
	size_t size;

	if (verdict == PNN_OFF_MAP)
		pnn_fail(PNN_BAD_DATA, "pnn_import counts such fixes and goes on.",
				 "the fix at %s, (%.10g, %.10g), is off the map of model \"%s\"",
				 pnn_host->time_text(fix->time), fix->coordinates.v[0], fix->coordinates.v[1],
				 track->named->name);
	track->fixes[track->kept++] = *fix;

	/*
	 * The matcher found no leg here. Packing the two fixes raises the error that names them both.
	 */
	if (verdict == PNN_OPENS && track->kept > 1)
		pnn_trajectory_pack(track->named, &track->fixes[track->kept - 2], 2, NULL, &size);
}

static void
begin_track(Track *track, const PnnNamedModel *named, int32_t srid, bool has_z, size_t count)
{
	const PnnModel *model = named->model;

	if (srid != model->header.srid)
		pnn_fail(PNN_BAD_ARGUMENT, "Use ST_Transform or ST_SetSRID, or a model with that SRID.",
				 "the track has SRID %d, but model \"%s\" has SRID %d", srid, named->name,
				 model->header.srid);
	if (model->space == PNN_VOLUME && !has_z)
		pnn_fail(PNN_BAD_ARGUMENT, NULL, "the track has no Z, but model \"%s\" is in 3D",
				 named->name);
	*track = (Track){.named = named,
					 .fixes = PNN_NEW(PnnFix, PNN_EARLIER_FIXES + count) + PNN_EARLIER_FIXES};
	if (model->movement == NULL)
		track->matcher = pnn_tick_matcher(model, (PnnMatcherRules){INT64_MAX, .strict = true},
										  take_verdict, track);
}

static void
check_order(const Track *track, int64_t time)
{
	PnnClock clock = track->named->model->clock;

	if (time < track->last_time)
		pnn_fail(PNN_BAD_DATA, "Build the line with ORDER BY time, or use pnn_import.",
				 "the fix at %s comes after the later fix at %s", pnn_host->time_text(time),
				 pnn_host->time_text(track->last_time));
	if (track->matcher &&
		pnn_nearest_tick(clock, time) == pnn_nearest_tick(clock, track->last_time))
		pnn_fail(PNN_BAD_DATA,
				 "Use a model with a shorter step, or pnn_import, which keeps one fix per step.",
				 "the fixes at %s and %s fall on the same tick of model \"%s\", whose step is %s",
				 pnn_host->time_text(track->last_time), pnn_host->time_text(time),
				 track->named->name, pnn_host->duration_text(clock.step));
}

static PnnObservation
observation_of(const PnnModel *model, int64_t time, PnnPoint coordinates)
{
	if (model->space != PNN_VOLUME)
		coordinates.v[2] = 0;
	pnn_check_coordinates(model->space, coordinates, "the track");
	return (PnnObservation){.fix = {time, coordinates, PNN_NO_STATE}};
}

static void
check_speed(const PnnNamedModel *named, const PnnFix *from, const PnnFix *to)
{
	PnnSpace space = named->model->space;
	PnnMeasurement ends[2] = {pnn_measurement(space, from), pnn_measurement(space, to)};
	double max_speed = named->model->header.max_speed;

	if (max_speed > 0 && pnn_is_too_fast(space, max_speed, &ends[0], &ends[1]))
		pnn_fail(
			PNN_BAD_DATA, "pnn_import drops such fixes instead.",
			"fix at %s cannot be reached from the fix at %s at the max_speed of model \"%s\", %g",
			pnn_host->time_text(to->time), pnn_host->time_text(from->time), named->name, max_speed);
}

static void
add_to_track(Track *track, const PnnObservation *observation)
{
	if (track->added++ > 0)
		check_order(track, observation->fix.time);
	track->last_time = observation->fix.time;
	if (track->matcher)
	{
		track->matcher->add(track->matcher, observation);
		return;
	}
	if (track->kept > 0)
		check_speed(track->named, &track->fixes[track->kept - 1], &observation->fix);
	track->fixes[track->kept++] = observation->fix;
	pnn_poll_every(track->kept);
}

static void *
end_track(Track *track, const PnnNeighbours *neighbours, size_t *size)
{
	if (track->matcher)
		track->matcher->finish(track->matcher);
	return pnn_trajectory_pack(track->named, track->fixes, track->kept, neighbours, size);
}

void *
pnn_track_snap(const PnnNamedModel *named, const PnnShape *line, size_t *size)
{
	Track track;

	if (line->kind > PNN_LINE || line->part_count != 1 || line->vertex_count == 0 ||
		line->measures == NULL)
		pnn_fail(PNN_BAD_ARGUMENT, "Its M is the time, in seconds since 1970.",
				 "a track must be one non-empty LineStringM or PointM");
	begin_track(&track, named, line->srid, line->has_z, line->vertex_count);
	for (uint32_t i = 0; i < line->vertex_count; i++)
	{
		PnnObservation observation =
			observation_of(named->model, pnn_time_from_epoch(line->measures[i]), line->vertices[i]);

		add_to_track(&track, &observation);
	}
	return end_track(&track, NULL, size);
}

static void
prefer_stored_state(const PnnModel *model, const PnnTrajectory *trajectory, int fix,
					PnnObservation *observation)
{
	PnnPoint point = pnn_point_at(model->space, observation->fix.coordinates);
	bool is_end = fix == 0 || fix == trajectory->fix_count - 1;
	PnnChoice choices[PNN_MAX_CHOICES];

	if (observation->fix.error.radius > 0)
		pnn_fail(PNN_BAD_ARGUMENT,
				 "Only a derived model can use accuracies. To treat the fixes as exact, read them "
				 "with pnn_fixes and import them.",
				 "the model cannot honour the accuracy of the fix at %s",
				 pnn_host->time_text(observation->fix.time));
	if (trajectory->state_ids)
		observation->fix.state = pnn_snap_to_id(model, point, trajectory->state_ids[fix]);
	if (is_end && observation->fix.state == PNN_NO_STATE &&
		pnn_snap_choices(model, point, choices) > 0)
		observation->fix.state = choices[0].state;
	if (observation->fix.state != PNN_NO_STATE)
		observation->loyalty = is_end ? END_LOYALTY : INNER_LOYALTY;
}

/* The estimates for fixes with errors are kept, since pieces that share a fix must agree on it. */
void *
pnn_track_rebind(const PnnNamedModel *named, const PnnTrajectory *trajectory, size_t *size)
{
	PnnNeighbours neighbours = pnn_trajectory_neighbours(trajectory, 0, trajectory->fix_count - 1);
	Track track;

	begin_track(&track, named, trajectory->header->srid, trajectory->space == PNN_VOLUME,
				trajectory->fix_count);
	neighbours.earlier_count = trajectory->timed ? trajectory->timed->before_count : 0;
	for (int i = -neighbours.earlier_count; i < 0; i++)
		track.fixes[i] = pnn_trajectory_fix(trajectory, i);
	for (int i = 0; i < trajectory->fix_count; i++)
	{
		PnnFix fix = pnn_trajectory_fix(trajectory, i);
		PnnObservation observation = observation_of(named->model, fix.time, fix.coordinates);

		observation.fix.error = fix.error;
		observation.fix.reported = fix.reported;
		if (track.matcher)
			prefer_stored_state(named->model, trajectory, i, &observation);
		add_to_track(&track, &observation);
	}
	return end_track(&track, &neighbours, size);
}
