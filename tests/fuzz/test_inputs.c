/* Replays inputs/, which holds the fuzzer's seeds and all that it has ever found. */
#include <glob.h>
#include <stdio.h>

#include "tests/fuzz/targets.h"
#include "tests/support/suite.h"

static void replay(const char *pattern, int (*target)(const uint8_t *, size_t))
{
	glob_t found;

	REQUIRE(glob(pattern, 0, NULL, &found) == 0);
	for (size_t i = 0; i < found.gl_pathc; i++) {
		FILE *file = fopen(found.gl_pathv[i], "rbe");
		uint8_t bytes[8192];

		REQUIRE(file);

		const size_t size = fread(bytes, 1, sizeof(bytes), file);

		CHECK(feof(file), "%s is not read whole", found.gl_pathv[i]);
		fclose(file);
		fprintf(stderr, "%s\n", found.gl_pathv[i]); /* in case it aborts */
		target(bytes, size);
	}
	globfree(&found);
}

static void no_kept_input_breaks_a_promise(void)
{
	replay("tests/fuzz/inputs/files/*", fuzz_files);
	replay("tests/fuzz/inputs/quantity/*", fuzz_quantity);
	replay("tests/fuzz/inputs/scan/*", fuzz_scan);
	replay("tests/fuzz/inputs/record/*", fuzz_record);
	replay("tests/fuzz/inputs/zone/*", fuzz_zone);
}

SUITE(TEST(no_kept_input_breaks_a_promise))
