/* Where the believable fixes of a sample lie. */
#ifndef PNN_EXTENT_H
#define PNN_EXTENT_H

#include "core/learn/fix_sample.h"

typedef struct PnnExtent
{
	PnnPoint centre; /* coordinates of the chart's centre on the sphere; else zeros */
	PnnChart chart;
	PnnBox box;		/* on the chart */
	double stretch; /* how much longer moves look on the chart, far from its centre */
} PnnExtent;

typedef struct PnnPlausible
{
	double max_speed; /* faster legs vouch for nothing, nor do longer ones */
	int64_t max_gap;
	double farthest; /* from nearly all other fixes that a short trip may lie */
} PnnPlausible;

extern PnnExtent pnn_find_extent(const PnnFixSample *sample, PnnPlausible plausible);

static inline double
pnn_longest_side(const PnnBox *box)
{
	return fmax(box->high[0] - box->low[0], box->high[1] - box->low[1]);
}

#endif
