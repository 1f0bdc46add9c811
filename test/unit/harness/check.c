/* Runs the unit tests: all, or those whose file or name contains the argument. */
#include "check.h"

#include <inttypes.h>
#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#define EXIT_SKIPPED 77

static Test *tests;
static Test **tests_end = &tests;

void
test_register(Test *test)
{
	*tests_end = test;
	tests_end = &test->next;
}

void
test_skip(const char *reason)
{
	printf("# %s\n", reason);
	exit(EXIT_SKIPPED);
}

void
check_failed(const char *file, int line, const char *format, ...)
{
	va_list arguments;

	printf("# %s:%d: ", file, line);
	va_start(arguments, format);
	vprintf(format, arguments);
	va_end(arguments);
	printf("\n");
	exit(EXIT_FAILURE);
}

void
check_equal(const char *file, int line, const char *code, int64_t got, int64_t wanted)
{
	if (got != wanted)
		check_failed(file, line, "%s is %" PRId64 ", not %" PRId64, code, got, wanted);
}

void
check_near(const char *file, int line, const char *code, double got, double wanted,
		   double tolerance)
{
	if (!(fabs(got - wanted) <= tolerance))
		check_failed(file, line, "%s is %.17g, not %.17g within %g", code, got, wanted, tolerance);
}

void
check_fault(const char *file, int line, bool failed, PnnFault fault, const char *words)
{
	if (!failed)
		check_failed(file, line, "no failure, though \"%s\" was expected", words);
	if (test_host.fault != fault || !strstr(test_host.message, words))
		check_failed(file, line, "fault %d, \"%s\", instead of fault %d, \"%s\"", test_host.fault,
					 test_host.message, fault, words);
}

/* A crash or a sanitizer's report then costs one test, not the rest of the run. */
static int
run_in_child(const Test *test)
{
	int status;
	pid_t child;

	fflush(stdout);
	child = fork();
	if (child == 0)
	{
		test->run();
		exit(EXIT_SUCCESS);
	}
	if (child < 0 || waitpid(child, &status, 0) < 0 || !WIFEXITED(status))
		return EXIT_FAILURE;
	return WEXITSTATUS(status);
}

int
main(int argc, char **argv)
{
	const char *filter = argc > 1 ? argv[1] : "";
	int count = 0;
	bool all_passed = true;

	test_host_install();
	for (const Test *test = tests; test; test = test->next)
	{
		if (!strstr(test->file, filter) && !strstr(test->name, filter))
			continue;

		int status = run_in_child(test);
		bool passed = status == EXIT_SUCCESS || status == EXIT_SKIPPED;

		printf("%s %d - %s: %s%s\n", passed ? "ok" : "not ok", ++count, test->file, test->name,
			   status == EXIT_SKIPPED ? " # SKIP" : "");
		all_passed &= passed;
	}
	printf("1..%d\n", count);
	return all_passed && count > 0 ? EXIT_SUCCESS : EXIT_FAILURE;
}
