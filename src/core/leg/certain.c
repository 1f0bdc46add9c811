/* Legs with one state in each layer. */
#include "core/leg/certain.h"

typedef struct Standing
{
	PnnState states[2];
	PnnLayer layers[];
} Standing;

static double certainty = 1;
static PnnLayer lone_layers[] = {{1, 1, NULL, &certainty, 1}, {1, 1, NULL, &certainty, 1}};

static void
release(PnnLeg *leg)
{
	pnn_free(leg->own);
}

static void
straight_points(const PnnLeg *leg, int offset, PnnPoint *points)
{
	points[0] = leg->balls[offset].centre;
}

static const PnnLegKind straight = {pnn_identity_moves, pnn_identity_carry, pnn_identity_carry,
									straight_points, release};
static const PnnLegKind standing = {pnn_identity_moves, pnn_identity_carry, pnn_identity_carry,
									pnn_state_points, release};

const PnnLeg pnn_any_certain_leg = {.kind = &straight, .layers = lone_layers};

PnnLeg *
pnn_straight_leg(PnnSpace space, int64_t start, PnnPoint from, int64_t end, PnnPoint to)
{
	PnnLeg leg = {.kind = &straight,
				  .space = space,
				  .ends.ticks = end > start,
				  .times = pnn_copy((int64_t[]){start, end}, 2, sizeof(int64_t)),
				  .strand = start,
				  .layers = lone_layers,
				  .balls = pnn_copy((PnnLayerBall[]){{from}, {to}}, 2, sizeof(PnnLayerBall))};

	return pnn_copy(&leg, 1, sizeof(leg));
}

PnnLeg *
pnn_standing_leg(const PnnModel *model, PnnLegEnds ends)
{
	Standing *own = pnn_alloc(1, sizeof(Standing) + (ends.ticks + 1) * sizeof(PnnLayer));
	PnnLeg leg = {.kind = &standing,
				  .model = model,
				  .space = model->space,
				  .ends = ends,
				  .strand = ends.first_tick,
				  .layers = own->layers,
				  .own = own};

	own->states[0] = ends.from;
	own->states[1] = ends.to;
	for (int offset = 0; offset <= ends.ticks; offset++)
		own->layers[offset] =
			(PnnLayer){1, 1, &own->states[2 * offset > ends.ticks], &certainty, 1};
	return pnn_copy(&leg, 1, sizeof(leg));
}
