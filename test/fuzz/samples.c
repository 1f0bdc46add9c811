/* Reads the values that fuzzing starts from. */
#include <glob.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "fuzz.h"

#define MAX_SAMPLES 1000

const char *const fuzz_type_names[] = {"pnn_model", "pnn_trajectory", "pnn_query", "geometry"};
FuzzSample fuzz_samples[MAX_SAMPLES];
int fuzz_sample_count;

/* A line starts with a type, a family and the binary form in hex, with tabs between. */
static void
add_sample(char *line)
{
	const char *type_name = strsep(&line, "\t");
	const char *family = strsep(&line, "\t");
	const char *hex = strsep(&line, "\t\n");

	for (FuzzType type = 0; type < FUZZ_TYPE_COUNT; type++)
	{
		if (strcmp(type_name, fuzz_type_names[type]) != 0 || fuzz_sample_count == MAX_SAMPLES)
			continue;

		size_t size = FUZZ_TYPE_BYTES + strlen(hex) / 2;
		uint8_t *bytes = calloc(size, 1);

		bytes[0] = type;
		for (size_t i = FUZZ_TYPE_BYTES; i < size; i++, hex += 2)
			bytes[i] = strtoul((char[]){hex[0], hex[1], '\0'}, NULL, 16);
		fuzz_samples[fuzz_sample_count++] = (FuzzSample){type, strdup(family), bytes, size};
	}
}

void
fuzz_load_samples(void)
{
	glob_t paths = {0};
	char *line = NULL;
	size_t capacity = 0;

	glob("test/formats/*.tsv", 0, NULL, &paths);
	for (size_t i = 0; i < paths.gl_pathc; i++)
	{
		FILE *file = fopen(paths.gl_pathv[i], "r");

		if (file == NULL)
			abort();
		while (getline(&line, &capacity, file) > 0)
			add_sample(line);
		fclose(file);
	}
	free(line);
	globfree(&paths);
}
