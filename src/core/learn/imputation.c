/*
 * Runs Markov chain Monte Carlo over the paths between fixes.
 *
 * A path's weight is its weight under the velocity model, which remembers direction across fixes,
 * times the appeal of each state on it. Moving one knot takes tens of nanoseconds, whereas adapting
 * a leg takes hundreds of microseconds. No step ever makes a possible path impossible.
 */
#include "core/learn/imputation.h"

#include "core/leg/adapt.h"

/* Redrawing looks at no more than this many moves, which takes a few seconds. */
#define REDRAW_WORK 2e9

/* On a grid, a convolution handles this many moves in the time that one takes otherwise. */
#define CONVOLUTION_GAIN 16

/* On roads most proposals are far off, so each sweep makes several. */
#define ROAD_PROPOSALS 4

/*
 * The normal distribution of a knot under the velocity model, given the two knots before it and the
 * two after it.
 */
typedef struct Bell
{
	PnnSpot centre;
	float deviation;
} Bell;

static float
uniform_from(uint64_t bits)
{
	return (float) (bits & 0xffff) / 0x10000;
}

/* The sum of three bytes is close enough to a normal number. */
static float
normal_from(uint64_t bits)
{
	return ((float) ((bits & 0xff) + (bits >> 8 & 0xff) + (bits >> 16 & 0xff)) - 382.5F) / 128;
}

static PnnState
cell_at(const PnnModel *model, PnnSpot spot)
{
	float x = spot.x + 0.5F;
	float y = spot.y + 0.5F;

	if (!(x >= 0 && y >= 0 && x < (double) model->lattice.width &&
		  y < (double) model->lattice.height))
		return PNN_NO_STATE;
	return pnn_cell_state(model, (int32_t) x, (int32_t) y);
}

static PnnState
nearest_successor(const PnnPlanarView *view, PnnState from, PnnSpot wanted)
{
	const PnnModel *model = view->model;
	PnnState best = from;
	double best_gap = INFINITY;

	for (uint32_t move = model->row_start[from]; move < model->row_start[from + 1]; move++)
	{
		double gap = pnn_squared_gap(view->spots[model->targets[move]], wanted);

		if (gap < best_gap)
		{
			best = model->targets[move];
			best_gap = gap;
		}
	}
	return best;
}

static void
place_knot(const PnnPlanarView *view, PnnKnot *knot, PnnState state)
{
	knot->state = state;
	knot->spot = pnn_view_spot(view, state);
}

static bool
lay_straight(const PnnPlanarView *view, PnnKnot *knots, int ticks)
{
	PnnSpot from = knots[0].spot;
	PnnSpot to = knots[ticks].spot;
	bool is_possible = true;

	for (int tick = 1; tick < ticks; tick++)
	{
		float share = (float) tick / (float) ticks;
		PnnSpot spot = {from.x + share * (to.x - from.x), from.y + share * (to.y - from.y)};

		if (view->spots)
			place_knot(view, &knots[tick], nearest_successor(view, knots[tick - 1].state, spot));
		else
			knots[tick] = (PnnKnot){.spot = spot, .state = cell_at(view->model, spot)};
	}
	for (int tick = 0; tick < ticks && is_possible; tick++)
		is_possible = knots[tick + 1].state != PNN_NO_STATE &&
					  pnn_view_allows(view, knots[tick].state, knots[tick + 1].state);
	return is_possible;
}

PnnImputation
pnn_impute_straight(const PnnPlanarView *view, const PnnTrainingSet *training,
					PnnVelocityModel velocity)
{
	PnnImputation imputation = {.view = view, .velocity = velocity, .leg_count = training->count};

	imputation.knots = PNN_NEW_ZERO(PnnKnot, training->ticks + training->count + 1);
	imputation.legs = PNN_NEW(PnnImputedLeg, training->count + 1);
	for (size_t i = 0; i < training->count; i++)
	{
		const PnnTrainingLeg *leg = &training->items[i];
		int ticks = leg->ends.ticks;
		PnnKnot *first = imputation.knots + imputation.knot_count - leg->continues;
		float noise = (float) pnn_velocity_noise(&velocity, view, training, i);

		place_knot(view, first, leg->ends.from);
		place_knot(view, first + ticks, leg->ends.to);
		first->starts = !leg->continues;
		first->ends = false;
		first[ticks].ends = true;
		imputation.legs[i] = (PnnImputedLeg){first, ticks, lay_straight(view, first, ticks)};
		for (int tick = 1; tick < ticks; tick++)
			first[tick].noise = noise;
		imputation.knot_count = first + ticks + 1 - imputation.knots;
		pnn_poll();
	}
	return imputation;
}

/* Draws one leg's path again, and returns the work that it took. */
static double
redraw_leg(PnnImputation *imputation, PnnImputedLeg *path, const PnnModel *guide, int32_t *targets,
		   double *probabilities)
{
	PnnLegEnds ends = {path->first->state, path->first[path->ticks].state, 0, path->ticks};
	PnnLeg *leg = pnn_leg_adapt(guide, ends, NULL);
	double work = 0;

	if (leg == NULL)
		return (double) guide->widest_row * guide->widest_row * path->ticks;
	for (int tick = 1, index = 0; tick < path->ticks; tick++)
	{
		int last = pnn_leg_moves(leg, tick - 1, index, targets, probabilities) - 1;
		double rest = (double) (pnn_next_bits(&imputation->random) >> 11) * 0x1p-53;
		int move = 0;

		while (move < last && rest >= probabilities[move])
			rest -= probabilities[move++];
		index = targets[move];
		place_knot(imputation->view, &path->first[tick], leg->layers[tick].states[index]);
		work += (double) leg->layers[tick].count * guide->widest_row;
	}
	path->is_possible = true;
	pnn_leg_free(leg);
	return guide->raster ? work / CONVOLUTION_GAIN : work;
}

