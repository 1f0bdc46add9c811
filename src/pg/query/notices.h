/*
 * Sends notices about questions that are probably not what the user meant. Each comes at most once
 * per statement.
 */
#ifndef PNN_PG_NOTICES_H
#define PNN_PG_NOTICES_H

#include "pg/query/scan.h"

/* Says that a date without a time of day was read as this instant. */
extern void pnn_notice_bare_date(int64 midnight);

/* Says that nobody is present during the window. This reads the source. `query` may be NULL. */
extern void pnn_notice_nobody(const PnnSource *source, const PnnQuery *query);

/* Says so if the place is far outside the rows nearest to it. It usually needs no statement. */
extern void pnn_notice_if_far(const PnnScan *scan);

/* Suggests `ahead` if an object fell silent within the cutoffs of a narrowed query. */
extern void pnn_notice_if_silent(const PnnScan *scan, PnnQuery narrowed);

/*
 * Tells a user of pnn_within that a row has positions only at its ticks, although its model is a
 * map.
 */
extern void pnn_notice_if_moves_are_missed(const PnnScan *scan, const PnnTrajectory *row);

#endif
