/* Sweeps along the axis on which the boxes lie farthest apart. */
#include "core/within/overlaps.h"

#include "core/base/host.h"

typedef struct Start
{
	double low;
	size_t box;
} Start;

static int
compare_starts(const void *a, const void *b)
{
	return PNN_ORDER(((const Start *) a)->low, ((const Start *) b)->low);
}

/* By the sum of the distances from one box to the next, which a few far ones hardly sway. */
static int
widest_axis(PnnSpace space, const PnnBox *boxes, size_t count)
{
	double spread[3] = {0};
	int widest = 0;

	for (int axis = 0; axis < pnn_axis_count(space); axis++)
	{
		for (size_t i = 1; i < count; i++)
			spread[axis] += fabs(boxes[i].low[axis] - boxes[i - 1].low[axis]);
		if (spread[axis] > spread[widest])
			widest = axis;
	}
	return widest;
}

static bool
are_near(const PnnBox *a, const PnnBox *b, double distance)
{
	bool near = true;

	for (int axis = 0; axis < 3; axis++)
		near &=
			(a->low[axis] - b->high[axis] <= distance) & (b->low[axis] - a->high[axis] <= distance);
	return near;
}

void
pnn_find_overlaps(PnnSpace space, const PnnBox *boxes, size_t count, double distance,
				  PnnOverlapSink sink, void *context)
{
	int axis = widest_axis(space, boxes, count);
	Start *starts = PNN_NEW(Start, count);

	for (size_t i = 0; i < count; i++)
		starts[i] = (Start){boxes[i].low[axis], i};
	pnn_sort(starts, count, sizeof(Start), compare_starts);
	for (size_t i = 0; i < count; i++, pnn_poll())
	{
		size_t own = starts[i].box;

		for (size_t j = i + 1; j < count && starts[j].low - boxes[own].high[axis] <= distance; j++)
			if (are_near(&boxes[own], &boxes[starts[j].box], distance))
				sink(context, PNN_MIN(own, starts[j].box), PNN_MAX(own, starts[j].box));
	}
	pnn_free(starts);
}
