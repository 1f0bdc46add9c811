/* Arguments whose position and type depend on which overload was called. */
#ifndef PNN_PG_ARGUMENTS_H
#define PNN_PG_ARGUMENTS_H

#include "fmgr.h"

#include "core/base/shape.h"

/* The position of the argument with this name, or -1 if the function has none. */
extern int pnn_argument_named(FunctionCallInfo fcinfo, const char *name);

/* As it was passed, with domains resolved. */
extern Oid pnn_argument_type(FunctionCallInfo fcinfo, int argument);

/* The text of an argument of any type. */
extern char *pnn_argument_text(FunctionCallInfo fcinfo, int argument);

/* A geometry or a geography. */
extern PnnShape pnn_place_argument(FunctionCallInfo fcinfo, int argument);

/* In microseconds; 0 if the function has no such argument. */
extern int64 pnn_ahead_argument(FunctionCallInfo fcinfo);

#endif
