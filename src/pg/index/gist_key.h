/*
 * A key of the UST-tree: boxes over consecutive ranges of time. A leaf key has
 * one per leg, up to PNN_PIECE_LEGS; any other key has one in all.
 *
 * The two versions are for rows on ticks (tick_key.c) and for timed rows
 * (timed_key.c). Both start with this header.
 */
#ifndef PNN_PG_GIST_KEY_H
#define PNN_PG_GIST_KEY_H

#include "core/query/approach.h"

#define PNN_TICK_KEY_VERSION 1
#define PNN_TIMED_KEY_VERSION 2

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
	int64 first; /* ticks, or times in a timed key */
	int64 last;
} PnnKey;

/* The forecasts of the timed rows below a key. */
typedef struct PnnKeyForecasts
{
	int64 first_start; /* after last_start if there are none */
	int64 last_start;
	uint16 radius; /* short floats, which sort as their bits do */
	uint16 speed;
	uint32 has_unknown_sequel;
} PnnKeyForecasts;

/* All that a key covers. */
typedef struct PnnKeyExtent
{
	bool is_mixed;
	PnnTrajectoryHeader frame;
	int64 first;
	int64 last;
	PnnBox box;
	PnnKeyForecasts forecasts;
} PnnKeyExtent;

typedef struct PnnKeyKind
{
	PnnKey *(*of_trajectory)(const PnnTrajectory *trajectory);
	PnnKey *(*of_extent)(const PnnKeyExtent *extent);
	void (*find_extent)(const PnnKey *key, PnnKeyExtent *extent); /* what the header lacks */
	PnnApproach (*approach)(const PnnKey *key, const PnnWindow *window);
} PnnKeyKind;

extern const PnnKeyKind pnn_tick_key;
extern const PnnKeyKind pnn_timed_key;

extern const PnnKey *pnn_key_from_datum(Datum key);
extern PnnKey *pnn_key_of_trajectory(const PnnTrajectory *trajectory);
extern PnnKey *pnn_key_of_extent(const PnnKeyExtent *extent);
extern PnnApproach pnn_key_approach(const PnnKey *key, const PnnWindow *window);
extern PnnKeyExtent pnn_key_extent(const PnnKey *key);
extern void pnn_extent_include(PnnKeyExtent *extent, const PnnKeyExtent *other);

/* For the kinds: a zeroed key of this size, with its header. */
extern PnnKey *pnn_key_create(const PnnKeyExtent *extent, int box_count, size_t size);

static inline PnnTrajectoryHeader
pnn_key_frame(const PnnKey *key)
{
	return (PnnTrajectoryHeader){.space = key->space,
								 .is_timed = key->version == PNN_TIMED_KEY_VERSION,
								 .srid = key->srid,
								 .clock = key->clock};
}

#endif
