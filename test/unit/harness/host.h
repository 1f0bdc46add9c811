/* A PnnHost on malloc and longjmp, for running the core outside PostgreSQL. */
#ifndef TEST_HOST_H
#define TEST_HOST_H

#include <setjmp.h>

#include "core/base/host.h"

typedef struct TestHost
{
	jmp_buf *on_failure; /* without one, a failure ends the process */
	PnnFault fault;		 /* the last failure */
	char message[1024];
	size_t memory_limit; /* 0: none */
	size_t memory_used;
	size_t poll_limit; /* the poll that cancels; 0: none */
	size_t polls;
} TestHost;

extern TestHost test_host;

extern void test_host_install(void);
extern void test_host_release_all(void);

/* Runs `statement` and sets `failed` to whether the core gave up on it. */
#define TEST_HOST_TRY(statement, failed)        \
	do                                          \
	{                                           \
		jmp_buf *outer_ = test_host.on_failure; \
		jmp_buf here_;                          \
		test_host.on_failure = &here_;          \
		if (setjmp(here_) == 0)                 \
		{                                       \
			statement;                          \
			(failed) = false;                   \
		}                                       \
		else                                    \
			(failed) = true;                    \
		test_host.on_failure = outer_;          \
	} while (0)

#endif
