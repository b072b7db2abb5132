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
	{ "supply:0.5", "too low" },
	{ "supply:3", "too low" },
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

enum monitor {
	ON_ITS_OWN_BUS,
	ON_THE_BOARDS_BUS,
	NOT_FITTED,
	MONITOR_COUNT
};

#define SHARED_LIGHTS                                                                              \
	"[light a]\nbus = board\naddress = 0x44\npart = opt4001\n"                                 \
	"[light b]\nbus = board\naddress = 0x45\npart = opt4001\n"
#define SHARED_MONITOR                                                                             \
	"[current supply]\npart = ina228\nbus = board\naddress = 0x40\nshunt = 0.2 ohm\n"          \
	"filter = 2 ms\n"

/* The light sensors are on the board's bus. */
static void open_shared_bus(struct station *station, enum monitor monitor)
{
	char leds[512];

	station_cook(station,
		     &(struct recipe){
			     .bus = "protocol = i2c\nclock = 400 kHz",
			     .monitor = monitor == ON_ITS_OWN_BUS ? NULL : "",
			     .extra = monitor == ON_THE_BOARDS_BUS ? SHARED_LIGHTS SHARED_MONITOR
								   : SHARED_LIGHTS,
			     .board = "steps = open_short, ghosting",
			     .leds = checkerboard(leds, sizeof(leds), 2, 3),
		     },
		     monitor);
}

static void a_sensor_that_jams_the_boards_bus_is_not_the_boards_fault(void)
{
	for (enum monitor monitor = 0; monitor < MONITOR_COUNT; monitor++) {
		struct station station;

		open_shared_bus(&station, monitor);
		station_insert(&station, "stuck_sda");
		EXPECT_VERDICT(station_run(&station), VERDICT_FAIL, "bus_stuck");
		sweep_moments(&station, "sensor_holds_sda:a", "");
	}
}

/* A fault that comes with a step, and what happens once the board has been switched off for it. */
struct mishap {
	struct station *station;
	enum step_id step;
	const char *fault;
	enum {
		LASTS,
		CLEARS,
		OPERATOR_STOPS
	} then;
	bool planted;
};

static void plant_mishap(void *context, const struct record *record, enum step_id step, double done)
{
	struct mishap *mishap = context;

	(void)record;
	if (step != mishap->step || done > 0)
		return;
	REQUIRE(sim_plant(mishap->station->sim, mishap->fault, &(struct error){ "" }) == STATUS_OK);
	mishap->planted = true;
}

static const char *follow_mishap(void *context)
{
	struct mishap *mishap = context;

	if (!mishap->planted || sim_board_powered(mishap->station->sim))
		return NULL;
	if (mishap->then == CLEARS) {
		sim_insert_board(mishap->station->sim, "first");
		mishap->planted = false;
	}
	return mishap->then == OPERATOR_STOPS ? "stopped by the operator" : NULL;
}

static const struct record *run_into(struct mishap mishap)
{
	struct station *station = mishap.station;

	sim_insert_board(station->sim, "first");
	station->lenient = true;
	station->hooks = (struct run_hooks){ .context = &mishap,
					     .progress = plant_mishap,
					     .abort_reason = follow_mishap };
	station_run(station);
	station->hooks = (struct run_hooks){ 0 };
	return station->record;
}

/* A sensor that has only lost its place is freed by nine clocks, or by its own timeout. */
static void a_shared_bus_fails_the_board_only_if_it_jams_again(void)
{
	for (enum monitor monitor = 0; monitor < MONITOR_COUNT; monitor++) {
		struct station station;
		struct mishap mishap = { &station, STEP_GHOSTING, "stuck_sda", .then = LASTS };

		open_shared_bus(&station, monitor);
		EXPECT_VERDICT(run_into(mishap), VERDICT_FAIL, "bus_stuck");
		mishap.fault = "sensor_holds_sda:a";
		mishap.then = CLEARS;
		EXPECT_VERDICT(run_into(mishap), VERDICT_ERROR, NULL);
		CHECK_CONTAINS(station.record->reason, "bus board was held low");
		station_close(&station);
	}
}

