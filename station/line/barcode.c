#include "line/barcode.h"

#include <stdio.h>
#include <string.h>

#include "line/gs1.h"
#include "line/notice.h"

#define DIGITS "0123456789"
#define AIM_PREFIX_BYTES 3
#define EAN13_DIGITS 13
#define RS "\x1E"
#define EOT "\x04"

static bool starts_with(const char *text, const char *start)
{
	return strncmp(text, start, strlen(start)) == 0;
}

enum status barcode_keep(char field[static SCAN_MAX_BYTES + 1], const char *name, const char *value,
			 size_t size, struct error *err)
{
	if (*field && (strlen(field) != size || memcmp(field, value, size) != 0))
		return FAILURE(err, STATUS_INPUT, "it has two different %ss", name);
	snprintf(field, SCAN_MAX_BYTES + 1, "%.*s", (int)size, value);
	return STATUS_OK;
}

/*
 * Caps Lock turns each of these letters into one that is not listed, save e and E. The latter is
 * EAN-13, which is told by its length.
 */
static bool has_aim_prefix(const char *scan)
{
	if (scan[0] != ']' || !scan[1] || !scan[2] || !strchr(DIGITS, scan[2]))
		return false;
	if (starts_with(scan, "]E0"))
		return strlen(scan + AIM_PREFIX_BYTES) == EAN13_DIGITS;
	return strchr("ACEFGHIJLMQUXdez", scan[1]) != NULL;
}

const char *barcode_data(const char *scan)
{
	return has_aim_prefix(scan) ? scan + AIM_PREFIX_BYTES : scan;
}

static bool announces_gs1(const char *scan)
{
	static const char *const prefixes[] = { "]C1", "]J1", "]Q3", "]d2", "]e0", "]z1" };

	for (size_t i = 0; i < COUNT_OF(prefixes); i++) {
		if (starts_with(scan, prefixes[i]))
			return true;
	}
	return false;
}

/* What follows the header, or NULL. Some labels have the > first, or no RS. */
static const char *iso15434_body(const char *data)
{
	data += *data == '>';
	if (!starts_with(data, "[)>"))
		return NULL;
	data += strlen("[)>");
	return data + (*data == *RS);
}

/* A field begins with its identifier: up to three digits, then a capital letter. */
static enum status iso15434_read_field(struct barcode *barcode, const char *field, size_t size,
				       struct error *err)
{
	const size_t digits = strspn(field, DIGITS);

	if (digits > 3 || field[digits] < 'A' || field[digits] > 'Z')
		return FAILURE(err, STATUS_INPUT, "no data identifier begins \"%s\"",
			       legible(field).text);
	if (starts_with(field, "S"))
		return barcode_keep(barcode->serial, "serial", field + 1, size - 1, err);
	if (starts_with(field, "1T"))
		return barcode_keep(barcode->lot, "lot", field + 2, size - 2, err);
	return STATUS_OK;
}

/* One record, up to its RS or the end. */
static enum status iso15434_read_record(struct barcode *barcode, const char **at, struct error *err)
{
	if (!starts_with(*at, "06"))
		return FAILURE(err, STATUS_INPUT, "its format is not 06");
	*at += strlen("06");
	barcode->run_together = **at != GS;
	if (barcode->run_together)
		return FAILURE(err, STATUS_INPUT, "there is no GS after its header");
	while (**at == GS) {
		const size_t size = strcspn(++*at, "\x1D" RS EOT);

		if (size > 0)
			TRY(iso15434_read_field(barcode, *at, size, err));
		*at += size;
	}
	*at += **at == *RS;
	return STATUS_OK;
}

static enum status iso15434_read(struct barcode *barcode, const char *body, struct error *err)
{
	do
		TRY(iso15434_read_record(barcode, &body, err));
	while (*body && *body != *EOT);
	if (*body && body[1])
		return FAILURE(err, STATUS_INPUT, "it goes on after its EOT");
	return STATUS_OK;
}

enum status barcode_read(struct barcode *barcode, const char *scan, struct error *err)
{
	*barcode = (struct barcode){ .prefixed = has_aim_prefix(scan) };

	const char *data = barcode_data(scan);
	const char *iso15434 = iso15434_body(data);

	if (strlen(scan) > SCAN_MAX_BYTES)
		return FAILURE(err, STATUS_INPUT, "it is longer than %d bytes", SCAN_MAX_BYTES);
	if (*scan == ']' && !barcode->prefixed) {
		barcode->format = BARCODE_UNKNOWN_PREFIX;
		return FAILURE(err, STATUS_INPUT, "it begins with ], but with no known AIM prefix");
	}
	if (announces_gs1(scan) || gs1_is_likely(data)) {
		barcode->format = BARCODE_GS1;
		return gs1_read(barcode, data, err);
	}
	if (gs1_is_link(data)) {
		barcode->format = BARCODE_DIGITAL_LINK;
		return gs1_read_link(barcode, data, err);
	}
	if (iso15434) {
		barcode->format = BARCODE_ISO15434;
		return iso15434_read(barcode, iso15434, err);
	}
	return barcode_keep(barcode->serial, "serial", data, strlen(data), err);
}
