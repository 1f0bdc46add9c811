/*
 * Puts a leg's paths on the roads, and then keeps them inside the area.
 *
 * No formula bounds such paths closely, so a piece stores the corridor that they need, and they are
 * confined to it when they are drawn again. Without an area, the corridor leaves out the few
 * farthest paths at each moment, because those would make a question draw several times as many
 * legs. With an area, confining changes nothing, unless another machine's sines have led to a
 * different choice.
 */
#include "core/trajectory/mapped_legs.h"

#include "core/leg/area.h"
#include "core/model/map.h"

/* The corridor leaves out this many paths. A route has more, so no route is lost entirely. */
#define SPARED_PATHS 6

/* Draws the paths. The result's `rows` is NULL if the map does not change the leg. */
static PnnFlatPaths
draw(const PnnModel *model, const PnnBridge *bridge, PnnMapTally *tally)
{
	const PnnPrepared *area = model->map->area;
	PnnFlatPaths paths = pnn_flat_paths(model, bridge->ends);

	tally->legs++;
	tally->off_roads += pnn_follow_streets(&paths, bridge) == PNN_MAP_UNFIT;
	if (area == NULL)
		return paths;

	double depth = pnn_prepared_depth(area, paths.origin);
	double reach = bridge->length / 2 + pnn_bridge_corridor(model, bridge) +
				   PNN_ERROR_CORRIDOR * fmax(bridge->ends[0].deviation, bridge->ends[1].deviation);

	if (paths.rows == NULL && depth > reach)
		return paths;

	PnnLeg *leg = paths.rows ? pnn_flat_paths_leg(&paths, NULL) : pnn_bridge_leg(model, bridge);

	tally->off_area += pnn_keep_to_area(&paths, leg) == PNN_MAP_UNFIT;
	pnn_leg_free(leg);
	return paths;
}

double
pnn_mapped_corridor(const PnnModel *model, const PnnBridge *bridge, PnnMapTally *tally)
{
	PnnFlatPaths paths = draw(model, bridge, tally ? tally : &(PnnMapTally){0});
	const PnnPosition *ends = bridge->ends;
	double corridor = pnn_length(bridge->bulge);

	if (paths.rows == NULL)
		return pnn_bridge_corridor(model, bridge);
	for (int i = 1; i < paths.moves; i++)
	{
		double fraction = paths.fractions[i];
		double reach = pnn_flat_reach(&paths, i, pnn_blend(ends[0].point, ends[1].point, fraction),
									  model->map->area ? 0 : SPARED_PATHS);
		double deviation = (1 - fraction) * ends[0].deviation + fraction * ends[1].deviation;

		corridor = fmax(corridor,
						(reach - PNN_ERROR_CORRIDOR * deviation) / pnn_corridor_profile(fraction));
	}
	pnn_free(paths.rows);
	return corridor;
}

static PnnLeg *
confined_leg(const PnnTrajectory *trajectory, PnnLocation location, PnnFlatPaths *paths)
{
	PnnLayerBall bounds[PNN_MAX_WAYPOINTS];

	for (int i = 0; i <= paths->moves; i++)
	{
		location.time = paths->times[i];
		bounds[i] = pnn_corridor_at(trajectory, location, paths->ends);
	}
	return pnn_flat_paths_leg(paths, bounds);
}

PnnLeg *
pnn_mapped_leg(const PnnTrajectory *trajectory, const PnnModel *model, int leg,
			   const PnnBridge *bridge)
{
	PnnFlatPaths paths = draw(model, bridge, &(PnnMapTally){0});

	if (paths.rows == NULL)
	{
		PnnLeg *unmapped = pnn_bridge_leg(model, bridge);

		if (pnn_at_least(model->space, pnn_bridge_corridor(model, bridge)) <=
			pnn_from_short_float(trajectory->corridors[leg]))
			return unmapped;
		pnn_flat_paths_read(&paths, unmapped, 0);
		pnn_leg_free(unmapped);
	}
	return confined_leg(trajectory, (PnnLocation){PNN_ON_LEG, leg}, &paths);
}

PnnLeg *
pnn_mapped_sequel(const PnnTrajectory *trajectory, const PnnModel *model, PnnLocation location,
				  PnnLeg *leg)
{
	if (model->map == NULL || model->map->area == NULL || !pnn_leg_is_ensemble(leg))
		return leg;

	PnnPosition fix = pnn_trajectory_position(trajectory, location.fix);
	PnnFlatPaths paths = pnn_flat_paths(model, (PnnPosition[]){fix, fix});

	location.time = leg->times[leg->ends.ticks];
	if (fabs(pnn_prepared_depth(model->map->area, fix.point)) >
		pnn_corridor_at(trajectory, location, paths.ends).radius)
		return leg;
	pnn_keep_to_area(&paths, leg);
	pnn_leg_free(leg);
	return confined_leg(trajectory, location, &paths);
}
