#include "line/scanner_port.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <string.h>
#include <sys/file.h>
#include <termios.h>
#include <unistd.h>

struct port {
	char device[PATH_MAX];
	speed_t speed;
};

static enum status find_speed(const char *baud, speed_t *speed, struct error *err)
{
	static const struct {
		const char *baud;
		speed_t speed;
	} speeds[] = {
		{ "1200", B1200 },   { "2400", B2400 },     { "4800", B4800 },
		{ "9600", B9600 },   { "19200", B19200 },   { "38400", B38400 },
		{ "57600", B57600 }, { "115200", B115200 }, { "230400", B230400 },
	};

	for (size_t i = 0; i < COUNT_OF(speeds); i++) {
		if (strcmp(baud, speeds[i].baud) == 0) {
			*speed = speeds[i].speed;
			return STATUS_OK;
		}
	}
	return FAILURE(
		err, STATUS_INPUT,
		"\"%s\" is not a baud rate; use 1200, 2400, 4800, 9600, 19200, 38400, 57600, "
		"115200 or 230400",
		baud);
}

/* The names in /dev/serial/by-path have colons of their own, but never only digits after one. */
static enum status port_parse(struct port *port, const char *spec, struct error *err)
{
	if (snprintf(port->device, sizeof(port->device), "%s", spec) >= PATH_MAX)
		return FAILURE(err, STATUS_INPUT, "the path is too long");

	char *colon = strrchr(port->device, ':');

	port->speed = B9600;
	if (!colon || colon[1 + strspn(colon + 1, "0123456789")] != '\0')
		return STATUS_OK;
	*colon = '\0';
	return find_speed(colon + 1, &port->speed, err);
}

static enum status port_set_up(int fd, speed_t speed, struct error *err)
{
	struct termios mode;

	if (tcgetattr(fd, &mode) != 0)
		return FAILURE(err, STATUS_INPUT,
			       "it is not a serial port; give a list of serials on standard input");
	/* Two readers would each get part of a scan. */
	if (flock(fd, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK)
		return FAILURE(err, STATUS_INPUT, "it is in use already");
	cfmakeraw(&mode);
	mode.c_cflag = (mode.c_cflag | CLOCAL | CREAD) & ~(tcflag_t)(CSTOPB | CRTSCTS);
	/* A byte with a framing error then reads as NUL, which refuses its scan. */
	mode.c_iflag = (mode.c_iflag | INPCK) & ~(tcflag_t)(IGNPAR | IXOFF);
	if (cfsetspeed(&mode, speed) != 0 || tcsetattr(fd, TCSAFLUSH, &mode) != 0)
		return FAILURE(err, STATUS_INPUT, "cannot set it up: %s", strerror(errno));
	return STATUS_OK;
}

static const char *advice(int cause)
{
	if (cause == EACCES)
		return "; add this account to the group dialout";
	return cause == ENOENT ? "; a scanner in serial mode is listed in /dev/serial/by-id" : "";
}

static enum status port_open(const char *spec, int *fd, struct error *err)
{
	struct port port;

	TRY(port_parse(&port, spec, err));

	const int opened = open(port.device, O_RDONLY | O_NOCTTY | O_NONBLOCK | O_CLOEXEC);

	if (opened < 0)
		return FAILURE(err, STATUS_INPUT, "%s%s", strerror(errno), advice(errno));

	const enum status status = port_set_up(opened, port.speed, err);

	if (status == STATUS_OK)
		*fd = opened;
	else
		close(opened);
	return status;
}

enum status scanner_port_open(const char *spec, int *fd, struct error *err)
{
	const enum status status = port_open(spec, fd, err);

	if (status != STATUS_OK)
		error_prefix(err, "scanner %s", spec);
	return status;
}
