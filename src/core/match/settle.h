/*
 * Works out what depends on a fix's neighbours: whether a leg follows it, and
 * where the object really was. Each such result depends on a fixed number of
 * fixes on either side and on nothing else. So stored fixes near new ones are
 * settled again, and a track comes out the same in whatever batches it came. The one
 * exception is that a stored leg stays a leg, so that no import takes a presence away.
 */
#ifndef PNN_SETTLE_H
#define PNN_SETTLE_H

#include "core/match/matcher.h"

/* The longest silence that is a leg without the user's asking: a long weekend. */
#define PNN_LONGEST_SILENCE (INT64_C(4) * 86400 * PNN_SECOND)

/* A fix that was kept. */
typedef struct PnnKept
{
	PnnObservation given;
	PnnPoint point;
	bool jumps; /* no leg may lead to it */

	/* A stored fix that ends one piece and starts the next is given twice. */
	bool has_twin;
	bool twin_leads_on;
	void *twin_tag;
} PnnKept;

static inline bool
pnn_kept_leads_on(const PnnKept *kept)
{
	return kept->has_twin ? kept->twin_leads_on : kept->given.leads_on;
}

typedef struct PnnSettler PnnSettler;

extern PnnSettler *pnn_settler_create(const PnnModel *model, int64_t max_gap,
									  PnnVerdictHandler handler, void *context);
extern void pnn_settler_add(PnnSettler *settler, const PnnKept *kept);
extern void pnn_settler_finish(PnnSettler *settler);

#endif
