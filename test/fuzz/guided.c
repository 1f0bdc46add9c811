/* The long run: libFuzzer's entry points. */
#include <string.h>

#include "fuzz.h"

extern int LLVMFuzzerInitialize(int *argc, char ***argv);
extern int LLVMFuzzerTestOneInput(const uint8_t *input, size_t size);
extern size_t LLVMFuzzerCustomMutator(uint8_t *input, size_t size, size_t capacity, unsigned seed);
extern size_t LLVMFuzzerMutate(uint8_t *input, size_t size, size_t capacity);

int
LLVMFuzzerInitialize(int *argc, char ***argv)
{
	test_host_install();
	fuzz_load_samples();
	return 0;
}

int
LLVMFuzzerTestOneInput(const uint8_t *input, size_t size)
{
	fuzz_try(input, size);
	return 0;
}

/* Starting afresh from a sample now and then is also what seeds the corpus. */
size_t
LLVMFuzzerCustomMutator(uint8_t *input, size_t size, size_t capacity, unsigned seed)
{
	const FuzzSample *sample = &fuzz_samples[seed / 64 % fuzz_sample_count];

	if (seed % 64 == 0 && sample->size <= capacity)
	{
		memcpy(input, sample->bytes, sample->size);
		return sample->size;
	}
	return seed % 2 ? fuzz_mutate(input, size, capacity, seed)
					: LLVMFuzzerMutate(input, size, capacity);
}
