#include <stdio.h>
#include <string.h>

#include "line/scan.h"
#include "tests/support/suite.h"

/* Every scan in the bytes, as "[text]" or, if it was refused, "(cause)". */
static const char *cut(const char *bytes, size_t size, char *seen, size_t room)
{
	struct scan scan = { 0 };
	size_t used = 0;

	seen[0] = '\0';
	for (size_t i = 0; i < size; i++) {
		struct error err;
		const char *text;

		if (!scan_add(&scan, bytes[i]))
			continue;
		if (scan_take(&scan, &text, &err) == STATUS_OK)
			used += (size_t)snprintf(seen + used, room - used, "[%s]", text);
		else
			used += (size_t)snprintf(seen + used, room - used, "(%s)", err.message);
		REQUIRE(used < room);
	}
	return seen;
}

static void every_ending_ends_one_scan(void)
{
	static const char bytes[] = "\n\nLONGER\rB\nC\r\nD\t\t\r\n E \n";
	char seen[64];

	cut(bytes, strlen(bytes), seen, sizeof(seen));
	CHECK(strcmp(seen, "[LONGER][B][C][D][ E ]") == 0, "%s", seen);
}

static void a_nul_refuses_the_whole_scan(void)
{
	static const char bytes[] = "A\0B\nC\n";
	char seen[256];

	cut(bytes, sizeof(bytes) - 1, seen, sizeof(seen));
	CHECK_CONTAINS(seen, "(it holds a NUL byte");
	CHECK(strcmp(strchr(seen, '['), "[C]") == 0, "%s", seen);
}

static void the_longest_scan_is_kept_and_a_longer_one_refused(void)
{
	char bytes[SCAN_MAX_BYTES + 5];
	char seen[SCAN_MAX_BYTES + 16];

	snprintf(bytes, sizeof(bytes), "%0*d\n", SCAN_MAX_BYTES, 7);
	CHECK(strlen(cut(bytes, strlen(bytes), seen, sizeof(seen))) == SCAN_MAX_BYTES + 2, "cut");
	snprintf(bytes, sizeof(bytes), "%0*d\nC\n", SCAN_MAX_BYTES + 1, 7);
	cut(bytes, strlen(bytes), seen, sizeof(seen));
	CHECK(strcmp(seen, "(it is 1025 bytes long, and the most is 1024)[C]") == 0, "%s", seen);
}

SUITE(TEST(every_ending_ends_one_scan), TEST(a_nul_refuses_the_whole_scan),
      TEST(the_longest_scan_is_kept_and_a_longer_one_refused))
