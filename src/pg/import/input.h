/* Reads an import's rows once, sorts them by id and time, and replays them as often as needed. */
#ifndef PNN_PG_IMPORT_INPUT_H
#define PNN_PG_IMPORT_INPUT_H

#include "pg/import/columns.h"

typedef struct PnnInputFix
{
	PnnInputRow row;
	PnnOutcome outcome; /* the members below are set only if this is "stored" */
	bool is_recalled;	/* the fix comes from the table, not from the user's query */
	bool starts_object;
	PnnPoint coordinates; /* in the model's SRID */
} PnnInputFix;

typedef struct PnnInput PnnInput;

/* Reads all rows and closes the columns. */
extern PnnInput *pnn_input_read(PnnColumns *columns, PnnIdType id);

extern int64 pnn_input_row_count(const PnnInput *input);

/*
 * Adds a fix that the table already holds, in the model's SRID. Call this before
 * pnn_input_set_frame.
 */
extern void pnn_input_recall(PnnInput *input, Datum id, PnnFix fix);

/* Returns the SRID that a new model for these rows should have. */
extern int32 pnn_input_srid(const PnnInput *input);

/* Returns whether any row with a valid id, time and point states an accuracy. */
extern bool pnn_input_has_errors(const PnnInput *input);

/* Warns of dates that seem wrong as a whole. `stored` is a piece of the target, or NULL. */
extern void pnn_input_explain_dates(const PnnInput *input, const PnnTrajectory *stored);

/*
 * Sorts the rows and sets the SRID in which they are replayed. `model` is NULL if there is none
 * yet.
 */
extern void pnn_input_set_frame(PnnInput *input, int32 srid, const PnnModel *model);

/* Warns if the coordinates look like degrees but are not treated as such. `model` may be NULL. */
extern void pnn_input_explain_degrees(const PnnInput *input, const PnnModel *model);

/*
 * Calls the handler for each row, in a short-lived memory context. The id of a usable fix stays
 * valid until the handler returns from the first fix of the next object.
 */
typedef void (*PnnFixHandler)(void *context, const PnnInputFix *fix);
extern void pnn_input_replay(PnnInput *input, const char *activity, PnnFixHandler handler,
							 void *context);

/* From now on, replays leave out the fixes that were recalled. */
extern void pnn_input_forget_recalled(PnnInput *input);

/* Sends the warnings of the audit, which ran during the first replay, and frees the sort. */
extern void pnn_input_close(PnnInput *input);

#endif
