#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "line/barcode.h"
#include "line/label.h"
#include "setup/table.h"
#include "tests/support/suite.h"

#define KB "^KB[0-9]{6}$"
#define ANY NULL
#define GTIN "0104012345678901"
#define ISO "[)><RS>06<GS>"

/* The pattern, the scan, and "serial/lot", "badge NAME" or "code: part of the text". */
struct vector {
	const char *pattern;
	const char *scan;
	const char *expected;
};

/* Turns <GS> and the like into their bytes. */
static void unspell(char *bytes, const char *text)
{
	static const char *const controls[][2] = {
		{ "<GS>", "\x1D" },
		{ "<RS>", "\x1E" },
		{ "<EOT>", "\x04" },
		{ "<CR>", "\r" },
	};

	for (; *text; bytes++) {
		*bytes = *text++;
		for (size_t i = 0; i < COUNT_OF(controls) && *bytes == '<'; i++) {
			if (strncmp(text - 1, controls[i][0], strlen(controls[i][0])) == 0) {
				*bytes = *controls[i][1];
				text += strlen(controls[i][0]) - 1;
			}
		}
	}
	*bytes = '\0';
}

static struct label read_spelt(const char *pattern, const char *spelt)
{
	const struct plan plan = { .board_name = "keyboard",
				   .serial_pattern = pattern,
				   .badge_pattern = "^OP-[0-9]+$" };
	char scan[SCAN_MAX_BYTES + 1];
	struct label label;

	unspell(scan, spelt);
	label_read(&label, &plan, scan);
	return label;
}

static void check_vector(struct vector vector)
{
	const struct label label = read_spelt(vector.pattern, vector.scan);
	const char *part = strstr(vector.expected, ": ");
	char seen[600];

	if (label.kind == LABEL_BOARD)
		snprintf(seen, sizeof(seen), "%s/%s", label.serial, label.lot);
	else if (label.kind == LABEL_BADGE)
		snprintf(seen, sizeof(seen), "badge %s", label.badge);
	else
		snprintf(seen, sizeof(seen), "%s: %s", label.refusal.code, label.refusal.text);
	CHECK(part ? strncmp(seen, vector.expected, (size_t)(part - vector.expected) + 2) == 0 &&
			      strstr(seen, part + 2) && !*label.serial
		   : strcmp(seen, vector.expected) == 0,
	      "%s gave %s", vector.scan, seen);
	CHECK(text_is_printable(seen), "%s", seen);
}

static void check_vectors(const struct vector *vectors, size_t count)
{
	for (size_t i = 0; i < count; i++)
		check_vector(vectors[i]);
}

static void labels_give_their_serial_and_lot(void)
{
	static const struct vector vectors[] = {
		{ KB, "KB000001", "KB000001/" },
		{ KB, "]C0KB000001", "KB000001/" },
		{ ANY, "]E04012345678901", "4012345678901/" },
		{ KB, "]d2" GTIN "21KB000001", "KB000001/" },
		{ KB, "]C1" GTIN "1725123110L-7<GS>3103000125240X<GS>21KB000001<GS>",
		  "KB000001/L-7" },
		{ KB, GTIN "21KB000001<GS>10L7", "KB000001/L7" },
		{ ANY, "<GS>" GTIN "21A", "A/" },
		{ ANY, "]d2" GTIN "21A<GS>21A", "A/" },
		{ "^[0-9]{20}$", GTIN "2177", GTIN "2177/" },
		{ ANY, "https://id.example/01/x/01/04012345678901/10/L%2F7/21/A%2b?a=21#21",
		  "A+/L/7" },
		{ ANY, "]Q1HTTP://X.EXAMPLE/01/04012345678901/21/A/?X=1&10=L7&210=B", "A/L7" },
		{ KB, ISO "25SX1<GS>1TL 7<GS>SKB000001<GS>3SX2<RS><EOT>", "KB000001/L 7" },
		{ ANY, "]d1" ISO "SSS1<RS>", "SS1/" },
		{ ANY, ">[)>06<GS>SA<GS><GS>1TL7", "A/L7" },
		{ ANY, ISO "SA<RS>06<GS>1TL7<RS><EOT>", "A/L7" },
		{ KB, "OP-17", "badge OP-17" },
		{ ANY, "]A0OP-17", "badge OP-17" },
		{ ANY, " Größe 1", " Größe 1/" },
		{ "^[+]A[0-9]+$", "+A123", "+A123/" },
	};

	check_vectors(vectors, COUNT_OF(vectors));
}

