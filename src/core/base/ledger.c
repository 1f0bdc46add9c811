/* Sums of weights by key. */
#include "core/base/ledger.h"

static PnnLedger
empty_ledger(size_t size)
{
	PnnLedger ledger = {PNN_NEW(PnnEntry, size), size, 0};

	for (size_t at = 0; at < size; at++)
	{
		ledger.slots[at] = (PnnEntry){PNN_NO_KEY, 0};
		pnn_poll_every(at);
	}
	return ledger;
}

PnnLedger
pnn_ledger(void)
{
	return empty_ledger(64);
}

static void
make_room(PnnLedger *ledger, size_t count)
{
	size_t size = ledger->size;

	while (size < 2 * count)
		size *= 2;
	if (size == ledger->size)
		return;

	PnnLedger larger = empty_ledger(size);

	PNN_FOR_EACH_ENTRY (entry, ledger)
		*pnn_ledger_slot(&larger, entry->key) = *entry;
	larger.count = ledger->count;
	pnn_free(ledger->slots);
	*ledger = larger;
}

void
pnn_ledger_add(PnnLedger *ledger, uint64_t key, double weight)
{
	PnnEntry *entry = pnn_ledger_slot(ledger, key);

	entry->weight += weight;
	if (entry->key == PNN_NO_KEY)
	{
		entry->key = key;
		make_room(ledger, ++ledger->count);
	}
}

void
pnn_ledger_add_all(PnnLedger *ledger, const PnnLedger *other, double factor)
{
	/* Keys come in the order of their hashes, and would pile up in a smaller table. */
	size_t count = ledger->count;

	PNN_FOR_EACH_ENTRY (entry, other)
		count += pnn_ledger_slot(ledger, entry->key)->key == PNN_NO_KEY;
	make_room(ledger, count);
	PNN_FOR_EACH_ENTRY (entry, other)
		pnn_ledger_add(ledger, entry->key, factor * entry->weight);
}

static int
compare_entries(const void *a, const void *b)
{
	return PNN_ORDER(((const PnnEntry *) a)->key, ((const PnnEntry *) b)->key);
}

PnnEntry *
pnn_ledger_sorted(const PnnLedger *ledger, double least_weight, size_t *count)
{
	PnnEntry *entries = PNN_NEW(PnnEntry, ledger->count + 1);

	*count = 0;
	PNN_FOR_EACH_ENTRY (entry, ledger)
		if (entry->weight >= least_weight)
			entries[(*count)++] = *entry;
	pnn_sort(entries, *count, sizeof(PnnEntry), compare_entries);
	entries[*count] = (PnnEntry){PNN_NO_KEY, 0};
	return entries;
}
