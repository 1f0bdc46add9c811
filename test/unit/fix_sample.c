/* Deriving a model from more fixes than the reservoir holds. */
#include "core/learn/derive.h"
#include "harness/check.h"

#define OBJECTS 4000
#define FIXES 100
#define MINUTE (60 * PNN_SECOND)

/* Each object goes east along a line of its own, so that no two share a cell. */
static void
add_object(PnnFixReservoir *reservoir, int object, double north)
{
	for (int i = 0; i < FIXES; i++)
		pnn_reservoir_add(reservoir, i == 0,
						  &(PnnFix){object * PNN_SECOND + i * MINUTE,
									{{500.0 * i + (i * i + object) % 97, north}}});
}

static PnnFixReservoir *
reservoir_of_fleet(bool backwards)
{
	PnnFixReservoir *reservoir = pnn_reservoir_create(PNN_PLANE, 0, 0);

	for (int i = 0; i < OBJECTS; i++)
	{
		int object = backwards ? OBJECTS - 1 - i : i;

		add_object(reservoir, object, 300.0 * object);
	}
	return reservoir;
}

TEST(the_sample_is_bounded_and_independent_of_order)
{
	PnnFixSample a = pnn_reservoir_sample(reservoir_of_fleet(false));
	size_t memory = test_host.memory_used;
	PnnFixSample b = pnn_reservoir_sample(reservoir_of_fleet(true));

	CHECK(a.fix_count >= 100000 && a.fix_count < 101000);
	CHECK(memory < OBJECTS * sizeof(PnnMeasurement) * FIXES / 3);
	CHECK_EQUAL(a.run_count, b.run_count);
	for (size_t i = 0; i < a.run_count; i++)
		CHECK_EQUAL(a.runs[i]->hash, b.runs[i]->hash);
}

TEST(learning_a_vast_area_takes_bounded_memory)
{
	size_t size;

	test_host.memory_limit = 256 << 20;

	PnnFixSample sample = pnn_reservoir_sample(reservoir_of_fleet(false));
	const void *bytes = pnn_derive_model(&sample, (PnnWishes){0}, NULL, &size);

	CHECK_EQUAL(pnn_model_open(bytes, size)->movement->usual_interval, MINUTE);
	CHECK(size < 20 << 20);
}

TEST(an_empty_sample_gives_a_model)
{
	size_t size;
	PnnFixSample sample = pnn_reservoir_sample(pnn_reservoir_create(PNN_SPHERE, 4326, 0));
	const void *bytes = pnn_derive_model(&sample, (PnnWishes){0}, NULL, &size);

	pnn_model_validate(bytes, size);
	CHECK_EQUAL(pnn_model_open(bytes, size)->header.row_count, 0);
}
