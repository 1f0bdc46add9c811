/* Mutations that know that the formats consist of aligned numbers. */
#include <float.h>
#include <math.h>
#include <string.h>

#include "core/base/clock.h"
#include "fuzz.h"

#define LENGTH(array) (sizeof(array) / sizeof(*(array)))

static const int64_t integers[] = {
	0,		   1,		  -1,		 2,			64,			  255,			65536,		  1000000,
	INT32_MAX, INT32_MIN, INT64_MAX, INT64_MIN, PNN_MAX_STEP, PNN_MAX_TIME, -PNN_MAX_TIME};
static const double numbers[] = {0,		-0.0,  1,	  -1,	   0.5,			 90,	   180, 1e15,
								 -1e15, 1e-15, 1e100, DBL_MAX, DBL_TRUE_MIN, INFINITY, NAN};

/* SplitMix64 */
static uint64_t
below(uint64_t *seed, uint64_t limit)
{
	uint64_t x = *seed += UINT64_C(0x9E3779B97F4A7C15);

	x = (x ^ (x >> 30)) * UINT64_C(0xBF58476D1CE4E5B9);
	x = (x ^ (x >> 27)) * UINT64_C(0x94D049BB133111EB);
	return (x ^ (x >> 31)) % limit;
}

/* Half of the time in the header, which decides how the rest is read. */
static size_t
choose_field(uint64_t *seed, size_t size, size_t width)
{
	return below(seed, (below(seed, 2) ? size : PNN_MIN(size, 160)) / width) * width;
}

static void
mutate_field(uint8_t *input, size_t size, uint64_t *seed)
{
	size_t width = below(seed, 2) ? 8 : 4;
	uint8_t *field = input + choose_field(seed, size, width);
	double number = numbers[below(seed, LENGTH(numbers))];
	int64_t integer = 0;

	memcpy(&integer, field, width);
	switch (below(seed, 6))
	{
		case 0:
			integer = integers[below(seed, LENGTH(integers))];
			break;
		case 1:
			integer = (int64_t) ((uint64_t) integer + below(seed, 17) - 8);
			break;
		case 2:
			memcpy(&integer, width == 8 ? (void *) &number : &(float){(float) number}, width);
			break;
		case 3:
			memcpy(&integer, input + choose_field(seed, size, width), width);
			break;
		default:
			integer ^= (int64_t) (UINT64_C(1) << below(seed, 8 * width));
	}
	memcpy(field, &integer, width);
}

size_t
fuzz_mutate(uint8_t *input, size_t size, size_t capacity, uint64_t seed)
{
	if (size < 8)
		return size;

	uint8_t type = input[0];

	do
		mutate_field(input, size, &seed);
	while (below(&seed, 2));
	input[0] = type;
	if (below(&seed, 16) > 0)
		return size;

	size_t new_size = below(&seed, PNN_MIN(size + 32, capacity));

	if (new_size > size)
		memset(input + size, 0, new_size - size);
	return new_size;
}
