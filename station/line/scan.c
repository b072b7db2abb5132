#include "line/scan.h"

#include <string.h>

bool scan_add(struct scan *scan, char byte)
{
	if (byte == '\r' || byte == '\n' || byte == '\t')
		return scan->size > 0;
	if (scan->size < SCAN_MAX_BYTES)
		scan->text[scan->size] = byte;
	scan->size++;
	return false;
}

enum status scan_take(struct scan *scan, const char **text, struct error *err)
{
	const size_t size = scan->size;

	scan->size = 0;
	if (size > SCAN_MAX_BYTES) {
		return FAILURE(err, STATUS_INPUT, "it is %zu bytes long, and the most is %d", size,
			       SCAN_MAX_BYTES);
	}
	if (memchr(scan->text, '\0', size)) {
		return FAILURE(
			err, STATUS_INPUT,
			"it holds a NUL byte: check the scanner's settings, or save the list "
			"of serials as UTF-8");
	}
	scan->text[size] = '\0';
	*text = scan->text;
	return STATUS_OK;
}
