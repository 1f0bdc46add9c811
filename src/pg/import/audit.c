/* Warns of shared instants, dates in the future, ids that look alike and units other than metres.
 */
#include "postgres.h"

#include "catalog/pg_collation.h"
#include "catalog/pg_type.h"
#include "common/hashfn.h"
#include "common/string.h"
#include "mb/pg_wchar.h"
#include "parser/parse_coerce.h"
#include "parser/scansup.h"
#include "utils/builtins.h"
#include "utils/formatting.h"
#include "utils/hsearch.h"
#include "utils/memutils.h"
#include "utils/timestamp.h"

#include "pg/common/call.h"
#include "pg/common/messages.h"
#include "pg/import/audit.h"
#include "pg/import/units.h"

/* Receivers do give a few fixes the same time. More clashes than this point to faulty times. */
#define STRAY_CLASHES 2
#define STRAY_CLASH_SHARE 0.05

/* A tracker's clock may run this far ahead before its fixes count as dated in the future. */
#define CLOCK_TOLERANCE (5 * USECS_PER_MINUTE)

/*
 * At most this many ids are remembered, which takes a few megabytes. Later ids are only compared
 * with those.
 */
#define MOST_SPELLINGS 50000

/* The SRID's unit is measured at this many fixes, so that a few wild ones do not decide it. */
#define UNIT_SAMPLES 16

typedef struct Spelling
{
	uint64 key; /* a hash of the id without spaces and case */
	const char *id;
} Spelling;

/* The number of rows that have one kind of fault, and the first of them. */
typedef struct Faults
{
	int64 count;
	const char *example;
} Faults;

struct PnnAudit
{
	MemoryContext memory;
	Oid id_type;
	int64 fixes;
	TimestampTz last_time;
	PnnPoint last_coordinates;

	/* A row clashes if it has the id and the instant of the one before, but another position. */
	Faults clashes, in_repeated_hour, at_midnight;
	TimestampTz now;
	Faults in_future;

	HTAB *spellings; /* NULL unless ids are text */
	int64 lookalikes;
	const char *lookalike_example;

	int32 srid;
	PnnSpace space;
	int64 sample_stride;
	int sample_count;
	PnnPoint samples[UNIT_SAMPLES];
};

PnnAudit *
pnn_audit_create(Oid id_type, int64 row_count, int32 srid, PnnSpace space)
{
	MemoryContext memory =
		AllocSetContextCreate(CurrentMemoryContext, "pnn audit", ALLOCSET_DEFAULT_SIZES);
	PnnAudit *audit = MemoryContextAlloc(memory, sizeof(PnnAudit));
	HASHCTL table = {.keysize = sizeof(uint64), .entrysize = sizeof(Spelling), .hcxt = memory};

	*audit = (PnnAudit){.memory = memory,
						.id_type = id_type,
						.now = GetCurrentTimestamp(),
						.srid = srid,
						.space = space,
						.sample_stride = row_count / UNIT_SAMPLES + 1};
	if (TypeCategory(id_type) == TYPCATEGORY_STRING)
		audit->spellings =
			hash_create("pnn spellings", 1, &table, HASH_ELEM | HASH_BLOBS | HASH_CONTEXT);
	return audit;
}

/* Replaces no-break spaces, wide letters and separate accents with their usual forms. */
static const char *
normalised(const char *id)
{
	if (GetDatabaseEncoding() != PG_UTF8 || pg_is_ascii(id))
		return id;
	return TextDatumGetCString(DirectFunctionCall2(unicode_normalize_func, CStringGetTextDatum(id),
												   CStringGetTextDatum("NFKC")));
}

static uint64
spelling_key(const char *id)
{
	const char *plain = normalised(id);
	char *folded = str_tolower(plain, strlen(plain), DEFAULT_COLLATION_OID);
	int length = 0;

	for (const char *next = folded; *next != '\0'; next++)
		if (!scanner_isspace(*next))
			folded[length++] = *next;
	return hash_bytes_extended((const unsigned char *) folded, length, 0);
}

static void
add_spelling(PnnAudit *audit, const char *id)
{
	uint64 key = spelling_key(id);
	bool has_room = hash_get_num_entries(audit->spellings) < MOST_SPELLINGS;
	bool is_known;
	Spelling *spelling =
		hash_search(audit->spellings, &key, has_room ? HASH_ENTER : HASH_FIND, &is_known);

	if (!is_known && has_room)
		spelling->id = MemoryContextStrdup(audit->memory, id);
	if (is_known && audit->lookalikes++ == 0)
		audit->lookalike_example =
			MemoryContextStrdup(audit->memory, psprintf("\"%s\" and \"%s\"", spelling->id, id));
}

