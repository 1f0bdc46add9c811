/*
 * Finds the pairs of a crowd that are worth following, in one sweep through time.
 *
 * Within one world objects are points, and few of them meet, however far their clouds overlap. So
 * the sweep *filters* the pairs: it counts in how many of a few worlds each may have met.
 */
#ifndef PNN_SWEEP_H
#define PNN_SWEEP_H

#include "core/result/question.h"
#include "core/within/crowd.h"

/* A *run* is a time during which a pair was near. Each of its episodes lies in one run. */
typedef struct PnnPairRun
{
	size_t members[2];
	int64_t first;
	int64_t last;
	double share; /* the share of the filter's worlds in which they may have met */
	bool passes;  /* if not, they almost surely fall short of the threshold */
} PnnPairRun;

typedef struct PnnSweepRequest
{
	const PnnQuestion *question;
	double distance; /* the user's */
	int64_t first;
	int64_t last;
	int64_t max_break;
	bool has_two_sources;
	int max_pairs; /* pnn.max_pairs */

	/*
	 * If this is set, each pair has a single run for the whole time, and the crowd keeps all rows.
	 */
	bool is_by_pair;

	/*
	 * This is called for each run that passes or has a share above 0, while the crowd still has its
	 * rows.
	 */
	void (*take_run)(void *context, const PnnPairRun *run);
	void *context;
} PnnSweepRequest;

typedef struct PnnSweep PnnSweep;

extern PnnSweep *pnn_sweep_begin(const PnnSweepRequest *request, PnnCrowd *crowd,
								 const PnnTrajectoryHeader *frame);

/* Sweeps up to the row's first time, and adds it to the crowd. */
extern void pnn_sweep_add(PnnSweep *sweep, int source, const char *id,
						  const PnnTrajectory *trajectory);

/*
 * Sweeps the rest and frees the sweep. Returns ascending times that cut the window into parts whose
 * legs fit in memory. The last of them ends the window.
 */
extern int64_t *pnn_sweep_finish(PnnSweep *sweep, size_t *count);

#endif
