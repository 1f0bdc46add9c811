/* Memory, sorting and failure, as the rest of the core uses them. */
#include "harness/check.h"

typedef struct Item
{
	int key;
	int position;
} Item;

static int
compare_keys(const void *a, const void *b)
{
	return PNN_ORDER(((const Item *) a)->key, ((const Item *) b)->key);
}

TEST(sort_is_stable_and_can_be_interrupted)
{
	const int count = 100000;
	Item *items = PNN_NEW(Item, count);

	for (int i = 0; i < count; i++)
		items[i] = (Item){.key = i * 7919 % 1000, .position = i};
	pnn_sort(items, count, sizeof(Item), compare_keys);

	CHECK(test_host.polls > 0);
	for (int i = 0; i < count; i++)
	{
		CHECK_EQUAL(items[i].key, i / 100);
		CHECK(i % 100 == 0 || items[i - 1].position < items[i].position);
	}
}

TEST(growing_an_array_keeps_its_items)
{
	int *items = NULL;
	size_t capacity = 0;

	for (size_t i = 0; i < 1000; i++)
		PNN_RESERVE(items, capacity, i + 1)[i] = (int) i;
	for (int i = 0; i < 1000; i++)
		CHECK_EQUAL(items[i], i);
}

TEST(a_size_that_overflows_is_refused)
{
	CHECK_FAILS(pnn_alloc(SIZE_MAX / 8 + 2, 8), PNN_TOO_LARGE, "");
}
