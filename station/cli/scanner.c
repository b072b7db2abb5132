#include "cli/scanner.h"

#include <errno.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "line/scanner_port.h"
#include "line/socket.h"

#define CONTROL(letter) ((letter)&0x1F)
#define DELETE 0x7F
#define REPLUG_MS 500
#define TERMINAL_BUFFER_BYTES 4096
#define BYTE_ORDER_MARK "\xEF\xBB\xBF"

void scanner_open_input(struct scanner *scanner)
{
	*scanner = (struct scanner){ .fd = STDIN_FILENO, .on_terminal = isatty(STDIN_FILENO) };
}

enum status scanner_open_port(struct scanner *scanner, const char *port, struct error *err)
{
	int fd = -1;

	*scanner = (struct scanner){ .fd = -1, .port = port };
	TRY(scanner_port_open(port, &fd, err));
	scanner->fd = fd;
	return STATUS_OK;
}

const char *scanner_mind_port(struct scanner *scanner)
{
	struct error ignored;

	if (!scanner->port || scanner->fd >= 0 || steady_clock_ms() < scanner->replug_at_ms)
		return NULL;

	const bool just_gone = scanner->replug_at_ms == 0;

	if (!just_gone && scanner_open_port(scanner, scanner->port, &ignored) == STATUS_OK)
		return "the scanner is back";
	scanner->replug_at_ms = steady_clock_ms() + REPLUG_MS;
	return just_gone ? "the scanner is unplugged; plug it in again" : NULL;
}

void scanner_set_raw(struct scanner *scanner, bool raw)
{
	if (!scanner->on_terminal || raw == scanner->raw ||
	    (raw && tcgetattr(STDIN_FILENO, &scanner->settings) != 0))
		return;

	struct termios settings = scanner->settings;

	if (raw) {
		settings.c_lflag &= ~(tcflag_t)(ICANON | ECHO | IEXTEN);
		settings.c_iflag &= ~(tcflag_t)(IXON | ISTRIP);
		settings.c_cc[VQUIT] = _POSIX_VDISABLE; /* FS, which ISO 15434 labels may hold */
		settings.c_cc[VMIN] = 1;
		settings.c_cc[VTIME] = 0;
	}
	tcsetattr(STDIN_FILENO, TCSANOW, &settings);
	scanner->raw = raw;
}

void scanner_close(struct scanner *scanner)
{
	/* Or the shell would run what was scanned last. */
	if (scanner->raw)
		tcflush(STDIN_FILENO, TCIFLUSH);
	scanner_set_raw(scanner, false);
	if (scanner->port && scanner->fd >= 0)
		close(scanner->fd);
	scanner->fd = -1;
}

static bool is_live(const struct scanner *scanner)
{
	return scanner->on_terminal || scanner->port;
}

static void erase_character(struct scan *scan)
{
	if (scan->size > SCAN_MAX_BYTES)
		scan->size = 0;
	while (scan->size > 0 && (scan->text[--scan->size] & 0xC0) == 0x80)
		continue;
}

/* True if it is a key that edits. Within a scan, Ctrl-D is the EOT of an ISO 15434 label. */
static bool obey_key(struct scanner *scanner, char byte)
{
	if (byte == DELETE || byte == '\b')
		erase_character(&scanner->scan);
	else if (byte == CONTROL('U'))
		scanner->scan.size = 0;
	else if (byte == CONTROL('D') && scanner->scan.size == 0)
		scanner->fd = -1;
	else
		return false;
	return true;
}

/* The end of a list ends its last scan, but half a scan from a lost scanner is no serial. */
static void end_input(struct scanner *scanner)
{
	if (scanner->port)
		close(scanner->fd);
	scanner->fd = -1;
	if (is_live(scanner))
		scanner->scan.size = 0;
	scanner->whole = scanner->scan.size > 0;
}

/* Spreadsheets start a UTF-8 file with one. */
static void drop_byte_order_mark(struct scanner *scanner)
{
	const size_t size = strlen(BYTE_ORDER_MARK);

	if (!is_live(scanner) && scanner->bytes_read == size && scanner->scan.size == size &&
	    memcmp(scanner->scan.text, BYTE_ORDER_MARK, size) == 0)
		scanner->scan.size = 0;
}

/* One byte at a time, so that a line that is stopped leaves the later scans unread. */
static enum status read_byte(struct scanner *scanner, struct error *err)
{
	char byte;

	if (scanner->whole)
		return STATUS_OK;

	const ssize_t got = read(scanner->fd, &byte, 1);

	if (got < 0 && (errno == EINTR || errno == EAGAIN))
		return STATUS_OK;
	if (got < 0 && !is_live(scanner))
		return FAILURE(err, STATUS_STATION, "cannot read scans: %s", strerror(errno));
	if (got <= 0)
		end_input(scanner);
	else if (!scanner->on_terminal || !obey_key(scanner, byte))
		scanner->whole = scan_add(&scanner->scan, byte);
	scanner->bytes_read += got > 0;
	drop_byte_order_mark(scanner);
	return STATUS_OK;
}

enum status scanner_listen(struct scanner *scanner, bool readable, struct line *line,
			   struct error *err)
{
	const int64_t now_ms = steady_clock_ms();
	const bool held_up = scanner->listened_ms && now_ms - scanner->listened_ms > SCAN_FRESH_MS;

	scanner->listened_ms = now_ms;
	if (held_up && is_live(scanner))
		scanner_discard(scanner, line);
	else if (readable)
		return read_byte(scanner, err);
	return STATUS_OK;
}

struct line_answer scanner_submit(struct scanner *scanner, struct line *line)
{
	const struct line_scan scan = {
		.bytes = scanner->scan.text,
		.size = scanner->scan.size,
		.source = is_live(scanner) ? SCAN_LIVE : SCAN_LISTED,
	};
	const struct line_answer answer = line_submit(line, &scan);

	if (answer.kind != ANSWER_LATER) {
		scanner->scan.size = 0;
		scanner->whole = false;
	}
	return answer;
}

static void submit_late(struct scan *scan, struct line *line)
{
	line_submit(line, &(struct line_scan){ scan->text, scan->size, SCAN_LATE, NULL });
	scan->size = 0;
}

/* The line is told of each scan, since a socket's label may be among them. */
void scanner_discard(struct scanner *scanner, struct line *line)
{
	char bytes[TERMINAL_BUFFER_BYTES];
	int unread = 0;

	if (!is_live(scanner) || ioctl(scanner->fd, FIONREAD, &unread) != 0 || unread == 0)
		return;

	const ssize_t got = read(scanner->fd, bytes, sizeof(bytes));

	tcflush(scanner->fd, TCIFLUSH);
	scanner->whole = false;
	for (ssize_t i = 0; i < got; i++) {
		if (scan_add(&scanner->scan, bytes[i]))
			submit_late(&scanner->scan, line);
	}
	if (scanner->scan.size > 0)
		submit_late(&scanner->scan, line);
}
