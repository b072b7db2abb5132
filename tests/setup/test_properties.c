/* Seeded properties: how a file is spelt changes nothing of its plan. */
#include <ctype.h>
#include <iconv.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "setup/plan.h"
#include "setup/quantity.h"
#include "sim/random.h"
#include "tests/support/suite.h"

#define PRODUCTS 150
#define SPELLINGS 4
#define MAX_COLUMNS 8
#define MAX_FILE_BYTES 4096

/* Writes a file. What it says comes from `facts` alone, and how it is spelt from `style`. */
struct pen {
	struct sim_random facts;
	struct sim_random style;
	bool clean; /* then every choice of style is the first */
	FILE *out;
	const char *line_end;
	char mark;
	char delimiter;
	size_t order[MAX_COLUMNS];
	size_t columns;
};

struct word {
	char text[64];
};

static unsigned fact(struct pen *pen, unsigned least, unsigned most)
{
	return least + (unsigned)(sim_random_next(&pen->facts) % (most - least + 1));
}

static size_t style(struct pen *pen, size_t choices)
{
	return pen->clean || choices < 2 ? 0 : (size_t)(sim_random_next(&pen->style) % choices);
}

#define ANY(pen, ...)                                                                              \
	((const char *[]){ __VA_ARGS__ })[style(pen, COUNT_OF(((const char *[]){ __VA_ARGS__ })))]

#define WORD(word, ...) snprintf((word).text, sizeof((word).text), __VA_ARGS__)

static struct word recased(struct pen *pen, const char *text)
{
	const size_t how = style(pen, 3);
	struct word word;

	WORD(word, "%s", text);
	for (char *at = word.text; *at && how > 0; at++)
		*at = (char)(how == 1 || style(pen, 2) ? toupper(*at) : tolower(*at));
	return word;
}

static struct word keyword(struct pen *pen, const char *text)
{
	struct word word = recased(pen, strcmp(text, "colour") ? text : ANY(pen, text, "color"));

	for (char *at = word.text; (at = strchr(at, '_')); at++)
		*at = *ANY(pen, "_", " ", "-");
	return word;
}

/* digits * 10^exponent. It never has three decimals, which could be a group of thousands. */
static struct word number(struct pen *pen, unsigned digits, int exponent, const char *unit)
{
	const int decimals = exponent >= 0 ? 0 : exponent == -3 ? 4 : -exponent;
	const char *gap = *unit ? ANY(pen, " ", "", pen->out ? "\u00A0" : "  ") : "";
	struct word word;
	char *point;

	if (style(pen, 5) == 4)
		WORD(word, "%u%s%d%s%s", digits, ANY(pen, "e", "E"), exponent, gap, unit);
	else
		WORD(word, "%.*f%s%s", decimals, digits * pow(10, exponent), gap, unit);
	point = strchr(word.text, '.');
	if (point)
		*point = pen->mark;
	return word;
}

struct spelling {
	const char *unit;
	int exponent;
};

static struct word quantity(struct pen *pen, unsigned digits, int exponent, const char *unit)
{
	static const struct {
		const char *unit;
		struct spelling spellings[5];
	} units[] = {
		{ "ohm",
		  { { "ohm", 0 }, { "mOhm", -3 }, { "k", 3 }, { "KOHM", 3 }, { "Mohm", 6 } } },
		{ "Hz", { { "Hz", 0 }, { "kHz", 3 }, { "k", 3 }, { "MHz", 6 }, { "mhz", 6 } } },
		{ "A",
		  { { "A", 0 }, { "mA", -3 }, { "MA", -3 }, { "uA", -6 }, { "\u00B5A", -6 } } },
		{ "s",
		  { { "s", 0 }, { "ms", -3 }, { "sec", 0 }, { "us", -6 }, { "\u00B5s", -6 } } },
	};
	size_t i = 0;

	while (strcmp(units[i].unit, unit) != 0)
		i++;

	const struct spelling *spelling = &units[i].spellings[style(pen, 5)];

	return number(pen, digits, exponent - spelling->exponent, spelling->unit);
}

static struct word address(struct pen *pen, unsigned value)
{
	struct word word;

	if (style(pen, 2))
		WORD(word, "%xh", value);
	else
		WORD(word, "0x%X", value);
	return word;
}

