/* Measures the least distance from boxes to a window's place, which is the paper's d_min. */
#include "core/query/approach.h"

void
pnn_approach_add(PnnApproach *approach, const PnnWindow *window, int64_t first, int64_t last,
				 const PnnBox *box)
{
	const PnnStretch *end = window->stretches + window->stretch_count;
	size_t count = 0;

	for (const PnnStretch *stretch = pnn_stretch_from(window, first);
		 stretch < end && stretch->first <= last; stretch++)
	{
		double distance = window->has_place ? pnn_box_min_distance((PnnSpace) window->frame.space,
																   box, &stretch->box)
											: INFINITY;

		approach->is_within_cutoff |= distance <= stretch->cutoff;
		approach->distance = PNN_MIN(approach->distance, distance);
		pnn_poll_every(count++);
	}
}

bool
pnn_approach_by_times(PnnApproach *approach, const PnnWindow *window, int64_t first, int64_t last,
					  bool knows_sequel)
{
	const PnnQueryOptions *options = &window->query.options;

	/*
	 * If a row does not know its sequel, only the next row can show that its forecast does not
	 * apply, and that row may be anywhere. So all such rows count as being at distance 0.
	 */
	bool is_anywhere = options->ahead > 0 && !knows_sequel && options->search != PNN_FALLEN_SILENT;

	if (!is_anywhere && !pnn_orders_by_time(&window->query))
		return false;

	PnnBox everywhere = pnn_box_everywhere();

	*approach = PNN_NO_APPROACH;
	pnn_approach_add(approach, window, first, last + options->ahead, &everywhere);
	if (pnn_orders_by_time(&window->query))
		approach->distance = (double) (options->search == PNN_EARLIEST ? first : -last);
	return true;
}

static PnnApproach
silent_approach(const PnnWindow *window, const PnnTrajectory *trajectory, int64_t until)
{
	PnnLocation end = {trajectory->timed ? PNN_IN_FORECAST : PNN_AT_FIX, trajectory->fix_count - 1,
					   pnn_last_time(trajectory)};
	PnnApproach approach = PNN_NO_APPROACH;

	if (until > end.time)
	{
		PnnBox box = pnn_stage_box(trajectory, end,
								   PNN_MIN(end.time + PNN_SILENT_STEPS * window->frame.clock.step,
										   pnn_window_last(window)));

		pnn_approach_add(&approach, window, end.time + 1, until, &box);
	}
	return approach;
}

PnnApproach
pnn_trajectory_approach(const PnnWindow *window, const PnnTrajectory *trajectory)
{
	PnnApproach approach = PNN_NO_APPROACH;
	int64_t until = pnn_present_until(trajectory, window->query.options.ahead);
	int64_t last = pnn_window_last(window);

	if (pnn_approach_by_times(&approach, window, pnn_first_time(trajectory),
							  pnn_last_time(trajectory),
							  pnn_trajectory_sequel(trajectory) != PNN_UNKNOWN_SEQUEL))
		return approach;
	if (window->query.options.search == PNN_FALLEN_SILENT)
		return silent_approach(window, trajectory, until);
	for (PnnStage stage = {0};
		 pnn_next_stage(trajectory, until, pnn_window_first(window), last, &stage);)
	{
		PnnBox box = window->has_place
						 ? pnn_stage_box(trajectory, stage.location, PNN_MIN(stage.end, last))
						 : pnn_box_empty();

		pnn_approach_add(&approach, window, stage.location.time, stage.end, &box);
		pnn_poll_every(stage.location.fix);
	}
	return approach;
}

double
pnn_approach_order(const PnnWindow *window, PnnApproach approach)
{
	return pnn_orders_by_time(&window->query)
			   ? approach.distance
			   : pnn_distance_for_user((PnnSpace) window->frame.space, approach.distance);
}