static void a_broken_label_is_refused(void)
{
	static const struct vector vectors[] = {
		{ ANY, "]d2010401234567890221A", "bad_label: check digit" },
		{ ANY, "]d2" GTIN "112512<GS>21A", "bad_label: 6 digits" },
		{ ANY, "]d221A", "bad_label: no GTIN" },
		{ ANY, "]d2" GTIN "21A<GS>21B", "bad_label: two different serials" },
		{ ANY, "]d2" GTIN "21A B", "bad_label: forbids" },
		{ ANY, "]d2" GTIN "21A23456789012345678901", "bad_label: 1 to 20" },
		{ ANY, "]d2" GTIN "10L7", "no_serial: (21)" },
		{ ANY, "https://x.example/01/04012345678901/21/A%00B", "bad_label: forbids" },
		{ ANY, "https://x.example/01/04012345678901/21", "bad_label: IDENTIFIER/VALUE" },
		{ ANY, "https://x.example/?/01/04012345678901/21/A", "bad_label: no /01/" },
		{ ANY, ISO "25SA<RS><EOT>", "no_serial: <RS>06<GS>25SA<RS><EOT>" },
		{ ANY, ISO "SA<RS>06<GS>SB", "bad_label: two different serials" },
		{ ANY, ISO "SA<RS><EOT>" ISO "SB", "bad_label: after its EOT" },
		{ ANY, ISO "SA<GS>1TL\x1B[2J", "bad_label: L<ESC>[2J" },
		{ ANY, "[)><RS>05<GS>" GTIN, "bad_label: not 06" },
		{ ANY, "]Y0A", "bad_label: AIM prefix" },
		{ ANY, "]d1", "bad_serial: empty" },
		{ ANY, "A\xFF\x01Z", "bad_serial: A<0xFF><0x01>Z" },
	};

	check_vectors(vectors, COUNT_OF(vectors));
}

static void a_miss_names_its_likely_cause(void)
{
	static const struct vector vectors[] = {
		{ KB, "kb000001", "caps_lock: Caps Lock" },
		{ KB, ISO "skb000001", "caps_lock: Caps Lock" },
		{ KB, "op-17", "caps_lock: Caps Lock" },
		{ KB, "KBààààà&", "keyboard_layout: (French)" },
		{ KB, "ЛИ000001", "keyboard_layout: (Russian)" },
		{ "^LY-[0-9]$", "LZß1", "keyboard_layout: (German)" },
		{ "^LY-[0-9]$", "lzß1", "keyboard_layout: (German), with Caps Lock" },
		{ "^LY-[0-9]$", "LY'1", "keyboard_layout: (Italian or Spanish)" },
		{ KB, "]d2" GTIN "21KB00000110L7", "lost_separator: GS" },
		{ ANY, GTIN "10L721KB000001", "lost_separator: GS" },
		{ ANY, "[)>061TL7SKB000001", "lost_separator: GS" },
		{ KB, "KB000001KB000002", "two_scans: Enter" },
		{ KB, "jKB000001", "stray_characters: stray prefix;" },
		{ KB, "KB000001 ", "stray_characters: stray suffix" },
		{ KB, "\x02KB000001\x03", "stray_characters: <STX>KB000001<ETX>" },
		{ ANY, "\x02]C0A", "stray_characters: stray prefix" },
		{ KB, "PN000001", "other_product: does not match " KB },
		{ KB, "KB0000012", "other_product: another product" },
		{ KB, "]d2" GTIN "21PN000001<GS>10L7", "other_product: \"PN000001\"" },
	};

	check_vectors(vectors, COUNT_OF(vectors));
}

static void a_mangled_prefix_is_never_part_of_a_serial(void)
{
	static const struct vector vectors[] = {
		{ ANY, "]D2" GTIN "21a", "caps_lock: Caps Lock" },
		{ ANY, "]c0a", "caps_lock: Caps Lock" },
		{ ANY, "]E0" GTIN "21a", "caps_lock: Caps Lock" },
		{ ANY, "+C0A1", "keyboard_layout: German or Italian" },
		{ ".+", "+d2017", "keyboard_layout: German" },
		{ ANY, "$d&A", "keyboard_layout: French" },
		{ ANY, "ü=:<RS>06<GS>SA", "keyboard_layout: German" },
		{ ANY, "ü=:06SA", "keyboard_layout: German" },
		{ ANY, "httpsÖ--x.example-01-04012345678901-21-A", "keyboard_layout: German" },
		{ ANY, "op-17", "caps_lock: Caps Lock" },
		{ ANY, "OPß17", "keyboard_layout: German" },
	};

	check_vectors(vectors, COUNT_OF(vectors));
}

static void the_longest_scan_is_shown_in_part(void)
{
	char scan[SCAN_MAX_BYTES + 1] = "";

	memset(scan, '\x01', SCAN_MAX_BYTES);
	check_vector((struct vector){ ANY, scan, "bad_serial: <0x01>...\")" });
}

/* The vectors in $REFERENCE/scans */

#define MOST_COLUMNS 4

