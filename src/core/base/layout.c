/* The framing that all stored values share. */
#include "core/base/layout.h"

#include <string.h>

#define VERSION_OFFSET 4

void
pnn_malformed(const char *type_name, const char *complaint)
{
	pnn_fail(PNN_MALFORMED, NULL, "invalid %s value: %s", type_name, complaint);
}

const void *
pnn_layout_array(PnnLayout *layout, const void *items, uint64_t count, size_t size)
{
	size_t start = layout->used;

	if (count > UINT32_MAX)
		pnn_malformed(layout->type_name, "an array is too long");

	size_t length = count * size;

	layout->used += (length + 7) & ~(size_t) 7;
	if (layout->mode == PNN_WRITE && length > 0)
		memcpy(layout->bytes + start, items, length);
	if (layout->mode != PNN_OPEN)
		return items;

	if (layout->used > layout->size)
		pnn_malformed(layout->type_name, "it is cut short");
	for (size_t i = start + length; i < layout->used; i++)
		if (layout->bytes[i] != 0)
			pnn_malformed(layout->type_name, "its padding is not zero");
	return layout->bytes + start;
}

void
pnn_layout_allocate(PnnLayout *layout)
{
	layout->mode = PNN_WRITE;
	layout->size = layout->used;
	layout->bytes = pnn_alloc_zero(layout->size, 1);
	layout->used = 0;
}

PnnLayout
pnn_layout_open(const char *type_name, int version, const void *bytes, size_t size)
{
	if (size <= VERSION_OFFSET)
		pnn_malformed(type_name, "it is cut short");

	int found = ((const uint8_t *) bytes)[VERSION_OFFSET];

	if (found < 1 || found > version)
		pnn_fail(PNN_MALFORMED, "If a later release of pnn wrote it, upgrade pnn here.",
				 "invalid %s value: format version %d is unknown", type_name, found);
	return (PnnLayout){PNN_OPEN, type_name, (char *) bytes, size, 0};
}

void
pnn_layout_finish(const PnnLayout *layout)
{
	if (layout->used != layout->size)
		pnn_malformed(layout->type_name, "it has bytes left over");
}
