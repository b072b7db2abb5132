#include <stdio.h>
#include <string.h>

#include "tests/support/station.h"
#include "tests/support/suite.h"

#define SPI "protocol = spi\nclock = 12 MHz"

/* A bare FT232H, as a newcomer would have. */
static void open_bare(struct station *station, const char *bus, const char *keys, const char *leds,
		      uint64_t seed)
{
	char chips[256];

	snprintf(chips, sizeof(chips), "[chip U1]\nbus = board\nresistor = 20k\n%s", keys);
	station_cook(station,
		     &(struct recipe){ .adapter = "ft232h",
				       .bus = bus,
				       .monitor = "",
				       .chips = chips,
				       .leds = leds },
		     seed);
}

static void expect_only(const struct record *record, size_t led, bool shorted)
{
	const struct plan_led *spec = &record->plan->leds[led];
	size_t wrong = 0;

	for (size_t i = 0; i < record->plan->led_count; i++) {
		const struct led_result *result = &record->leds[i];

		wrong += !result->detected || result->open != (i == led && !shorted) ||
			 result->shorted != (i == led && shorted);
	}
	CHECK(wrong == 0, "%zu LEDs are wrong with a fault at SW%u CS%u", wrong, spec->sw,
	      spec->cs);
	if (EXPECT_VERDICT(record, VERDICT_FAIL, shorted ? "shorted_led" : "open_led"))
		CHECK(record->finding_count == 1 && record->findings[0].sw == spec->sw &&
			      record->findings[0].cs == spec->cs,
		      "%s", record->findings[record->finding_count - 1].text);
}

static void sweep(const char *bus, const char *keys, size_t positions, uint64_t seed)
{
	struct station station;

	open_bare(&station, bus, keys, NULL, seed);
	CHECK(station.plan->led_count == positions, "%s has %zu", keys, station.plan->led_count);
	EXPECT_VERDICT(station_run(&station), VERDICT_PASS, NULL);
	for (size_t i = 0; i < 2 * station.plan->led_count; i++) {
		const struct plan_led *led = &station.plan->leds[i / 2];

		station_insert(&station, "%s:U1:%u:%u", i % 2 ? "short" : "open", led->sw, led->cs);
		expect_only(station_run(&station), i / 2, i % 2);
	}
	station_close(&station);
}

static void every_position_of_the_3733s(void)
{
	sweep(NULL, "part = IS31FL3733\naddress = 0x50", 192, 1);
	sweep(NULL, "part = IS31FL3733A\naddress = 0x5F\nsw_pullup = 3k\ncs_pulldown = 3k", 192, 2);
	sweep(NULL, "part = IS31FL3733A\naddress = 0x53\npwm_frequency = 25 kHz", 192, 3);
}

/* The seeds cover what the simulator may put in the bits that the datasheets leave open. */
static void every_position_of_the_3738s(void)
{
	for (uint64_t seed = 1; seed <= 6; seed++) {
		sweep(NULL, "part = IS31FL3738\naddress = 0x55", 48, seed);
		sweep(NULL, "part = IS32FL3738\naddress = 0x5A", 48, 10 + seed);
	}
}

static void every_position_of_the_3758_in_every_geometry(void)
{
	static const size_t positions[] = { 48, 47, 92, 135, 176, 215, 252, 287, 320, 360 };

	for (unsigned rows = 0; rows <= 9; rows++) {
		char keys[128];

		snprintf(keys, sizeof(keys), "part = IS31FL3758\nrows = %u\nselect = 3", rows);
		sweep(SPI, keys, positions[rows], rows);
		snprintf(keys, sizeof(keys), "part = IS31FL3758\nrows = %u\naddress = 0x1B", rows);
		sweep(NULL, keys, positions[rows], 20 + rows);
	}
}

static void the_3758_detects_at_every_pwm_frequency(void)
{
	static const char *const frequencies[] = { "260", "66", "16.6", "8.3", "4.1" };

	for (size_t i = 0; i < 4 * COUNT_OF(frequencies); i++) {
		struct station station;
		char keys[128];

		snprintf(keys, sizeof(keys),
			 "part = IS31FL3758\nselect = 3\npwm_frequency = %s kHz",
			 frequencies[i / 4]);
		open_bare(&station, SPI, keys, NULL, i);
		station_insert(&station, "open:U1:9:40 oscillator:U1:-10%%");
		expect_only(station_run(&station), 359, false);
		station_close(&station);
	}
}

