/*
 * A chain model of a road network.
 *
 * States are spread along the roads about one spacing apart, junctions first,
 * however densely the roads were surveyed. A move leads to every state that can
 * be driven to in one step, on the real roads and in their open directions. The
 * step is stretched by the time that one spacing takes at top speed.
 */
#include "core/model/road.h"

#include "core/model/chain.h"
#include "core/model/motion.h"
#include "core/model/road_search.h"

/*
 * By default, one step covers this many spacings. The model's size and a leg's cost grow with its
 * square.
 */
#define SPACINGS_PER_STEP 6

/* States lie on nodes, so their gaps miss the spacing by up to half an arc either way. */
#define ARCS_PER_SPACING 4
#define LEAST_GAP (1 - 0.5 / ARCS_PER_SPACING)

#define STANDING_SHARE 0.2

/* Arcs are floats, and a move that takes exactly one step must not be lost to their rounding. */
#define ROUNDING (1 + 1e-6)

#define NO_ID 0

typedef struct Candidate
{
	int rank;
	uint32_t node;
	PnnPoint coordinates;
} Candidate;

typedef struct Network
{
	PnnModelHeader header;
	PnnRoadGraph graph;
	uint32_t *state_ids; /* per node, counting from 1 */
	PnnChainState *states;
	size_t state_count, state_capacity;
	PnnChainMove *moves;
	size_t move_count, move_capacity;
} Network;

/* Larger junctions come first, then dead ends, then the points between. */
static int
rank_of(const PnnRoadGraph *graph, uint32_t node)
{
	int degree = (int) (graph->first_arc[node + 1] - graph->first_arc[node]);

	return degree == 2 ? 1 : -degree;
}

static int
compare_candidates(const void *a, const void *b)
{
	const Candidate *left = a;
	const Candidate *right = b;
	int order = PNN_ORDER(left->rank, right->rank);

	for (int axis = 0; order == 0 && axis < 2; axis++)
		order = PNN_ORDER(left->coordinates.v[axis], right->coordinates.v[axis]);
	return order;
}

static void
add_state(Network *network, uint32_t node)
{
	pnn_chain_check_size(network->state_count + 1, 0);
	PNN_RESERVE(network->states, network->state_capacity, network->state_count + 1);
	network->state_ids[node] = (uint32_t) network->state_count + 1;
	network->states[network->state_count++] =
		(PnnChainState){network->state_ids[node], network->graph.coordinates[node]};
}

/*
 * Makes each node a state in turn, unless another state lies within the least gap along the roads.
 */
static void
choose_states(Network *network)
{
	const PnnRoadGraph *graph = &network->graph;
	Candidate *candidates = PNN_NEW(Candidate, graph->node_count);
	bool *is_covered = PNN_NEW_ZERO(bool, graph->node_count);
	PnnRoadSearch *search = pnn_road_search_create(graph, PNN_BY_LENGTH);
	PnnReached reached;

	for (uint32_t node = 0; node < graph->node_count; node++)
		candidates[node] = (Candidate){rank_of(graph, node), node, graph->coordinates[node]};
	pnn_sort(candidates, graph->node_count, sizeof(Candidate), compare_candidates);
	network->state_ids = PNN_NEW_ZERO(uint32_t, graph->node_count);
	for (uint32_t i = 0; i < graph->node_count; i++)
	{
		/* Rank 0 is a node without arcs, left by a road that has no length and meets no other. */
		if (is_covered[candidates[i].node] || candidates[i].rank == 0)
			continue;
		add_state(network, candidates[i].node);
		pnn_road_search_start(search, candidates[i].node);
		while (pnn_road_search_next(search, &reached) &&
			   reached.cost < LEAST_GAP * network->header.spacing)
		{
			is_covered[reached.node] = true;
			pnn_road_search_expand(search, reached);
		}
	}
	pnn_free(candidates);
	pnn_free(is_covered);
}

static void
add_move(Network *network, uint32_t from, uint32_t to, double weight)
{
	pnn_chain_check_size(network->state_count, network->move_count + 1);
	PNN_RESERVE(network->moves, network->move_capacity, network->move_count + 1);
	network->moves[network->move_count++] =
		(PnnChainMove){network->state_ids[from], network->state_ids[to], weight, 0};
}

/*
 * Adds the moves from one state. A road that is too slow to get from one state to the next in a
 * step would be cut. So the search may exceed the step's time, but then goes neither past a state
 * nor farther than the widest gap between two states.
 */
static void
add_moves_from(Network *network, PnnRoadSearch *search, uint32_t node)
{
	double step = (double) network->header.step / PNN_SECOND;
	double allowed = pnn_longest_allowed_move(&network->header) / network->header.max_speed;
	double widest_gap = 2 * network->header.spacing;
	double total = 0;
	PnnReached reached;

	pnn_road_search_start(search, node);
	while (pnn_road_search_next(search, &reached))
	{
		double share = reached.cost / step;
		bool is_target = reached.node != node && network->state_ids[reached.node] != NO_ID;

		if (reached.cost > allowed * ROUNDING && reached.length > widest_gap)
			continue;
		if (is_target)
		{
			add_move(network, node, reached.node, pnn_prior_weight(share * share));
			total += pnn_prior_weight(share * share);
			reached.length = INFINITY; /* beyond a state, only the time counts */
		}
		pnn_road_search_expand(search, reached);
	}
	add_move(network, node, node, fmax(1, total * STANDING_SHARE / (1 - STANDING_SHARE)));
}

static PnnModelHeader
complete_header(PnnModelHeader header)
{
	double step_length = pnn_step_length(&header);

	header.kind = PNN_ROAD;
	if (header.spacing == 0)
		header.spacing = step_length / SPACINGS_PER_STEP;
	if (header.spacing > step_length * ROUNDING)
		pnn_fail(PNN_BAD_ARGUMENT, "Use a smaller spacing, a longer step or a higher max_speed.",
				 "at max_speed %g, a step of %s covers %g, which is less than the spacing of %g",
				 header.max_speed, pnn_host->duration_text(header.step), step_length,
				 header.spacing);
	if (header.snap_radius == 0)
	{
		/*
		 * A fix may be up to one spacing along the road from a state, and up to this error beside
		 * the road.
		 */
		double error = PNN_NOISE_SECONDS * header.max_speed;

		header.snap_radius = sqrt(header.spacing * header.spacing + error * error);
	}
	return header;
}

void *
pnn_road_build(const PnnModelHeader *header, PnnRoad *roads, size_t count, size_t *size)
{
	Network network = {.header = complete_header(*header)};

	network.graph = pnn_road_graph((PnnSpace) header->space, roads, count,
								   network.header.spacing / ARCS_PER_SPACING);
	choose_states(&network);
	if (network.state_count == 0)
		pnn_fail(PNN_BAD_ARGUMENT, "A road with negative cost and reverse_cost is closed.",
				 "roads has no open road of any length");

	PnnRoadSearch *search = pnn_road_search_create(&network.graph, PNN_BY_TIME);

	for (uint32_t node = 0; node < network.graph.node_count; node++)
		if (network.state_ids[node] != NO_ID)
			add_moves_from(&network, search, node);
	return pnn_chain_build(&network.header, network.states, network.state_count, network.moves,
						   network.move_count, size);
}
