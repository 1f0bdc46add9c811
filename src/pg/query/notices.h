/* Notices about questions that seem to miss their aim. Each comes at most once per statement. */
#ifndef PNN_PG_NOTICES_H
#define PNN_PG_NOTICES_H

#include "core/prune/candidates.h"
#include "pg/common/source.h"

/* For a date without a time of day, which was read as this instant. */
extern void pnn_notice_bare_date(int64 midnight);

/* For a window in which the source has nobody. Reads the source. */
extern void pnn_notice_nobody(const PnnSource *source);

/* Says so if the place is far outside the rows that a scan found. Runs no statement. */
extern void pnn_notice_if_far(const PnnSource *source, const PnnCandidates *candidates);

#endif
