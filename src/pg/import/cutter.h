/* Cuts the fixes that an import keeps into pieces, and finds the rows that must change. */
#ifndef PNN_PG_IMPORT_CUTTER_H
#define PNN_PG_IMPORT_CUTTER_H

#include "core/match/matcher.h"
#include "pg/import/target.h"

typedef struct PnnCutter PnnCutter;

/*
 * Creates a cutter. If `makes_firm` is set, no later import may revise the pieces that it writes.
 */
extern PnnCutter *pnn_cutter_create(PnnTarget *target, bool makes_firm);

/* Starts an object. The id and the model must stay valid until pnn_cutter_end. */
extern void pnn_cutter_begin(PnnCutter *cutter, Datum id, const PnnNamedModel *model);

/*
 * Announces a stored piece. Call this before passing any of its fixes. The matcher must then judge
 * every one of them.
 */
extern void pnn_cutter_expect(PnnCutter *cutter, const PnnStoredPiece *piece);

/*
 * Both functions take their fixes in time order. A fix that is set aside must be passed before any
 * later fix that is kept.
 */
extern void pnn_cutter_keep(PnnCutter *cutter, const PnnObservation *observation, bool follows);
extern void pnn_cutter_set_aside(PnnCutter *cutter, const PnnObservation *observation);

extern void pnn_cutter_end(PnnCutter *cutter);

#endif
