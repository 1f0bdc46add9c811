/* What is in a model: pnn_states, pnn_transitions and pnn_model_info. */
#include "postgres.h"

#include "access/htup_details.h"
#include "utils/builtins.h"
#include "utils/timestamp.h"

#include "pg/common/call.h"
#include "pg/common/geometry.h"
#include "pg/model/registry.h"

PG_FUNCTION_INFO_V1(pnn_states);
Datum
pnn_states(PG_FUNCTION_ARGS)
{
	MemoryContext work = pnn_begin_work();
	const PnnModel *model = pnn_model_from_datum(PG_GETARG_DATUM(0));
	uint32 cursor = 0;
	PnnState state;

	pnn_result_begin(fcinfo);
	while ((state = pnn_model_next_state(model, &cursor)) != PNN_NO_STATE)
	{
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
		uint32 cursor = 0;
		PnnState state;

		while ((state = pnn_model_next_state(model, &cursor)) != PNN_NO_STATE)
		{
			int count = pnn_model_moves(model, matrix, state, targets, probabilities);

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

PG_FUNCTION_INFO_V1(pnn_model_info);
Datum
pnn_model_info(PG_FUNCTION_ARGS)
{
	MemoryContext work = pnn_begin_work();
	const PnnModel *model = pnn_model_from_datum(PG_GETARG_DATUM(0));
	const PnnModelHeader *header = &model->header;
	int64 max_gap =
		model->movement && header->max_gap == 0 ? model->movement->usual_gap : header->max_gap;
	Datum values[] = {CStringGetTextDatum(model->kind->name),
					  BoolGetDatum(header->fitted),
					  Int32GetDatum(header->srid),
					  Int64GetDatum(pnn_model_count_states(model)),
					  pnn_duration_datum(header->step),
					  TimestampTzGetDatum(header->origin),
					  pnn_duration_datum(header->period),
					  Float8GetDatum(header->spacing),
					  Float8GetDatum(header->max_speed),
					  pnn_duration_datum(max_gap)};
	bool nulls[lengthof(values)] = {[6] = header->period == 0,
									[7] = header->spacing == 0,
									[8] = header->max_speed == 0,
									[9] = max_gap == 0};
	TupleDesc descriptor;

	get_call_result_type(fcinfo, NULL, &descriptor);
	return pnn_end_work_with(
		work, HeapTupleGetDatum(heap_form_tuple(BlessTupleDesc(descriptor), values, nulls)));
}
