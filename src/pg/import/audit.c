/* Warns of shared instants, of ids that look alike and of units that are not metres. */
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
#include "pg/import/audit.h"
#include "pg/import/units.h"

/* Receivers do stamp a few fixes twice; more than this is a fault of the times. */
#define STRAY_CLASHES 2
#define STRAY_CLASH_SHARE 0.05

/* Bounds the memory for spellings to a few megabytes. Later ids are only looked up. */
#define MOST_SPELLINGS 50000

/* Enough fixes that a few wild ones do not decide what the unit measures. */
#define UNIT_SAMPLES 16

typedef struct Spelling
{
	uint64 key; /* a hash of the id without spaces and case */
	const char *id;
} Spelling;

/* Rows with the id and the instant of the one before, but another position. */
typedef struct Clashes
{
	int64 count;
	const char *example;
} Clashes;

struct PnnAudit
{
	MemoryContext memory;
	Oid id_type;
	int64 fixes;
	TimestampTz last_time;
	PnnPoint last_coordinates;
	Clashes clashes, in_repeated_hour, at_midnight;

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
						.srid = srid,
						.space = space,
						.sample_stride = row_count / UNIT_SAMPLES + 1};
	if (TypeCategory(id_type) == TYPCATEGORY_STRING)
		audit->spellings =
			hash_create("pnn spellings", 1, &table, HASH_ELEM | HASH_BLOBS | HASH_CONTEXT);
	return audit;
}

/* Makes no-break spaces, wide letters and separate accents the usual ones. */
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
count_clash(const PnnAudit *audit, Clashes *clashes, const PnnInputRow *row)
{
	if (clashes->count++ == 0)
		clashes->example = MemoryContextStrdup(
			audit->memory, psprintf("id %s at %s", pnn_text_of(audit->id_type, row->id.value),
									timestamptz_to_str(row->time)));
}

/* What the session's wall clock shows. */
static Timestamp
wall_time(TimestampTz time)
{
	return DatumGetTimestamp(DirectFunctionCall1(timestamptz_timestamp, TimestampTzGetDatum(time)));
}

static void
add_clash(PnnAudit *audit, const PnnInputRow *row)
{
	count_clash(audit, &audit->clashes, row);
	if (row->time < MIN_TIMESTAMP + 2 * USECS_PER_DAY)
		return;

	Timestamp wall = wall_time(row->time);

	/* PostgreSQL reads a wall time that comes twice as the later one. */
	if (wall == wall_time(row->time - USECS_PER_HOUR))
		count_clash(audit, &audit->in_repeated_hour, row);
	else if (wall % USECS_PER_DAY == 0 || row->time % USECS_PER_DAY == 0)
		count_clash(audit, &audit->at_midnight, row);
}

void
pnn_audit_add(PnnAudit *audit, const PnnInputRow *row, bool starts_object, PnnPoint coordinates)
{
	if (starts_object && audit->spellings != NULL)
		add_spelling(audit, pnn_text_of(audit->id_type, row->id.value));
	if (!starts_object && row->time == audit->last_time &&
		pnn_squared_distance(coordinates, audit->last_coordinates) > 0)
		add_clash(audit, row);
	if (audit->fixes++ % audit->sample_stride == 0)
		audit->samples[audit->sample_count++] = coordinates;
	audit->last_time = row->time;
	audit->last_coordinates = coordinates;
}

static void
warn_of_clashes(const Clashes *clashes, const char *cause, const char *hint)
{
	ereport(WARNING,
			errmsg("rows that share an id and an instant but not a position%s: %lld", cause,
				   (long long) clashes->count),
			errdetail("Only one fix is kept for each, as for %s.", clashes->example),
			errhint("%s", hint));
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
	if (audit->lookalikes > 0)
		ereport(NOTICE,
				errmsg("ids that differ from another only in spaces, case or Unicode form: %lld",
					   (long long) audit->lookalikes),
				errdetail("%s are two objects.", audit->lookalike_example),
				errhint("If they are one, select upper(trim(normalize(id, NFKC))) and import into "
						"a new table."));
	if (checks_unit)
		pnn_warn_unless_metres(audit->srid, audit->space, audit->samples, audit->sample_count);
	MemoryContextDelete(audit->memory);
}
