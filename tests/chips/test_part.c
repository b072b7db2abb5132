/* The table of parts, against the datasheets' own figures and worked examples. */
#include <math.h>
#include <string.h>

#include "chips/family.h"
#include "tests/support/suite.h"

static struct plan_chip chip_of(const char *name, double resistor_ohm)
{
	size_t i = 0;

	while (part_at(i) && strcmp(part_at(i)->name, name) != 0)
		i++;

	const struct part *part = part_at(i);

	REQUIRE(part);
	return (struct plan_chip){ .part = part,
				   .resistor_ohm = resistor_ohm,
				   .scanned = true,
				   .sw_count = part->sw_count,
				   .pwm_frequency_hz = part->pwm_frequency_hz.usual };
}

/* Where an example rounds GCC 255 up to 256, so does the test. */
static void worked_examples_come_out(void)
{
	static const struct {
		const char *part;
		double resistor_ohm;
		unsigned gcc;
		unsigned pwm;
		double printed_ma;
	} examples[] = {
		{ "IS31FL3733", 20e3, 256, 181, 2.33 },
		{ "IS31FL3733", 20e3, 256, 256, 3.29 },
		{ "IS31FL3733", 20e3, 255, 255, 3.27 },
		{ "IS31FL3733A", 20e3, 256, 256, 3.29 },
		{ "IS31FL3738", 20e3, 256, 255, 13.13 },
		{ "IS32FL3738", 20e3, 256, 3 * 128 / 4, 4.94 },
		{ "IS31FL3758", 10e3, 255, 255, 6.25 },
	};

	for (size_t i = 0; i < COUNT_OF(examples); i++) {
		const struct plan_chip chip = chip_of(examples[i].part, examples[i].resistor_ohm);
		const double ma = part_led_current_ma(&chip, examples[i].gcc, examples[i].pwm);

		CHECK(fabs(ma - examples[i].printed_ma) < 0.0051, "example %zu gives %.4f mA", i,
		      ma);
	}
}

static void peaks_and_periods_match_the_tables(void)
{
	const struct plan_chip matrix = chip_of("IS31FL3733", 20e3);
	const struct plan_chip cluster = chip_of("IS32FL3738", 20e3);
	const struct plan_chip panel = chip_of("IS31FL3758", 15e3);

	CU_ASSERT_DOUBLE_EQUAL(part_pulse(&matrix, 0x12).peak_ma, 2.95, 0.005);
	CU_ASSERT_DOUBLE_EQUAL(2 * part_pulse(&matrix, 255).period_s, 3.264e-3, 1e-9);
	CU_ASSERT_DOUBLE_EQUAL(part_pulse(&cluster, 256).peak_ma, 84, 1e-9);
	CU_ASSERT_DOUBLE_EQUAL(part_pulse(&panel, 255).peak_ma, 40.2, 1e-9);
	CU_ASSERT_DOUBLE_EQUAL(1 / part_pulse(&panel, 255).duty, 9.61, 0.006);
	CU_ASSERT_DOUBLE_EQUAL(part_pulse(&panel, 255).period_s, 1086e-6, 3e-6);
}

static void check_choices(const struct part *part, const struct choices *choices)
{
	CHECK(choices->count == 0 || choices_find(choices, choices->usual), "%s", part->name);
	for (size_t i = 0; i < choices->count; i++)
		CHECK(choices_find(choices, choices->items[i].value) == &choices->items[i],
		      "%s: %g is ambiguous", part->name, choices->items[i].value);
}

static void every_row_is_whole(void)
{
	for (size_t i = 0; part_at(i); i++) {
		const struct part *part = part_at(i);

		CHECK(part->ops && part->sw_count <= CHIP_MAX_SW && part->cs_count <= CHIP_MAX_CS,
		      "%s", part->name);
		CHECK(part->first_address + (part->address_count - 1) * part->address_step ==
			      (part->first_address | 0xF),
		      "%s", part->name);
		check_choices(part, &part->pwm_frequency_hz);
		check_choices(part, &part->sw_pullup_ohm);
		check_choices(part, &part->cs_pulldown_ohm);
		check_choices(part, &part->cs_pullup_drop_v);
	}
}

SUITE(TEST(worked_examples_come_out), TEST(peaks_and_periods_match_the_tables),
      TEST(every_row_is_whole))
