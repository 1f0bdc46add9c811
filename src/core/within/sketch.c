/*
 * A path and a step's move are both straight between the times at which either turns. So the path
 * strays farthest from the move at one of its waypoints.
 */
#include "core/within/sketch.h"

#include <string.h>

/* This share of the size of the coordinates allows for the rounding of floats. */
#define FLOAT_ROUNDING 2e-6

/*
 * If a cloud's radius is below this share of the distance, its paths are not worth telling apart.
 */
#define SMALL_CLOUD 0.125

/* The mean paths of a convoy differ by less than this share of the breadth of its worlds. */
#define ABREAST_SHARE 0.25f

#define WORLDS PNN_WORD_WORLDS

typedef struct Sketcher
{
	const PnnSlab *slab;
	const PnnSide *side;
	PnnSketch *sketch;
	int64_t times[PNN_SLAB_STEPS + 1];
	bool is_present[PNN_SLAB_STEPS];
	PnnBox box;

	/* These are the current stretch, its leg, and the path that each world takes in it. */
	const PnnStretch *stretch;
	const PnnLeg *leg;
	uint32_t paths[WORLDS];
} Sketcher;

/* The worlds at one time. Each is within `slack` of its position here. */
typedef struct Spot
{
	float rows[3][WORLDS];
	float centre[3];
	float slack;
} Spot;

void
pnn_slab_orient(PnnSlab *slab, PnnPoint origin, const PnnBox *extent)
{
	PnnBox point = pnn_box_of_point(origin);

	/*
	 * If the objects reach far round the sphere, a flat map would squeeze a whole city into a line.
	 */
	bool is_flat = slab->space == PNN_PLANE ||
				   (slab->space == PNN_SPHERE &&
					pnn_box_max_distance(PNN_SPHERE, extent, &point) < PNN_EARTH_RADIUS);

	slab->origin = origin;
	slab->axis_count = is_flat ? 2 : 3;
	pnn_ground_axes(slab->space, origin, slab->axes);
	slab->axes[2] = pnn_cross(slab->axes[0], slab->axes[1]);
}

static float *
rows_at(const PnnSlab *slab, const PnnSketch *sketch, int step)
{
	return sketch->rows + (ptrdiff_t) step * (slab->axis_count + 1) * WORLDS;
}

static void
use_stretch(Sketcher *sketcher, const PnnStretch *stretch)
{
	PnnWalker walker = {sketcher->side->key, sketcher->slab->first_world, WORLDS, sketcher->paths};

	if (sketcher->stretch == stretch)
		return;
	sketcher->stretch = stretch;
	sketcher->leg = pnn_stretch_leg(stretch, sketcher->side->legs);
	if (pnn_leg_is_ensemble(sketcher->leg))
		pnn_walk_to(&walker, NULL, sketcher->leg, sketcher->leg->strand, 0);
}

/* Finds the worlds' positions at a time, and extends the sketcher's box to hold the cloud. */
static void
find_spot(Sketcher *sketcher, int64_t time, Spot *spot)
{
	const PnnSlab *slab = sketcher->slab;
	const PnnLeg *leg = sketcher->leg;
	PnnLayerBall ball = pnn_ball_at(leg, pnn_layer_before(leg, time), time);
	bool has_paths = pnn_leg_is_ensemble(leg) && ball.radius > SMALL_CLOUD * slab->distance;
	double radius = slab->is_strict ? ball.radius : ball.likely_radius;
	PnnPathTerms terms;
	float row[PNN_PATHS];

	if (has_paths)
		leg->kind->terms_at(leg, time, &terms);
	spot->slack = has_paths ? 0 : (float) ball.radius;
	for (int axis = 0; axis < slab->axis_count; axis++)
	{
		double centre = pnn_dot(pnn_add(ball.centre, -1, slab->origin), slab->axes[axis]);
		double margin = radius + FLOAT_ROUNDING * fabs(centre) + slab->distance / 2;

		spot->centre[axis] = (float) centre;
		sketcher->box.low[axis] = PNN_MIN(sketcher->box.low[axis], centre - margin);
		sketcher->box.high[axis] = PNN_MAX(sketcher->box.high[axis], centre + margin);
		if (!has_paths)
		{
			for (int world = 0; world < WORLDS; world++)
				spot->rows[axis][world] = (float) centre;
			continue;
		}
		pnn_paths_along(&terms, slab->origin, slab->axes[axis], row);
#pragma GCC unroll 8
		for (int world = 0; world < WORLDS; world++)
			spot->rows[axis][world] = row[sketcher->paths[world]];
	}
}

