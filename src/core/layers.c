/* Occupancy, footprints and the likeliest path of one object. */
#include "core/layers.h"

#include "core/paths.h"
#include "core/raster.h"

#define DISC_CORNERS 12

/* Discs of this many spacings in radius join up along a road. */
#define DISC_RADIUS 0.6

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

			PNN_RESERVE(*stays, capacity, count + layer->count);
			for (int index = 0; index < layer->count; index++)
				(*stays)[count++] =
					(PnnStay){leg->model, layer->states[index], layer->probability[index]};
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

static PnnPoint
outline_point(const PnnModel *model, PnnState state, int corner)
{
	if (model->header.kind == PNN_GRID)
	{
		PnnCell cell = pnn_cell(model, state);

		return pnn_lattice_point(model, cell.x + (corner == 1 || corner == 2 ? 0.5 : -0.5),
								 cell.y + (corner >= 2 ? 0.5 : -0.5));
	}

	PnnPoint centre = pnn_model_coordinates(model, state);
	PnnChart chart = pnn_chart(model->space, centre);
	double x = DISC_RADIUS * model->header.spacing * cos(2 * M_PI * corner / DISC_CORNERS);
	double y = DISC_RADIUS * model->header.spacing * sin(2 * M_PI * corner / DISC_CORNERS);

	if (model->space == PNN_SPHERE)
		return pnn_chart_lift(&chart, x, y);
	return (PnnPoint){{centre.v[0] + x, centre.v[1] + y, centre.v[2]}};
}

static void
add_footprint(PnnShape *shape, const PnnStay *stay, int corners)
{
	const PnnModel *model = stay->model;
	PnnPoint centre = pnn_model_coordinates(model, stay->state);

	for (int corner = 0; corners > 0 && corner <= corners; corner++)
	{
		PnnPoint vertex =
			pnn_coordinates_of(model->space, outline_point(model, stay->state, corner % corners));

		/* A footprint on the antimeridian stays in one piece. */
		if (model->space == PNN_SPHERE)
			vertex.v[0] += 360 * round((centre.v[0] - vertex.v[0]) / 360);
		shape->vertices[shape->vertex_count++] = vertex;
	}
	if (corners == 0)
		shape->vertices[shape->vertex_count++] = centre;
	shape->part_end[shape->part_count++] = shape->vertex_count;
}

PnnShape
pnn_footprints(const PnnStay *stays, size_t count)
{
	static const int corner_counts[] = {[PNN_CHAIN] = 0, [PNN_GRID] = 4, [PNN_ROAD] = DISC_CORNERS};
	const PnnModel *model = stays[0].model;
	int corners = corner_counts[model->header.kind];
	PnnShape shape = {.kind = corners > 0 ? PNN_POLYGON : PNN_POINT,
					  .srid = model->header.srid,
					  .has_z = model->space == PNN_VOLUME,
					  .vertices = PNN_NEW(PnnPoint, count * (corners + 1)),
					  .part_end = PNN_NEW(uint32_t, count)};

	for (size_t i = 0; i < count; i++)
	{
		add_footprint(&shape, &stays[i], corners);
		pnn_poll_every(i);
	}
	return shape;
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

		int32_t *indexes = pnn_likeliest_indexes(leg);

		for (int64_t tick = stretch->first_tick; tick <= stretch->last_tick; tick++)
		{
			int64_t offset = tick - leg->ends.first_tick;

			PNN_RESERVE(path, capacity, count + 1);
			path[count++] =
				pnn_model_coordinates(leg->model, leg->layers[offset].states[indexes[offset]]);
		}
		pnn_free(indexes);
		pnn_leg_free(leg);
	}
	if (count > 0)
		sink(context, first_tick, path, count);
}
