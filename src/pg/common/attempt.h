/* Runs work on one value so that its failure does not stop the work on others. */
#ifndef PNN_PG_ATTEMPT_H
#define PNN_PG_ATTEMPT_H

/*
 * Returns false if `work` raises an error of this SQLSTATE class. Other errors, such as a cancel,
 * are thrown again. This uses a subtransaction, so it cannot run in parallel mode.
 */
extern bool pnn_attempt(void (*work)(void *context), void *context, int error_class);

#endif
