/*
 * Learns a grid or a road model by stochastic expectation maximisation.
 *
 * Fixes are a fair sample of where objects spend their time. So each round compares them with the
 * imputed paths, and raises the *appeal* (the weight) of the states that the paths visit too
 * seldom. In the end the paths follow the routes and linger at the stops, and their moves are
 * counted.
 */
#include "core/learn/background.h"
#include "core/learn/fit.h"
#include "core/learn/imputation.h"
#include "core/learn/m_step.h"
#include "core/learn/tuning.h"

/* Each round counts the paths this many times, and sweeps them as many times before each count. */
#define LOOKS 4

/* Memory and the model's size grow with the states that the paths cover. */
#define MOST_STATES_COVERED 100000

/* Legs that are this many times longer than most are too uncertain to learn from. */
#define LONG_LEG 4

/* Leaves out very long legs, and teleports, which would spoil the velocity model. */
static bool
is_instructive(const PnnPlanarView *view, const PnnLegEnds *ends, int typical_ticks)
{
	const PnnModelHeader *header = &view->model->header;
	double reach = ends->ticks * header->longest_move / header->spacing + 1;

	return ends->ticks <= LONG_LEG * PNN_MAX(typical_ticks, LONG_LEG) &&
		   pnn_squared_gap(pnn_view_spot(view, ends->from), pnn_view_spot(view, ends->to)) <=
			   reach * reach;
}

static void
keep_instructive(const PnnPlanarView *view, PnnTrainingSet *training)
{
	int typical_ticks = pnn_typical_ticks(training);
	size_t kept = 0;

	for (size_t i = 0; i < training->count; i++)
		if (is_instructive(view, &training->items[i].ends, typical_ticks))
			training->items[kept++] = training->items[i];
	training->count = kept;
}

static void
add_ends(PnnWeightMap *map, const PnnImputedLeg *path, double weight)
{
	pnn_weight_map_add(map, path->first->state, weight / 2);
	pnn_weight_map_add(map, path->first[path->ticks].state, weight / 2);
}

static PnnWeightMap
count_fixes(const PnnImputation *imputation, bool possible_only)
{
	PnnWeightMap fixes = pnn_weight_map();

	for (size_t i = 0; i < imputation->leg_count; i++)
	{
		if (imputation->legs[i].is_possible || !possible_only)
			add_ends(&fixes, &imputation->legs[i], 1);
		pnn_poll_every(i);
	}
	return fixes;
}

/*
 * Counts the states that the paths visit, and their moves unless `moves` is NULL. A leg's visits
 * together weigh as much as one fix.
 */
static void
look_at(const PnnImputation *imputation, double weight, PnnWeightMap *visits, PnnWeightMap *moves)
{
	for (const PnnImputedLeg *path = imputation->legs;
		 path < imputation->legs + imputation->leg_count; path++)
	{
		const PnnKnot *knots = path->first;

		if (!path->is_possible)
			continue;
		if (path->ticks == 1)
			add_ends(visits, path, weight);
		for (int tick = 1; tick < path->ticks; tick++)
			pnn_weight_map_add(visits, knots[tick].state, weight / (path->ticks - 1));
		for (int tick = 0; moves && tick < path->ticks; tick++)
			pnn_weight_map_add(moves, pnn_move_key(knots[tick].state, knots[tick + 1].state),
							   2 * weight / PNN_EM_ROUNDS);
		pnn_poll();
	}
}

/*
 * A state's appeal is the posterior mean of a gamma prior, given the fixes seen there and the
 * visits that the paths would make without any appeal.
 */
static void
update_appeal(PnnWeightMap *appeal, const PnnWeightMap *fixes, const PnnWeightMap *visits,
			  double prior)
{
	pnn_weight_map_add_all(appeal, fixes, 0);
	pnn_weight_map_add_all(appeal, visits, 0);
	PNN_FOR_EACH_ENTRY (entry, appeal)
	{
		double old = 1 + entry->weight;
		double due = pnn_weight_map_get(visits, entry->key) / old;
		double wanted = (pnn_weight_map_get(fixes, entry->key) + prior) / (due + prior);

		/* The paths react in proportion only to small changes, so go only half the way. */
		pnn_weight_map_add(appeal, entry->key, sqrt(old * wanted) - old);
	}
}

