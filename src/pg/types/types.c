/*
 * Input and output of pnn_model, pnn_trajectory and pnn_query.
 *
 * The binary form is the stored value without its length word, and the text
 * form is that in hexadecimal. Neither reads a table.
 */
#include "postgres.h"

#include <ctype.h>

#include "libpq/pqformat.h"
#include "mb/pg_wchar.h"
#include "miscadmin.h"
#include "utils/builtins.h"

#include "core/query/query.h"
#include "pg/common/call.h"
#include "pg/common/host.h"
#include "pg/types/types.h"

#define BYTES_PER_CHECK ((size_t) 1 << 20)

/* An error quotes at most this much of the bad input. */
#define QUOTED_BYTES 60

typedef void (*Validator)(const void *bytes, size_t size);

static Datum
validated(char *value, size_t length, Validator validate, int error_code)
{
	Datum datum = pnn_packed_datum(value, VARHDRSZ + length);
	MemoryContext work = pnn_begin_work();

	pnn_malformed_code = error_code;
	validate(value, VARHDRSZ + length);
	pnn_end_work(work);
	return datum;
}

static bool
is_hex(const char *digits, size_t count)
{
	size_t good = 0;

	while (good < count && isxdigit((unsigned char) digits[good]))
		pnn_poll_every(good++);
	return good == count && count % 2 == 0;
}

static Datum
read_text(const char *text, size_t digits, const char *type_name, Validator validate)
{
	size_t length = digits / 2;
	char *value = palloc(VARHDRSZ + length);

	if (!is_hex(text, digits))
		ereport(ERROR, (errcode(ERRCODE_INVALID_TEXT_REPRESENTATION),
						errmsg("invalid input syntax for type %s: \"%.*s\"", type_name,
							   pg_mbcliplen(text, (int) digits, QUOTED_BYTES), text),
						errhint("Its text is hexadecimal; make values with pnn's functions.")));
	for (size_t done = 0; done < length; done += BYTES_PER_CHECK)
	{
		CHECK_FOR_INTERRUPTS();
		hex_decode(text + 2 * done, 2 * Min(length - done, BYTES_PER_CHECK), VARDATA(value) + done);
	}
	return validated(value, length, validate, ERRCODE_INVALID_TEXT_REPRESENTATION);
}

static Datum
read_binary(StringInfo buffer, Validator validate)
{
	int length = buffer->len - buffer->cursor;
	char *value = palloc(VARHDRSZ + length);

	pq_copymsgbytes(buffer, VARDATA(value), length);
	return validated(value, length, validate, ERRCODE_INVALID_BINARY_REPRESENTATION);
}

#define DEFINE_INPUT(type)                                                          \
	PG_FUNCTION_INFO_V1(type##_in);                                                 \
	Datum type##_in(PG_FUNCTION_ARGS)                                               \
	{                                                                               \
		return read_text(PG_GETARG_CSTRING(0), strlen(PG_GETARG_CSTRING(0)), #type, \
						 type##_validate);                                          \
	}                                                                               \
	PG_FUNCTION_INFO_V1(type##_recv);                                               \
	Datum type##_recv(PG_FUNCTION_ARGS)                                             \
	{                                                                               \
		return read_binary((StringInfo) PG_GETARG_POINTER(0), type##_validate);     \
	}

DEFINE_INPUT(pnn_model)
DEFINE_INPUT(pnn_trajectory)
DEFINE_INPUT(pnn_query)

static void
write_hex(const bytea *value, char *digits)
{
	size_t length = VARSIZE_ANY_EXHDR(value);

	for (size_t done = 0; done < length; done += BYTES_PER_CHECK)
	{
		CHECK_FOR_INTERRUPTS();
		hex_encode(VARDATA_ANY(value) + done, Min(length - done, BYTES_PER_CHECK),
				   digits + 2 * done);
	}
}

PG_FUNCTION_INFO_V1(pnn_value_out);
Datum
pnn_value_out(PG_FUNCTION_ARGS)
{
	const bytea *value = PG_GETARG_BYTEA_PP(0);
	size_t count = 2 * (size_t) VARSIZE_ANY_EXHDR(value);
	char *digits = palloc(count + 1);

	write_hex(value, digits);
	digits[count] = '\0';
	PG_RETURN_CSTRING(digits);
}

/*
 * This cast exists because a cast through the output function would copy the whole text once more,
 * and could not be cancelled meanwhile.
 */
PG_FUNCTION_INFO_V1(pnn_model_to_text);
Datum
pnn_model_to_text(PG_FUNCTION_ARGS)
{
	const bytea *value = PG_GETARG_BYTEA_PP(0);
	size_t size = VARHDRSZ + 2 * (size_t) VARSIZE_ANY_EXHDR(value);
	text *result = palloc(size);

	SET_VARSIZE(result, size);
	write_hex(value, VARDATA(result));
	PG_RETURN_TEXT_P(result);
}

PG_FUNCTION_INFO_V1(pnn_model_from_text);
Datum
pnn_model_from_text(PG_FUNCTION_ARGS)
{
	const text *digits = PG_GETARG_TEXT_PP(0);

	return read_text(VARDATA_ANY(digits), VARSIZE_ANY_EXHDR(digits), "pnn_model",
					 pnn_model_validate);
}

PG_FUNCTION_INFO_V1(pnn_value_send);
Datum
pnn_value_send(PG_FUNCTION_ARGS)
{
	PG_RETURN_BYTEA_P(PG_GETARG_BYTEA_P_COPY(0));
}

/* Index keys exist only inside indexes. */
PG_FUNCTION_INFO_V1(pnn_key_in);
Datum
pnn_key_in(PG_FUNCTION_ARGS)
{
	ereport(ERROR, (errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
					errmsg("cannot accept a value of type pnn_key")));
}

PnnModel *
pnn_model_from_datum(Datum model)
{
	size_t size;
	const void *bytes = pnn_datum_bytes(model, &size);

	return pnn_model_open(bytes, size);
}

PnnTrajectory
pnn_trajectory_from_datum(Datum trajectory)
{
	size_t size;
	const void *bytes = pnn_datum_bytes(trajectory, &size);

	return pnn_trajectory_open(bytes, size);
}

PnnQuery
pnn_query_from_datum(Datum query)
{
	size_t size;
	const void *bytes = pnn_datum_bytes(query, &size);

	return pnn_query_open(bytes, size);
}

Datum
pnn_query_datum(const PnnQuery *query)
{
	size_t size;
	void *bytes = pnn_query_pack(query, &size);

	return pnn_packed_datum(bytes, size);
}
