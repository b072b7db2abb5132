#include "line/gs1.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#include "line/notice.h"

#define DIGITS "0123456789"
#define GTIN_DIGITS 14
#define MAX_VALUE_BYTES 20

/* GS1's character set 82. */
#define VALUE_CHARACTERS                                                                           \
	DIGITS "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz!\"%&'()*+,-./:;<=>?_"

struct reader {
	struct barcode *barcode;
	bool has_item; /* the product of which (21) is a serial */
};

/* The first two digits of an application identifier, or -1. */
static int leading_pair(const char *element)
{
	return strspn(element, DIGITS) < 2 ? -1 : (element[0] - '0') * 10 + element[1] - '0';
}

/* With its identifier. 0 for an element that ends at a GS. */
static size_t predefined_length(int pair)
{
	static const struct {
		int first;
		int last;
		size_t length;
	} ranges[] = {
		{ 0, 0, 20 },  { 1, 3, 16 },   { 4, 4, 18 },   { 11, 19, 8 },
		{ 20, 20, 4 }, { 31, 36, 10 }, { 41, 41, 16 },
	};

	for (size_t i = 0; i < COUNT_OF(ranges); i++) {
		if (pair >= ranges[i].first && pair <= ranges[i].last)
			return ranges[i].length;
	}
	return 0;
}

/* From the right, the check digit included, the weights are 1, 3, 1 and so on. */
static bool check_digit_holds(const char *digits, size_t count)
{
	int sum = 0;

	for (size_t i = 0; i < count; i++)
		sum += (digits[count - 1 - i] - '0') * (i % 2 ? 3 : 1);
	return sum % 10 == 0;
}

static enum status read_predefined(struct reader *reader, const char *element, size_t size,
				   struct error *err)
{
	const int pair = leading_pair(element);
	const size_t length = predefined_length(pair);
	const size_t identifier = pair == 41 ? 3 : 2;

	if (size != length || strspn(element, DIGITS) < length)
		return FAILURE(err, STATUS_INPUT, "(%.2s) must be followed by %zu digits", element,
			       length - 2);
	if ((pair <= 3 || pair == 41) &&
	    !check_digit_holds(element + identifier, length - identifier))
		return FAILURE(err, STATUS_INPUT, "the check digit of (%.*s) is wrong",
			       (int)identifier, element);
	reader->has_item |= pair == 1 || pair == 3;
	return STATUS_OK;
}

/* An identifier and its value. Those of other variable fields are passed over. */
static enum status read_element(struct reader *reader, const char *element, size_t size,
				struct error *err)
{
	const int pair = leading_pair(element);
	const char *name = pair == 21 ? "serial" : "lot";

	if (pair < 0)
		return FAILURE(err, STATUS_INPUT, "no application identifier begins \"%s\"",
			       legible(element).text);
	if (predefined_length(pair))
		return read_predefined(reader, element, size, err);
	reader->has_item |= strncmp(element, "8006", 4) == 0;
	if (pair != 21 && pair != 10)
		return STATUS_OK;

	const char *value = element + 2;

	size -= 2;
	if (size < 1 || size > MAX_VALUE_BYTES)
		return FAILURE(err, STATUS_INPUT, "the %s (%d) must have 1 to %d characters", name,
			       pair, MAX_VALUE_BYTES);
	if (strspn(value, VALUE_CHARACTERS) < size)
		return FAILURE(err, STATUS_INPUT, "the %s (%d) has a character that GS1 forbids",
			       name, pair);
	return barcode_keep(pair == 21 ? reader->barcode->serial : reader->barcode->lot, name,
			    value, size, err);
}

bool gs1_is_likely(const char *data)
{
	data += *data == GS;
	if (leading_pair(data) != 1 || strspn(data + 2, DIGITS) < GTIN_DIGITS ||
	    !check_digit_holds(data + 2, GTIN_DIGITS))
		return false;

	const char *rest = data + 2 + GTIN_DIGITS;
	const int next = leading_pair(rest);

	return strchr(rest, GS) || next == 21 || (next >= 10 && next <= 17);
}