static void a_stop_before_the_fixture_is_proven_does_not_fail_the_board(void)
{
	static const char *const suspects[] = { "sensor_holds_sda:a", "sensor_overload:supply" };

	for (size_t i = 0; i < COUNT_OF(suspects); i++) {
		struct station station;

		open_shared_bus(&station, ON_ITS_OWN_BUS);
		run_into((struct mishap){ &station, STEP_GHOSTING, suspects[i],
					  .then = OPERATOR_STOPS });
		EXPECT_VERDICT(station.record, VERDICT_ABORTED, NULL);
		CHECK_CONTAINS(station.record->reason, "stopped by the operator");
		station_close(&station);
	}
}

/* Finer than the sweep of the whole fixture, as this reading is brief. */
static void a_failing_supply_is_not_taken_for_the_idle_current(void)
{
	struct station station;

	station_cook(&station, &(struct recipe){ .board = "steps = power" }, 1);
	sweep_moments(&station, "supply:0.5", "");
}

static void a_sag_is_seen_without_a_limit_for_the_supply(void)
{
	struct station station;
	struct error err;

	station_cook(&station, &(struct recipe){ .board = "steps = current" }, 1);
	REQUIRE(sim_plant_at(station.sim, "supply:3", station_now_us(&station) + 400000, &err) ==
		STATUS_OK);
	EXPECT_VERDICT(station_run(&station), VERDICT_ERROR, NULL);
	CHECK_CONTAINS(station.record->reason, "the supply has moved");
	station_close(&station);
}

static void a_shutdown_current_counts_only_if_the_supply_held(void)
{
	struct station station;

	station_cook(&station,
		     &(struct recipe){
			     .extra = "sleep_shunt = sensors:5\n[current sleep]\npart = ina228\n"
				      "bus = sensors\naddress = 0x41\nshunt = 100 ohm\n",
			     .board = "steps = power" },
		     1);

	const double run_s = station_run(&station)->step_seconds[STEP_POWER];

	REQUIRE(sim_plant_at(station.sim, "supply:3",
			     station_now_us(&station) + (int64_t)(run_s * 1e6) - 40000,
			     &(struct error){ "" }) == STATUS_OK);
	EXPECT_VERDICT(station_run(&station), VERDICT_ERROR, NULL);
	station_close(&station);
}

static const char *stop_after_a_peak(void *context)
{
	const struct record *record = ((const struct station *)context)->record;

	return record->readings[record->plan->checks_of[MEASURE_BREATH_PEAK].first].taken
		       ? "stopped by the operator"
		       : NULL;
}

static void a_breath_counts_only_if_the_supply_held(void)
{
	struct station station;

	station_cook(&station,
		     &(struct recipe){ .board = "steps = power, breath",
				       .chips = "[chip U1]\npart = IS31FL3758\nbus = board\n"
						"address = 0x10\nresistor = 15k\n"
						"[chip U2]\npart = IS31FL3733\nbus = board\n"
						"address = 0x50\nresistor = 20k" },
		     1);
	station.hooks =
		(struct run_hooks){ .context = &station, .abort_reason = stop_after_a_peak };
	REQUIRE(sim_plant_at(station.sim, "supply:3", station_now_us(&station) + 400000,
			     &(struct error){ "" }) == STATUS_OK);
	EXPECT_VERDICT(station_run(&station), VERDICT_ABORTED, NULL);
	station_close(&station);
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
      TEST(a_shared_bus_fails_the_board_only_if_it_jams_again),
      TEST(a_stop_before_the_fixture_is_proven_does_not_fail_the_board),
      TEST(a_failing_supply_is_not_taken_for_the_idle_current),
      TEST(a_sag_is_seen_without_a_limit_for_the_supply),
      TEST(a_shutdown_current_counts_only_if_the_supply_held),
      TEST(a_breath_counts_only_if_the_supply_held), TEST(a_switch_that_is_stuck_on_is_an_error),
      TEST(a_stuck_sda_gets_nine_clocks_and_a_power_cycle))
