/* Whole paths through a trajectory. */
#include "core/trajectory/paths.h"

#include "core/base/capacity.h"
#include "core/leg/walker.h"

int64_t
pnn_next_vertex_time(const PnnTrajectory *trajectory, const PnnLeg *leg, int64_t time)
{
	PnnClock clock = trajectory->header->clock;
	int64_t tick = pnn_tick_time(clock, pnn_tick_at_or_before(clock, time) + 1);
	int fix = pnn_trajectory_fix_before(trajectory, time) + 1;

	if (leg && pnn_leg_is_ensemble(leg) && leg->model->map && time < leg->times[leg->ends.ticks])
		tick = PNN_MIN(tick, leg->times[pnn_layer_before(leg, time) + 1]);
	return fix < trajectory->fix_count ? PNN_MIN(tick, pnn_fix_time(trajectory, fix)) : tick;
}

int64_t *
pnn_path_times(const PnnTrajectory *trajectory, const PnnModel *model, int *count)
{
	PnnLeg *leg = NULL;
	int64_t *times = NULL;
	size_t capacity = 0;

	*count = 0;
	for (int64_t time = pnn_first_time(trajectory); time <= pnn_last_time(trajectory);
		 time = pnn_next_vertex_time(trajectory, leg, time))
	{
		if (leg && time == leg->times[leg->ends.ticks])
		{
			pnn_leg_free(leg);
			leg = NULL;
		}
		if (model->map && leg == NULL && time < pnn_last_time(trajectory))
			leg = pnn_trajectory_leg(
				trajectory, model,
				(PnnLocation){PNN_ON_LEG, pnn_trajectory_fix_before(trajectory, time), time}, time);
		if (*count == PNN_MAX_WINDOW_TICKS)
			pnn_fail(PNN_TOO_LARGE, "Cut the trajectory with pnn_split first.",
					 "path would have more than the limit of %d ticks", PNN_MAX_WINDOW_TICKS);
		PNN_RESERVE(times, capacity, (size_t) *count + 1);
		times[(*count)++] = time;
		pnn_poll_every(*count);
	}
	return times;
}

/*
 * A trajectory value has no id, so the random key comes from the leg's fixes. That keeps the draws
 * for different objects independent.
 */
static uint64_t
leg_key(const PnnTrajectory *trajectory, int fix, uint64_t seed)
{
	size_t dimensions = pnn_coordinate_count(trajectory->space);
	size_t ends = PNN_MIN(trajectory->fix_count, 2);

	seed = pnn_walker_key(seed, trajectory->times + fix, ends * sizeof(int64_t));
	if (trajectory->state_ids)
		seed = pnn_walker_key(seed, trajectory->state_ids + fix, ends * sizeof(int64_t));
	return pnn_walker_key(seed, trajectory->coordinates + fix * dimensions,
						  ends * dimensions * sizeof(double));
}

void
pnn_draw_paths(const PnnTrajectory *trajectory, const PnnModel *model, const int64_t *times,
			   int length, uint64_t seed, uint32_t first, int count, PnnPoint *paths)
{
	int worlds = pnn_round_up_to_words(count);
	PnnWalker walker = {
		.first_world = first, .world_count = worlds, .states = PNN_NEW(uint32_t, worlds)};
	PnnWalkSpace space = {0};
	PnnStage stage = {0};

	for (int vertex = 0;
		 pnn_next_stage(trajectory, times[length - 1], times[0], times[length - 1], &stage);)
	{
		PnnLeg *leg = pnn_trajectory_leg(trajectory, model, stage.location, stage.end);

		walker.key =
			leg_key(trajectory, leg->strand == PNN_SHARED_STRAND ? 0 : stage.location.fix, seed);
		walker.leg = NULL;
		for (; vertex < length && times[vertex] <= stage.end; vertex++)
		{
			PnnPoint *coordinates = pnn_trajectory_whereabouts(trajectory, leg, times[vertex]);

			pnn_walk_to(&walker, &space, leg, leg->strand, pnn_layer_before(leg, times[vertex]));
			for (size_t i = 0; i < (size_t) count; i++)
			{
				paths[i * length + vertex] = coordinates[walker.states[i]];
				pnn_poll_every(i);
			}
			pnn_free(coordinates);
			pnn_poll();
		}
		pnn_leg_free(leg);
	}
}
