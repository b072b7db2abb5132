/* Each test_*.c is a program of its own, which ends with SUITE(TEST(a), TEST(b), ...). */
#ifndef TESTS_SUPPORT_SUITE_H
#define TESTS_SUPPORT_SUITE_H

#include <CUnit/CUnit.h>
#include <stdbool.h>
#include <stddef.h>

#include "base/macros.h"

struct test {
	const char *name;
	void (*run)(void);
};

/* Runs the tests whose name contains argv[1], or all of them. Returns the exit code. */
int suite_run(const char *name, const struct test *tests, size_t count, int argc, char **argv);

/* Marks the running test as skipped; it should return next. */
void suite_skip(const char *why);

bool suite_check(bool holds, const char *file, unsigned line, const char *format, ...)
	PRINTF_LIKE(4, 5);
_Noreturn void suite_stop(const char *file, unsigned line, const char *condition);

/* An assertion that explains itself: CHECK(n == 3, "n is %d", n). Yields the condition. */
#define CHECK(holds, ...) suite_check((holds), __FILE__, __LINE__, __VA_ARGS__)

/* Ends the test unless the condition holds. */
#define REQUIRE(holds) ((holds) ? (void)CHECK(true, "-") : suite_stop(__FILE__, __LINE__, #holds))

#define CHECK_CONTAINS(text, part) suite_check_contains((text), (part), __FILE__, __LINE__)
bool suite_check_contains(const char *text, const char *part, const char *file, unsigned line);

#define TEST(function)                                                                             \
	{                                                                                          \
#function, function                                                                \
	}

#define SUITE(...)                                                                                 \
	int main(int argc, char **argv)                                                            \
	{                                                                                          \
		static const struct test tests[] = { __VA_ARGS__ };                                \
		return suite_run(__FILE__, tests, COUNT_OF(tests), argc, argv);                    \
	}

#endif