static void end_line(struct pen *pen, const char *filler)
{
	fputs(pen->line_end, pen->out);
	if (style(pen, 6) == 5)
		fprintf(pen->out, "%s%s", filler, pen->line_end);
}

static void section(struct pen *pen, const char *kind, const char *name)
{
	fprintf(pen->out, "[%s%s%s]", keyword(pen, kind).text, *name ? " " : "", name);
	end_line(pen, ANY(pen, "", "; caf\u00E9", "# a = b"));
}

static void entry(struct pen *pen, const char *key, const char *value)
{
	const char *quote = ANY(pen, "", "", "\"");

	fputs(ANY(pen, "", "  ", "\t"), pen->out);
	fputs(keyword(pen, key).text, pen->out);
	fprintf(pen->out, "%s%s%s%s", ANY(pen, " = ", "=", ": "), quote, value, quote);
	fputs(ANY(pen, "", " ", " ; why", " # why"), pen->out);
	end_line(pen, "");
}

/* The last cell belongs to an extra column. */
static void row(struct pen *pen, const char *const cells[MAX_COLUMNS])
{
	char empty[MAX_COLUMNS] = "";

	for (size_t i = 0; i < pen->columns; i++) {
		const char *cell = cells[pen->order[i]];
		const char *edge = strchr(cell, pen->delimiter) ? "\"" : ANY(pen, "", " ", "\"");

		fprintf(pen->out, "%.*s%s%s%s", i > 0, &pen->delimiter, edge, cell, edge);
	}
	memset(empty, pen->delimiter, style(pen, pen->columns));
	end_line(pen, empty);
}

static void header(struct pen *pen, const char *const names[MAX_COLUMNS - 1])
{
	struct word words[MAX_COLUMNS - 1];
	const char *cells[MAX_COLUMNS] = { [MAX_COLUMNS - 1] = "remark" };

	pen->delimiter = *ANY(pen, ",", ";", "\t");
	pen->columns = MAX_COLUMNS - 1 + style(pen, 2);
	for (size_t i = 0; i < pen->columns; i++) {
		const size_t other = i - style(pen, i + 1);

		pen->order[i] = pen->order[other];
		pen->order[other] = i;
	}
	if (style(pen, 3) == 2)
		fprintf(pen->out, "sep=%c%s", pen->delimiter, pen->line_end);
	if (style(pen, 3) == 2)
		fprintf(pen->out, "Lamp, rev. B; f\u00FCr Linie 2%s", pen->line_end);
	for (size_t i = 0; i < COUNT_OF(words); i++) {
		words[i] = keyword(pen, names[i]);
		cells[i] = words[i].text;
	}
	row(pen, cells);
}

static void write_fixture(struct pen *pen)
{
	section(pen, "fixture", "");
	entry(pen, "name", "S\u00FCd");
	entry(pen, "board", "b.ini");
	section(pen, "bus", "main");
	entry(pen, "adapter", recased(pen, "ft232h").text);
	entry(pen, "protocol", recased(pen, "i2c").text);
	entry(pen, "clock", quantity(pen, fact(pen, 50, 400), 3, "Hz").text);
	section(pen, "pins", "");
	entry(pen, "power", recased(pen, fact(pen, 0, 1) ? "main:5" : "!main:7").text);
	section(pen, "current", "supply");
	entry(pen, "part", recased(pen, "ina228").text);
	entry(pen, "bus", recased(pen, "main").text);
	entry(pen, "address", address(pen, fact(pen, 0x40, 0x4F)).text);
	entry(pen, "shunt", quantity(pen, fact(pen, 10, 200), -3, "ohm").text);
	entry(pen, "filter", quantity(pen, fact(pen, 1, 9999), -6, "s").text);
}

static void write_board(struct pen *pen)
{
	static const char *const parts[] = { "IS31FL3733", "IS31FL3733A", "IS32FL3738" };

	section(pen, "board", "");
	entry(pen, "name", "Lamp");
	entry(pen, "serial", "^Kb[0-9]{6}$");
	entry(pen, "leds", "m.csv");
	entry(pen, "limits", "l.csv");
	entry(pen, "max_current", quantity(pen, fact(pen, 100, 800), -3, "A").text);
	for (unsigned chip = 0; chip < 2; chip++) {
		section(pen, "chip", chip ? "U2" : "U1");
		entry(pen, "part", recased(pen, parts[fact(pen, 0, 2)]).text);
		entry(pen, "bus", recased(pen, "main").text);
		entry(pen, "address", address(pen, 0x50 + 5 * chip).text);
		entry(pen, "resistor", quantity(pen, fact(pen, 200, 999), 2, "ohm").text);
	}
}

