/* What an import says about the speeds and courses that came with its fixes. */
#ifndef PNN_PG_IMPORT_SPEEDS_H
#define PNN_PG_IMPORT_SPEEDS_H

#include "pg/import/columns.h"

/*
 * Returns the unit that the column's name gives, in metres per second, or 0. Fails if the model has
 * another unit. The model may be NULL.
 */
extern double pnn_given_speed_unit(const PnnColumns *columns, const PnnNamedModel *named);

/* Names the unit in the report, and says which of the columns the model ignores. */
extern void pnn_tell_of_speeds(const PnnColumns *columns, const PnnNamedModel *named,
							   PnnReport *report);

#endif
