/* Reads times from timestamps, dates, numbers and text. */
#include "postgres.h"

#include <math.h>

#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "pgtime.h"
#include "utils/builtins.h"
#include "utils/date.h"
#include "utils/timestamp.h"

#include "core/base/clock.h"
#include "pg/common/attempt.h"
#include "pg/common/messages.h"
#include "pg/import/times.h"

/*
 * Larger numbers are not read as seconds. This is the year 5138 in seconds, and 1973 in
 * milliseconds.
 */
#define LARGEST_EPOCH_SECONDS 1e11
#define FINEST_EPOCH_UNIT 1e9

#define DIGITS "0123456789"
#define SPACES " \t\r\n"
#define DATE_SEPARATORS "/.-"
#define MOST_DAYS_IN_MONTH 31

typedef struct Parse
{
	const char *text;
	TimestampTz time;
} Parse;

bool
pnn_type_is_number(Oid type)
{
	return type == INT2OID || type == INT4OID || type == INT8OID || type == FLOAT4OID ||
		   type == FLOAT8OID || type == NUMERICOID;
}

static bool
is_text(Oid type)
{
	return type == TEXTOID || type == VARCHAROID || type == BPCHAROID;
}

bool
pnn_type_is_time(Oid type)
{
	return type == TIMESTAMPTZOID || type == TIMESTAMPOID || type == DATEOID || is_text(type) ||
		   pnn_type_is_number(type);
}

double
pnn_number_of(Oid type, Datum value)
{
	switch (type)
	{
		case INT2OID:
			return DatumGetInt16(value);
		case INT4OID:
			return DatumGetInt32(value);
		case INT8OID:
			return (double) DatumGetInt64(value);
		case FLOAT4OID:
			return DatumGetFloat4(value);
		case FLOAT8OID:
			return DatumGetFloat8(value);
		default:
			return DatumGetFloat8(DirectFunctionCall1(numeric_float8_no_overflow, value));
	}
}

/*
 * Reads a number as seconds since 1970. If it is too large for that, it is read as milli-, micro-
 * or nanoseconds.
 */
static bool
read_number(PnnTimeReader *reader, double number, TimestampTz *time)
{
	double per_second = 1;

	if (isnan(number))
		return false;
	reader->epochs++;
	while (fabs(number) >= LARGEST_EPOCH_SECONDS * per_second && per_second < FINEST_EPOCH_UNIT)
		per_second *= 1000;
	if (fabs(number) >= LARGEST_EPOCH_SECONDS * per_second)
		*time = number > 0 ? DT_NOEND : DT_NOBEGIN;
	else
	{
		reader->fine_epochs += per_second > 1;
		*time = pnn_time_from_epoch(number / per_second);
	}
	return true;
}

/*
 * Consumes one or two digits and a date separator, and returns their value. Returns 0 if the text
 * does not start that way.
 */
static int
take_small_field(const char **text)
{
	const char *field = *text;
	size_t length = strspn(field, DIGITS);

	if (length < 1 || length > 2 || strspn(field + length, DATE_SEPARATORS) != 1)
		return 0;
	*text += length + 1;
	return (int) strtol(field, NULL, 10);
}

/* Looks for a date such as 01/06/2024, whose meaning depends on DateStyle, and counts it. */
static void
count_field_order(PnnTimeReader *reader, const char *text, bool was_read)
{
	for (; *text != '\0'; text += strcspn(text, SPACES), text += strspn(text, SPACES))
	{
		int first = take_small_field(&text);
		int second = first > 0 ? take_small_field(&text) : 0;
		int month = DateOrder == DATEORDER_DMY ? second : first;

		if (second == 0 || Min(first, second) > MONTHS_PER_YEAR)
			continue;
		if (Max(first, second) <= MONTHS_PER_YEAR)
			reader->swappable += was_read && first != second;
		else if (was_read)
			reader->confirming++;
		else
			reader->contradicting += month > MONTHS_PER_YEAR && month <= MOST_DAYS_IN_MONTH;
		return;
	}
}

/*
 * Returns whether the text has a time zone, which is anything but AM or PM after the time of day.
 */
