/*
 * Sends notices and warnings, keeps them for pnn_messages(), and raises those that
 * pnn.extra_errors names as errors.
 *
 * The messages are kept in the connection's memory. So they need no write, and are still there
 * after an error has rolled back the call that sent them.
 */
#include "postgres.h"

#include "access/xact.h"
#include "miscadmin.h"
#include "utils/acl.h"
#include "utils/builtins.h"
#include "utils/guc.h"
#include "utils/memutils.h"
#include "utils/varlena.h"

#include "pg/common/call.h"
#include "pg/common/messages.h"

/*
 * This SQLSTATE is a data exception that only pnn uses, so that a procedure can catch just these
 * errors.
 */
#define ERRCODE_PNN_EXTRA_ERROR MAKE_SQLSTATE('2', '2', 'P', 'N', '0')

/* A statement may make a call for each of a million rows; the first few tell what is wrong. */
#define MOST_KEPT_PER_CODE 100

typedef enum Kind
{
	FACT,
	DOUBT,
	QUESTION_DOUBT
} Kind;

static const struct
{
	const char *name;
	int level;
	Kind kind;
} codes[] = {
#define PNN_MESSAGE(symbol, code, level, kind) {code, level, kind},
#include "pg/common/message_codes.h"
#undef PNN_MESSAGE
};

typedef struct Message
{
	PnnMessageCode code;
	int level;
	Oid role;		/* the role that made the call */
	char *texts[3]; /* the message, the detail and the hint */

	/*
	 * The message came from an argument, such as pnn_query, and belongs to the call that follows.
	 */
	bool awaits_call;
} Message;

typedef struct ExtraErrors
{
	bool is_error[PNN_MESSAGE_COUNT];
	char unknown[NAMEDATALEN]; /* the first word that is not a code, if any */
} ExtraErrors;

static List *kept;
static int kept_count[PNN_MESSAGE_COUNT];
static TimestampTz kept_in;	   /* when the client's statement began */
static MemoryContext kept_for; /* the running SQL command that made the latest call */
static int running_calls;	   /* an import's query may ask questions of its own */
static TimestampTz sent_in[PNN_MESSAGE_COUNT];

static char *extra_errors_text;
static const ExtraErrors *extra_errors;

static char *
valid_codes_hint(void)
{
	StringInfoData hint;

	initStringInfo(&hint);
	appendStringInfoString(&hint, "Give \"none\", \"all\" or a list of these codes: ");
	for (int code = 0; code < PNN_MESSAGE_COUNT; code++)
		appendStringInfo(&hint, "%s%s", codes[code].name,
						 code + 1 < PNN_MESSAGE_COUNT ? ", " : ".");
	return hint.data;
}

/* Marks the codes that one word of the setting names. Returns false if the word is unknown. */
static bool
add_extra_error(ExtraErrors *parsed, const char *word)
{
	bool is_all = pg_strcasecmp(word, "all") == 0;
	bool is_known = is_all || pg_strcasecmp(word, "none") == 0;

	for (int code = 0; code < PNN_MESSAGE_COUNT; code++)
		if (is_all ? codes[code].kind != FACT : pg_strcasecmp(word, codes[code].name) == 0)
			is_known = parsed->is_error[code] = true;
	return is_known;
}

/*
 * A value that was set before pnn was loaded is checked only during loading, and PostgreSQL would
 * then drop a bad value with a mere warning. So a bad value is accepted during loading, and makes
 * every call fail instead.
 */
static bool is_loading;

static bool
check_extra_errors(char **value, void **extra, GucSource source)
{
	ExtraErrors parsed = {0};
	List *words;
	ListCell *word;

	if (!SplitIdentifierString(pstrdup(*value), ',', &words))
		strlcpy(parsed.unknown, *value, sizeof(parsed.unknown));
	foreach (word, words)
		if (!add_extra_error(&parsed, lfirst(word)) && parsed.unknown[0] == '\0')
			strlcpy(parsed.unknown, lfirst(word), sizeof(parsed.unknown));
	if (parsed.unknown[0] != '\0' && !is_loading)
	{
		GUC_check_errdetail("There is no message with the code \"%s\".", parsed.unknown);
		GUC_check_errhint("%s", valid_codes_hint());
		return false;
	}
#if PG_VERSION_NUM >= 160000
	*extra = guc_malloc(LOG, sizeof(parsed));
#else
	*extra = malloc(sizeof(parsed));
#endif
	if (*extra == NULL)
		return false;
	memcpy(*extra, &parsed, sizeof(parsed));
	return true;
}

static void
assign_extra_errors(const char *value, void *extra)
{
	extra_errors = extra;
}

void
pnn_define_extra_errors(int flags)
{
	is_loading = true;
	DefineCustomStringVariable(
		"pnn.extra_errors", "Lists the notices and warnings that pnn raises as errors.",
		"\"all\" means every doubt about a result.", &extra_errors_text, "none", PGC_USERSET,
		flags | GUC_LIST_INPUT, check_extra_errors, assign_extra_errors, NULL);
	is_loading = false;
}

static void
refuse_unknown_code(void)
{
	if (extra_errors->unknown[0] != '\0')
		ereport(
			ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
			errmsg("invalid value for parameter \"pnn.extra_errors\": \"%s\"", extra_errors_text),
			errdetail("There is no message with the code \"%s\".", extra_errors->unknown),
			errhint("%s", valid_codes_hint()));
}

