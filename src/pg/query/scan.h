/* Reads from a source the rows that can matter to a query. */
#ifndef PNN_PG_SCAN_H
#define PNN_PG_SCAN_H

#include "core/prune/candidates.h"
#include "pg/common/source.h"

/* The state of one question's scan. The caller sets the first three members and zeroes the rest. */
typedef struct PnnScan
{
	const PnnSource *source;
	PnnQuery query;
	PnnCriterion criterion; /* its distance is the user's */

	/* This is the first row found, which gives the frame. Its header is NULL until then. */
	PnnTrajectory first_row;

	/* If this returns true for the first row, the scan reads no further and returns nothing. */
	bool (*stops_at_first_row)(const struct PnnScan *scan);

	bool place_id_is_known;
	bool place_id_is_out;
} PnnScan;

/*
 * Scans for all ticks of the window. Returns NULL if nobody is present, or if it stopped at the
 * first row.
 */
extern PnnCandidates *pnn_scan(PnnScan *scan);

/* Scans for some of the ticks. The frame must be known already. */
extern PnnCandidates *pnn_scan_ticks(PnnScan *scan, const int64 *times, int count);

/* Returns whether the source's object with the same id as an uncertain place is that place. */
extern bool pnn_scan_holds_place(PnnScan *scan, const char *id);

#endif
