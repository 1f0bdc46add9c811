/* What is in a model: pnn_states, pnn_transitions and pnn_model_info. */
#include "postgres.h"

#include "access/htup_details.h"
#include "utils/builtins.h"
#include "utils/timestamp.h"

#include "pg/common/call.h"
#include "pg/common/geometry.h"
#include "pg/model/registry.h"

static bool
lists_its_states(const PnnModel *model)
{
	return model->header.kind != PNN_GRID || model->lattice.default_attraction == 0;
}

static uint32
position_count(const PnnModel *model)
{
	return lists_its_states(model) ? model->header.row_count : pnn_model_state_limit(model);
}

/* Positions run through the states by id. Some hold PNN_NO_STATE. */
static PnnState
state_at(const PnnModel *model, uint32 position)
{
	if (model->header.kind != PNN_GRID)
		return model->by_id[position];

	PnnState cell = lists_its_states(model) ? model->cells[position] : position;

	pnn_poll_every(position);
	return pnn_model_has_state(model, cell) ? cell : PNN_NO_STATE;
}

PG_FUNCTION_INFO_V1(pnn_states);
Datum
pnn_states(PG_FUNCTION_ARGS)
{
	MemoryContext work = pnn_begin_work();
	const PnnModel *model = pnn_model_from_datum(PG_GETARG_DATUM(0));

	pnn_result_begin(fcinfo);
	for (uint32 position = 0; position < position_count(model); position++)
	{
		PnnState state = state_at(model, position);

		if (state == PNN_NO_STATE)
			continue;

		MemoryContext row = pnn_begin_work();

		pnn_result_add(fcinfo,
					   (Datum[]){Int64GetDatum(pnn_model_state_id(model, state)),
								 pnn_point_geometry(model->space, model->header.srid,
													pnn_model_coordinates(model, state))},
					   NULL);
		pnn_end_work(row);
	}
	pnn_end_work(work);
	return (Datum) 0;
}

PG_FUNCTION_INFO_V1(pnn_model_transitions);
Datum
pnn_model_transitions(PG_FUNCTION_ARGS)
{
	MemoryContext work = pnn_begin_work();
	const PnnModel *model = pnn_model_from_datum(PG_GETARG_DATUM(0));
	PnnState *targets = PNN_NEW(PnnState, model->widest_row);
	double *probabilities = PNN_NEW(double, model->widest_row);

	pnn_result_begin(fcinfo);
	for (uint32 matrix = 0; matrix < model->header.matrix_count; matrix++)
	{
		Datum since = pnn_duration_datum(model->since[matrix]);

		for (uint32 position = 0; position < position_count(model); position++)
		{
			PnnState state = state_at(model, position);
			int count = state == PNN_NO_STATE
							? 0
							: pnn_model_moves(model, matrix, state, targets, probabilities);

			for (int i = 0; i < count; i++)
				pnn_result_add(fcinfo,
							   (Datum[]){Int64GetDatum(pnn_model_state_id(model, state)),
										 Int64GetDatum(pnn_model_state_id(model, targets[i])),
										 Float8GetDatum(probabilities[i]), since},
							   NULL);
		}
	}
	pnn_end_work(work);
	return (Datum) 0;
}

static int64
count_states(const PnnModel *model)
{
	int64 count = position_count(model);

	if (model->header.kind == PNN_GRID)
		for (uint32 row = 0; row < model->header.row_count; row++)
			count -= model->attraction[row] == 0;
	return count;
}

PG_FUNCTION_INFO_V1(pnn_model_info);
Datum
pnn_model_info(PG_FUNCTION_ARGS)
{
	static const char *const kinds[] = {
		[PNN_CHAIN] = "chain", [PNN_GRID] = "grid", [PNN_ROAD] = "road"};
	MemoryContext work = pnn_begin_work();
	const PnnModel *model = pnn_model_from_datum(PG_GETARG_DATUM(0));
	const PnnModelHeader *header = &model->header;
	Datum values[] = {CStringGetTextDatum(kinds[header->kind]),
					  BoolGetDatum(header->fitted),
					  Int32GetDatum(header->srid),
					  Int64GetDatum(count_states(model)),
					  pnn_duration_datum(header->step),
					  TimestampTzGetDatum(header->origin),
					  pnn_duration_datum(header->period),
					  Float8GetDatum(header->spacing),
					  Float8GetDatum(header->max_speed),
					  pnn_duration_datum(header->max_gap)};
	bool nulls[lengthof(values)] = {[6] = header->period == 0,
									[7] = header->spacing == 0,
									[8] = header->max_speed == 0,
									[9] = header->max_gap == 0};
	TupleDesc descriptor;

	get_call_result_type(fcinfo, NULL, &descriptor);
	return pnn_end_work_with(
		work, HeapTupleGetDatum(heap_form_tuple(BlessTupleDesc(descriptor), values, nulls)));
}
