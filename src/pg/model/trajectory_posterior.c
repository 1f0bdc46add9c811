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

/* Locates the time for a function whose arguments are (trajectory, at [, ahead]). */
static PnnLocation
location_argument(FunctionCallInfo fcinfo, const PnnTrajectory *trajectory)
{
	int64 ahead = PG_NARGS() > 2 ? pnn_ahead_of(PG_GETARG_DATUM(2)) : 0;

	return pnn_locate(trajectory, pnn_present_until(trajectory, ahead),
					  pnn_time_argument(PG_GETARG_DATUM(1), "time"));
}

static const PnnLeg *
leg_at(const PnnTrajectory *trajectory, PnnLocation location)
{
	const PnnModel *model = pnn_find_model(trajectory);

	return location.phase == PNN_ABSENT
			   ? NULL
			   : pnn_trajectory_leg(trajectory, model, location, location.time);
}

typedef struct Whereabout
{
	double probability;
	int64 id;
	PnnPoint coordinates;
} Whereabout;

static int
compare_whereabouts(const void *a, const void *b)
{
	const Whereabout *left = a;
	const Whereabout *right = b;
	int order = PNN_ORDER(right->probability, left->probability);

	return order != 0 ? order : PNN_ORDER(left->id, right->id);
}

static void
add_whereabouts(FunctionCallInfo fcinfo, const PnnTrajectory *trajectory, const PnnLeg *leg,
				int64 time)
{
	int offset = pnn_layer_before(leg, time);
	const PnnLayer *layer = &leg->layers[offset];
	const PnnPoint *coordinates = pnn_trajectory_whereabouts(trajectory, leg, time);
	Whereabout *rows = PNN_NEW(Whereabout, layer->count);

	for (int i = 0; i < layer->count; i++)
		rows[i] = (Whereabout){Min(layer->probability[i], 1), pnn_leg_state_id(leg, offset, i),
							   coordinates[i]};
	pnn_sort(rows, layer->count, sizeof(Whereabout), compare_whereabouts);
	for (int i = 0; i < layer->count; i++)
		pnn_result_add(fcinfo,
					   (Datum[]){Int64GetDatum(rows[i].id),
								 pnn_point_geometry(trajectory->space, trajectory->header->srid,
													rows[i].coordinates),
								 Float8GetDatum(rows[i].probability)},
					   NULL);
}

PG_FUNCTION_INFO_V1(pnn_position);
Datum
pnn_position(PG_FUNCTION_ARGS)
{
	MemoryContext work = pnn_begin_work();
	PnnTrajectory trajectory = pnn_trajectory_from_datum(PG_GETARG_DATUM(0));
	PnnLocation location = location_argument(fcinfo, &trajectory);
	const PnnLeg *leg = leg_at(&trajectory, location);

	pnn_result_begin(fcinfo);
	if (leg)
		add_whereabouts(fcinfo, &trajectory, leg, location.time);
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
			pnn_result_add(fcinfo,
						   (Datum[]){Int64GetDatum(pnn_leg_state_id(leg, offset, index)),
									 Int64GetDatum(pnn_leg_state_id(leg, offset + 1, targets[i])),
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
	PnnLocation location = location_argument(fcinfo, &trajectory);

	if (location.phase == PNN_AT_FIX)
		location.phase = location.fix + 1 < trajectory.fix_count ? PNN_ON_LEG : PNN_ABSENT;

	const PnnLeg *leg = leg_at(&trajectory, location);

	pnn_result_begin(fcinfo);
	if (leg)
		add_moves(fcinfo, leg, pnn_layer_before(leg, location.time));
	pnn_end_work(work);
	return (Datum) 0;
}

static void
add_paths(FunctionCallInfo fcinfo, const PnnTrajectory *trajectory, const PnnModel *model,
		  const int64 *times, int length, int first, int count)
{
	MemoryContext batch = pnn_begin_work();
	PnnPoint *paths = PNN_NEW(PnnPoint, (size_t) length * count);

	pnn_draw_paths(trajectory, model, times, length, PG_GETARG_INT64(2), first, count, paths);
	for (int path = 0; path < count; path++)
	{
		MemoryContext row = pnn_begin_work();

		pnn_result_add(fcinfo,
					   (Datum[]){pnn_path_geometry(trajectory->header, times,
												   paths + (size_t) path * length, length)},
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
	int length;
	const int64 *times = pnn_path_times(&trajectory, model, &length);
	int batch = BATCH_VERTICES / length;

	pnn_result_begin(fcinfo);
	for (int first = 0; first < samples; first += batch)
		add_paths(fcinfo, &trajectory, model, times, length, first, Min(batch, samples - first));
	pnn_end_work(work);
	return (Datum) 0;
}
