/*
 * A stored value is a header followed by arrays, each padded to 8 bytes. One
 * function per type names the arrays in order; it serves for measuring,
 * writing and opening alike, so the three cannot disagree.
 */
#ifndef PNN_LAYOUT_H
#define PNN_LAYOUT_H

#include "core/base/host.h"

#if __BYTE_ORDER__ != __ORDER_LITTLE_ENDIAN__
#error "pnn's stored formats are little-endian, and so must the machine be"
#endif

typedef enum PnnLayoutMode
{
	PNN_MEASURE,
	PNN_WRITE,
	PNN_OPEN
} PnnLayoutMode;

typedef struct PnnLayout
{
	PnnLayoutMode mode;
	const char *type_name;
	char *bytes;
	size_t size;
	size_t used;
} PnnLayout;

/*
 * Measures, writes or finds one array. When opening, it returns the array's address, and otherwise
 * `items`.
 */
extern const void *pnn_layout_array(PnnLayout *layout, const void *items, uint64_t count,
									size_t size);

#define PNN_LAYOUT(layout, array, count) \
	((array) = pnn_layout_array((layout), (array), (count), sizeof(*(array))))

/* Allocates the size that was measured, and switches the layout to writing. */
extern void pnn_layout_allocate(PnnLayout *layout);

/*
 * Starts opening a value. Fails unless its format version, which is the fifth byte, is at most
 * `version`.
 */
extern PnnLayout pnn_layout_open(const char *type_name, int version, const void *bytes,
								 size_t size);
extern void pnn_layout_finish(const PnnLayout *layout);

extern _Noreturn void pnn_malformed(const char *type_name, const char *complaint);

#endif