void
pnn_imputation_redraw(PnnImputation *imputation, const PnnModel *guide)
{
	int32_t *targets = PNN_NEW(int32_t, guide->widest_row);
	double *probabilities = PNN_NEW(double, guide->widest_row);
	bool *was_possible = PNN_NEW(bool, imputation->leg_count + 1);
	double work = 0;

	for (size_t i = 0; i < imputation->leg_count; i++)
		was_possible[i] = imputation->legs[i].is_possible;
	for (int possible = 0; possible <= 1; possible++)
		for (size_t i = 0; i < imputation->leg_count && work < REDRAW_WORK; i++)
			if (was_possible[i] == possible && imputation->legs[i].ticks > 1)
				work += redraw_leg(imputation, &imputation->legs[i], guide, targets, probabilities);
	pnn_free(targets);
	pnn_free(probabilities);
	pnn_free(was_possible);
}

/*
 * With persistence p, a path's energy is (1 - p)^2 times its squared velocities
 * plus p times its squared changes of velocity, over twice the squared noise.
 */
static inline Bell
bell_of(const PnnKnot *knot, float persistence)
{
	float pull = (1 - persistence) * (1 - persistence) + 2 * persistence;
	float precision = 2 * pull;
	PnnSpot sum = {0, 0};

	for (int side = -1; side <= 1; side += 2)
	{
		const PnnKnot *near = knot + side;

		sum.x += pull * (near->spot.x - knot->spot.x);
		sum.y += pull * (near->spot.y - knot->spot.y);
		if (side < 0 ? near->starts : near->ends)
			continue;
		sum.x += persistence * (2 * near->spot.x - near[side].spot.x - knot->spot.x);
		sum.y += persistence * (2 * near->spot.y - near[side].spot.y - knot->spot.y);
		precision += persistence;
	}
	return (Bell){{knot->spot.x + sum.x / precision, knot->spot.y + sum.y / precision},
				  knot->noise / sqrtf(precision)};
}

/*
 * Accepts or rejects a new state by Metropolis's rule. `odds` divided by `uniform` is the evidence
 * for it apart from its appeal.
 */
static inline void
offer(const PnnPlanarView *view, const PnnWeightMap *appeal, PnnKnot *knot, PnnSpot spot,
	  PnnState state, double odds, double uniform)
{
	float offered = 1 + (float) pnn_weight_map_get(appeal, state);

	if (uniform * knot->appeal < odds * offered && pnn_view_allows(view, knot[-1].state, state) &&
		pnn_view_allows(view, state, knot[1].state))
	{
		knot->spot = spot;
		knot->state = state;
		knot->appeal = offered;
	}
}

static inline void
propose_on_grid(PnnImputation *imputation, const PnnWeightMap *appeal, PnnKnot *knot, Bell bell)
{
	uint64_t bits = pnn_next_bits(&imputation->random);
	PnnSpot spot = {bell.centre.x + bell.deviation * normal_from(bits),
					bell.centre.y + bell.deviation * normal_from(bits >> 24)};
	PnnState state = cell_at(imputation->view->model, spot);

	if (state == knot->state)
		knot->spot = spot;
	else if (state != PNN_NO_STATE)
		offer(imputation->view, appeal, knot, spot, state, 1, uniform_from(bits >> 48));
}

static void
propose_on_road(PnnImputation *imputation, const PnnWeightMap *appeal, PnnKnot *knot, Bell bell)
{
	const PnnModel *model = imputation->view->model;
	const uint32_t *row = &model->row_start[knot[-1].state];

	/* A narrower distribution would never let the knot leave its state. */
	double variance = bell.deviation * bell.deviation + PNN_ROUNDING_VARIANCE;

	for (int i = 0; i < ROAD_PROPOSALS; i++)
	{
		uint64_t bits = pnn_next_bits(&imputation->random);
		PnnState state = model->targets[row[0] + ((bits >> 32) * (row[1] - row[0]) >> 32)];
		PnnSpot spot = imputation->view->spots[state];
		double rise =
			(pnn_squared_gap(spot, bell.centre) - pnn_squared_gap(knot->spot, bell.centre)) /
			(2 * variance);

		offer(imputation->view, appeal, knot, spot, state, pnn_decay(fmax(rise, 0)),
			  uniform_from(bits) * pnn_decay(fmax(-rise, 0)));
	}
}

void
pnn_imputation_sweep(PnnImputation *imputation, const PnnWeightMap *appeal, int sweeps)
{
	float persistence = (float) imputation->velocity.persistence;

	for (const PnnImputedLeg *path = imputation->legs;
		 path < imputation->legs + imputation->leg_count; path++)
	{
		PnnKnot *last = path->first + path->ticks;

		if (!path->is_possible)
			continue;
		for (PnnKnot *knot = path->first + 1; knot < last; knot++)
			knot->appeal = 1 + (float) pnn_weight_map_get(appeal, knot->state);
		for (int sweep = 0; sweep < sweeps; sweep++)
			for (PnnKnot *knot = path->first + 1; knot < last; knot++)
			{
				if (imputation->view->spots)
					propose_on_road(imputation, appeal, knot, bell_of(knot, persistence));
				else
					propose_on_grid(imputation, appeal, knot, bell_of(knot, persistence));
			}
		pnn_poll();
	}
}