static void write_leds(struct pen *pen)
{
	header(pen, (const char *[]){ "chip", "sw", "cs", "name", "colour", "x", "y" });
	for (unsigned i = 0; i < 12; i++) {
		const struct word x = number(pen, fact(pen, 0, 9999), -2, "");
		const struct word y = number(pen, fact(pen, 0, 9999), -1, "");
		const char *colour = i == 0 || fact(pen, 0, 1) ? "red" : "green";
		struct word sw;
		struct word cs;
		struct word name;

		WORD(sw, "%s%u", ANY(pen, "", "SW", "sw "), i / 2 + 1);
		WORD(cs, "%s%u", ANY(pen, "", "CS"), fact(pen, 1, 8));
		WORD(name, "D%u", i);
		row(pen, (const char *[]){ recased(pen, i % 2 ? "U2" : "U1").text, sw.text, cs.text,
					   name.text, recased(pen, colour).text, x.text, y.text,
					   "a; b, c" });
	}
}

static void write_limits(struct pen *pen)
{
	static const struct {
		const char *measure;
		const char *colour;
		struct spelling units[2];
		int exponent; /* of the bounds' digits */
	} rows[] = {
		{ "supply_voltage", "", { { "V", 0 }, { "mV", -3 } }, -2 },
		{ "idle_current", "", { { "mA", -3 }, { "\u00B5A", -6 } }, -5 },
		{ "led_current", "", { { "%", 0 }, { "percent", 0 } }, -1 },
		{ "led_current", "red", { { "A", 0 }, { "uA", -6 } }, -5 },
		{ "led_mismatch", "", { { "%", 0 }, { "%", 0 } }, -1 },
		{ "chip_current", "", { { "%", 0 }, { "%", 0 } }, -1 },
	};

	header(pen, (const char *[]){ "measure", "chip", "colour", "led", "low", "high", "unit" });
	for (size_t i = 0; i < COUNT_OF(rows); i++) {
		const struct spelling *unit = &rows[i].units[style(pen, 2)];
		const int exponent = rows[i].exponent - unit->exponent;
		const char *own = ANY(pen, "", unit->unit);
		const struct word low = number(pen, fact(pen, 500, 999), exponent, own);
		const struct word high = number(pen, fact(pen, 1001, 1500), exponent, own);

		row(pen, (const char *[]){ keyword(pen, rows[i].measure).text, "",
					   recased(pen, rows[i].colour).text, "", low.text,
					   high.text, unit->unit, "1,250" });
	}
}

/* `text` begins with a byte-order mark, which may be left out. */
static size_t encode(struct pen *pen, char *text, size_t size, char bytes[MAX_FILE_BYTES])
{
	const char *encoding = ANY(pen, "UTF-8", "UTF-16LE", "UTF-16BE", "WINDOWS-1252");
	const size_t skipped = *encoding == 'W' || style(pen, 2) == 0 ? strlen("\uFEFF") : 0;
	iconv_t converter = iconv_open(encoding, "UTF-8");
	size_t room = MAX_FILE_BYTES;
	char *end = bytes;

	text += skipped;
	size -= skipped;
	REQUIRE(iconv(converter, &text, &size, &end, &room) == 0);
	iconv_close(converter);
	return (size_t)(end - bytes);
}

/* Spelling 0 is the clean one. */
static struct plan *load(unsigned product, unsigned spelling)
{
	static const char *const paths[] = { "f.ini", "b.ini", "m.csv", "l.csv" };
	static void (*const writers[])(struct pen *) = { write_fixture, write_board, write_leds,
							 write_limits };
	struct pen pen = { .facts = sim_random_new(product, "facts"),
			   .style = sim_random_new(product * 1000U + spelling, "style"),
			   .clean = spelling == 0 };
	char bytes[SOURCE_COUNT][MAX_FILE_BYTES];
	struct plan_source sources[SOURCE_COUNT];
	struct remarks remarks = { 0 };