/* Forgets every message but those that this statement's arguments sent for the coming call. */
static void
forget_earlier_messages(void)
{
	bool is_same_statement = kept_in == GetCurrentStatementStartTimestamp();
	ListCell *cell;

	foreach (cell, kept)
	{
		Message *message = lfirst(cell);

		if (message->awaits_call && is_same_statement)
			continue;
		kept = foreach_delete_current(kept, cell);
		kept_count[message->code]--;
		for (size_t i = 0; i < lengthof(message->texts); i++)
			if (message->texts[i])
				pfree(message->texts[i]);
		pfree(message);
	}
	kept_in = GetCurrentStatementStartTimestamp();
}

static void
keep(PnnMessageCode code, int level, const char *const texts[3])
{
	bool awaits_call = running_calls == 0;
	int most = codes[code].kind == QUESTION_DOUBT ? 1 : MOST_KEPT_PER_CODE;
	ListCell *cell;

	if (kept_in != GetCurrentStatementStartTimestamp())
		forget_earlier_messages();
	if (kept_count[code] >= most)
	{
		foreach (cell, kept)
			if (((Message *) lfirst(cell))->code == code)
				((Message *) lfirst(cell))->awaits_call |= awaits_call;
		return;
	}

	MemoryContext caller = MemoryContextSwitchTo(TopMemoryContext);
	Message *message = palloc(sizeof(Message));

	*message = (Message){code, level, GetUserId(), .awaits_call = awaits_call};
	for (size_t i = 0; i < lengthof(message->texts); i++)
		message->texts[i] = texts[i] ? pstrdup(texts[i]) : NULL;
	kept = lappend(kept, message);
	kept_count[code]++;
	MemoryContextSwitchTo(caller);
}

void
pnn_tell(PnnMessageCode code, const char *message, const char *detail, const char *hint)
{
	refuse_unknown_code();

	bool is_error = extra_errors->is_error[code];
	int level = is_error ? ERROR : codes[code].level;

	keep(code, level, (const char *[]){message, detail, hint});
	if (!is_error && codes[code].kind == QUESTION_DOUBT && sent_in[code] == kept_in)
		return;
	if (!is_error && message_level_is_interesting(level))
		sent_in[code] = kept_in;
	ereport(level, is_error ? errcode(ERRCODE_PNN_EXTRA_ERROR) : 0, errmsg("%s", message),
			detail ? errdetail("%s", detail) : 0, hint ? errhint("%s", hint) : 0,
			is_error ? (errcontext("pnn.extra_errors makes an error of %s", codes[code].name)) : 0);
}

bool
pnn_has_told(PnnMessageCode code)
{
	return kept_count[code] > 0 && !extra_errors->is_error[code];
}

/*
 * Calls a function when a context is freed. That also happens after an error, so it is a reliable
 * way to see a call or a command end.
 */
static void
when_freed(MemoryContext context, MemoryContextCallbackFunction function)
{
	MemoryContextCallback *callback = MemoryContextAlloc(context, sizeof(MemoryContextCallback));

	*callback = (MemoryContextCallback){.func = function, .arg = context};
	MemoryContextRegisterResetCallback(context, callback);
}

static void
end_call(void *work)
{
	running_calls--;
}

static void
end_command(void *command)
{
	if (kept_for == command)
		kept_for = NULL;
}

MemoryContext
pnn_begin_call(FunctionCallInfo fcinfo)
{
	/*
	 * The calls made by one SQL command, such as a LATERAL join, collect their messages together.
	 * The command is recognised by fn_mcxt. That works only for set-returning functions, because
	 * other functions may share fn_mcxt with every PL/pgSQL expression in the transaction.
	 */
	MemoryContext command = fcinfo->flinfo->fn_retset ? fcinfo->flinfo->fn_mcxt : NULL;
	ListCell *cell;

	refuse_unknown_code();
	if (running_calls == 0 && (command == NULL || command != kept_for))
	{
		forget_earlier_messages();
		kept_for = command;
		if (command)
			when_freed(command, end_command);
	}
	kept_in = GetCurrentStatementStartTimestamp();
	foreach (cell, kept)
		((Message *) lfirst(cell))->awaits_call = false;

	MemoryContext work = pnn_begin_work();

	when_freed(work, end_call);
	running_calls++;
	return work;
}

PG_FUNCTION_INFO_V1(pnn_messages);
Datum
pnn_messages(PG_FUNCTION_ARGS)
{
	ListCell *cell;

	pnn_result_begin(fcinfo);
	foreach (cell, kept)
	{
		const Message *message = lfirst(cell);
		const char *level = message->level == ERROR		? "error"
							: message->level == WARNING ? "warning"
														: "notice";
		const char *texts[] = {level, codes[message->code].name, message->texts[0],
							   message->texts[1], message->texts[2]};
		Datum values[lengthof(texts)];
		bool nulls[lengthof(texts)];

		/*
		 * The messages of a SECURITY DEFINER function may describe tracks that its caller cannot
		 * read.
		 */
		if (!has_privs_of_role(GetUserId(), message->role))
			continue;
		for (size_t i = 0; i < lengthof(texts); i++)
		{
			nulls[i] = texts[i] == NULL;
			values[i] = nulls[i] ? (Datum) 0 : CStringGetTextDatum(texts[i]);
		}
		pnn_result_add(fcinfo, values, nulls);
	}
	return (Datum) 0;
}
