/* Arguments and results of SQL functions. */
#include "postgres.h"

#include <math.h>

#include "common/int.h"
#include "miscadmin.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"
#include "utils/timestamp.h"

#include "core/base/clock.h"
#include "pg/common/call.h"

void
pnn_result_begin(FunctionCallInfo fcinfo)
{
	/* Using the descriptor that the caller expects also works for functions that return scalars. */
	InitMaterializedSRF(fcinfo, MAT_SRF_USE_EXPECTED_DESC);
}

void
pnn_result_add(FunctionCallInfo fcinfo, Datum *values, bool *nulls)
{
	const ReturnSetInfo *result = (ReturnSetInfo *) fcinfo->resultinfo;
	bool no_nulls[16] = {false};

	CHECK_FOR_INTERRUPTS();
	tuplestore_putvalues(result->setResult, result->setDesc, values, nulls ? nulls : no_nulls);
}

int64
pnn_duration_argument(Datum interval, const char *name)
{
	const Interval *value = DatumGetIntervalP(interval);
	int64 microseconds;

	if (value->month != 0 || pg_mul_s64_overflow(value->day, USECS_PER_DAY, &microseconds) ||
		pg_add_s64_overflow(microseconds, value->time, &microseconds) ||
		!pnn_time_is_valid(microseconds))
		ereport(ERROR, (errcode(ERRCODE_INVALID_PARAMETER_VALUE),
						errmsg("%s \"%s\" has no fixed length or is too long", name,
							   DatumGetCString(DirectFunctionCall1(interval_out, interval))),
						errhint("Give it in days, hours, minutes or seconds.")));
	return microseconds;
}

int64
pnn_step_argument(Datum interval)
{
	int64 step = pnn_duration_argument(interval, "step");

	if (step <= 0 || step > PNN_MAX_STEP)
		pnn_fail(PNN_BAD_ARGUMENT, "A step is longer than zero and shorter than 35 years.",
				 "step \"%s\" is out of range", pnn_host->duration_text(step));
	return step;
}

int64
pnn_time_argument(Datum timestamp, const char *name)
{
	TimestampTz time = DatumGetTimestampTz(timestamp);

	if (!pnn_time_is_valid(time))
		pnn_fail(PNN_BAD_ARGUMENT, "Times must be finite and within 4500 years of the year 2000.",
				 "%s \"%s\" is out of range", name, pnn_host->time_text(time));
	return time;
}

double
pnn_positive_argument(double value, const char *name)
{
	if (!(value > 0) || isinf(value))
		pnn_fail(PNN_BAD_ARGUMENT, "It must be a finite number above zero.",
				 "%s %g is out of range", name, value);
	return value;
}

int
pnn_count_argument(int value, const char *name, int most)
{
	if (value < 1 || value > most)
		pnn_fail(value < 1 ? PNN_BAD_ARGUMENT : PNN_TOO_LARGE,
				 psprintf("It must lie between 1 and %d.", most), "%s %d is out of range", name,
				 value);
	return value;
}

double
pnn_share_argument(double value, const char *name)
{
	if (!(value >= 0 && value <= 1))
		pnn_fail(PNN_BAD_ARGUMENT, "It is a probability, such as 0.5.", "%s %g is outside [0, 1]",
				 name, value);
	return value;
}

Datum
pnn_duration_datum(int64 microseconds)
{
	Interval *interval = palloc0(sizeof(Interval));

	interval->time = microseconds;
	return IntervalPGetDatum(interval);
}

Datum
pnn_packed_datum(void *bytes, size_t size)
{
	if (size > MaxAllocSize / 2 - 16)
		pnn_fail(PNN_TOO_LARGE, "pg_dump could not write the text of a value this large.",
				 "value of %zu bytes is too large", size);
	SET_VARSIZE(bytes, size);
	return PointerGetDatum(bytes);
}

const void *
pnn_datum_bytes(Datum value, size_t *size)
{
	const struct varlena *bytes = PG_DETOAST_DATUM(value);

	*size = VARSIZE(bytes);
	return bytes;
}

Datum
pnn_end_work_with(MemoryContext work, Datum result)
{
	MemoryContextSwitchTo(MemoryContextGetParent(work));
	result = PointerGetDatum(PG_DETOAST_DATUM_COPY(result));
	MemoryContextDelete(work);
	return result;
}

int64
pnn_ahead_of(Datum interval)
{
	int64 ahead = pnn_duration_argument(interval, "ahead");

	if (ahead < 0)
		pnn_fail(PNN_BAD_ARGUMENT, "It is how long objects are forecast after their last fix.",
				 "ahead \"%s\" is negative", pnn_host->duration_text(ahead));
	return ahead;
}

char *
pnn_text_of(Oid type, Datum value)
{
	Oid output;
	bool is_varlena;

	getTypeOutputInfo(type, &output, &is_varlena);
	return OidOutputFunctionCall(output, value);
}