	for (enum source_id file = 0; file < SOURCE_COUNT; file++) {
		char *text;
		size_t size;

		pen.out = open_memstream(&text, &size);
		pen.line_end = ANY(&pen, "\n", "\r\n", "\r");
		pen.mark = *ANY(&pen, ".", ",");
		REQUIRE(pen.out);
		fputs("\uFEFF", pen.out);
		writers[file](&pen);
		fclose(pen.out);
		size = encode(&pen, text, size, bytes[file]);
		sources[file] = (struct plan_source){ paths[file], (uint8_t *)bytes[file], size };
		free(text);
	}

	struct plan *plan = plan_load_sources(sources, &remarks);

	for (size_t i = 0; i < remarks.count; i++)
		CHECK(false, "product %u, spelling %u: %s", product, spelling,
		      remarks.items[i].text);
	remarks_clear(&remarks);
	REQUIRE(plan);
	return plan;
}

/* All that the files said, to the last bit. For free(). Takes the plan. */
static char *describe(struct plan *plan)
{
	char *text;
	size_t size;
	FILE *out = open_memstream(&text, &size);

	REQUIRE(out);
	fprintf(out, "%s %s %s %u %u %d %u %a %a %a\n", plan->fixture_name, plan->board_name,
		plan->serial_pattern, plan->buses[0].clock_hz, plan->pins[PIN_POWER].bit,
		plan->pins[PIN_POWER].inverted, plan->supply.address, plan->supply.shunt_ohm,
		plan->supply.filter_s, plan->max_current_ma);
	for (const struct plan_chip *c = plan->chips; c < plan->chips + plan->chip_count; c++)
		fprintf(out, "%s %s %u %a\n", c->name, c->part_name, c->address, c->resistor_ohm);
	for (const struct plan_led *led = plan->leds; led < plan->leds + plan->led_count; led++)
		fprintf(out, "%zu %u %u %s %s %a %a\n", led->chip, led->sw, led->cs, led->name,
			plan->colours[led->colour], led->x, led->y);
	for (const struct plan_check *c = plan->checks; c < plan->checks + plan->check_count; c++)
		fprintf(out, "%d %zu %zu %d %a %a\n", c->measure, c->chip, c->led,
			c->limit->percent, c->limit->low, c->limit->high);
	fclose(out);
	plan_free(plan);
	return text;
}

static void any_spelling_gives_the_plan_of_the_clean_files(void)
{
	for (unsigned product = 1; product <= PRODUCTS; product++) {
		char *clean = describe(load(product, 0));

		for (unsigned spelling = 1; spelling <= SPELLINGS; spelling++) {
			char *respelt = describe(load(product, spelling));

			CHECK(strcmp(clean, respelt) == 0, "product %u, spelling %u:\n%s\n%s",
			      product, spelling, clean, respelt);
			free(respelt);
		}
		free(clean);
	}
}

static void check_reads_as(const char *text, const char *unit, double wanted, double share)
{
	struct error err = { "" };
	double value = NAN;

	CHECK(quantity_parse(text, unit, &value, &err) == STATUS_OK &&
		      fabs(value - wanted) <= share * wanted,
	      "%s is %g %s, not %g. %s", text, value, unit, wanted, err.message);
}

static void a_quantity_survives_any_spelling_and_being_printed(void)
{
	static const char *const units[] = { "ohm", "Hz", "A", "s" };
	struct pen pen = { .facts = sim_random_new(1, "facts"),
			   .style = sim_random_new(1, "style") };

	for (size_t i = 0; i < 5000; i++) {
		const char *unit = units[i % COUNT_OF(units)];
		const unsigned digits = fact(&pen, 1, 999999);
		const int exponent = (int)fact(&pen, 0, 11) - 9;
		const double value = digits * pow(10, exponent);

		pen.mark = *ANY(&pen, ".", ",");
		check_reads_as(quantity(&pen, digits, exponent, unit).text, unit, value, 1e-15);
		check_reads_as(quantity_format(value, unit).text, unit, value, 1e-15);
	}
}

SUITE(TEST(any_spelling_gives_the_plan_of_the_clean_files),
      TEST(a_quantity_survives_any_spelling_and_being_printed))
