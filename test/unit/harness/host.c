/*
 * A PnnHost on malloc and longjmp. Like a memory context it remembers its
 * blocks, because the core leaves the freeing to its host.
 */
#include "host.h"

#include <inttypes.h>
#include <sanitizer/asan_interface.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define TEXT_BYTES 48

typedef struct Block
{
	struct Block *previous;
	struct Block *next;
	size_t size;
	char guard[24]; /* poisoned, so that reading before a block is caught too */
} Block;

TestHost test_host;

static Block blocks = {.previous = &blocks, .next = &blocks};

static _Noreturn void
fail(PnnFault fault, const char *message, const char *hint)
{
	test_host.fault = fault;
	snprintf(test_host.message, sizeof(test_host.message), "%s", message);
	if (test_host.on_failure)
		longjmp(*test_host.on_failure, 1);
	printf("# unexpected failure: %s\n", message);
	exit(EXIT_FAILURE);
}

static void *
allocate(size_t size, const void *neighbour)
{
	size_t limit = test_host.memory_limit ? test_host.memory_limit : SIZE_MAX / 2;
	bool fits = size <= limit && test_host.memory_used <= limit - size;
	Block *block = fits ? malloc(sizeof(Block) + size) : NULL;

	if (block == NULL)
		fail(PNN_TOO_LARGE, "out of memory", NULL);
	*block = (Block){.previous = &blocks, .next = blocks.next, .size = size};
	blocks.next->previous = block;
	blocks.next = block;
	test_host.memory_used += size;
	ASAN_POISON_MEMORY_REGION(block->guard, sizeof(block->guard));

	/* Code that counts on fresh memory being zero should not pass by luck. */
	return memset(block + 1, 0xA5, size);
}

static void
release(void *memory)
{
	Block *block = (Block *) memory - 1;

	block->previous->next = block->next;
	block->next->previous = block->previous;
	test_host.memory_used -= block->size;
	free(block);
}

static void *
resize(void *memory, size_t size)
{
	void *moved = allocate(size, NULL);

	memcpy(moved, memory, PNN_MIN(size, ((Block *) memory - 1)->size));
	release(memory);
	return moved;
}

static void
count_poll(void)
{
	if (++test_host.polls == test_host.poll_limit)
		fail(PNN_TOO_LARGE, "cancelled", NULL);
}

static const char *
microseconds_text(int64_t microseconds)
{
	char *text = allocate(TEXT_BYTES, NULL);

	snprintf(text, TEXT_BYTES, "%" PRId64 " us", microseconds);
	return text;
}

void
test_host_install(void)
{
	static const PnnHost host = {
		.allocate = allocate,
		.resize = resize,
		.release = release,
		.poll = count_poll,
		.fail = fail,
		.time_text = microseconds_text,
		.duration_text = microseconds_text,
	};

	pnn_host = &host;
}

void
test_host_release_all(void)
{
	Block *next;

	for (Block *block = blocks.next; block != &blocks; block = next)
	{
		next = block->next;
		release(block + 1);
	}
}
