#include "cli/scanner.h"

#include <errno.h>
#include <poll.h>
#include <string.h>
#include <unistd.h>

void scanner_open(struct scanner *scanner)
{
	*scanner = (struct scanner){ 0 };
	scanner->on_terminal = tcgetattr(STDIN_FILENO, &scanner->settings) == 0;
	if (!scanner->on_terminal)
		return;

	struct termios settings = scanner->settings;

	settings.c_cc[VEOL] = '\t'; /* or the terminal would keep such a scan until an Enter */
	tcsetattr(STDIN_FILENO, TCSANOW, &settings);
}

void scanner_close(struct scanner *scanner)
{
	if (scanner->on_terminal)
		tcsetattr(STDIN_FILENO, TCSANOW, &scanner->settings);
}

/* One byte at a time, so that a line that is stopped leaves the later scans unread. */
static enum status read_byte(struct scanner *scanner, struct signals *signals, char *byte,
			     struct error *err)
{
	struct pollfd sources[] = {
		{ .fd = STDIN_FILENO, .events = POLLIN },
		{ .fd = signals->fd, .events = POLLIN },
	};
	ssize_t got;

	do {
		const int ready = poll(sources, COUNT_OF(sources), -1);

		if (ready > 0 && sources[1].revents && signals_stop_reason(signals))
			return FAILURE(err, STATUS_ABORTED, "%s", signals->reason);
		got = ready > 0 ? read(STDIN_FILENO, byte, 1) : -1;
	} while (got < 0 && (errno == EINTR || errno == EAGAIN));
	if (got < 0)
		return FAILURE(err, STATUS_STATION, "cannot read scans: %s", strerror(errno));
	scanner->ended = got == 0;
	return STATUS_OK;
}

enum status scanner_read(struct scanner *scanner, struct signals *signals, const char **text,
			 struct error *err)
{
	*text = NULL;
	if (signals_stop_reason(signals))
		return FAILURE(err, STATUS_ABORTED, "%s", signals->reason);
	while (!scanner->ended) {
		char byte = '\n'; /* the end of input ends a scan too */

		TRY(read_byte(scanner, signals, &byte, err));
		if (scan_add(&scanner->scan, byte))
			return scan_take(&scanner->scan, text, err);
	}
	return STATUS_OK;
}
