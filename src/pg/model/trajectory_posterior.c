/* A trajectory between its fixes: pnn_position, pnn_transitions and pnn_sample. */
#include "postgres.h"

#include "core/base/capacity.h"
#include "core/trajectory/paths.h"
#include "core/trajectory/pieces.h"
#include "pg/common/call.h"
#include "pg/common/geometry.h"
#include "pg/model/registry.h"

/* Paths are drawn in batches of about this many vertices. */
#define BATCH_VERTICES PNN_MAX_WINDOW_TICKS

/* The leg for the arguments (trajectory, at), and the layer in it. */
static const PnnLeg *
leg_argument(FunctionCallInfo fcinfo, const PnnTrajectory *trajectory, int *offset)
{
	int64 tick =
		pnn_nearest_tick(trajectory->header->clock, pnn_time_argument(PG_GETARG_DATUM(1), "time"));
	const PnnLeg *leg = pnn_trajectory_leg_at(trajectory, pnn_find_model(trajectory), tick);

	*offset = leg ? (int) (tick - leg->ends.first_tick) : 0;
	return leg;
}

typedef struct Whereabout
{
	double probability;
	int64 id;
	PnnState state;
} Whereabout;

static int
compare_whereabouts(const void *a, const void *b)
{
	const Whereabout *left = a;
	const Whereabout *right = b;
	int order = PNN_ORDER(right->probability, left->probability);

	return order != 0 ? order : PNN_ORDER(left->id, right->id);
}

PG_FUNCTION_INFO_V1(pnn_position);
Datum
pnn_position(PG_FUNCTION_ARGS)
{
	MemoryContext work = pnn_begin_work();
	PnnTrajectory trajectory = pnn_trajectory_from_datum(PG_GETARG_DATUM(0));
	int offset;
	const PnnLeg *leg = leg_argument(fcinfo, &trajectory, &offset);
	int count = leg ? leg->layers[offset].count : 0;
	Whereabout *rows = PNN_NEW(Whereabout, count);

	pnn_result_begin(fcinfo);
	for (int i = 0; i < count; i++)
	{
		PnnState state = leg->layers[offset].states[i];

		rows[i] = (Whereabout){Min(leg->layers[offset].probability[i], 1),
							   pnn_model_state_id(leg->model, state), state};
	}
	pnn_sort(rows, count, sizeof(Whereabout), compare_whereabouts);
	for (int i = 0; i < count; i++)
		pnn_result_add(fcinfo,
					   (Datum[]){Int64GetDatum(rows[i].id),
								 pnn_point_geometry(trajectory.space, trajectory.header->srid,
													pnn_trajectory_whereabouts(
														&trajectory, leg, offset, rows[i].state)),
								 Float8GetDatum(rows[i].probability)},
					   NULL);
	pnn_end_work(work);
	return (Datum) 0;
}

static void
add_moves(FunctionCallInfo fcinfo, const PnnLeg *leg, int offset)
{
	const PnnLayer *layer = &leg->layers[offset];
	int32 *targets = PNN_NEW(int32, layer->widest_row);
	double *probabilities = PNN_NEW(double, layer->widest_row);

	for (int index = 0; index < layer->count; index++)
	{
		int count = pnn_leg_moves(leg, offset, index, targets, probabilities);

		for (int i = 0; i < count; i++)
			pnn_result_add(
				fcinfo,
				(Datum[]){
					Int64GetDatum(pnn_model_state_id(leg->model, layer->states[index])),
					Int64GetDatum(pnn_model_state_id(leg->model, layer[1].states[targets[i]])),
					Float8GetDatum(Min(probabilities[i], 1))},
				NULL);
	}
}

PG_FUNCTION_INFO_V1(pnn_posterior_transitions);
Datum
pnn_posterior_transitions(PG_FUNCTION_ARGS)
{
	MemoryContext work = pnn_begin_work();
	PnnTrajectory trajectory = pnn_trajectory_from_datum(PG_GETARG_DATUM(0));
	int offset;
	const PnnLeg *leg = leg_argument(fcinfo, &trajectory, &offset);

	pnn_result_begin(fcinfo);
	if (leg && leg->ends.ticks > 0)
		add_moves(fcinfo, leg, offset);
	pnn_end_work(work);
	return (Datum) 0;
}

static void
add_paths(FunctionCallInfo fcinfo, const PnnTrajectory *trajectory, const PnnModel *model,
		  int first, int count)
{
	MemoryContext batch = pnn_begin_work();
	size_t length = pnn_path_length(trajectory);
	PnnPoint *paths = PNN_NEW(PnnPoint, length * count);

	pnn_draw_paths(trajectory, model, PG_GETARG_INT64(2), first, count, paths);
	for (int path = 0; path < count; path++)
	{
		MemoryContext row = pnn_begin_work();

		pnn_result_add(fcinfo,
					   (Datum[]){pnn_path_geometry(trajectory->header, pnn_first_tick(trajectory),
												   paths + path * length, length)},
					   NULL);
		pnn_end_work(row);
	}
	pnn_end_work(batch);
}

PG_FUNCTION_INFO_V1(pnn_sample);
Datum
pnn_sample(PG_FUNCTION_ARGS)
{
	MemoryContext work = pnn_begin_work();
	PnnTrajectory trajectory = pnn_trajectory_from_datum(PG_GETARG_DATUM(0));
	int samples = pnn_count_argument(PG_GETARG_INT32(1), "samples", PNN_MAX_SAMPLES);
	const PnnModel *model = pnn_find_model(&trajectory);
	int batch = BATCH_VERTICES / pnn_path_length(&trajectory);

	pnn_result_begin(fcinfo);
	for (int first = 0; first < samples; first += batch)
		add_paths(fcinfo, &trajectory, model, first, Min(batch, samples - first));
	pnn_end_work(work);
	return (Datum) 0;
}
