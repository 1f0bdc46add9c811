/* Scans a long window a few ticks at a time. */
#ifndef PNN_PG_CHUNKS_H
#define PNN_PG_CHUNKS_H

#include "pg/query/scan.h"

/* Returns how many of the ticks it took, or 0 to stop. Its memory context is the chunk's. */
typedef int (*PnnChunkHandler)(void *context, PnnCandidates *candidates);

/* How many ticks the window has, if it is worth cutting; else 0. */
extern int64 pnn_ticks_to_cut(const PnnQuery *query, const PnnTrajectoryHeader *frame);

/* Times at which nobody is present may be left out, but never all of such a time. */
extern void pnn_scan_in_chunks(PnnScan *scan, PnnChunkHandler handler, void *context);

#endif
