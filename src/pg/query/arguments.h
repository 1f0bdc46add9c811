/* Arguments whose position and type depend on which overload was called. */
#ifndef PNN_PG_ARGUMENTS_H
#define PNN_PG_ARGUMENTS_H

#include "fmgr.h"

#include "core/base/shape.h"

/* Returns the position of the argument with this name, or -1 if the function has none. */
extern int pnn_argument_named(FunctionCallInfo fcinfo, const char *name);

/* Returns the type that was actually passed, with domains resolved. */
extern Oid pnn_argument_type(FunctionCallInfo fcinfo, int argument);

/* Returns the text of an argument of any type. */
extern char *pnn_argument_text(FunctionCallInfo fcinfo, int argument);

/* Reads an argument that is a geometry or a geography. */
extern PnnShape pnn_place_argument(FunctionCallInfo fcinfo, int argument);

/* Returns the argument `ahead` in microseconds, or 0 if the function has no such argument. */
extern int64 pnn_ahead_argument(FunctionCallInfo fcinfo);

#endif
