/* Notices about questions that seem to miss their aim. Each comes at most once per statement. */
#ifndef PNN_PG_NOTICES_H
#define PNN_PG_NOTICES_H

#include "pg/query/scan.h"

/* For a date without a time of day, which was read as this instant. */
extern void pnn_notice_bare_date(int64 midnight);

/* For a window in which the source has nobody. Reads the source. `query` may be NULL. */
extern void pnn_notice_nobody(const PnnSource *source, const PnnQuery *query);

/* Says so if the place is far outside the rows nearest to it. As a rule it runs no statement. */
extern void pnn_notice_if_far(const PnnScan *scan);

/* Names `ahead` if an object fell silent within the cutoffs of a narrowed query. */
extern void pnn_notice_if_silent(const PnnScan *scan, PnnQuery narrowed);

/* For pnn_within on a row that has positions only at its ticks, though its model is a map. */
extern void pnn_notice_if_moves_are_missed(const PnnScan *scan);

#endif
