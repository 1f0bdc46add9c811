/* Work on one value that may fail without stopping the rest. */
#ifndef PNN_PG_ATTEMPT_H
#define PNN_PG_ATTEMPT_H

/*
 * Returns false if `work` raises an error of this SQLSTATE class. Others, such
 * as a cancel, go on. It takes a subtransaction, so not in parallel mode.
 */
extern bool pnn_attempt(void (*work)(void *context), void *context, int error_class);

#endif
