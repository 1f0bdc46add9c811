/*
 * Learns a grid or a road model by stochastic expectation maximisation.
 *
 * Fixes are a fair sample of where objects spend their time. So each round
 * compares them with the guessed paths, and raises the appeal of the states that
 * the paths visit too little, until the paths follow the routes and linger at
 * the stops. Then the paths' moves are counted.
 */
#include "core/learn/background.h"
#include "core/learn/fit.h"
#include "core/learn/guess.h"
#include "core/learn/habits.h"

#define ROUNDS 10
#define COUNTING_ROUNDS 4 /* the last ones */

/* Knots moved in all, which sets how many looks a round takes at the paths. */
#define WORK 2e7
#define SWEEPS_PER_LOOK 3
#define LEAST_LOOKS 2
#define MOST_LOOKS 16

/* A state's appeal stays near 1 until about this many fixes are due there. */
#define APPEAL_PRIOR 0.3

/* The paths' part in the density; the rest is the fixes'. */
#define GUESSED_DENSITY 0.5

/* Memory and the model's size grow with the states that the paths cover. */
#define MOST_STATES_COVERED 100000
#define COVER_PASSES 16

/* Legs this many times longer than most are guesswork. */
#define LONG_LEG 4

/* Teleports would spoil the gait. */
static bool
is_instructive(const PnnTerrain *terrain, const PnnLegEnds *ends, int typical_ticks)
{
	const PnnModelHeader *header = &terrain->model->header;
	double reach = ends->ticks * header->longest_move / header->spacing + 1;

	return ends->ticks <= LONG_LEG * PNN_MAX(typical_ticks, 4) &&
		   pnn_squared_gap(pnn_terrain_spot(terrain, ends->from),
						   pnn_terrain_spot(terrain, ends->to)) <= reach * reach;
}

static void
keep_instructive(const PnnTerrain *terrain, PnnLessons *lessons)
{
	int typical_ticks = pnn_typical_ticks(lessons);
	size_t kept = 0;

	for (size_t i = 0; i < lessons->count; i++)
		if (is_instructive(terrain, &lessons->items[i].ends, typical_ticks))
			lessons->items[kept++] = lessons->items[i];
	lessons->count = kept;
}

static void
add_ends(PnnLedger *ledger, const PnnGuessedLeg *path, double weight)
{
	pnn_ledger_add(ledger, path->first->state, weight / 2);
	pnn_ledger_add(ledger, path->first[path->ticks].state, weight / 2);
}

static PnnLedger
count_fixes(const PnnGuess *guess, bool possible_only)
{
	PnnLedger fixes = pnn_ledger();

	for (size_t i = 0; i < guess->leg_count; i++)
	{
		if (guess->legs[i].is_possible || !possible_only)
			add_ends(&fixes, &guess->legs[i], 1);
		pnn_poll_every(i);
	}
	return fixes;
}

/* A leg's visits weigh as much as one fix. `moves` may be NULL. */
static void
look_at(const PnnGuess *guess, double weight, PnnLedger *visits, PnnLedger *moves)
{
	for (const PnnGuessedLeg *path = guess->legs; path < guess->legs + guess->leg_count; path++)
	{
		const PnnKnot *knots = path->first;

		if (!path->is_possible)
			continue;
		if (path->ticks == 1)
			add_ends(visits, path, weight);
		for (int tick = 1; tick < path->ticks; tick++)
			pnn_ledger_add(visits, knots[tick].state, weight / (path->ticks - 1));
		for (int tick = 0; moves && tick < path->ticks; tick++)
			pnn_ledger_add(moves, pnn_move_key(knots[tick].state, knots[tick + 1].state),
						   weight / COUNTING_ROUNDS);
		pnn_poll();
	}
}

/* The mean of a gamma prior after seeing the fixes, where the paths would have gone anyway. */
static void
update_appeal(PnnLedger *appeal, const PnnLedger *fixes, const PnnLedger *visits, double prior)
{
	pnn_ledger_add_all(appeal, fixes, 0);
	pnn_ledger_add_all(appeal, visits, 0);
	PNN_FOR_EACH_ENTRY (entry, appeal)
	{
		double old = 1 + entry->weight;
		double due = pnn_ledger_get(visits, entry->key) / old;
		double wanted = (pnn_ledger_get(fixes, entry->key) + prior) / (due + prior);

		/* Paths react in proportion only to small changes, so go half the way. */
		pnn_ledger_add(appeal, entry->key, sqrt(old * wanted) - old);
	}
}

