/* Looks through an import's usable rows for mistakes that no single row shows. */
#ifndef PNN_PG_IMPORT_AUDIT_H
#define PNN_PG_IMPORT_AUDIT_H

#include "pg/import/report.h"

typedef struct PnnAudit PnnAudit;

/* Creates an audit for at most `row_count` fixes in this SRID and space. */
extern PnnAudit *pnn_audit_create(Oid id_type, int64 row_count, int32 srid, PnnSpace space);

/*
 * Adds a usable fix. Fixes must come ordered by id and time. This may leave garbage in the current
 * memory context.
 */
extern void pnn_audit_add(PnnAudit *audit, const PnnInputRow *row, bool starts_object,
						  PnnPoint coordinates);

/* Sends the messages and frees the audit. */
extern void pnn_audit_finish(PnnAudit *audit, bool checks_unit);

#endif
