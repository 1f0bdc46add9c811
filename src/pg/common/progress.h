/* Notices that say how far a long call is. */
#ifndef PNN_PROGRESS_H
#define PNN_PROGRESS_H

/* Says now and then how far a long call is. `total` is 0 if not known. */
extern void pnn_progress_begin(void);
extern void pnn_progress(const char *activity, int64 done, int64 total);
extern void pnn_progress_of_learning(int done, int total);

/* For a notice in other words. */
extern bool pnn_progress_is_due(void);

#endif
