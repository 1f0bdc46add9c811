/*
 * A key of the UST-tree holds boxes over consecutive ranges of time. A leaf key has one box per
 * leg, up to PNN_PIECE_LEGS. An inner key has a single box.
 *
 * There is one kind of key for rows on ticks (tick_key.c) and one for timed rows (timed_key.c).
 * Both start with this header.
 */
#ifndef PNN_PG_GIST_KEY_H
#define PNN_PG_GIST_KEY_H

#include "core/query/approach.h"

#define PNN_KEY_VERSION 3

/* Before version 3, the version also gave the kind: 1 for rows on ticks, and 2 for timed rows. */
#define PNN_OLD_TIMED_KEY_VERSION 2

typedef struct PnnKey
{
	int32 length_word;
	uint8 version;
	uint8 space;
	uint8 is_exact : 1;	  /* the boxes are exactly those of the row */
	uint8 is_growing : 1; /* every row below ends its track, so the next fix will replace it */
	uint8 is_timed : 1;
	uint8 is_mixed; /* the rows below differ in frame, so the rest means nothing */
	int32 srid;
	int32 box_count;
	PnnClock clock;
	int64 first; /* ticks, or times in a timed key */
	int64 last;
} PnnKey;

/* A bound on the forecasts of the timed rows below a key. */
typedef struct PnnKeyForecasts
{
	int64 first_start; /* after last_start if there are none */
	int64 last_start;
	uint16 radius; /* short floats, which sort as their bits do */
	uint16 speed;
	uint32 has_unknown_sequel;
} PnnKeyForecasts;

/* Everything that a key covers, in a form that is the same for both kinds. */
typedef struct PnnKeyExtent
{
	bool is_mixed;
	PnnTrajectoryHeader frame;
	int64 first;
	int64 last;
	PnnBox box;
	PnnKeyForecasts forecasts;
	bool is_growing;
} PnnKeyExtent;

typedef struct PnnKeyKind
{
	PnnKey *(*of_trajectory)(const PnnTrajectory *trajectory);
	PnnKey *(*of_extent)(const PnnKeyExtent *extent);
	void (*find_extent)(const PnnKey *key, PnnKeyExtent *extent); /* sets box and forecasts */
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

/* Allocates a zeroed key of this size and fills in its header. Both kinds of key use this. */
extern PnnKey *pnn_key_create(const PnnKeyExtent *extent, int box_count, size_t size);

static inline bool
pnn_key_is_timed(const PnnKey *key)
{
	return key->is_timed || key->version == PNN_OLD_TIMED_KEY_VERSION;
}

static inline PnnTrajectoryHeader
pnn_key_frame(const PnnKey *key)
{
	return (PnnTrajectoryHeader){.space = key->space,
								 .is_timed = pnn_key_is_timed(key),
								 .srid = key->srid,
								 .clock = key->clock};
}

#endif