static void unfitted_positions_never_fail_and_the_bytes_are_kept(void)
{
	struct station station;

	open_bare(&station, NULL, "part = IS31FL3733\naddress = 0x50\ncontrol = 12:16",
		  "chip,sw,cs\nU1,1,1\nU1,3,10\nU1,7,2\n", 1);
	EXPECT_VERDICT(station_run(&station), VERDICT_PASS, NULL);
	station_insert(&station, "short:U1:3:10");

	const struct record *record = station_run(&station);
	const uint8_t expected[48] = { [0x2F - 0x18] = 0x80, [0x35 - 0x18] = 0x02 };

	expect_only(record, 1, true);
	REQUIRE(record->attachment_count == 1 && record->attachments[0].size == sizeof(expected));
	CU_ASSERT_EQUAL(memcmp(record->attachments[0].bytes, expected, sizeof(expected)), 0);
	station_close(&station);
}

/* Tests a board that differs from its map, by giving the simulator a plan of its own. */
static const struct record *run_as(struct station *station, struct station *board)
{
	struct station mixed = { .plan = station->plan,
				 .sim = board->sim,
				 .sequencer = sequencer_new(station->plan, sim_host(board->sim)) };

	REQUIRE(mixed.sequencer);
	station_run(&mixed);
	sequencer_free(mixed.sequencer);
	station->record = mixed.record;
	return station->record;
}

static void a_control_that_does_not_read_open_is_never_a_pass(void)
{
	struct station station;
	struct station board;

	open_bare(&station, NULL, "part = IS32FL3738\naddress = 0x50\ncontrol = 2:2",
		  "chip,sw,cs\nU1,1,1\n", 1);
	open_bare(&board, NULL, "part = IS32FL3738\naddress = 0x50", NULL, 1);
	EXPECT_VERDICT(run_as(&station, &board), VERDICT_ERROR, NULL);
	CHECK_CONTAINS(station.record->reason, "control of U1 (SW2, CS2)");
	station_close(&station);
	station_close(&board);
}

/* A 3733 stands in for a 3738 that reports in a cell other than the one inferred. */
static void a_bit_that_the_map_cannot_place_is_reported(void)
{
	static const char *const keys[] = {
		"part = IS31FL3738\naddress = 0x50",
		"part = IS31FL3738\naddress = 0x50\nunplaced_bits = accept",
	};

	for (size_t i = 0; i < COUNT_OF(keys); i++) {
		struct station station;
		struct station board;

		open_bare(&station, NULL, keys[i], NULL, 1);
		open_bare(&board, NULL, "part = IS31FL3733\naddress = 0x50", NULL, 1);
		station_insert(&board, "open:U1:2:3");
		EXPECT_VERDICT(run_as(&station, &board), i == 0 ? VERDICT_ERROR : VERDICT_PASS,
			       "unplaced_fault_bit");
		CHECK_CONTAINS(station.record->findings[0].text, "register 1Ah bit 2");
		station_close(&station);
		station_close(&board);
	}
}

static void a_row_is_detected_in_parts_if_the_whole_would_draw_too_much(void)
{
	struct station station;

	station_cook(&station,
		     &(struct recipe){ .board = "steps = power, open_short\nmax_current = 60 mA",
				       .limits = "idle_current,,,,0.2,5,mA",
				       .chips = "[chip U1]\npart = IS31FL3758\nbus = board\n"
						"address = 0x10\nrows = 0\nresistor = 10k" },
		     1);
	station_insert(&station, "open:U1:1:47");
	expect_only(station_run(&station), 46, false);
	CU_ASSERT_EQUAL(sim_overcurrent_us(station.sim) / 1000, 0);
	station_close(&station);
}

SUITE(TEST(every_position_of_the_3733s), TEST(every_position_of_the_3738s),
      TEST(every_position_of_the_3758_in_every_geometry),
      TEST(the_3758_detects_at_every_pwm_frequency),
      TEST(unfitted_positions_never_fail_and_the_bytes_are_kept),
      TEST(a_control_that_does_not_read_open_is_never_a_pass),
      TEST(a_bit_that_the_map_cannot_place_is_reported),
      TEST(a_row_is_detected_in_parts_if_the_whole_would_draw_too_much))
