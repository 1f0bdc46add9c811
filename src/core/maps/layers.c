/* The occupancy and the likeliest path of one object. */
#include "core/maps/layers.h"

#include "core/trajectory/paths.h"

/* The leg that holds a stretch; NULL while the object is absent. */
static PnnLeg *
leg_of(const PnnWindow *window, const PnnStretch *stretch, PnnModelFinder find_model)
{
	if (stretch->piece < 0)
		return NULL;

	PnnTrajectory piece = pnn_query_piece(&window->query, stretch->piece);

	return pnn_trajectory_leg_at(&piece, find_model(&piece), stretch->first_tick);
}

static int
compare_by_state(const void *a, const void *b)
{
	const PnnStay *left = a;
	const PnnStay *right = b;
	int order = PNN_ORDER((uintptr_t) left->model, (uintptr_t) right->model);

	return order != 0 ? order : PNN_ORDER(left->state, right->state);
}

static int
compare_by_length(const void *a, const void *b)
{
	const PnnStay *left = a;
	const PnnStay *right = b;
	int order = PNN_ORDER(right->ticks, left->ticks);

	return order != 0 ? order
					  : PNN_ORDER(pnn_model_state_id(left->model, left->state),
								  pnn_model_state_id(right->model, right->state));
}

static size_t
merge_stays(PnnStay *stays, size_t count)
{
	size_t merged = 0;

	pnn_sort(stays, count, sizeof(PnnStay), compare_by_state);
	for (size_t i = 0; i < count; i++)
		if (merged > 0 && compare_by_state(&stays[merged - 1], &stays[i]) == 0)
			stays[merged - 1].ticks += stays[i].ticks;
		else if (stays[i].ticks > 0)
			stays[merged++] = stays[i];
	return merged;
}

size_t
pnn_find_stays(const PnnWindow *window, PnnModelFinder find_model, PnnStay **stays)
{
	size_t capacity = 0;
	size_t count = 0;
	size_t merged = 0;

	*stays = pnn_reserve(NULL, &capacity, 1, sizeof(PnnStay));
	for (size_t i = 0; i < window->stretch_count; i++)
	{
		const PnnStretch *stretch = &window->stretches[i];
		PnnLeg *leg = leg_of(window, stretch, find_model);

		if (leg == NULL)
			continue;
		for (int64_t tick = stretch->first_tick; tick <= stretch->last_tick; tick++)
		{
			const PnnLayer *layer = &leg->layers[tick - leg->ends.first_tick];
			PnnPoint residual = pnn_layer_residual(leg, (int) (layer - leg->layers));

			PNN_RESERVE(*stays, capacity, count + layer->count);
			for (int index = 0; index < layer->count; index++)
				(*stays)[count++] = (PnnStay){leg->model, layer->states[index],
											  layer->probability[index], residual};
			/* Memory follows the states visited, not the length of the window. */
			if (count > 2 * merged)
				count = merged = merge_stays(*stays, count);
		}
		pnn_leg_free(leg);
	}
	count = merge_stays(*stays, count);
	pnn_sort(*stays, count, sizeof(PnnStay), compare_by_length);
	return count;
}

void
pnn_trace_likeliest(const PnnWindow *window, PnnModelFinder find_model, PnnPathSink sink,
					void *context)
{
	PnnPoint *path = NULL;
	size_t capacity = 0;
	size_t count = 0;
	int64_t first_tick = 0;

	for (size_t i = 0; i < window->stretch_count; i++)
	{
		const PnnStretch *stretch = &window->stretches[i];
		PnnLeg *leg = leg_of(window, stretch, find_model);

		if (leg == NULL)
			continue;
		if (count > 0 && stretch->first_tick != first_tick + (int64_t) count)
		{
			sink(context, first_tick, path, count);
			count = 0;
		}
		first_tick = stretch->first_tick - (int64_t) count;

		PnnTrajectory piece = pnn_query_piece(&window->query, stretch->piece);
		int32_t *indexes = pnn_likeliest_indexes(leg);

		for (int64_t tick = stretch->first_tick; tick <= stretch->last_tick; tick++)
		{
			int64_t offset = tick - leg->ends.first_tick;

			PNN_RESERVE(path, capacity, count + 1);
			path[count++] = pnn_trajectory_whereabouts(&piece, leg, (int) offset,
													   leg->layers[offset].states[indexes[offset]]);
		}
		pnn_free(indexes);
		pnn_leg_free(leg);
	}
	if (count > 0)
		sink(context, first_tick, path, count);
}
