/* The short run: the same mutations every time. Arguments: rounds per sample, first seed. */
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "fuzz.h"

#define DEFAULT_ROUNDS 200
#define ROOM_TO_GROW 32

static void
fuzz_sample(const FuzzSample *sample, uint64_t rounds, uint64_t *seed, int *outcomes)
{
	size_t capacity = sample->size + ROOM_TO_GROW;
	uint8_t *input = malloc(capacity);

	for (uint64_t round = 0; round < rounds; round++)
	{
		memcpy(input, sample->bytes, sample->size);
		outcomes[fuzz_try(input, fuzz_mutate(input, sample->size, capacity, (*seed)++))]++;
	}
	free(input);
}

int
main(int argc, char **argv)
{
	uint64_t rounds = argc > 1 ? strtoull(argv[1], NULL, 10) : DEFAULT_ROUNDS;
	uint64_t seed = argc > 2 ? strtoull(argv[2], NULL, 10) : 0;
	bool all_passed = true;

	test_host_install();
	fuzz_load_samples();
	printf("1..%d\n", FUZZ_TYPE_COUNT);
	for (FuzzType type = 0; type < FUZZ_TYPE_COUNT; type++)
	{
		int outcomes[FUZZ_OUTCOME_COUNT] = {0};

		for (int i = 0; i < fuzz_sample_count; i++)
			if (fuzz_samples[i].type == type)
				fuzz_sample(&fuzz_samples[i], rounds, &seed, outcomes);

		/* Mutations that never get past validation would prove little. */
		bool passed = outcomes[FUZZ_REFUSED] > 0 && outcomes[FUZZ_ANSWERED] > 0;

		printf("%s %d - %s: %d refused, %d refused in use, %d answered\n", passed ? "ok" : "not ok",
			   type + 1, fuzz_type_names[type], outcomes[FUZZ_REFUSED], outcomes[FUZZ_ACCEPTED],
			   outcomes[FUZZ_ANSWERED]);
		fflush(stdout);
		all_passed &= passed;
	}
	printf("# digest of the answers: %016" PRIx64 "\n", fuzz_digest);
	return all_passed ? EXIT_SUCCESS : EXIT_FAILURE;
}
