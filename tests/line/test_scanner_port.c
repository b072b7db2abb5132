#include <fcntl.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <termios.h>
#include <unistd.h>

#include "line/scanner_port.h"
#include "tests/support/suite.h"

static void check_refused(const char *spec, const char *cause)
{
	struct error err;
	int fd;

	REQUIRE(scanner_port_open(spec, &fd, &err) == STATUS_INPUT);
	CHECK_CONTAINS(err.message, cause);
}

static void a_port_passes_every_byte_to_one_reader(void)
{
	static const char scan[] = "\x03\x04\x11\x13\x1D\x7F\r";
	const int scanner = posix_openpt(O_RDWR | O_NOCTTY);
	char bytes[64] = "";
	char spec[64];
	struct termios mode;
	struct error err;
	int fd;

	REQUIRE(scanner >= 0 && unlockpt(scanner) == 0);
	snprintf(spec, sizeof(spec), "%s:115200", ptsname(scanner));
	REQUIRE(scanner_port_open(spec, &fd, &err) == STATUS_OK);
	CHECK(tcgetattr(fd, &mode) == 0 && cfgetispeed(&mode) == B115200, "speed");
	check_refused(spec, "in use");
	REQUIRE(write(scanner, scan, strlen(scan)) > 0);
	REQUIRE(poll(&(struct pollfd){ .fd = fd, .events = POLLIN }, 1, 60000) == 1);
	CHECK(read(fd, bytes, sizeof(bytes) - 1) > 0 && strcmp(bytes, scan) == 0, "bytes");
	close(fd);
	close(scanner);
}

static void what_is_no_port_is_refused(void)
{
	check_refused("/dev/null", "not a serial port");
	check_refused("/dev/null:9601", "\"9601\" is not a baud rate");
	check_refused("absent-usb-0:1.2:1.0-port0", "No such file");
}

SUITE(TEST(a_port_passes_every_byte_to_one_reader), TEST(what_is_no_port_is_refused))
