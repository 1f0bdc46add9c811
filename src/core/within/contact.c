/* Possible contact, from the mean paths and the radii that hold most of the probability. */
#include "core/within/contact.h"

#include <float.h>

/* The radius of a part at which the object is absent. */
#define ABSENT (-INFINITY)

/* How far the likely balls are from coming within the distance, at a fraction of the interval. */
static double
shortfall(const PnnPoint gaps[2], const double reaches[2], double fraction)
{
	return pnn_length(pnn_blend(gaps[0], gaps[1], fraction)) -
		   (reaches[0] + fraction * (reaches[1] - reaches[0]));
}

/* That is convex. This is where it is least. */
static double
closest_fraction(const PnnPoint gaps[2], const double reaches[2])
{
	PnnPoint way = pnn_add(gaps[1], -1, gaps[0]);
	double square = pnn_dot(way, way);
	double growth = reaches[1] - reaches[0];

	if (growth * growth >= square)
		return growth > 0;

	double abreast = -pnn_dot(gaps[0], way) / square;
	double aside = pnn_length(pnn_add(gaps[0], abreast, way));

	return fmin(fmax(abreast + growth * aside / sqrt(square * (square - growth * growth)), 0), 1);
}

/*
 * The clouds of two ensembles thin out, so their radii add as deviations do. A
 * chain may have half of its probability on the rim.
 */
static double
joint_radius(const PnnLayerBall *a, const PnnLayerBall *b, bool has_chain)
{
	return has_chain
			   ? a->likely_radius + b->likely_radius
			   : sqrt(a->likely_radius * a->likely_radius + b->likely_radius * b->likely_radius);
}

bool
pnn_possible_contact(const PnnIntervals *intervals, double distance, int64_t grain,
					 int64_t times[2])
{
	bool has_chain =
		!pnn_leg_is_ensemble(intervals->legs[0]) || !pnn_leg_is_ensemble(intervals->legs[1]);
	PnnPoint gaps[2];
	double reaches[2];

	for (int end = 0; end < 2; end++)
	{
		gaps[end] = pnn_interval_gap(intervals, end);
		reaches[end] = distance + joint_radius(&intervals->balls[0][end], &intervals->balls[1][end],
											   has_chain);
	}

	double length = (double) (intervals->times[1] - intervals->times[0]);
	double closest = closest_fraction(gaps, reaches);

	if (shortfall(gaps, reaches, closest) > 0)
		return false;
	for (int end = 0; end < 2; end++)
	{
		double inside = shortfall(gaps, reaches, end) > 0 ? closest : end;
		double outside = end;

		for (int round = 0;
			 round < DBL_MANT_DIG && fabs(outside - inside) * length > (double) grain; round++)
			*(shortfall(gaps, reaches, (inside + outside) / 2) > 0 ? &outside : &inside) =
				(inside + outside) / 2;
		times[end] =
			(pnn_floor_divide(intervals->times[0] + (int64_t) (outside * length), grain) + end) *
			grain;
	}
	times[0] = PNN_MAX(times[0], intervals->times[0]);
	times[1] = PNN_MIN(times[1], intervals->times[1]);
	return true;
}

PnnSketch
pnn_sketch(int64_t first, int64_t last)
{
	PnnSketch sketch = {first, (last - first) / PNN_SKETCH_PARTS + 1};

	for (int i = 0; i < PNN_SKETCH_PARTS; i++)
		sketch.parts[i].radius = ABSENT;
	return sketch;
}

/* Grows the part's ball just enough to hold a centre. */
static void
include(PnnLayerBall *part, PnnLayerBall ball)
{
	double distance = sqrt(pnn_squared_distance(part->centre, ball.centre));

	part->likely_radius = PNN_MAX(part->likely_radius, ball.likely_radius);
	if (part->radius == ABSENT)
		*part = (PnnLayerBall){ball.centre, 0, ball.likely_radius};
	else if (distance > part->radius)
	{
		part->centre = pnn_blend(part->centre, ball.centre, (1 - part->radius / distance) / 2);
		part->radius = (part->radius + distance) / 2;
	}
}

void
pnn_sketch_add(PnnSketch *sketch, const PnnLeg *leg, int64_t first, int64_t last)
{
	sketch->has_chain |= !pnn_leg_is_ensemble(leg);
	for (int i = 0; i < PNN_SKETCH_PARTS; i++)
	{
		int64_t start = sketch->first + i * sketch->part_length;
		PnnIntervals moves = {
			{leg, leg}, PNN_MAX(first, start), PNN_MIN(last, start + sketch->part_length)};

		while (pnn_next_interval(&moves))
			for (int end = 0; end < 2; end++)
				include(&sketch->parts[i], moves.balls[0][end]);
	}
}

bool
pnn_sketches_may_meet(const PnnSketch *a, const PnnSketch *b, double distance)
{
	for (const PnnLayerBall *x = a->parts, *y = b->parts; x < a->parts + PNN_SKETCH_PARTS; x++, y++)
		if (pnn_at_least(PNN_SPHERE, sqrt(pnn_squared_distance(x->centre, y->centre))) <=
			distance + x->radius + y->radius + joint_radius(x, y, a->has_chain || b->has_chain))
			return true;
	return false;
}
