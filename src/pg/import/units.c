/*
 * Measures a short step both as pnn would and in geocentric metres. That one comparison detects Web
 * Mercator, feet, grads and a projection that is used far from its zone.
 */
#include "postgres.h"

#include "pg/common/geometry.h"
#include "pg/common/messages.h"
#include "pg/common/reproject.h"
#include "pg/import/units.h"

#define GEOCENTRIC_SRID 4978

/*
 * A step is about ten metres, which is long enough for rounding and short enough for the Earth's
 * curvature not to matter.
 */
#define STEP_IN_DEGREES 1e-4
#define STEP_IN_METRES 10.0

/*
 * This tolerates the sphere, which is off by up to 0.6%, and national grids, which are off by less.
 */
#define TOLERATED_DISTORTION 0.02

/* No real map has a unit below a millimetre or above a kilometre. */
#define MILLIMETRE 1e-3

/* More than this share of the samples must be distorted, because a few may be wild fixes. */
#define DISTORTED_SHARE 0.25

/* Returns how many metres on the ground one unit along an axis is, or 1 if PostGIS cannot tell. */
static double
metres_per_unit(PnnReprojection *to_ground, int32 srid, PnnSpace space, PnnPoint from, int axis)
{
	PnnPoint to = from;

	to.v[axis] -= copysign(space == PNN_SPHERE ? STEP_IN_DEGREES : STEP_IN_METRES, to.v[axis]);

	double units = pnn_distance(space, pnn_point_at(space, from), pnn_point_at(space, to));

	/* At a pole, a step in longitude goes nowhere. */
	if (units < 1 || !pnn_reproject(to_ground, srid, true, &from) ||
		!pnn_reproject(to_ground, srid, true, &to))
		return 1;
	return sqrt(pnn_squared_distance(from, to)) / units;
}

double
pnn_metres_per_unit(int32 srid, PnnSpace space, PnnPoint coordinates)
{
	if (srid == 0 || space == PNN_SPHERE)
		return 1;

	double metres =
		metres_per_unit(pnn_reprojection_create(GEOCENTRIC_SRID), srid, space, coordinates, 0);

	return metres > MILLIMETRE && metres < 1 / MILLIMETRE ? metres : 1;
}

void
pnn_warn_unless_metres(int32 srid, PnnSpace space, const PnnPoint *samples, int count)
{
	if (srid == 0 || srid == PNN_WGS84)
		return;

	PnnReprojection *to_ground = pnn_reprojection_create(GEOCENTRIC_SRID);
	int distorted = 0;
	double example = 1;

	for (int i = 0; i < count; i++)
	{
		double x = metres_per_unit(to_ground, srid, space, samples[i], 0);
		double y = metres_per_unit(to_ground, srid, space, samples[i], 1);
		double worse = fabs(x - 1) > fabs(y - 1) ? x : y;

		if (fabs(worse - 1) > TOLERATED_DISTORTION && distorted++ == 0)
			example = worse;
	}
	if (distorted > DISTORTED_SHARE * count)
		pnn_tell(PNN_MSG_NOT_METRES,
				 space == PNN_SPHERE
					 ? psprintf("SRID %d is not in degrees, so distances are not metres", srid)
					 : psprintf("the unit of SRID %d is not a metre on the ground here", srid),
				 psprintf("A distance of 1 is %.2f m at the fixes.", example),
				 "For metres, import ST_Transform(geom, 4326) into a new table.");
}
