/* Limits that would take gigabytes to reach through SQL. */
#include "core/base/capacity.h"
#include "core/model/chain.h"
#include "core/trajectory/pack.h"
#include "core/trajectory/trajectory.h"
#include "harness/check.h"

TEST(a_chain_past_its_limits_is_refused_unread)
{
	const PnnModelHeader header = {.step = PNN_SECOND};
	size_t size;

	pnn_chain_check_size(PNN_MAX_STATES, PNN_MAX_MOVES);
	CHECK_FAILS(pnn_chain_build(&header, NULL, PNN_MAX_STATES + 1, NULL, 1, &size), PNN_TOO_LARGE,
				"20000000 states");
	CHECK_FAILS(pnn_chain_build(&header, NULL, 1, NULL, PNN_MAX_MOVES + 1, &size), PNN_TOO_LARGE,
				"35000000 transitions");
}

TEST(a_trajectory_past_its_limit_is_refused_unread)
{
	const PnnNamedModel named = {.model = &(PnnModel){.space = PNN_PLANE}, .name = "any"};
	size_t size;

	CHECK_FAILS(pnn_trajectory_pack(&named, NULL, PNN_MAX_FIXES + 1, NULL, &size), PNN_TOO_LARGE,
				"limit of 5000000");
}
