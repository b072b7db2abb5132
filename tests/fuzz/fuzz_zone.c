/* The input is a TZif file. */
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

#include "reports/zone.h"
#include "tests/fuzz/targets.h"

int fuzz_zone(const uint8_t *bytes, size_t size)
{
	static const int64_t times_s[] = { -4000000000, 0, 1743296400, 1751328000, 253402300799 };
	const int file = memfd_create("zone", MFD_CLOEXEC);
	const ssize_t written = write(file, bytes, size);
	struct zone *zone;
	struct error err;
	char name[16];

	assert(written == (ssize_t)size);
	snprintf(name, sizeof(name), "%d", file);
	setenv("TZDIR", "/proc/self/fd", 1);
	if (zone_load(name, &zone, &err) == STATUS_OK) {
		for (size_t i = 0; i < COUNT_OF(times_s); i++)
			assert(llabs(zone_offset_s(zone, times_s[i])) <= ZONE_MAX_OFFSET_S);
		zone_free(zone);
	}
	close(file);
	return 0;
}
