#include "tests/support/suite.h"

#include <CUnit/Basic.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

bool suite_check(bool holds, const char *file, unsigned line, const char *format, ...)
{
	char message[1024] = "";
	va_list values;

	if (!holds) {
		va_start(values, format);
		vsnprintf(message, sizeof(message), format, values);
		va_end(values);
	}
	CU_assertImplementation(holds, line, message, file, "", CU_FALSE);
	return holds;
}

bool suite_check_contains(const char *text, const char *part, const char *file, unsigned line)
{
	return suite_check(text && strstr(text, part), file, line, "\"%s\" is not in \"%s\"", part,
			   text ? text : "(null)");
}

void suite_stop(const char *file, unsigned line, const char *condition)
{
	CU_assertImplementation(CU_FALSE, line, condition, file, "", CU_TRUE);
	abort(); /* CUnit has jumped out of the test by now */
}

void suite_skip(const char *why)
{
	CU_pTest test = CU_get_current_test();

	printf("skipped %s: %s\n", test->pName, why);
	CU_set_test_active(test, CU_FALSE);
}

static unsigned count_skipped(const CU_Suite *suite)
{
	unsigned skipped = 0;

	for (const CU_Test *test = suite->pTest; test; test = test->pNext)
		skipped += !test->fActive;
	return skipped;
}

int suite_run(const char *name, const struct test *tests, size_t count, int argc, char **argv)
{
	if (CU_initialize_registry() != CUE_SUCCESS)
		return EXIT_FAILURE;

	CU_pSuite suite = CU_add_suite(name, NULL, NULL);

	for (size_t i = 0; i < count; i++) {
		if ((argc < 2 || strstr(tests[i].name, argv[1])) &&
		    !CU_add_test(suite, tests[i].name, tests[i].run))
			return EXIT_FAILURE;
	}
	CU_basic_set_mode(CU_BRM_SILENT);
	CU_basic_run_tests();
	for (const CU_FailureRecord *failure = CU_get_failure_list(); failure;
	     failure = failure->pNext) {
		printf("%s:%u: %s: %s\n", failure->strFileName, failure->uiLineNumber,
		       failure->pTest ? failure->pTest->pName : name, failure->strCondition);
	}

	const unsigned ran = CU_get_number_of_tests_run();
	const unsigned failed = CU_get_number_of_tests_failed();
	const unsigned skipped = count_skipped(suite);

	printf("%s: %u passed, %u failed, %u skipped\n", name, ran - failed - skipped, failed,
	       skipped);
	CU_cleanup_registry();
	return failed == 0 && ran > 0 ? EXIT_SUCCESS : EXIT_FAILURE;
}