static bool
names_a_zone(const char *text)
{
	const char *rest = strchr(text, ':');

	if (rest == NULL)
		return text[strlen(text) - 1] == 'Z';
	rest += strspn(rest, DIGITS SPACES ":./");
	if (pg_strncasecmp(rest, "am", 2) == 0 || pg_strncasecmp(rest, "pm", 2) == 0)
		rest += 2 + strspn(rest + 2, SPACES);
	return *rest != '\0';
}

static void
parse_timestamp(void *context)
{
	Parse *parse = context;

	parse->time =
		DatumGetTimestampTz(DirectFunctionCall3(timestamptz_in, CStringGetDatum(parse->text),
												ObjectIdGetDatum(InvalidOid), Int32GetDatum(-1)));
}

static bool
read_text(PnnTimeReader *reader, const char *text, TimestampTz *time, const char **unreadable)
{
	Parse parse = {text + strspn(text, SPACES)};
	char *rest;
	double number = strtod(parse.text, &rest);

	if (*parse.text == '\0')
		return false;
	if (rest[strspn(rest, SPACES)] == '\0')
		return read_number(reader, number, time);

	/* A digit is required, or PostgreSQL would accept words such as "now". */
	bool was_read = strpbrk(text, DIGITS) != NULL &&
					pnn_attempt(parse_timestamp, &parse, ERRCODE_DATA_EXCEPTION);

	count_field_order(reader, parse.text, was_read);
	reader->zoneless += was_read && !names_a_zone(text);
	*time = parse.time;
	*unreadable = was_read ? NULL : text;
	return was_read;
}

bool
pnn_time_read(PnnTimeReader *reader, Datum value, TimestampTz *time, const char **unreadable)
{
	int overflow; /* passing this yields infinity instead of an error */

	if (is_text(reader->type))
		return read_text(reader, TextDatumGetCString(value), time, unreadable);
	if (pnn_type_is_number(reader->type))
		return read_number(reader, pnn_number_of(reader->type, value), time);
	reader->zoneless += reader->type != TIMESTAMPTZOID;
	if (reader->type == TIMESTAMPOID)
		*time = timestamp2timestamptz_opt_overflow(DatumGetTimestamp(value), &overflow);
	else if (reader->type == DATEOID)
		*time = date2timestamptz_opt_overflow(DatumGetDateADT(value), &overflow);
	else
		*time = DatumGetTimestampTz(value);
	return true;
}

static void
tell_field_order(const PnnTimeReader *reader)
{
	bool is_confirmed = reader->confirming > reader->contradicting;

	if (is_confirmed || reader->swappable + reader->contradicting == 0)
		return;
	pnn_tell(PNN_MSG_AMBIGUOUS_DATES,
			 psprintf("day and month may be swapped: dates such as 01/06/2024 were read %s first",
					  DateOrder == DATEORDER_DMY   ? "day"
					  : DateOrder == DATEORDER_MDY ? "month"
												   : "year"),
			 psprintf("Rows that can be read either way: %lld. Only the other way: %lld.",
					  (long long) reader->swappable, (long long) reader->contradicting),
			 "If that is wrong, SET datestyle to DMY or MDY and import into a new table.");
}

void
pnn_time_reader_tell(const PnnTimeReader *reader)
{
	if (reader->zoneless > 0)
		pnn_tell(PNN_MSG_NO_TIME_ZONE,
				 psprintf("the times have no time zone and were read in the session's, %s",
						  pg_get_timezone_name(session_timezone)),
				 NULL,
				 is_text(reader->type)
					 ? "If they are in another time zone, SET timezone before the import."
					 : "If they are in another time zone, select them with AT TIME ZONE.");
	if (reader->epochs > 0)
		pnn_tell(PNN_MSG_NUMERIC_TIMES,
				 psprintf("the times are numbers and were read as seconds since 1970-01-01 UTC%s",
						  reader->fine_epochs > 0
							  ? ", or as milli-, micro- or nanoseconds where too large for that"
							  : ""),
				 NULL, NULL);
	tell_field_order(reader);
}
