/* Scans a long window a few ticks at a time. */
#ifndef PNN_PG_CHUNKS_H
#define PNN_PG_CHUNKS_H

#include "pg/query/scan.h"

/*
 * The handler returns how many of the ticks it took, or 0 to stop. It runs in the chunk's memory
 * context.
 */
typedef int (*PnnChunkHandler)(void *context, PnnCandidates *candidates);

/* Returns the number of the window's ticks if it is worth cutting into chunks, and otherwise 0. */
extern int64 pnn_ticks_to_cut(const PnnScan *scan);

/*
 * Scans the window chunk by chunk. A stretch of time in which nobody is present may be skipped, but
 * only after one chunk of it.
 */
extern void pnn_scan_in_chunks(PnnScan *scan, PnnChunkHandler handler, void *context);

#endif
