/*
 * Cross-validates the density of fixes. The legs are split into two halves. If one half's fixes
 * land on the other's places no more often than the straight lines between them do, those places
 * mean nothing. A model that preferred them would only pull each leg towards its own two fixes.
 */
#include "core/learn/background.h"

#include "core/learn/tuning.h"

typedef struct Hits
{
	double known;
	double unknown;
} Hits;

/* Consecutive legs go to the same half, so that a track is not tested against itself. */
static int
half_of(size_t leg)
{
	return (int) (leg / PNN_PIECE_LEGS % 2);
}

static PnnWeightMap
density_of_half(const PnnImputation *imputation, int half)
{
	PnnWeightMap fixes = pnn_weight_map();

	for (size_t i = 0; i < imputation->leg_count; i++)
	{
		if (half_of(i) == half)
			pnn_weight_map_add(&fixes, imputation->legs[i].first->state, 1);
		pnn_poll_every(i);
	}
	return pnn_view_blur(imputation->view, &fixes);
}

static void
record(Hits *hits, const PnnWeightMap *density, PnnState state)
{
	double found = pnn_weight_map_get(density, state);

	hits->known += found / (found + PNN_FAMILIAR);
	hits->unknown += PNN_FAMILIAR / (found + PNN_FAMILIAR);
}

double
pnn_odds_of_routes(const PnnImputation *imputation)
{
	PnnWeightMap densities[2] = {density_of_half(imputation, 0), density_of_half(imputation, 1)};
	Hits fixes = {PNN_PRIOR_COUNT, PNN_PRIOR_COUNT};
	Hits lines = fixes;

	for (size_t i = 0; i < imputation->leg_count; i++)
	{
		const PnnImputedLeg *leg = &imputation->legs[i];
		const PnnWeightMap *other = &densities[1 - half_of(i)];

		record(&fixes, other, leg->first->state);
		record(&lines, other, leg->first[leg->ticks / 2].state);
		pnn_poll_every(i);
	}

	return (fixes.known / fixes.unknown) / (lines.known / lines.unknown);
}

/*
 * The density falls with the square of the amount by which the odds exceed 1. If they do not, it is
 * far larger than what one fix adds.
 */
double
pnn_background_density(double odds)
{
	double lead = fmax(odds - 1, 0);

	return PNN_FAMILIAR / (lead * lead + PNN_FAMILIAR * PNN_FAMILIAR);
}
