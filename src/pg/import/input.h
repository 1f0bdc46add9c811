/* An import's rows: read once, sorted by id and time, and replayed as often as needed. */
#ifndef PNN_PG_IMPORT_INPUT_H
#define PNN_PG_IMPORT_INPUT_H

#include "pg/import/columns.h"

typedef struct PnnInputFix
{
	PnnInputRow row;
	PnnOutcome outcome; /* "stored" if it is usable so far; only then does the rest count */
	bool starts_object;
	PnnPoint coordinates; /* in the model's SRID */
} PnnInputFix;

typedef struct PnnInput PnnInput;

/* Reads all rows and closes the columns. */
extern PnnInput *pnn_input_read(PnnColumns *columns, PnnIdType id);

/* The SRID for a model that is yet to be derived. */
extern int32 pnn_input_srid(const PnnInput *input);

/* Whether a row with a sound id, time and point has a radius above 0. */
extern bool pnn_input_has_errors(const PnnInput *input);

/* Warns of dates that seem wrong as a whole. `stored` is a piece of the target, or NULL. */
extern void pnn_input_explain_dates(const PnnInput *input, const PnnTrajectory *stored);

/* Fixes are replayed in this SRID. `model` is NULL if there is none yet. */
extern void pnn_input_set_frame(PnnInput *input, int32 srid, const PnnModel *model);

/*
 * Replays the rows. During the call the current memory context is a short-lived
 * one; a usable fix's id lasts until the next object starts, and through that call.
 */
typedef void (*PnnFixHandler)(void *context, const PnnInputFix *fix);
extern void pnn_input_replay(PnnInput *input, const char *activity, PnnFixHandler handler,
							 void *context);

/* Warns of what the first replay found. */
extern void pnn_input_close(PnnInput *input);

#endif
