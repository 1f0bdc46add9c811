/* The cache is a list of opened models, with the most recently used first. */
#include "postgres.h"

#include "lib/ilist.h"
#include "utils/memutils.h"

#include "pg/common/call.h"
#include "pg/common/settings.h"
#include "pg/model/model_cache.h"
#include "pg/types/types.h"

typedef struct CachedModel
{
	dlist_node link;
	uint8 hash[PNN_HASH_BYTES];
	MemoryContext memory; /* holds this entry and all that it points to */
	const PnnModel *model;
	int holders;
	MemoryContext last_holder;
} CachedModel;

static dlist_head cache = DLIST_STATIC_INIT(cache);

static CachedModel *
find_entry(const uint8 *hash)
{
	dlist_iter iterator;

	dlist_foreach (iterator, &cache)
	{
		CachedModel *entry = dlist_container(CachedModel, link, iterator.cur);

		if (memcmp(entry->hash, hash, PNN_HASH_BYTES) == 0)
			return entry;
	}
	return NULL;
}

static void
trim_cache(void)
{
	dlist_mutable_iter iterator;
	size_t total = 0;

	dlist_foreach_modify (iterator, &cache)
	{
		CachedModel *entry = dlist_container(CachedModel, link, iterator.cur);

		total += MemoryContextMemAllocated(entry->memory, false);
		if (total > (size_t) pnn_model_cache_kb * 1024 && entry->holders == 0)
		{
			dlist_delete(&entry->link);
			MemoryContextDelete(entry->memory);
		}
	}
}

static void
release_entry(void *argument)
{
	CachedModel *entry = argument;

	entry->holders--;
	entry->last_holder = NULL;
	trim_cache();
}

static CachedModel *
add_entry(const uint8 *hash, Datum stored)
{
	/* The memory belongs to the call until the entry is complete, so that an error frees it. */
	MemoryContext memory =
		AllocSetContextCreate(CurrentMemoryContext, "pnn model", ALLOCSET_START_SMALL_SIZES);
	MemoryContext caller = MemoryContextSwitchTo(memory);
	CachedModel *entry = palloc0(sizeof(CachedModel));

	memcpy(entry->hash, hash, PNN_HASH_BYTES);
	entry->memory = memory;
	entry->model = pnn_model_from_datum(PointerGetDatum(PG_DETOAST_DATUM_COPY(stored)));
	MemoryContextSwitchTo(caller);
	MemoryContextSetParent(memory, TopMemoryContext);
	dlist_push_head(&cache, &entry->link);
	return entry;
}

const PnnModel *
pnn_cache_hold(const uint8 *hash, Datum stored)
{
	MemoryContextCallback *release = palloc(sizeof(MemoryContextCallback));
	CachedModel *entry = find_entry(hash);

	if (entry == NULL)
		entry = add_entry(hash, stored);
	dlist_move_head(&cache, &entry->link);
	*release = (MemoryContextCallback){.func = release_entry, .arg = entry};
	MemoryContextRegisterResetCallback(CurrentMemoryContext, release);
	entry->holders++;
	entry->last_holder = CurrentMemoryContext;
	return entry->model;
}

const PnnModel *
pnn_cache_held(const uint8 *hash)
{
	const CachedModel *entry = find_entry(hash);

	return entry && entry->last_holder == CurrentMemoryContext ? entry->model : NULL;
}
