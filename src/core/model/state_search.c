/* The states nearest to a point: a k-d tree search, or rings of cells. */
#include "core/model/state_search.h"
#include "core/model/model.h"

#include "core/model/raster.h"

typedef struct Search
{
	const PnnModel *model;
	PnnPoint point;
	double radius; /* shrinks once enough states are found */
	int wanted;
	int count;
	PnnNearState *found;
} Search;

static void
consider(Search *search, PnnState state, PnnPoint point)
{
	const PnnModel *model = search->model;
	double distance = pnn_distance(model->space, search->point, point);
	int position = search->count;

	if (distance > search->radius)
		return;
	/* The smaller id wins a tie. */
	for (; position > 0; position--)
	{
		PnnNearState before = search->found[position - 1];

		if (before.distance < distance ||
			(before.distance == distance &&
			 pnn_model_state_id(model, before.state) < pnn_model_state_id(model, state)))
			break;
		if (position < search->wanted)
			search->found[position] = before;
	}
	if (position == search->wanted)
		return;
	search->found[position] = (PnnNearState){state, distance};
	search->count = PNN_MIN(search->count + 1, search->wanted);
	if (search->count == search->wanted)
		search->radius = search->found[search->count - 1].distance;
}

/* The middle state of a range splits it along the axis; see chain.c. */
static void
search_tree(Search *search, PnnState begin, PnnState end, int axis)
{
	if (begin >= end)
		return;

	PnnSpace space = search->model->space;
	PnnState middle = begin + (end - begin) / 2;
	PnnPoint point = pnn_model_point(search->model, middle);
	double side = search->point.v[axis] - point.v[axis];
	int next_axis = (axis + 1) % pnn_axis_count(space);

	pnn_poll_every(middle);
	consider(search, middle, point);
	search_tree(search, side < 0 ? begin : middle + 1, side < 0 ? middle : end, next_axis);
	if (pnn_at_least(space, fabs(side)) <= search->radius)
		search_tree(search, side < 0 ? middle + 1 : begin, side < 0 ? end : middle, next_axis);
}

static void
search_ring(Search *search, int64_t centre_x, int64_t centre_y, int64_t ring)
{
	const PnnModel *model = search->model;
	int64_t width = model->lattice.width;
	int64_t top = PNN_MIN(centre_y + ring, (int64_t) model->lattice.height - 1);

	for (int64_t y = PNN_MAX(centre_y - ring, 0); y <= top; y++)
	{
		bool is_edge = y == centre_y - ring || y == centre_y + ring;

		for (int64_t x = centre_x - ring; x <= centre_x + ring; x += is_edge ? 1 : 2 * ring)
			if (x >= 0 && x < width && pnn_model_has_state(model, (PnnState) (y * width + x)))
				consider(search, (PnnState) (y * width + x),
						 pnn_lattice_point(model, (double) x, (double) y));
	}
}

static void
search_lattice(Search *search)
{
	const PnnModel *model = search->model;
	const PnnLatticeHeader *lattice = &model->lattice;
	double spacing = model->header.spacing;
	PnnPoint flat = pnn_chart_flatten(&model->raster->chart, search->point);
	double x = (flat.v[0] - lattice->corner[0]) / spacing;
	double y = (flat.v[1] - lattice->corner[1]) / spacing;
	double centre_x = fmin(fmax(round(x), 0), lattice->width - 1);
	double centre_y = fmin(fmax(round(y), 0), lattice->height - 1);
	double outside = fmax(fabs(x - centre_x), fabs(y - centre_y)) - 0.5;
	/* Far from its centre, the chart makes cells look wider than they are. */
	double angle = model->space == PNN_SPHERE ? hypot(flat.v[0], flat.v[1]) / PNN_EARTH_RADIUS : 0;
	double narrowest = spacing * (angle > 0 ? fmax(0.1, 0.99 * sin(angle) / angle) : 1);

	for (int64_t ring = 0; ring < PNN_MAX(lattice->width, lattice->height); ring++)
	{
		if (fmax((double) ring - 0.5, outside) * narrowest > search->radius)
			break;
		search_ring(search, (int64_t) centre_x, (int64_t) centre_y, ring);
		pnn_poll();
	}
}

int
pnn_search_tree(const PnnModel *model, PnnPoint point, double radius, int wanted,
				PnnNearState *found)
{
	Search search = {model, point, radius, wanted, 0, found};

	search_tree(&search, 0, model->header.row_count, 0);
	return search.count;
}

int
pnn_search_lattice(const PnnModel *model, PnnPoint point, double radius, int wanted,
				   PnnNearState *found)
{
	Search search = {model, point, radius, wanted, 0, found};

	search_lattice(&search);
	return search.count;
}