static void
count_fault(const PnnAudit *audit, Faults *faults, const PnnInputRow *row)
{
	if (faults->count++ == 0)
		faults->example = MemoryContextStrdup(
			audit->memory, psprintf("id %s at %s", pnn_text_of(audit->id_type, row->id.value),
									timestamptz_to_str(row->time)));
}

/* Returns the local time in the session's time zone. */
static Timestamp
wall_time(TimestampTz time)
{
	return DatumGetTimestamp(DirectFunctionCall1(timestamptz_timestamp, TimestampTzGetDatum(time)));
}

static void
add_clash(PnnAudit *audit, const PnnInputRow *row)
{
	count_fault(audit, &audit->clashes, row);
	if (row->time < MIN_TIMESTAMP + 2 * USECS_PER_DAY)
		return;

	Timestamp wall = wall_time(row->time);

	/*
	 * When clocks go back, PostgreSQL reads a local time in the repeated hour as the later of the
	 * two.
	 */
	if (wall == wall_time(row->time - USECS_PER_HOUR))
		count_fault(audit, &audit->in_repeated_hour, row);
	else if (wall % USECS_PER_DAY == 0 || row->time % USECS_PER_DAY == 0)
		count_fault(audit, &audit->at_midnight, row);
}

void
pnn_audit_add(PnnAudit *audit, const PnnInputRow *row, bool starts_object, PnnPoint coordinates)
{
	if (starts_object && audit->spellings != NULL)
		add_spelling(audit, pnn_text_of(audit->id_type, row->id.value));
	if (!starts_object && row->time == audit->last_time &&
		pnn_squared_distance(coordinates, audit->last_coordinates) > 0)
		add_clash(audit, row);
	if (row->time > audit->now + CLOCK_TOLERANCE)
		count_fault(audit, &audit->in_future, row);
	if (audit->fixes++ % audit->sample_stride == 0)
		audit->samples[audit->sample_count++] = coordinates;
	audit->last_time = row->time;
	audit->last_coordinates = coordinates;
}

static void
warn_of_clashes(const Faults *clashes, const char *cause, const char *hint)
{
	pnn_tell(PNN_MSG_CLASHING_FIXES,
			 psprintf("rows that share an id and an instant but not a position%s: %lld", cause,
					  (long long) clashes->count),
			 psprintf("Only one fix is kept for each id and instant. An example is %s.",
					  clashes->example),
			 hint);
}

static void
tell_clashes(const PnnAudit *audit)
{
	int64 count = audit->clashes.count;
	bool are_many =
		count > STRAY_CLASHES && (double) count > STRAY_CLASH_SHARE * (double) audit->fixes;

	if (are_many && 2 * audit->at_midnight.count > count)
		warn_of_clashes(&audit->at_midnight, ", at midnight",
						"The time of day seems to be missing. If it has a column of its own, "
						"select the sum of the two.");
	else if (are_many && 2 * audit->in_repeated_hour.count <= count)
		warn_of_clashes(&audit->clashes, "",
						"Check whether the times were cut to the minute, whether they are local "
						"ones from when clocks go back, and whether objects share an id.");
	else if (audit->in_repeated_hour.count > STRAY_CLASHES)
		warn_of_clashes(&audit->in_repeated_hour, ", in the repeated hour when clocks go back",
						"Local times cannot tell the two hours apart. Export the times in UTC or "
						"with their offset.");
}

void
pnn_audit_finish(PnnAudit *audit, bool checks_unit)
{
	tell_clashes(audit);

	/* Without an SRID the fixes are nowhere on Earth, and their times may count from anything. */
	if (audit->in_future.count > 0 && audit->srid != 0 && !pnn_has_told(PNN_MSG_IMPLAUSIBLE_DATES))
		pnn_tell(PNN_MSG_FUTURE_DATES,
				 psprintf("fixes that are dated in the future: %lld",
						  (long long) audit->in_future.count),
				 psprintf("They were taken as they are, so their objects may count as present "
						  "until then. An example is %s.",
						  audit->in_future.example),
				 "Check the time zone and the trackers' clocks, or select only the rows up to "
				 "now().");
	if (audit->lookalikes > 0)
		pnn_tell(PNN_MSG_SIMILAR_IDS,
				 psprintf("ids that differ from another only in spaces, case or Unicode form: %lld",
						  (long long) audit->lookalikes),
				 psprintf("%s are two objects.", audit->lookalike_example),
				 "If they are one, select upper(trim(normalize(id, NFKC))) and import into "
				 "a new table.");
	if (checks_unit)
		pnn_warn_unless_metres(audit->srid, audit->space, audit->samples, audit->sample_count);
	MemoryContextDelete(audit->memory);
}
