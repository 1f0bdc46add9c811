/* Checked allocation, failure and sorting on top of the host. */
#include "core/base/host.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <time.h>

#define CACHE_LINE 64

const PnnHost *pnn_host;

static size_t
total_size(size_t count, size_t size)
{
	size_t total;

	if (__builtin_mul_overflow(count, size, &total) || total > SIZE_MAX / 4)
		pnn_fail(PNN_TOO_LARGE, NULL, "cannot allocate %zu items of %zu bytes", count, size);
	return PNN_MAX(total, 1);
}

void *
pnn_alloc(size_t count, size_t size)
{
	return pnn_host->allocate(total_size(count, size), NULL);
}

void *
pnn_alloc_zero(size_t count, size_t size)
{
	const size_t stride = (size_t) 1 << 24;
	char *block = pnn_alloc(count, size);
	size_t total = count * size;
	size_t done = 0;

	for (; total - done > stride; done += stride)
	{
		memset(block + done, 0, stride);
		pnn_poll();
	}
	memset(block + done, 0, total - done);
	return block;
}

void *
pnn_alloc_beside(const void *neighbour, size_t count, size_t size)
{
	return pnn_host->allocate(total_size(count, size), neighbour);
}

void *
pnn_alloc_aligned(size_t count, size_t size)
{
	char *block = pnn_alloc(total_size(count, size) + CACHE_LINE, 1);

	return block + (CACHE_LINE - (uintptr_t) block % CACHE_LINE);
}

void *
pnn_resize(void *block, size_t count, size_t size)
{
	return block ? pnn_host->resize(block, total_size(count, size)) : pnn_alloc(count, size);
}

void *
pnn_copy(const void *items, size_t count, size_t size)
{
	void *copy = pnn_alloc(count, size);

	if (count > 0)
		memcpy(copy, items, count * size);
	return copy;
}

void
pnn_free(const void *block)
{
	if (block)
		pnn_host->release((void *) block);
}

void *
pnn_reserve(void *block, size_t *capacity, size_t needed, size_t size)
{
	if (block && needed <= *capacity)
		return block;
	*capacity = PNN_MAX(PNN_MAX(needed, 16), *capacity * 2);
	return pnn_resize(block, *capacity, size);
}

static void
merge_sort(char *items, char *spare, size_t count, size_t size,
		   int (*compare)(const void *, const void *))
{
	if (count < 2)
		return;

	size_t half = count / 2;
	char *right = items + half * size;
	const char *end = items + count * size;

	merge_sort(items, spare, half, size, compare);
	merge_sort(right, spare, count - half, size, compare);
	if (count >= 1024)
		pnn_poll();
	if (compare(right - size, right) <= 0)
		return;

	const char *left = memcpy(spare, items, half * size);
	const char *left_end = left + half * size;

	for (size_t i = 0; left < left_end; i++)
	{
		bool take_right = right < end && compare(right, left) < 0;

		memcpy(items + i * size, take_right ? right : left, size);
		if (take_right)
			right += size;
		else
			left += size;
		pnn_poll_every(i);
	}
}

void
pnn_sort(void *items, size_t count, size_t size, int (*compare)(const void *, const void *))
{
	if (count < 2)
		return;

	char *spare = pnn_alloc(count / 2, size);

	merge_sort(items, spare, count, size, compare);
	pnn_free(spare);
}

double
pnn_seconds(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return (double) now.tv_sec + (double) now.tv_nsec * 1e-9;
}

void
pnn_fail(PnnFault fault, const char *hint, const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	int length = vsnprintf(NULL, 0, format, arguments);
	va_end(arguments);

	/* The message is never truncated, because that could split a character of a user's id. */
	size_t size = (size_t) PNN_MAX(length, 0) + 1;
	char *message = pnn_host->allocate(size, NULL);

	va_start(arguments, format);
	(void) vsnprintf(message, size, format, arguments);
	va_end(arguments);
	pnn_host->fail(fault, message, hint);
	__builtin_trap();
}