static void for_each_row(const char *name, const struct table_column *columns, size_t count,
			 void (*check)(const char *const *cells))
{
	const char *reference = getenv("REFERENCE");
	struct remarks remarks = { 0 };
	char path[512];

	if (!reference || !*reference) {
		suite_skip("REFERENCE is not set");
		return;
	}
	snprintf(path, sizeof(path), "%s/scans/%s", reference, name);

	struct text *text = text_load(path, 1, (struct origin){ 0 }, &remarks);
	struct table *table = text ? table_read(text, columns, count, &remarks) : NULL;

	REQUIRE(table && table_is_whole(table) && table_row_count(table) > 0);
	for (size_t row = 0; row < table_row_count(table); row++) {
		const char *cells[MOST_COLUMNS] = { 0 };

		for (size_t column = 0; column < count; column++)
			cells[column] = table_cell(table, row, column);
		check(cells);
	}
	table_free(table);
	text_free(text);
	remarks_clear(&remarks);
}

/* Whether `value` is what follows `key` in `fields`, up to `end`. */
static bool field_is(const char *value, const char *fields, const char *key, const char *end)
{
	const char *found = strstr(fields, key);
	const char *expected = found ? found + strlen(key) : "";

	return strlen(value) == strcspn(expected, end) &&
	       strncmp(value, expected, strlen(value)) == 0;
}

static void check_fields(const char *spelt, const char *fields, const char *serial_key,
			 const char *lot_key, const char *end)
{
	const struct label label = read_spelt(ANY, spelt);
	char scan[SCAN_MAX_BYTES + 1];
	struct barcode barcode;
	struct error err;

	unspell(scan, spelt);
	CHECK(barcode_read(&barcode, scan, &err) == STATUS_OK &&
		      field_is(barcode.lot, fields, lot_key, end) &&
		      field_is(label.serial, fields, serial_key, end) &&
		      (label.kind == LABEL_BOARD) == (strstr(fields, serial_key) != NULL),
	      "%s gave %s/%s", spelt, label.serial, barcode.lot);
}

/* The engine that judged these rows demands an AIM prefix, and the station does not. */
static void check_gs1_row(const char *const *cells)
{
	const char *scan = cells[0];
	const struct label label = read_spelt(ANY, scan);

	if (*cells[2])
		check_fields(scan, cells[2], "(21)", "(10)", "(");
	else if (*scan != ']' || strcmp(cells[1], "accept") == 0)
		CHECK(strcmp(label.serial, *scan == ']' ? scan + 3 : scan) == 0, "%s", scan);
	else
		CHECK(label.kind == LABEL_REFUSED && strcmp(label.refusal.code, "no_serial") != 0,
		      "%s", scan);
}

static void the_reference_gs1_scans(void)
{
	static const struct table_column columns[] = { { "scan", true },
						       { "verdict", true },
						       { "fields", true } };

	for_each_row("scan_gs1.csv", columns, COUNT_OF(columns), check_gs1_row);
}

static void check_iso15434_row(const char *const *cells)
{
	char fields[TABLE_MAX_CELL_BYTES + 2];

	snprintf(fields, sizeof(fields), "|%s", cells[1]);
	check_fields(cells[0], fields, "|S=", "|1T=", "|");
}

static void the_reference_iso15434_scans(void)
{
	static const struct table_column columns[] = { { "scan", true }, { "fields", true } };

	for_each_row("scan_iso15434.csv", columns, COUNT_OF(columns), check_iso15434_row);
}

static void check_keyboard_row(const char *const *cells)
{
	static const char *const causes[][2] = {
		{ "us", "caps_lock: Caps Lock" },
		{ "de", "keyboard_layout: German" },
		{ "fr", "keyboard_layout: French" },
		{ "it", "keyboard_layout: Italian" },
	};
	const bool is_prefix = *cells[0] == ']';
	const bool is_french = strcmp(cells[1], "fr") == 0;
	const char *data = is_french ? "à&à'à&é\"'(-è_çà&é&B" : GTIN "21B";
	char scan[SCAN_MAX_BYTES];
	size_t host = 0;

	while (host < COUNT_OF(causes) && strcmp(causes[host][0], cells[1]) != 0)
		host++;
	REQUIRE(host < COUNT_OF(causes));
	snprintf(scan, sizeof(scan), "%s%s", cells[2], is_prefix ? data : "");
	if (strcmp(cells[0], cells[2]) == 0)
		CHECK(read_spelt(cells[0], scan).kind == LABEL_BOARD, "%s", scan);
	else
		check_vector((struct vector){ is_prefix ? ANY : cells[0], scan, causes[host][1] });
}

static void the_reference_keyboard_scans(void)
{
	static const struct table_column columns[] = { { "label", true },
						       { "host_layout", true },
						       { "arrives_as", true } };

	for_each_row("scan_keyboard.csv", columns, COUNT_OF(columns), check_keyboard_row);
}

SUITE(TEST(labels_give_their_serial_and_lot), TEST(a_broken_label_is_refused),
      TEST(a_miss_names_its_likely_cause), TEST(a_mangled_prefix_is_never_part_of_a_serial),
      TEST(the_longest_scan_is_shown_in_part), TEST(the_reference_gs1_scans),
      TEST(the_reference_iso15434_scans), TEST(the_reference_keyboard_scans))