/*
 * Sets the ends of the steps' moves, and their slacks. While the object is absent, any position
 * would be correct. Using the next one that it has keeps the reaches small.
 */
static void
find_moves(Sketcher *sketcher, float *slacks)
{
	const PnnStretches *stretches = &sketcher->side->stretches;
	const PnnStretch *stretch = stretches->items;
	const PnnSlab *slab = sketcher->slab;
	Spot spot = {0};

	for (int step = 0; step <= PNN_SLAB_STEPS; step++)
	{
		int64_t time = sketcher->times[step];

		while (stretch->last < time && stretch + 1 < stretches->items + stretches->count)
			stretch++;
		use_stretch(sketcher, stretch);
		find_spot(sketcher, PNN_MIN(PNN_MAX(time, stretch->first), stretch->last), &spot);
		memcpy(rows_at(slab, sketcher->sketch, step), spot.rows,
			   slab->axis_count * sizeof(spot.rows[0]));
		memcpy(sketcher->sketch->centres[step], spot.centre, sizeof(spot.centre));
		slacks[step] = spot.slack;
	}
}

/* Widens the reaches of a step to hold the worlds at one of its times. */
static void
reach_for(Sketcher *sketcher, int step, int64_t time, const Spot *spot)
{
	int axes = sketcher->slab->axis_count;
	const float *from = rows_at(sketcher->slab, sketcher->sketch, step);
	const float *to = rows_at(sketcher->slab, sketcher->sketch, step + 1);
	float *restrict reaches = (float *) from + axes * WORLDS;
	float fraction = (float) pnn_fraction(time, sketcher->times[step], sketcher->times[step + 1]);
	float squares[WORLDS] = {0};

	for (int axis = 0; axis < axes; axis++, from += WORLDS, to += WORLDS)
		for (int i = 0; i < WORLDS; i++)
		{
			float stray = spot->rows[axis][i] - (from[i] + fraction * (to[i] - from[i]));

			squares[i] += stray * stray;
		}
	for (int i = 0; i < WORLDS; i++)
	{
		float reach = sqrtf(squares[i]) + spot->slack;

		reaches[i] = PNN_MAX(reaches[i], reach);
	}
}

/* The ends of a stretch count as waypoints, since the object may appear or vanish there. */
static void
cover_stretch(Sketcher *sketcher, const PnnStretch *stretch)
{
	const int64_t *times = sketcher->times;
	int64_t first = PNN_MAX(stretch->first, times[0]);
	int64_t last = PNN_MIN(stretch->last, times[PNN_SLAB_STEPS]);
	bool follows = stretch > sketcher->side->stretches.items && stretch[-1].last == stretch->first;
	Spot spot;

	if (first > last)
		return;
	use_stretch(sketcher, stretch);
	for (int step = 0; step < PNN_SLAB_STEPS; step++)
		sketcher->is_present[step] |= times[step] <= last && first <= times[step + 1];
	for (int offset = pnn_layer_before(sketcher->leg, first), step = 0;
		 offset <= sketcher->leg->ends.ticks; offset++)
	{
		int64_t time = pnn_layer_time(sketcher->leg, offset);

		if (time >= times[PNN_SLAB_STEPS])
			return;
		while (times[step + 1] <= time)
			step++;
		if (time <= times[step] || (offset == 0 && follows))
			continue;
		find_spot(sketcher, time, &spot);
		reach_for(sketcher, step, time, &spot);
	}
}

/*
 * Adds the slacks, the rounding and half of the distance to the reaches, and sets the step's box.
 */
