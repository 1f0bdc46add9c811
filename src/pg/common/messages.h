/* Every notice and warning is sent through these functions. */
#ifndef PNN_PG_MESSAGES_H
#define PNN_PG_MESSAGES_H

#include "fmgr.h"

typedef enum PnnMessageCode
{
#define PNN_MESSAGE(symbol, code, level, kind) PNN_MSG_##symbol,
#include "pg/common/message_codes.h"
#undef PNN_MESSAGE
	PNN_MESSAGE_COUNT
} PnnMessageCode;

/*
 * Keeps a message for pnn_messages() and sends it. It does not return if pnn.extra_errors names
 * the code. The detail and the hint may be NULL.
 */
extern void pnn_tell(PnnMessageCode code, const char *message, const char *detail,
					 const char *hint);

/* Returns whether pnn_messages() already has this code, so that a costly check can be skipped. */
extern bool pnn_has_told(PnnMessageCode code);

/*
 * Does what pnn_begin_work does, for the whole of a question or an import. It also makes
 * pnn_messages() forget the previous one.
 */
extern MemoryContext pnn_begin_call(FunctionCallInfo fcinfo);

/* Defines the setting pnn.extra_errors, with these GUC flags. */
extern void pnn_define_extra_errors(int flags);

#endif
