/*
 * Works out what depends on a fix's neighbours: whether a leg follows it, and where the object
 * really was. This is called *settling* the fix. Each result depends only on a fixed number of
 * fixes on either side, and stored fixes near new ones are settled again. So a track comes out the
 * same however it was split into batches. The one exception is that a firm leg stays a leg.
 */
#ifndef PNN_SETTLE_H
#define PNN_SETTLE_H

#include "core/match/matcher.h"

/* Without a max_gap, no silence longer than a long weekend becomes a leg. */
#define PNN_LONGEST_SILENCE (INT64_C(4) * 86400 * PNN_SECOND)

/* A fix that was kept. */
typedef struct PnnKept
{
	PnnObservation given;
	PnnPoint point;
	bool jumps;		  /* no leg may lead to it */
	bool is_open;	  /* it is new, or so near a new fix that the screen has judged it again */
	bool is_firm;	  /* what follows this stored fix stays, except that a gap may close */
	bool is_rejoined; /* a break after it is judged again, even if it is firm */
} PnnKept;

typedef struct PnnSettler PnnSettler;

extern PnnSettler *pnn_settler_create(const PnnModel *model, int64_t max_gap,
									  PnnVerdictHandler handler, void *context);
extern void pnn_settler_add(PnnSettler *settler, const PnnKept *kept);

/* Says that a stored fix after the last one added has been dropped. */
extern void pnn_settler_note_loss(PnnSettler *settler);

extern void pnn_settler_finish(PnnSettler *settler);

#endif
