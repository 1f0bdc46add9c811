/*
 * What the mathematics needs from the program around it: memory, a way to be
 * interrupted and a way to fail.
 *
 * Failure and interruption do not return. The host then frees whatever was
 * allocated, so the core frees only to keep its peak low.
 */
#ifndef PNN_HOST_H
#define PNN_HOST_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define PNN_MIN(a, b) ((a) < (b) ? (a) : (b))
#define PNN_MAX(a, b) ((a) > (b) ? (a) : (b))

typedef enum PnnFault
{
	PNN_BAD_ARGUMENT, /* the caller passed something meaningless */
	PNN_BAD_DATA,	  /* rows or fixes contradict each other or the model */
	PNN_MALFORMED,	  /* bytes that are not a valid value of the type */
	PNN_TOO_LARGE,	  /* past a stated limit */
	PNN_BUG			  /* a fault of pnn itself */
} PnnFault;

typedef struct PnnHost
{
	/* If `neighbour` is given, the new block lives as long as that earlier block does. */
	void *(*allocate)(size_t size, const void *neighbour);
	void *(*resize)(void *block, size_t size);
	void (*release)(void *block);
	void (*poll)(void);
	void (*fail)(PnnFault fault, const char *message, const char *hint);
	const char *(*time_text)(int64_t time);
	const char *(*duration_text)(int64_t microseconds);

	/*
	 * This is called for a forecast that reaches further than its model has measured. It may be
	 * NULL.
	 */
	void (*doubt_forecast)(int64_t age, int64_t measured_age);
} PnnHost;

extern const PnnHost *pnn_host;

extern void *pnn_alloc(size_t count, size_t size);
extern void *pnn_alloc_zero(size_t count, size_t size);
extern void *pnn_alloc_beside(const void *neighbour, size_t count, size_t size);
extern void *pnn_alloc_aligned(size_t count, size_t size); /* to a cache line; do not free */
extern void *pnn_resize(void *block, size_t count, size_t size);
extern void *pnn_copy(const void *items, size_t count, size_t size);
extern void pnn_free(const void *block);

/* Makes room for `needed` items in a growing array, which may start as NULL. */
extern void *pnn_reserve(void *block, size_t *capacity, size_t needed, size_t size);

/* Sorts like qsort, but is stable and can be interrupted. */
extern void pnn_sort(void *items, size_t count, size_t size,
					 int (*compare)(const void *, const void *));

/* The message starts in lower case; the hint, if any, is a full sentence. */
extern _Noreturn void pnn_fail(PnnFault fault, const char *hint, const char *format, ...)
	__attribute__((format(printf, 3, 4)));

/* States a precondition. If it does not hold, the call fails with an error and does not crash. */
#define PNN_ASSERT(condition) \
	((condition) ? (void) 0 : pnn_fail(PNN_BUG, NULL, "%s failed in %s", #condition, __func__))

/* Reads a monotonic clock. Use it only to report timings. */
extern double pnn_seconds(void);

/* Every loop that can run for milliseconds calls this. */
static inline void
pnn_poll(void)
{
	pnn_host->poll();
}

/* Loops whose body takes only nanoseconds call this instead. */
static inline void
pnn_poll_every(size_t iteration)
{
	if (iteration % 4096 == 4095)
		pnn_poll();
}

#define PNN_NEW(type, count) ((type *) pnn_alloc((count), sizeof(type)))
#define PNN_NEW_ZERO(type, count) ((type *) pnn_alloc_zero((count), sizeof(type)))
#define PNN_RESERVE(array, capacity, needed) \
	((array) = pnn_reserve((array), &(capacity), (needed), sizeof(*(array))))
#define PNN_ORDER(a, b) (((a) > (b)) - ((a) < (b)))

#endif
