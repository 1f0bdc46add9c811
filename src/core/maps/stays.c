/* Computes the occupancy of one object. */
#include "core/maps/stays.h"

/* Cells beyond the grid get ids if they are within this many cells of its corner. */
#define FARTHEST_CELL (INT64_C(1) << 30)

typedef struct Stays
{
	PnnStay *items;
	size_t count;
	size_t capacity;
	size_t merged;
} Stays;

static int
compare_by_state(const void *a, const void *b)
{
	const PnnStay *left = a;
	const PnnStay *right = b;
	int order = PNN_ORDER((uintptr_t) left->model, (uintptr_t) right->model);

	return order != 0 ? order : PNN_ORDER(left->id, right->id);
}

static int
compare_by_length(const void *a, const void *b)
{
	const PnnStay *left = a;
	const PnnStay *right = b;
	int order = PNN_ORDER(right->ticks, left->ticks);

	return order != 0 ? order : PNN_ORDER(left->id, right->id);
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

static PnnStay
stay_at(const PnnModel *model, PnnPoint point)
{
	PnnState state = pnn_cell_at(model, point);

	if (state != PNN_NO_STATE)
		return (PnnStay){model, state, state};

	PnnPoint spot = pnn_lattice_spot(model, point);

	if (fmax(fabs(spot.v[0]), fabs(spot.v[1])) >= FARTHEST_CELL - 1)
		pnn_fail(PNN_TOO_LARGE, "Derive a model with larger cells, with pnn_rederive.",
				 "the object is more than a billion cells of size %g from its model's grid",
				 model->header.spacing);

	PnnCell cell = {(int32_t) round(spot.v[0]), (int32_t) round(spot.v[1])};

	return (PnnStay){model,
					 -1 - ((cell.y + FARTHEST_CELL) * 2 * FARTHEST_CELL + cell.x + FARTHEST_CELL),
					 PNN_NO_STATE, cell};
}

static void
add_moment(Stays *stays, const PnnModel *model, const PnnLeg *leg, int64_t time, double ticks)
{
	int offset = pnn_layer_before(leg, time);
	const PnnLayer *layer = &leg->layers[offset];
	PnnPoint points[PNN_PATHS];

	PNN_RESERVE(stays->items, stays->capacity, stays->count + layer->count);
	if (layer->states == NULL)
		pnn_points_at(leg, time, points);
	for (int i = 0; i < layer->count; i++)
	{
		PnnStay stay = layer->states
						   ? (PnnStay){model, pnn_leg_state_id(leg, offset, i), layer->states[i],
									   .residual = pnn_layer_residual(leg, offset)}
						   : stay_at(model, points[i]);

		stay.ticks = ticks * layer->probability[i];
		stays->items[stays->count++] = stay;
		pnn_poll_every(i);
	}

	/* Merging keeps memory in proportion to the states visited, not to the length of the window. */
	if (stays->count > 2 * stays->merged)
		stays->count = stays->merged = merge_stays(stays->items, stays->count);
}

/* The stretches from `first` up to `end` follow each other without a gap. */
static void
add_visit(Stays *stays, const PnnWindow *window, const PnnStretch *first, const PnnStretch *end,
		  PnnLegSource *legs)
{
	PnnClock clock = window->frame.clock;
	PnnSpan ticks = pnn_span_of_ticks(clock, (PnnSpan){first->first, end[-1].last});
	bool is_between_ticks = ticks.first > ticks.last;
	int64_t time = ticks.first;

	for (const PnnStretch *stretch = first; stretch < end; stretch++, pnn_poll())
	{
		int64_t length = stretch->last - stretch->first;

		if (time > stretch->last && !is_between_ticks)
			continue;

		const PnnLeg *leg = pnn_piece_leg(stretch->piece, stretch->location, legs)->leg;

		if (is_between_ticks)
			add_moment(stays, stretch->piece->model, leg, stretch->first + length / 2,
					   (double) length / (double) clock.step);
		for (; time <= stretch->last; time += clock.step, pnn_poll())
			add_moment(stays, stretch->piece->model, leg, time, 1);
		pnn_piece_drop_leg(stretch->piece, stretch->location);
	}
}

size_t
pnn_find_stays(const PnnWindow *window, PnnModelFinder find_model, PnnStay **result)
{
	const PnnStretch *end = window->stretches + window->stretch_count;
	PnnLegSource legs = {find_model};
	Stays stays = {0};

	PNN_RESERVE(stays.items, stays.capacity, 1);
	for (const PnnStretch *first = window->stretches, *next = first; first < end; first = next)
	{
		while (++next < end && next->first <= next[-1].last + 1)
			continue;
		add_visit(&stays, window, first, next, &legs);
	}
	stays.count = merge_stays(stays.items, stays.count);
	pnn_sort(stays.items, stays.count, sizeof(PnnStay), compare_by_length);
	*result = stays.items;
	return stays.count;
}
