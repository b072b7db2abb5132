/* A fault of the fixture ends, promptly, in ERROR or in the right verdict. */
#include <stdio.h>

#include "tests/support/station.h"
#include "tests/support/suite.h"

#define MOMENTS 40

static void open_whole_fixture(struct station *station, uint64_t seed)
{
	char leds[512];

	station_cook(
		station,
		&(struct recipe){
			.extra = "intb = board:7\nsleep_shunt = sensors:5\n"
				 "[current sleep]\npart = ina228\nbus = sensors\naddress = 0x41\n"
				 "shunt = 100 ohm\n" ZONES("part = opt4048"),
			.board = "steps = power, open_short, current, ghosting, breath, light, "
				 "colour",
			.leds = checkerboard(leds, sizeof(leds), 2, 3),
			.limits = "colour_x,,,,0.25,0.4,\ncolour_y,,,,0.25,0.4,",
		},
		seed);
}

static const char *const faults[][2] = {
	{ "sensor_absent:supply", "supply current monitor at 0x40 does not answer" },
	{ "sensor_absent:sleep", "sleep current monitor at 0x41 does not answer" },
	{ "sensor_absent:b", "zone b at 0x45 does not answer" },
	{ "sensor_wrong:supply", "is not an INA228" },
	{ "sensor_wrong:a", "is not an OPT4048" },
	{ "sensor_holds_sda:a", "check the pull-ups and the sensors" },
	{ "sensor_frozen:supply", "is frozen" },
	{ "sensor_frozen:sleep", "is frozen" },
	{ "sensor_frozen:a", "zone a" },
	{ "sensor_stalled:supply", "has stopped converting" },
	{ "sensor_stalled:b", "zone b" },
	{ "sensor_overload:supply", "supply current monitor" },
	{ "sensor_overload:sleep", "sleep current monitor" },
	{ "sensor_overload:a", "overloaded" },
	{ "sensor_corrupt:b", "check bits" },
	{ "sensor_blocked:a", "sees none of its LEDs" },
	{ "sensor_reversed:supply", "swap IN+ and IN-" },
	{ "bypass_stuck", "opens the bypass" },
	{ "lid_open", "close the lid" },
	{ "sensor_reset:supply", NULL },
	{ "sensor_reset:sleep", NULL },
	{ "sensor_reset:a", NULL },
};

static void each_fault_is_an_error_that_names_it(void)
{
	for (size_t i = 0; i < COUNT_OF(faults) && faults[i][1]; i++) {
		struct station station;

		open_whole_fixture(&station, i);
		station.lenient = true;
		station_insert(&station, "%s", faults[i][0]);
		station_run(&station);
		CHECK(station.record->verdict == VERDICT_ERROR, "%s: %s", faults[i][0],
		      station.record->reason);
		CHECK_CONTAINS(station.record->reason, faults[i][1]);
		sim_insert_board(station.sim, "next");
		EXPECT_VERDICT(station_run(&station), VERDICT_PASS, NULL);
		station_close(&station);
	}
}

/* The board has `defect`, or none. Closes the station. */
static void sweep_moments(struct station *station, const char *fault, const char *defect)
{
	const enum verdict wrong = *defect ? VERDICT_PASS : VERDICT_FAIL;
	struct error err;

	station->lenient = true;
	station_insert(station, "%s", defect);

	const double run_s = station_run(station)->seconds;

	for (unsigned n = 0; n < MOMENTS; n++) {
		const double at_s = run_s * n * n / (MOMENTS * MOMENTS);

		station_insert(station, "%s", defect);
		REQUIRE(sim_plant_at(station->sim, fault,
				     station_now_us(station) + (int64_t)(at_s * 1e6),
				     &err) == STATUS_OK);
		station_run(station);
		CHECK(station->record->verdict != wrong && station->record->seconds < run_s + 2,
		      "%s at %.3f s with \"%s\": %s after %.1f s, %s", fault, at_s, defect,
		      verdict_name(station->record->verdict), station->record->seconds,
		      station->record->reason);
	}
	station_close(station);
}

static void no_fault_at_any_moment_gives_a_wrong_verdict(void)
{
	static const char *const defects[] = { "weak:U1:2:3", "dim:U1:2:3", "bridge_cs:U1:1:2" };

	for (size_t i = 0; i < COUNT_OF(faults); i++) {
		struct station station;

		open_whole_fixture(&station, i);
		sweep_moments(&station, faults[i][0], "");
		open_whole_fixture(&station, i);
		sweep_moments(&station, faults[i][0], defects[i % COUNT_OF(defects)]);
	}
}

static void a_sensor_that_jams_the_boards_bus_is_not_the_boards_fault(void)
{
	static const char *const monitors[] = { NULL, "" };

	for (size_t i = 0; i < COUNT_OF(monitors); i++) {
		struct station station;
		char leds[512];

		station_cook(
			&station,
			&(struct recipe){
				.bus = "protocol = i2c\nclock = 400 kHz",
				.monitor = monitors[i],
				.extra = "[light a]\nbus = board\naddress = 0x44\npart = opt4001\n"
					 "[light b]\nbus = board\naddress = 0x45\npart = opt4001\n",
				.board = "steps = open_short, ghosting",
				.leds = checkerboard(leds, sizeof(leds), 2, 3),
			},
			i);
		station_insert(&station, "stuck_sda");
		EXPECT_VERDICT(station_run(&station), VERDICT_FAIL, "bus_stuck");
		sweep_moments(&station, "sensor_holds_sda:a", "");
	}
}

static void a_switch_that_is_stuck_on_is_an_error(void)
{
	struct station station;

	open_whole_fixture(&station, 1);
	station_insert(&station, "switch_stuck");
	station.record = record_new(station.plan);
	REQUIRE(station.record);
	sequencer_run(station.sequencer, station.record, NULL);
	EXPECT_VERDICT(station.record, VERDICT_ERROR, NULL);
	CHECK_CONTAINS(station.record->reason, "load switch");
	station_close(&station);
}

static void a_stuck_sda_gets_nine_clocks_and_a_power_cycle(void)
{
	static const char *const fixtures[] = { "fixtures/reference.ini", "fixtures/cluster.ini" };

	for (size_t i = 0; i < COUNT_OF(fixtures); i++) {
		struct station station;

		station_open(&station, fixtures[i], 1);
		station_insert(&station, "stuck_sda_clocks");
		EXPECT_VERDICT(station_run(&station), VERDICT_PASS, NULL);
		CHECK(station.record->step_seconds[STEP_POWER] < 0.2, "the power was cycled");
		station_insert(&station, "stuck_sda_power");
		EXPECT_VERDICT(station_run(&station), VERDICT_PASS, NULL);
		station_insert(&station, "stuck_sda");
		EXPECT_VERDICT(station_run(&station), VERDICT_FAIL, "bus_stuck");
		station_close(&station);
	}
}

SUITE(TEST(each_fault_is_an_error_that_names_it),
      TEST(no_fault_at_any_moment_gives_a_wrong_verdict),
      TEST(a_sensor_that_jams_the_boards_bus_is_not_the_boards_fault),
      TEST(a_switch_that_is_stuck_on_is_an_error),
      TEST(a_stuck_sda_gets_nine_clocks_and_a_power_cycle))