static void
finish_step(Sketcher *sketcher, int step, float slack)
{
	const PnnSlab *slab = sketcher->slab;
	PnnSketch *sketch = sketcher->sketch;
	const float *from = rows_at(slab, sketch, step);
	const float *to = rows_at(slab, sketch, step + 1);
	float *restrict reaches = (float *) from + slab->axis_count * WORLDS;
	double size = slab->distance;

	for (int axis = 0; axis < slab->axis_count; axis++)
		size += fabs(sketcher->box.low[axis]) + fabs(sketcher->box.high[axis]);

	float margin = (float) (slab->distance / 2 + FLOAT_ROUNDING * size);

	for (int i = 0; i < WORLDS; i++)
		reaches[i] = PNN_MAX(reaches[i], slack) + margin;
	for (int axis = 0; axis < slab->axis_count; axis++, from += WORLDS, to += WORLDS)
	{
		float lows[WORLDS];
		float highs[WORLDS];

		for (int i = 0; i < WORLDS; i++)
		{
			lows[i] = PNN_MIN(from[i], to[i]) - reaches[i];
			highs[i] = PNN_MAX(from[i], to[i]) + reaches[i];
		}
#pragma GCC unroll 6
		for (int half = WORLDS / 2; half > 0; half /= 2)
			for (int i = 0; i < half; i++)
			{
				lows[i] = PNN_MIN(lows[i], lows[i + half]);
				highs[i] = PNN_MAX(highs[i], highs[i + half]);
			}
		if (!sketcher->is_present[step])
		{
			lows[0] = INFINITY;
			highs[0] = -INFINITY;
		}
		sketcher->box.low[axis] = PNN_MIN(sketcher->box.low[axis], lows[0]);
		sketcher->box.high[axis] = PNN_MAX(sketcher->box.high[axis], highs[0]);
		if (axis < 2)
		{
			sketch->low[axis][step] = lows[0];
			sketch->high[axis][step] = highs[0];
		}
	}
}

PnnBox
pnn_sketch(const PnnSlab *slab, const PnnSide *side, PnnSketch *sketch)
{
	Sketcher sketcher = {slab, side, sketch, .box = pnn_box_empty()};
	float slacks[PNN_SLAB_STEPS + 1];

	for (int step = 0; step <= PNN_SLAB_STEPS; step++)
		sketcher.times[step] = slab->first + (slab->last - slab->first) * step / PNN_SLAB_STEPS;
	memset(sketch->rows, 0, pnn_sketch_floats(slab) * sizeof(float));
	find_moves(&sketcher, slacks);
	for (size_t i = 0; i < side->stretches.count; i++, pnn_poll())
		cover_stretch(&sketcher, &side->stretches.items[i]);
	for (int step = 0; step < PNN_SLAB_STEPS; step++)
		finish_step(&sketcher, step, PNN_MAX(slacks[step], slacks[step + 1]));
	if (slab->axis_count == 2)
		sketcher.box.low[2] = sketcher.box.high[2] = 0;
	return sketcher.box;
}

uint64_t
pnn_sketches_touch(const PnnSlab *slab, const PnnSketch *a, const PnnSketch *b)
{
	int32_t overlap[PNN_SLAB_STEPS];
	uint32_t steps = 0;
	uint64_t worlds = 0;

	for (int i = 0; i < PNN_SLAB_STEPS; i++)
		overlap[i] = (a->low[0][i] <= b->high[0][i]) & (b->low[0][i] <= a->high[0][i]) &
					 (a->low[1][i] <= b->high[1][i]) & (b->low[1][i] <= a->high[1][i]);
	for (int i = 0; i < PNN_SLAB_STEPS; i++)
		steps |= (uint32_t) overlap[i] << i;
	for (; steps != 0 && worlds != UINT64_MAX; steps &= steps - 1)
		worlds |= pnn_kernels->graze(rows_at(slab, a, __builtin_ctz(steps)),
									 rows_at(slab, b, __builtin_ctz(steps)), slab->axis_count);
	return worlds;
}

bool
pnn_sketches_are_abreast(const PnnSlab *slab, const PnnSketch *a, const PnnSketch *b)
{
	bool is_abreast = false;

	for (int step = 0; step < PNN_SLAB_STEPS; step++)
	{
		if (a->low[0][step] > a->high[0][step] || b->low[0][step] > b->high[0][step])
			continue;

		float limit =
			(float) slab->distance +
			ABREAST_SHARE *
				(a->high[0][step] - a->low[0][step] + a->high[1][step] - a->low[1][step]) / 2;

		for (int axis = 0; axis < 2; axis++)
			if (fabsf(a->centres[step][axis] - b->centres[step][axis]) > limit)
				return false;
		is_abreast = true;
	}
	return is_abreast;
}

bool
pnn_sketches_are_close(const PnnSlab *slab, const PnnSketch *a, const PnnSketch *b)
{
	for (int step = 0; step <= PNN_SLAB_STEPS; step++)
	{
		double square = 0;

		for (int axis = 0; axis < 3; axis++)
		{
			double gap = a->centres[step][axis] - b->centres[step][axis];

			square += gap * gap;
		}
		if (square <= slab->distance * slab->distance)
			return true;
	}
	return false;
}
