#include "setup/text.h"

#include <errno.h>
#include <iconv.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define MIB ((size_t)1024 * 1024)

struct signature {
	const char *bytes;
	size_t size;
	const char *meaning;
};

#define SIGNATURE(bytes, meaning)                                                                  \
	{                                                                                          \
		bytes, sizeof(bytes) - 1, meaning                                                  \
	}

static const struct signature documents[] = {
	SIGNATURE("PK\x03\x04", "a workbook (.xlsx or .ods) or another zip file"),
	SIGNATURE("\xD0\xCF\x11\xE0", "an .xls workbook or another Office document"),
	SIGNATURE("{\\rtf", "an RTF document"),
	SIGNATURE("%PDF-", "a PDF document"),
};

static const struct signature byte_order_marks[] = {
	SIGNATURE("\xEF\xBB\xBF", "UTF-8"),    SIGNATURE("\xFF\xFE\0\0", "UTF-32LE"),
	SIGNATURE("\0\0\xFE\xFF", "UTF-32BE"), SIGNATURE("\xFF\xFE", "UTF-16LE"),
	SIGNATURE("\xFE\xFF", "UTF-16BE"),
};

static const char *recognise(const struct text *text, const struct signature *known, size_t count)
{
	for (size_t i = 0; i < count; i++) {
		if (text->size >= known[i].size &&
		    memcmp(text->bytes, known[i].bytes, known[i].size) == 0)
			return known[i].meaning;
	}
	return NULL;
}

size_t utf8_decode(const char *bytes, size_t size, uint32_t *code)
{
	static const uint32_t least[] = { 0, 0, 0x80, 0x800, 0x10000 };
	const uint8_t lead = (uint8_t)bytes[0];
	const size_t length = lead >= 0xF0 ? 4 : lead >= 0xE0 ? 3 : 2;

	*code = lead;
	if (lead < 0x80)
		return 1;
	if (lead < 0xC0 || lead > 0xF4 || length > size)
		return 0;
	*code &= 0x7FU >> length;
	for (size_t i = 1; i < length; i++) {
		if (((uint8_t)bytes[i] & 0xC0) != 0x80)
			return 0;
		*code = *code << 6 | ((uint8_t)bytes[i] & 0x3FU);
	}
	if (*code < least[length] || *code > 0x10FFFF || (*code >= 0xD800 && *code <= 0xDFFF))
		return 0;
	return length;
}

bool character_is_control(uint32_t code)
{
	return code < 0x20 || (code >= 0x7F && code < 0xA0);
}

/* Western words have few accents in a row; in other scripts whole words are high bytes. */
static bool looks_western(const struct text *text)
{
	size_t run = 0;

	for (size_t at = 0; at < text->size && run < 4; at++)
		run = text->bytes[at] >= 0xC0 ? run + 1 : 0;
	return run < 4;
}

/* Another code page, or a mixture, counts as UTF-8 and is refused where it is not. */
static const char *guess_encoding(const struct text *text)
{
	const char *marked = recognise(text, byte_order_marks, COUNT_OF(byte_order_marks));
	uint32_t code;

	if (marked)
		return marked;
	if (text->size >= 2 && (text->bytes[0] == 0) != (text->bytes[1] == 0))
		return text->bytes[0] ? "UTF-16LE" : "UTF-16BE";
	for (size_t at = 0; at < text->size; at++) {
		if (utf8_decode((const char *)text->bytes + at, text->size - at, &code) > 1)
			return "UTF-8";
	}
	return looks_western(text) ? "Windows-1252" : "UTF-8";
}

/* Converts as much as it can into text->utf8. Returns 0 or an errno value. */
static int convert(struct text *text, const char *encoding, size_t *size)
{
	size_t room = 3 * text->size;
	size_t left = text->size;
	char *in = (char *)text->bytes;
	char *out = text->utf8 = calloc(room + 1, 1);
	iconv_t converter;
	int failure;

	if (!out)
		return ENOMEM;
	converter = iconv_open("UTF-8", encoding);
	if ((intptr_t)converter == -1)
		return ENOTSUP;
	failure = iconv(converter, &in, &left, &out, &room) == (size_t)-1 ? EILSEQ : 0;
	iconv_close(converter);
	*size = (size_t)(out - text->utf8);
	return failure;
}

/* Byte-order marks also turn up inside files that were joined. */
static bool is_invisible(uint32_t code)
{
	return code == 0xFEFF || code == 0x2060 || code == 0x200B || code == 0x200E ||
	       code == 0x200F;
}

static bool is_odd_space(uint32_t code)
{
	return code == '\v' || code == '\f' || code == 0xA0 || (code >= 0x2000 && code <= 0x200A) ||
	       code == 0x202F || code == 0x3000;
}

/* The length of the line end at `at`, or 0. CR CR LF is a CR LF that was converted twice. */
static size_t line_end_length(const char *at)
{
	static const char *const ends[] = { "\n", "\r\n", "\r\r\n", "\r" };

	for (size_t i = 0; i < COUNT_OF(ends) && (*at == '\n' || *at == '\r'); i++) {
		if (strncmp(at, ends[i], strlen(ends[i])) == 0)
			return strlen(ends[i]);
	}
	return 0;
}

