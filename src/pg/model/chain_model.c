/* pnn_chain_model: a model from a user's states and transitions. */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "utils/builtins.h"

#include "core/model/chain.h"
#include "pg/common/call.h"
#include "pg/common/catalog.h"
#include "pg/common/geometry.h"

static PnnShape
read_point(PnnRows *rows, int column, int64 id)
{
	MemoryContext caller = MemoryContextSwitchTo(rows->row_memory);
	PnnShape shape =
		pnn_shape_from_geometry(pnn_rows_required(rows, column, pnn_catalog()->geometry_type));

	MemoryContextSwitchTo(caller);
	if (shape.kind != PNN_POINT || shape.vertex_count != 1)
		pnn_fail(PNN_BAD_ARGUMENT, "Each state needs one point that is neither empty nor NaN.",
				 "state " INT64_FORMAT " is not at a point", id);
	return shape;
}

static PnnChainState *
read_states(const char *sql, PnnModelHeader *header, size_t *count)
{
	PnnRows *rows = pnn_rows_open(sql, "states");
	int id_column = pnn_rows_column(rows, "id", true);
	int geom_column = pnn_rows_column(rows, "geom", true);
	PnnChainState *states = NULL;
	size_t capacity = 0;
	PnnShape first = {0};

	for (*count = 0; pnn_rows_next(rows); ++*count)
	{
		int64 id = pnn_rows_integer(rows, id_column);
		PnnShape point = read_point(rows, geom_column, id);

		if (*count == 0)
			first = point;
		if (point.srid != first.srid)
			pnn_fail(PNN_BAD_DATA, "Bring all states to one SRID with ST_Transform.",
					 "state " INT64_FORMAT " has SRID %d, but others have SRID %d", id, point.srid,
					 first.srid);
		if (point.has_z != first.has_z)
			pnn_fail(PNN_BAD_DATA, "Use ST_Force2D or ST_Force3D on all states.",
					 "state " INT64_FORMAT " is %dD, but others are not", id, point.has_z ? 3 : 2);
		pnn_chain_check_size(*count + 1, 0);
		PNN_RESERVE(states, capacity, *count + 1);
		states[*count] = (PnnChainState){id, point.vertices[0]};
	}
	pnn_rows_close(rows);
	header->srid = first.srid;
	header->space = pnn_space_of(first.srid, first.has_z);
	return states;
}

static PnnChainMove *
read_moves(const char *sql, size_t *count)
{
	PnnRows *rows = pnn_rows_open(sql, "transitions");
	int source = pnn_rows_column(rows, "source", true);
	int target = pnn_rows_column(rows, "target", true);
	int weight = pnn_rows_column(rows, "weight", true);
	int since = pnn_rows_column(rows, "since", false);
	PnnChainMove *moves = NULL;
	size_t capacity = 0;

	for (*count = 0; pnn_rows_next(rows); ++*count)
	{
		pnn_chain_check_size(0, *count + 1);
		PNN_RESERVE(moves, capacity, *count + 1);
		moves[*count] = (PnnChainMove){
			pnn_rows_integer(rows, source), pnn_rows_integer(rows, target),
			pnn_rows_number(rows, weight),
			since ? pnn_duration_argument(pnn_rows_required(rows, since, INTERVALOID), "since")
				  : 0};
	}
	pnn_rows_close(rows);
	return moves;
}

PG_FUNCTION_INFO_V1(pnn_chain_model);
Datum
pnn_chain_model(PG_FUNCTION_ARGS)
{
	if (PG_ARGISNULL(0) || PG_ARGISNULL(1) || PG_ARGISNULL(2) || PG_ARGISNULL(3))
		PG_RETURN_NULL();

	PnnModelHeader header = {
		.kind = PNN_CHAIN,
		.step = pnn_step_argument(PG_GETARG_DATUM(2)),
		.origin = pnn_time_argument(PG_GETARG_DATUM(3), "origin"),
		.period = PG_ARGISNULL(4) ? 0 : pnn_duration_argument(PG_GETARG_DATUM(4), "period"),
		.snap_radius = INFINITY};
	size_t state_count;
	size_t move_count;
	size_t size;

	if (!PG_ARGISNULL(4) && header.period <= 0)
		pnn_fail(PNN_BAD_ARGUMENT, "Leave it out if the schedule does not repeat.",
				 "period \"%s\" is not positive", pnn_host->duration_text(header.period));

	MemoryContext work = pnn_begin_work();

	pnn_spi_connect();

	const PnnChainState *states =
		read_states(text_to_cstring(PG_GETARG_TEXT_PP(0)), &header, &state_count);
	const PnnChainMove *moves = read_moves(text_to_cstring(PG_GETARG_TEXT_PP(1)), &move_count);

	pnn_spi_finish();

	void *bytes = pnn_chain_build(&header, states, state_count, moves, move_count, &size);

	return pnn_end_work_with(work, pnn_packed_datum(bytes, size));
}