enum status gs1_read(struct barcode *barcode, const char *data, struct error *err)
{
	struct reader reader = { barcode, false };

	data += strspn(data, "\x1D");
	if (!*data)
		return FAILURE(err, STATUS_INPUT, "it is empty");
	while (*data) {
		const size_t to_separator = strcspn(data, "\x1D");
		const size_t length = predefined_length(leading_pair(data));
		const size_t size = length && length < to_separator ? length : to_separator;

		TRY(read_element(&reader, data, size, err));
		data += size;
		data += strspn(data, "\x1D");
	}
	if (*barcode->serial && !reader.has_item)
		return FAILURE(err, STATUS_INPUT, "it has a serial (21) but no GTIN (01)");
	return STATUS_OK;
}

bool gs1_is_link(const char *data)
{
	static const char *const schemes[] = { "https://", "http://", "HTTPS://", "HTTP://" };

	for (size_t i = 0; i < COUNT_OF(schemes); i++) {
		if (strncmp(data, schemes[i], strlen(schemes[i])) == 0)
			return true;
	}
	return false;
}

/* Undoes percent encoding. Gives the size, as the result may hold a NUL. */
static size_t decode(char *to, const char *from, size_t size)
{
	size_t used = 0;

	for (size_t i = 0; i < size; i++) {
		if (from[i] == '%' && isxdigit((unsigned char)from[i + 1]) &&
		    isxdigit((unsigned char)from[i + 2])) {
			to[used++] =
				(char)strtol((char[]){ from[i + 1], from[i + 2], '\0' }, NULL, 16);
			i += 2;
		} else {
			to[used++] = from[i];
		}
	}
	to[used] = '\0';
	return used;
}

/* "21/SN1" of a path, or "10=LOT" of a query. The value ends at any of `ends`. */
static enum status read_pair(struct reader *reader, const char **at, const char *ends,
			     struct error *err)
{
	const size_t key_size = strspn(*at, DIGITS);
	const char *value = *at + key_size + 1;
	const size_t value_size = strcspn(value, ends);
	char element[SCAN_MAX_BYTES + 1];

	memcpy(element, *at, key_size);
	*at = value + value_size;

	const size_t size = key_size + decode(element + key_size, value, value_size);
	const int pair = leading_pair(element);

	/* 2 or 210 must not be taken for 21. */
	if (key_size < 2 || (key_size > 2 && (pair == 21 || pair == 10)))
		return STATUS_OK;
	return read_element(reader, element, size, err);
}

static bool has_key(const char *at, char sign)
{
	const size_t digits = strspn(at, DIGITS);

	return digits > 0 && at[digits] == sign;
}

/* Any path may come before /01/, so it is the last with a GTIN after it. */
static const char *find_gtin(const char *url)
{
	const char *end = url + strcspn(url, "?#");
	const char *found = NULL;

	for (const char *at = url; (at = strstr(at, "/01/")) && at < end; at++) {
		if (strspn(at + strlen("/01/"), DIGITS) == GTIN_DIGITS)
			found = at;
	}
	return found;
}

enum status gs1_read_link(struct barcode *barcode, const char *url, struct error *err)
{
	struct reader reader = { barcode, false };
	const char *at = find_gtin(url);

	if (!at)
		return FAILURE(err, STATUS_INPUT, "its path has no /01/ with a GTIN of 14 digits");
	while (*at == '/' && !strchr("?#", *++at)) {
		if (!has_key(at, '/'))
			return FAILURE(err, STATUS_INPUT, "\"%s\" is not IDENTIFIER/VALUE",
				       legible(at).text);
		TRY(read_pair(&reader, &at, "/?#", err));
	}
	while (*at == '?' || *at == '&') {
		if (has_key(++at, '='))
			TRY(read_pair(&reader, &at, "&#", err));
		else
			at += strcspn(at, "&#");
	}
	return STATUS_OK;
}
