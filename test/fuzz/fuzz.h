/*
 * Fuzzing of the stored formats and the EWKB reader.
 *
 * An input is a value as it is stored, except that its length word names its
 * type. Whatever validation accepts is then put to use, together with the
 * intact samples of test/formats. A refusal is fine; a sanitizer's report, a
 * hang or a probability that is none is not.
 */
#ifndef FUZZ_H
#define FUZZ_H

#include "harness/host.h"

#define FUZZ_TYPE_BYTES 4

typedef enum FuzzType
{
	FUZZ_MODEL,
	FUZZ_TRAJECTORY,
	FUZZ_QUERY,
	FUZZ_GEOMETRY,
	FUZZ_TYPE_COUNT
} FuzzType;

typedef enum FuzzOutcome
{
	FUZZ_REFUSED,
	FUZZ_ACCEPTED, /* valid, but refused in use */
	FUZZ_ANSWERED,
	FUZZ_OUTCOME_COUNT
} FuzzOutcome;

typedef struct FuzzSample
{
	FuzzType type;
	const char *family; /* samples of one family suit each other */
	uint8_t *bytes;
	size_t size;
} FuzzSample;

extern const char *const fuzz_type_names[FUZZ_TYPE_COUNT];
extern FuzzSample fuzz_samples[];
extern int fuzz_sample_count;

/* Of the bits of every probability answered so far; make test-arm compares it between CPUs. */
extern uint64_t fuzz_digest;

extern void fuzz_load_samples(void);

extern FuzzOutcome fuzz_try(const uint8_t *bytes, size_t size);

/* Changes an input in place, the same way for the same seed. Returns its new size. */
extern size_t fuzz_mutate(uint8_t *input, size_t size, size_t capacity, uint64_t seed);

#endif