/*
 * Where there are obstacles, the first paths are drawn from a model that knows only where the fixes
 * are.
 */
static void
find_ways(PnnImputation *imputation, double background)
{
	PnnWeightMap fixes = count_fixes(imputation, false);
	PnnExpectedCounts expected = {imputation->velocity, background,
								  pnn_view_blur(imputation->view, &fixes), pnn_weight_map()};
	size_t size;
	void *bytes = pnn_m_step(imputation->view, &expected, &size);
	PnnModel *guide = pnn_model_open(bytes, size);

	pnn_imputation_redraw(imputation, guide);
	pnn_model_close(guide);
	pnn_free(bytes);
}

/*
 * Takes the legs in a random order. Once they cover enough states, it keeps only the legs that stay
 * inside those.
 */
static void
limit_cover(PnnImputation *imputation)
{
	PnnWeightMap covered = pnn_weight_map();
	int32_t *order = PNN_NEW(int32_t, imputation->leg_count + 1);

	pnn_shuffled(order, (int) imputation->leg_count, &imputation->random);
	for (size_t i = 0; i < imputation->leg_count; i++)
	{
		PnnImputedLeg *leg = &imputation->legs[order[i]];
		bool is_full = covered.count >= MOST_STATES_COVERED;

		for (int tick = 0; tick <= leg->ticks && leg->is_possible; tick++)
		{
			if (is_full)
				leg->is_possible = pnn_weight_map_get(&covered, leg->first[tick].state) > 0;
			else
				pnn_weight_map_add(&covered, leg->first[tick].state, 1);
		}
		pnn_poll_every(i);
	}
	pnn_free(order);
	pnn_free(covered.slots);
}

/* The appeal settles in the first half of the rounds, and the moves are counted in the second. */
static PnnExpectedCounts
e_step(PnnImputation *imputation, double background, PnnProgress progress)
{
	PnnExpectedCounts expected = {imputation->velocity, background, pnn_weight_map(),
								  pnn_weight_map()};
	PnnWeightMap sharp_fixes = count_fixes(imputation, true);
	PnnWeightMap fixes = pnn_view_blur(imputation->view, &sharp_fixes);
	PnnWeightMap appeal = pnn_weight_map();

	/* The density is the mean of that of the fixes and that of the paths. */
	pnn_weight_map_add_all(&expected.density, &fixes, 0.5);
	for (int round = 0; round < PNN_EM_ROUNDS; round++)
	{
		bool counts = round >= PNN_EM_ROUNDS / 2;
		PnnWeightMap sharp_visits = pnn_weight_map();

		for (int look = 0; look < LOOKS; look++)
		{
			pnn_imputation_sweep(imputation, &appeal, LOOKS);
			look_at(imputation, 1.0 / LOOKS, &sharp_visits, counts ? &expected.moves : NULL);
		}

		PnnWeightMap visits = pnn_view_blur(imputation->view, &sharp_visits);

		update_appeal(&appeal, &fixes, &visits, PNN_FAMILIAR + background);
		if (counts)
			pnn_weight_map_add_all(&expected.density, &visits, 1.0 / PNN_EM_ROUNDS);
		pnn_free(sharp_visits.slots);
		pnn_free(visits.slots);
		if (progress)
			progress(round + 1, PNN_EM_ROUNDS);
	}
	return expected;
}

PnnFitted
pnn_fit_map(PnnTrainingSet *training, double least_odds, PnnProgress progress)
{
	PnnPlanarView view = pnn_planar_view(training->model);
	PnnFitted fitted = {0};

	keep_instructive(&view, training);
	pnn_training_set_arrange(training);

	PnnImputation imputation =
		pnn_impute_straight(&view, training, pnn_fit_velocity(&view, training));
	double odds = pnn_odds_of_routes(&imputation);
	double background = pnn_background_density(odds);

	fitted.odds = odds;
	if (odds < least_odds)
		return fitted;

	if (!view.is_open)
		find_ways(&imputation, background);
	for (size_t i = 0; i < imputation.leg_count; i++)
		fitted.legs_used += imputation.legs[i].is_possible;
	limit_cover(&imputation);

	PnnExpectedCounts expected = e_step(&imputation, background, progress);

	fitted.bytes = pnn_m_step(&view, &expected, &fitted.size);
	return fitted;
}
