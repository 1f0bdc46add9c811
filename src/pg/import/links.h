/* Classifies the interval between two consecutive fixes that an import keeps. */
#ifndef PNN_PG_IMPORT_LINKS_H
#define PNN_PG_IMPORT_LINKS_H

#include "core/match/matcher.h"

/* What lies between two fixes of an object that were kept. */
typedef enum PnnLink
{
	PNN_LINK_LEG,
	PNN_LINK_GAP,	   /* a silence longer than max_gap */
	PNN_LINK_OVERSIZE, /* a leg that queries might refuse */
	PNN_LINK_JUMP,	   /* an impossible jump, or a trip off the map */
	PNN_LINK_TOO_FAST, /* a stored leg that a new max_speed forbids */
	PNN_LINK_COUNT
} PnnLink;

/* Two consecutive fixes. `follows` says whether the matcher joined them with a leg. */
typedef struct PnnJoint
{
	const PnnObservation *from;
	const PnnObservation *to;
	bool follows;
	bool in_stored_leg;
	int64 max_gap;
} PnnJoint;

extern PnnLink pnn_link(const PnnModel *model, const PnnJoint *joint);

static inline bool
pnn_link_is_leg(PnnLink link)
{
	return link == PNN_LINK_LEG || link == PNN_LINK_TOO_FAST;
}

#endif
