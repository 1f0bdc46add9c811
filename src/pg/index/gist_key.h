/*
 * A key of the UST-tree: boxes over consecutive ranges of ticks. A leaf key has
 * one per leg, up to PNN_PIECE_LEGS; any other key has one in all.
 */
#ifndef PNN_PG_GIST_KEY_H
#define PNN_PG_GIST_KEY_H

#include "core/query/window.h"

#define PNN_KEY_VERSION 1

typedef struct PnnKey
{
	int32 length_word;
	uint8 version;
	uint8 space;
	uint8 is_exact; /* has the very boxes of a row */
	uint8 is_mixed; /* is above rows of different frames, and says nothing else */
	int32 srid;
	int32 box_count;
	PnnClock clock;
	int64 first_tick;
	int64 last_tick;
	/* The stored boxes, then the ticks at which they meet, counted from first_tick. */
	float boxes[FLEXIBLE_ARRAY_MEMBER];
} PnnKey;

/* All that a key covers. */
typedef struct PnnKeyExtent
{
	bool is_mixed;
	PnnTrajectoryHeader frame;
	int64 first_tick;
	int64 last_tick;
	PnnBox box;
} PnnKeyExtent;

extern const PnnKey *pnn_key_from_datum(Datum key);
extern PnnKey *pnn_key_of_trajectory(const PnnTrajectory *trajectory);
extern PnnKey *pnn_key_of_extent(const PnnKeyExtent *extent);
extern PnnApproach pnn_key_approach(const PnnKey *key, const PnnWindow *window);
extern PnnKeyExtent pnn_key_extent(const PnnKey *key);
extern void pnn_extent_include(PnnKeyExtent *extent, const PnnKeyExtent *other);

static inline PnnTrajectoryHeader
pnn_key_frame(const PnnKey *key)
{
	return (PnnTrajectoryHeader){.space = key->space, .srid = key->srid, .clock = key->clock};
}

#endif
