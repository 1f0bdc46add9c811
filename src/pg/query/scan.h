/* Reads from a source the rows that can matter to a query. */
#ifndef PNN_PG_SCAN_H
#define PNN_PG_SCAN_H

#include "core/prune/candidates.h"
#include "pg/common/source.h"

/* One question's reading. Starts out zeroed but for the first three. */
typedef struct PnnScan
{
	const PnnSource *source;
	PnnQuery query;
	PnnCriterion criterion; /* its distance is the user's */

	/* The first row found, which tells the frame; its header is NULL until then. */
	PnnTrajectory first_row;

	/* Gives up, and keeps that row as the first, if this says so. It sees every row. */
	bool (*gives_up)(const struct PnnScan *scan, const PnnTrajectoryHeader *frame, bool is_first);

	bool place_id_is_known;
	bool place_id_is_out;
} PnnScan;

/* For all ticks of the window. NULL if nobody is present, or if the scan gave up. */
extern PnnCandidates *pnn_scan(PnnScan *scan);

/* For some of its ticks, once the frame is known. */
extern PnnCandidates *pnn_scan_ticks(PnnScan *scan, const int64 *times, int count);

/* Whether the source's object with the id of an uncertain place is that place. */
extern bool pnn_scan_holds_place(PnnScan *scan, const char *id);

#endif
