/*
 * Unit tests of the core. Every TEST in test/unit is linked into one program,
 * which runs each in a process of its own and reports in TAP. The first check
 * that fails ends its test.
 */
#ifndef TEST_CHECK_H
#define TEST_CHECK_H

#include "host.h"

typedef struct Test
{
	const char *file;
	const char *name;
	void (*run)(void);
	struct Test *next;
} Test;

extern void test_register(Test *test);
extern _Noreturn void test_skip(const char *reason);
extern _Noreturn void check_failed(const char *file, int line, const char *format, ...)
	__attribute__((format(printf, 3, 4)));
extern void check_equal(const char *file, int line, const char *code, int64_t got, int64_t wanted);
extern void check_near(const char *file, int line, const char *code, double got, double wanted,
					   double tolerance);
extern void check_fault(const char *file, int line, bool failed, PnnFault fault, const char *words);

#define TEST(name)                                                 \
	static void name(void);                                        \
	__attribute__((constructor)) static void register_##name(void) \
	{                                                              \
		static Test test = {__FILE__, #name, name, NULL};          \
		test_register(&test);                                      \
	}                                                              \
	static void name(void)

#define CHECK(condition) \
	((condition) ? (void) 0 : check_failed(__FILE__, __LINE__, "%s is false", #condition))
#define CHECK_EQUAL(got, wanted) \
	check_equal(__FILE__, __LINE__, #got, (int64_t) (got), (int64_t) (wanted))
#define CHECK_NEAR(got, wanted, tolerance) \
	check_near(__FILE__, __LINE__, #got, (got), (wanted), (tolerance))

/* The statement must fail with this fault and a message that contains `words`. */
#define CHECK_FAILS(statement, fault, words)                        \
	do                                                              \
	{                                                               \
		volatile bool failed_;                                      \
		TEST_HOST_TRY(statement, failed_);                          \
		check_fault(__FILE__, __LINE__, failed_, (fault), (words)); \
	} while (0)

#endif
