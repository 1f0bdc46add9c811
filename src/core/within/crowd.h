/* The objects of one source or two, with the rows and the legs that are still needed. */
#ifndef PNN_CROWD_H
#define PNN_CROWD_H

#include "core/base/weight_map.h"
#include "core/within/pair.h"

typedef struct PnnMember
{
	char *id;
	int source;
	PnnSide side; /* with the stretches that pnn_member_during listed last */
	PnnSpan listed;
	PnnPiece **pieces; /* in time order */
	size_t piece_count;
	size_t piece_capacity;
} PnnMember;

typedef struct PnnCrowd
{
	uint64_t seed;
	PnnLegStore legs;
	PnnMember **members; /* numbered as they first appear */
	size_t count;
	size_t capacity;
	PnnWeightMap numbers; /* maps a hash of source and id to the member's number plus 1 */
} PnnCrowd;

extern PnnCrowd pnn_crowd(uint64_t seed, PnnModelFinder find_model);

/*
 * Adds a copy of a row, and returns the number of its object. Rows must come in the order of their
 * first times.
 */
extern size_t pnn_crowd_add(PnnCrowd *crowd, int source, const char *id,
							const PnnTrajectory *trajectory);

/* Lists the stretches that touch the times from `first` to `last`. */
extern const PnnSide *pnn_member_during(PnnMember *member, int64_t first, int64_t last);

/* These free the legs, or the whole rows, that end before a time. */
extern void pnn_member_drop_legs(PnnMember *member, int64_t before);
extern void pnn_member_forget(PnnMember *member, int64_t before);

/*
 * Returns whether members from two sources are the same object, which they are if they have the
 * same id and share a fix.
 */
extern bool pnn_members_are_one(const PnnMember *a, const PnnMember *b);

#endif