/* Among obstacles, paths start from a model that knows only where the fixes are. */
static void
find_ways(PnnGuess *guess, double background)
{
	PnnLedger fixes = count_fixes(guess, false);
	PnnHabits habits = {guess->gait, guess->leg_count, background,
						pnn_terrain_blur(guess->terrain, &fixes), pnn_ledger()};
	size_t size;
	void *bytes = pnn_habits_pack(guess->terrain, &habits, &size);
	PnnModel *guide = pnn_model_open(bytes, size);

	pnn_guess_redraw(guess, guide);
	pnn_model_close(guide);
	pnn_free(bytes);
}

/* Takes stretches from all over the sample; once enough is covered, only legs inside that. */
static void
limit_cover(PnnGuess *guess)
{
	PnnLedger covered = pnn_ledger();

	for (size_t pass = 0; pass < COVER_PASSES; pass++)
		for (size_t i = 0; i < guess->leg_count; i++)
		{
			PnnGuessedLeg *leg = &guess->legs[i];
			bool is_full = covered.count >= MOST_STATES_COVERED;

			pnn_poll_every(i);
			if (i / PNN_PIECE_LEGS % COVER_PASSES != pass)
				continue;
			for (int tick = 0; tick <= leg->ticks && leg->is_possible; tick++)
			{
				if (is_full)
					leg->is_possible = pnn_ledger_get(&covered, leg->first[tick].state) > 0;
				else
					pnn_ledger_add(&covered, leg->first[tick].state, 1);
			}
		}
	pnn_free(covered.slots);
}

static PnnHabits
learn_habits(PnnGuess *guess, double background, PnnProgress progress)
{
	PnnHabits habits = {guess->gait, guess->leg_count, background, pnn_ledger(), pnn_ledger()};
	PnnLedger sharp_fixes = count_fixes(guess, true);
	PnnLedger fixes = pnn_terrain_blur(guess->terrain, &sharp_fixes);
	PnnLedger appeal = pnn_ledger();
	double affordable = WORK / (ROUNDS * SWEEPS_PER_LOOK * (double) (guess->knot_count + 1));
	int looks = (int) fmin(fmax(affordable, LEAST_LOOKS), MOST_LOOKS);

	pnn_ledger_add_all(&habits.density, &fixes, 1 - GUESSED_DENSITY);
	for (int round = 0; round < ROUNDS; round++)
	{
		bool counts = round >= ROUNDS - COUNTING_ROUNDS;
		PnnLedger sharp_visits = pnn_ledger();

		for (int look = 0; look < looks; look++)
		{
			pnn_guess_shake(guess, &appeal, SWEEPS_PER_LOOK);
			look_at(guess, 1.0 / looks, &sharp_visits, counts ? &habits.moves : NULL);
		}

		PnnLedger visits = pnn_terrain_blur(guess->terrain, &sharp_visits);

		update_appeal(&appeal, &fixes, &visits, APPEAL_PRIOR + background);
		if (counts)
			pnn_ledger_add_all(&habits.density, &visits, GUESSED_DENSITY / COUNTING_ROUNDS);
		pnn_free(sharp_visits.slots);
		pnn_free(visits.slots);
		if (progress)
			progress(round + 1, ROUNDS);
	}
	return habits;
}

PnnFitted
pnn_fit_map(PnnLessons *lessons, PnnProgress progress)
{
	PnnTerrain terrain = pnn_terrain(lessons->model);
	PnnFitted fitted = {0};

	keep_instructive(&terrain, lessons);
	pnn_lessons_arrange(lessons);

	PnnGuess guess = pnn_guess(&terrain, lessons, pnn_measure_gait(&terrain, lessons));
	double background = pnn_background_density(&guess);

	if (!terrain.is_open)
		find_ways(&guess, background);
	for (size_t i = 0; i < guess.leg_count; i++)
		fitted.legs_used += guess.legs[i].is_possible;
	limit_cover(&guess);

	PnnHabits habits = learn_habits(&guess, background, progress);

	fitted.bytes = pnn_habits_pack(&terrain, &habits, &fitted.size);
	return fitted;
}
