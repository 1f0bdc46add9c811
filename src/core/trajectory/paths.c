/* Whole paths through a trajectory. */
#include "core/trajectory/paths.h"

#include "core/base/capacity.h"
#include "core/leg/walker.h"
#include "core/trajectory/pieces.h"

int
pnn_path_length(const PnnTrajectory *trajectory)
{
	int64_t length = pnn_last_tick(trajectory) - pnn_first_tick(trajectory) + 1;

	if (length > PNN_MAX_WINDOW_TICKS)
		pnn_fail(PNN_TOO_LARGE, "Cut the trajectory with pnn_split first.",
				 "path would have more than the limit of %d ticks", PNN_MAX_WINDOW_TICKS);
	return (int) length;
}

/* A value has no id, so a leg's own fixes keep the draws for different objects apart. */
static uint64_t
leg_key(const PnnTrajectory *trajectory, int fix, uint64_t seed)
{
	size_t dimensions = pnn_coordinate_count(trajectory->space);

	seed = pnn_walker_key(seed, trajectory->times + fix, 2 * sizeof(int64_t));
	seed = pnn_walker_key(seed, trajectory->state_ids + fix, 2 * sizeof(int64_t));
	return pnn_walker_key(seed, trajectory->coordinates + fix * dimensions,
						  2 * dimensions * sizeof(double));
}

void
pnn_draw_paths(const PnnTrajectory *trajectory, const PnnModel *model, uint64_t seed,
			   uint32_t first, int count, PnnPoint *paths)
{
	int worlds = pnn_round_up_to_words(count);
	PnnWalker walker = {
		.first_world = first, .world_count = worlds, .states = PNN_NEW(uint32_t, worlds)};
	PnnWalkSpace space = {0};
	size_t length = pnn_path_length(trajectory);
	int last_fix = trajectory->fix_count - 1;

	for (int fix = 0; fix < pnn_trajectory_box_count(trajectory); fix++)
	{
		PnnLeg *leg = pnn_trajectory_leg(trajectory, model, fix, PNN_MIN(fix + 1, last_fix));

		walker.key = fix < last_fix ? leg_key(trajectory, fix, seed) : 0;
		walker.leg = NULL;
		for (int offset = fix > 0; offset <= leg->ends.ticks; offset++, paths++)
		{
			pnn_walk_to(&walker, &space, leg, offset);
			for (int i = 0; i < count; i++)
			{
				paths[i * length] = pnn_trajectory_whereabouts(
					trajectory, leg, offset, leg->layers[offset].states[walker.states[i]]);
				pnn_poll_every(i);
			}
		}
		pnn_leg_free(leg);
	}
}

/* One step of Viterbi's algorithm: for each state of the next layer, its best predecessor. */
static double *
extend_paths(const PnnLeg *leg, int offset, const double *score, int32_t *predecessor)
{
	const PnnLayer *layer = &leg->layers[offset];
	int32_t *targets = PNN_NEW(int32_t, layer->widest_row);
	double *probabilities = PNN_NEW(double, layer->widest_row);
	double *next = PNN_NEW_ZERO(double, layer[1].count);
	double best = 0;

	for (int i = 0; i < layer->count; i++)
		best = PNN_MAX(best, score[i]);
	for (int i = 0; i < layer->count; i++)
	{
		/* Scores are kept relative to the best, so that long legs do not underflow. */
		double so_far = score[i] / best;
		int count = pnn_leg_moves(leg, offset, i, targets, probabilities);

		for (int move = 0; move < count; move++)
			if (so_far * probabilities[move] > next[targets[move]])
			{
				next[targets[move]] = so_far * probabilities[move];
				predecessor[targets[move]] = i;
			}
		pnn_poll();
	}
	pnn_free(targets);
	pnn_free(probabilities);
	return next;
}

int32_t *
pnn_likeliest_indexes(const PnnLeg *leg)
{
	int ticks = leg->ends.ticks;
	int32_t **predecessors = PNN_NEW(int32_t *, ticks);
	int32_t *indexes = PNN_NEW_ZERO(int32_t, ticks + 1);
	double *score = pnn_copy(leg->layers[0].probability, 1, sizeof(double));

	for (int offset = 0; offset < ticks; offset++)
	{
		predecessors[offset] = PNN_NEW_ZERO(int32_t, leg->layers[offset + 1].count);

		double *next = extend_paths(leg, offset, score, predecessors[offset]);

		pnn_free(score);
		score = next;
	}
	for (int offset = ticks - 1; offset >= 0; offset--)
	{
		indexes[offset] = predecessors[offset][indexes[offset + 1]];
		pnn_free(predecessors[offset]);
	}
	pnn_free(predecessors);
	pnn_free(score);
	return indexes;
}
