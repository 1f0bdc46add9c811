/* Checks the model on the fixes that an import keeps, by forecasting each from those before it. */
#ifndef PNN_PG_IMPORT_SELF_CHECK_H
#define PNN_PG_IMPORT_SELF_CHECK_H

#include "pg/import/links.h"

/* The caller starts with a zeroed struct. */
typedef struct PnnSelfCheck
{
	PnnFix recent[PNN_FORECAST_FIXES]; /* a ring buffer of the latest fixes */
	int64 length;					   /* the number of fixes in the unbroken track so far */
	int64 legs, tested, held;
	bool missed_a_new_fix;
} PnnSelfCheck;

/* Takes each pair of consecutive fixes. Stored ones count too, since a batch may be a single fix.
 */
extern void pnn_self_check_add(PnnSelfCheck *check, const PnnModel *model, const PnnJoint *joint,
							   bool is_new);

/* Warns if the forecasts' regions held far too few of the fixes. */
extern void pnn_self_check_tell(const PnnSelfCheck *check, const char *model_name);

#endif
