#include "line/notice.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "setup/text.h"

#define ELLIPSIS "..."

PRINTF_LIKE(3, 0)
static void notice_write(struct notice *notice, const char *code, const char *format,
			 va_list values)
{
	size_t whole = 0;
	size_t length;
	uint32_t character;

	notice->code = code;
	vsnprintf(notice->text, sizeof(notice->text), format, values);

	/* A text that was too long may end in half a character. */
	const size_t size = strlen(notice->text);

	while (whole < size &&
	       (length = utf8_decode(notice->text + whole, size - whole, &character)))
		whole += length;
	notice->text[whole] = '\0';
}

void notice_set(struct notice *notice, const char *code, const char *format, ...)
{
	va_list values;

	va_start(values, format);
	notice_write(notice, code, format, values);
	va_end(values);
}

void notices_add(struct notices *notices, const char *code, const char *format, ...)
{
	va_list values;

	if (notices->count == COUNT_OF(notices->items))
		return;
	va_start(values, format);
	notice_write(&notices->items[notices->count++], code, format, values);
	va_end(values);
}

/* Spells the first character, and returns how many bytes it took. */
static size_t spell(const char *bytes, char spelling[static 8])
{
	static const char *const names[] = {
		[0x02] = "STX", [0x03] = "ETX", [0x04] = "EOT", [0x08] = "BS",
		['\t'] = "TAB", ['\n'] = "LF",  ['\r'] = "CR",  [0x1B] = "ESC",
		[0x1C] = "FS",  [0x1D] = "GS",  [0x1E] = "RS",
	};
	const unsigned char byte = (unsigned char)*bytes;
	const uint32_t byte_order_mark = 0xFEFF;
	uint32_t code;
	const size_t length = utf8_decode(bytes, strnlen(bytes, 4), &code);

	if (length > 0 && !character_is_control(code) && code != byte_order_mark) {
		snprintf(spelling, 8, "%.*s", (int)length, bytes);
		return length;
	}
	if (byte < COUNT_OF(names) && names[byte])
		snprintf(spelling, 8, "<%s>", names[byte]);
	else
		snprintf(spelling, 8, "<0x%02X>", byte);
	return 1;
}

struct legible legible(const char *bytes)
{
	struct legible shown = { "" };
	size_t used = 0;

	while (*bytes) {
		char spelling[8];

		bytes += spell(bytes, spelling);

		const bool fits = used + strlen(spelling) + sizeof(ELLIPSIS) <= sizeof(shown.text);

		used += (size_t)snprintf(shown.text + used, sizeof(shown.text) - used, "%s",
					 fits ? spelling : ELLIPSIS);
		if (!fits)
			break;
	}
	return shown;
}
