/*
 * Moves one axis of a joint distribution from one stop of its strand to the next.
 *
 * A group's weight is shared among its states in proportion to their mass. A *fibre* is one line of
 * the array along the axis. If there are few fibres, each is pushed through the leg. If there are
 * many, it is faster to build the transition matrix between groups first.
 */
#include "core/exact/propagate.h"

#include <string.h>

#include "core/exact/cost.h"
#include "core/exact/tensor.h"

/* A sparse matrix that is being built. The current row is kept dense until it is complete. */
typedef struct Builder
{
	PnnMatrix matrix;
	int rows_done;
	size_t column_capacity;
	size_t value_capacity;
	double *row;
	int32_t *used;
	int used_count;
} Builder;

static double
share_of_group(const PnnStop *stop, int state)
{
	return stop->mass[state] / stop->group_mass[stop->group[state]];
}

static void
add_entry(Builder *builder, int32_t column, double value)
{
	if (column == PNN_NO_GROUP || value == 0)
		return;
	if (builder->row[column] == 0)
		builder->used[builder->used_count++] = column;
	builder->row[column] += value;
}

static void
finish_row(Builder *builder)
{
	PnnMatrix *matrix = &builder->matrix;
	size_t end = matrix->row_start[builder->rows_done];

	pnn_poll();
	PNN_RESERVE(matrix->columns, builder->column_capacity, end + builder->used_count + 1);
	PNN_RESERVE(matrix->values, builder->value_capacity, end + builder->used_count + 1);
	for (int i = 0; i < builder->used_count; i++, end++)
	{
		matrix->columns[end] = builder->used[i];
		matrix->values[end] = builder->row[builder->used[i]];
		builder->row[builder->used[i]] = 0;
	}
	builder->used_count = 0;
	matrix->row_start[++builder->rows_done] = end;
}

static void
add_rows_by_moves(Builder *builder, const PnnStop *from)
{
	const PnnPresence *presence = from->presence;
	bool stays = from->next->presence->offset == presence->offset;
	int widest = PNN_MAX(pnn_presence_layer(presence)->widest_row, 1);
	int32_t *targets = PNN_NEW(int32_t, widest);
	double *chances = PNN_NEW(double, widest);

	for (int group = 0; group < from->group_count; group++)
	{
		for (int s = from->first_member[group]; s >= 0; s = from->next_member[s])
		{
			int count = (stays ? pnn_identity_moves : pnn_leg_moves)(
				presence->leg, presence->offset, s, targets, chances);
			double share = share_of_group(from, s);

			pnn_poll();
			for (int i = 0; i < count; i++)
				add_entry(builder, from->next->group[targets[i]], share * chances[i]);
		}
		finish_row(builder);
	}
	pnn_free(chances);
	pnn_free(targets);
}

/*
 * Pushes one fibre to the next stop and adds the result to `out`. In both arrays, consecutive
 * groups are `step` apart.
 */
static void
push_fibre(const PnnStop *from, const double *in, size_t step, double *out)
{
	const PnnStop *to = from->next;
	double *weights = PNN_NEW(double, (size_t) from->state_count + to->state_count);
	double *next = weights + from->state_count;

	for (int s = 0; s < from->state_count; s++)
		weights[s] = from->group[s] == PNN_NO_GROUP
						 ? 0
						 : in[from->group[s] * step] * share_of_group(from, s);
	pnn_stop_push(from, weights, next);
	for (int s = 0; s < to->state_count; s++)
		if (to->group[s] != PNN_NO_GROUP)
			out[to->group[s] * step] += next[s];
	pnn_free(weights);
}

static void
add_rows_by_pushes(Builder *builder, const PnnStop *from)
{
	double *unit = PNN_NEW_ZERO(double, from->group_count);

	for (int group = 0; group < from->group_count; group++)
	{
		unit[group] = 1;
		push_fibre(from, unit, 1, builder->row);
		unit[group] = 0;
		for (int column = 0; column < from->next->group_count; column++)
			if (builder->row[column] > 0)
				builder->used[builder->used_count++] = column;
		finish_row(builder);
	}
	pnn_free(unit);
}

static PnnMatrix
build_matrix(const PnnStop *from, const PnnStop *to)
{
	int rows = pnn_group_count(from);
	int columns = pnn_group_count(to);
	Builder builder = {.matrix = {rows, columns, PNN_NEW_ZERO(size_t, rows + 1), NULL, NULL},
					   .row = PNN_NEW_ZERO(double, columns),
					   .used = PNN_NEW(int32_t, columns)};

	if (from == NULL || to == NULL)
		for (int row = 0; row < rows; row++)
		{
			for (int column = 0; column < columns; column++)
				add_entry(&builder, column, to == NULL ? 1 : to->group_mass[column]);
			finish_row(&builder);
		}
	else if (pnn_stop_moves_once(from))
		add_rows_by_moves(&builder, from);
	else
		add_rows_by_pushes(&builder, from);
	pnn_free(builder.row);
	pnn_free(builder.used);
	return builder.matrix;
}

void
pnn_propagate(const PnnStop *from, const PnnStop *to, const double *in, size_t outer, size_t inner,
			  double *out)
{
	double fibres = (double) (outer * inner);

	if (from != NULL && to != NULL &&
		pnn_cost_by_pushes(from, to, fibres) < pnn_cost_by_matrix(from, to, fibres))
	{
		memset(out, 0, outer * to->group_count * inner * sizeof(double));
		for (size_t slab = 0; slab < outer; slab++)
			for (size_t i = 0; i < inner; i++)
				push_fibre(from, in + slab * from->group_count * inner + i, inner,
						   out + slab * to->group_count * inner + i);
		return;
	}

	PnnMatrix matrix = build_matrix(from, to);

	pnn_tensor_multiply(in, outer, inner, &matrix, out);
	pnn_free(matrix.row_start);
	pnn_free(matrix.columns);
	pnn_free(matrix.values);
}
