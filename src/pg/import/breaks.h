/* Counts the gaps and breaks that an import finds between fixes, and tells the user of them. */
#ifndef PNN_PG_IMPORT_BREAKS_H
#define PNN_PG_IMPORT_BREAKS_H

#include "pg/import/links.h"

typedef struct PnnLinkTally
{
	int64 intervals, gaps;
	int64 time, time_in_gaps, longest_gap;
} PnnLinkTally;

typedef struct PnnBreaks
{
	MemoryContext memory;
	Oid id_type;
	PnnLinkTally object; /* for the current object */
	int64 counts[PNN_LINK_COUNT];
	char *examples[PNN_LINK_COUNT];
	int64 objects, absent_objects;
	char *absent_example;
} PnnBreaks;

extern void pnn_breaks_add(PnnBreaks *breaks, Datum id, int64 from, int64 to, PnnLink link);
extern void pnn_breaks_end_object(PnnBreaks *breaks, Datum id);
extern void pnn_breaks_tell(const PnnBreaks *breaks, int64 max_gap);

#endif