/* Tidies text->utf8 in place, and leaves `origin` at the line where it stopped. */
static bool tidy(struct text *text, size_t size, struct origin *origin, struct remarks *remarks)
{
	char *out = text->utf8;
	size_t length;

	if (size > 0 && text->utf8[size - 1] == '\x1A') /* the end-of-file mark of DOS */
		size--;
	for (size_t at = 0; at < size; at += length) {
		const char *in = text->utf8 + at;
		uint32_t code;

		length = line_end_length(in);
		if (length > 0) {
			*out++ = '\n';
			origin->line++;
			continue;
		}
		length = utf8_decode(in, size - at, &code);
		if (is_odd_space(code)) {
			*out++ = ' ';
		} else if (length == 0 || (character_is_control(code) && code != '\t')) {
			MISTAKE(remarks, *origin,
				"%s (0x%02X): the file is damaged or is not text; save it again as "
				"plain text in UTF-8",
				code == 0 ? "a NUL byte" : "a control character", (unsigned)code);
			return false;
		} else if (!is_invisible(code)) {
			memmove(out, in, length);
			out += length;
		}
	}
	*out = '\0';
	return true;
}

static bool decode(struct text *text, struct remarks *remarks)
{
	const char *document = recognise(text, documents, COUNT_OF(documents));
	const char *encoding = guess_encoding(text);
	struct origin origin = { text->path, 0 };
	size_t size = 0;
	int failure;

	if (document) {
		MISTAKE(remarks, origin,
			"this is %s, not text; use Save As and choose CSV UTF-8 (for a table) or "
			"plain text",
			document);
		return false;
	}
	failure = convert(text, encoding, &size);
	if (failure != 0 && failure != EILSEQ) {
		MISTAKE(remarks, origin, "cannot convert from %s: %s", encoding, strerror(failure));
		return false;
	}
	origin.line = 1;
	if (!tidy(text, size, &origin, remarks))
		return false;
	if (failure != 0)
		MISTAKE(remarks, origin,
			"this line is not valid %s: the file is in another code page, mixes two, "
			"or is cut short; save it again as UTF-8",
			encoding);
	return failure == 0;
}

struct text *text_decode(const char *path, const void *bytes, size_t size, struct remarks *remarks)
{
	struct text *text = calloc(1, sizeof(*text));

	if (text)
		*text = (struct text){ .path = path, .bytes = malloc(size + 1), .size = size };
	if (!text || !text->bytes) {
		MISTAKE(remarks, ((struct origin){ path, 0 }), "out of memory");
		goto fail;
	}
	if (size > 0)
		memcpy(text->bytes, bytes, size);
	if (decode(text, remarks))
		return text;
fail:
	text_free(text);
	return NULL;
}

/* Reads to the end or until it has over `most` bytes, as a pipe has no size. 0 or an errno. */
static int read_file(const char *path, size_t most, uint8_t **bytes, size_t *size)
{
	FILE *file = fopen(path, "rbe");
	size_t room = 0;
	int failure = 0;

	if (!file)
		return errno;
	while (failure == 0 && *size == room && *size <= most) {
		uint8_t *grown;

		room = 2 * room + 4096;
		grown = realloc(*bytes, room);
		if (!grown) {
			failure = ENOMEM;
			break;
		}
		*bytes = grown;
		*size += fread(grown + *size, 1, room - *size, file);
		failure = ferror(file) ? errno : 0;
	}
	fclose(file);
	return failure;
}

struct text *text_load(const char *path, unsigned max_mib, struct origin named_at,
		       struct remarks *remarks)
{
	struct text *text = NULL;
	uint8_t *bytes = NULL;
	size_t size = 0;
	const int failure = read_file(path, max_mib * MIB, &bytes, &size);

	if (failure != 0)
		MISTAKE(remarks, named_at, "cannot read %s: %s%s", path, strerror(failure),
			failure == ENOENT && named_at.file
				? " (a path is relative to the file that names it)"
				: "");
	else if (size > max_mib * MIB)
		MISTAKE(remarks, ((struct origin){ path, 0 }),
			"the file is larger than the limit of %u MiB; is it the right one?",
			max_mib);
	else
		text = text_decode(path, bytes, size, remarks);
	free(bytes);
	return text;
}

void text_free(struct text *text)
{
	if (!text)
		return;
	free(text->bytes);
	free(text->utf8);
	free(text);
}

char *text_trim(char *string)
{
	char *start = string + strspn(string, " \t");
	size_t length = strlen(start);

	while (length > 0 && strchr(" \t", start[length - 1]))
		start[--length] = '\0';
	return start;
}

bool text_is_printable(const char *string)
{
	for (size_t left = strlen(string); left > 0;) {
		uint32_t code;
		const size_t length = utf8_decode(string, left, &code);

		if (length == 0 || character_is_control(code))
			return false;
		string += length;
		left -= length;
	}
	return true;
}
