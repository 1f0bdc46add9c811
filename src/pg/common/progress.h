/* Notices that say how far a long call is. */
#ifndef PNN_PROGRESS_H
#define PNN_PROGRESS_H

/* pnn_progress sends a notice at most every ten seconds. Pass 0 for `total` if it is not known. */
extern void pnn_progress_begin(void);
extern void pnn_progress(const char *activity, int64 done, int64 total);
extern void pnn_progress_of_learning(int done, int total);

/* Returns whether it is time for a notice, for callers that word their own. */
extern bool pnn_progress_is_due(void);

#endif
