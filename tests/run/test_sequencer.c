/* Power, blame and every way out. station_run() checks each time that the board ends up dead. */
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "tests/support/station.h"
#include "tests/support/suite.h"

static const char *const examples[] = { "fixtures/reference.ini", "fixtures/keyboard.ini",
					"fixtures/cluster.ini", "fixtures/panel.ini",
					"fixtures/strip.ini" };

static void faults_that_stop_a_run_fail_the_board(void)
{
	for (size_t i = 0; i < COUNT_OF(examples); i++) {
		struct station station;

		station_open(&station, examples[i], i);
		station_insert(&station, "silent:U1");
		EXPECT_VERDICT(station_run(&station), VERDICT_FAIL, "no_response");
		station_insert(&station, "supply_short");
		EXPECT_VERDICT(station_run(&station), VERDICT_FAIL, "overcurrent");
		if (station.plan->buses[station.plan->chips[0].bus].protocol == PROTOCOL_I2C) {
			station_insert(&station, "stuck_sda");
			EXPECT_VERDICT(station_run(&station), VERDICT_FAIL, "bus_stuck");
		}
		sim_insert_board(station.sim, "good");
		EXPECT_VERDICT(station_run(&station), VERDICT_PASS, NULL);
		station_close(&station);
	}
}

/* The moments lie closest early on, where most changes, and stop short of any retakes. */
static int64_t moment_us(double run_s, unsigned i, unsigned count)
{
	return (int64_t)(0.8e6 * run_s * pow((double)i / count, 3));
}

static void a_short_at_any_moment_is_cut_within_100_ms(void)
{
	for (size_t i = 0; i < COUNT_OF(examples); i++) {
		struct station station;
		struct error err;
		char fault[64];

		station_open(&station, examples[i], i);

		const double run_s = station_run(&station)->seconds;

		snprintf(fault, sizeof(fault), "supply_short:%.3f",
			 station.plan->max_current_ma * 1.05e-3);
		for (unsigned n = 0; n < 60; n++) {
			sim_insert_board(station.sim, "first");
			REQUIRE(sim_plant_at(station.sim, fault,
					     station_now_us(&station) + moment_us(run_s, n, 60),
					     &err) == STATUS_OK);
			EXPECT_VERDICT(station_run(&station), VERDICT_FAIL, NULL);
			CU_ASSERT_STRING_EQUAL(station.record->findings[0].cause, "overcurrent");
		}
		CHECK(sim_overcurrent_us(station.sim) > 0 &&
			      sim_overcurrent_us(station.sim) < 60000,
		      "%s: %lld us", examples[i], (long long)sim_overcurrent_us(station.sim));
		station_close(&station);
	}
}

/* A sparse map on the slowest bus makes the longest batches. */
static void a_slow_bus_does_not_delay_the_cut(void)
{
	struct sim_quirks quirks = sim_quirks_from_seed(1);
	char leds[2048] = "chip,sw,cs\n";
	struct station station;
	struct error err;

	for (unsigned i = 0; i < 192; i += 2)
		snprintf(leds + strlen(leds), sizeof(leds) - strlen(leds), "U1,%u,%u\n", i / 16 + 1,
			 i % 16 + 1);
	station_cook(&station,
		     &(struct recipe){ .bus = "protocol = i2c\nclock = 50 kHz",
				       .leds = leds,
				       .board = "steps = open_short" },
		     1);
	quirks.pin_command_ns = 650;
	sim_set_quirks(station.sim, &quirks);

	const double run_s = station_run(&station)->seconds;

	for (unsigned n = 0; n < 25; n++) {
		sim_insert_board(station.sim, "first");
		REQUIRE(sim_plant_at(station.sim, "supply_short",
				     station_now_us(&station) + (int64_t)(run_s * 1e6 * n / 28),
				     &err) == STATUS_OK);
		EXPECT_VERDICT(station_run(&station), VERDICT_FAIL, "overcurrent");
	}
	CHECK(sim_overcurrent_us(station.sim) < 70000, "%lld us",
	      (long long)sim_overcurrent_us(station.sim));
	station_close(&station);
}

/* Swapping in the same board has the effect of a brown-out: every register starts afresh. */
static void brown_out(void *context, const struct record *record, enum step_id step, double done)
{
	struct station *station = context;
	const struct host host = sim_host(station->sim);

	(void)record;
	if (step != STEP_OPEN_SHORT || done > 0)
		return;
	station_insert(station, "open:U1:1:1");
	host_wait_us(&host, 5000);
}

static void a_chip_that_has_reset_is_not_taken_for_faultless(void)
{
	static const char *const chips[] = {
		NULL, "[chip U1]\npart = IS31FL3758\nbus = board\naddress = 0x10\nresistor = 10k"
	};

	for (size_t i = 0; i < COUNT_OF(chips); i++) {
		struct station station;

		station_cook(&station, &(struct recipe){ .monitor = "", .chips = chips[i] }, 1);
		station.hooks = (struct run_hooks){ .context = &station, .progress = brown_out };
		station.lenient = true;
		EXPECT_VERDICT(station_run(&station), VERDICT_FAIL, "no_response");
		station_close(&station);
	}
}

static void a_supply_at_its_limit_never_fails_the_board(void)
{
	struct station station;

	station_cook(&station, &(struct recipe){ .board = "steps = power" }, 1);
	for (unsigned i = 0; i < 300; i++) {
		sim_set_supply_v(station.sim, 4.5 + 0.00005 * i);
		station_run(&station);
		CHECK(station.record->verdict != VERDICT_FAIL, "%s", station.record->reason);
	}
	CU_ASSERT_EQUAL(station.record->verdict, VERDICT_PASS);
	station_close(&station);
}

static void a_chip_that_falls_silent_at_any_moment_never_passes(void)
{
	for (size_t i = 0; i < COUNT_OF(examples); i++) {
		struct station station;
		struct error err;
		char fault[64];

		station_open(&station, examples[i], i);
		snprintf(fault, sizeof(fault), "silent:%s",
			 station.plan->chips[station.plan->chip_count - 1].name);

		const double run_s = station_run(&station)->seconds;

		for (unsigned n = 0; n < 30; n++) {
			sim_insert_board(station.sim, "first");
			REQUIRE(sim_plant_at(station.sim, fault,
					     station_now_us(&station) + moment_us(run_s, n, 30),
					     &err) == STATUS_OK);
			EXPECT_VERDICT(station_run(&station), VERDICT_FAIL, "no_response");
		}
		station_close(&station);
	}
}

struct alarm {
	const struct station *station;
	int64_t at_us;
	double supply_v; /* what the supply drops to; NAN to abort instead */
};

static const char *ring(void *context)
{
	const struct alarm *alarm = context;

	if (station_now_us(alarm->station) < alarm->at_us)
		return NULL;
	if (isnan(alarm->supply_v))
		return "stopped by the operator";
	sim_set_supply_v(alarm->station->sim, alarm->supply_v);
	return NULL;
}

static void an_abort_at_any_moment_ends_the_run_at_once(void)
{
	struct station station;
	struct alarm alarm = { .station = &station, .supply_v = NAN };

	station_open(&station, "fixtures/keyboard.ini", 1);

	const double run_s = station_run(&station)->seconds;

	station.hooks = (struct run_hooks){ .context = &alarm, .abort_reason = ring };
	for (unsigned n = 0; n < 60; n++) {
		alarm.at_us = station_now_us(&station) + moment_us(run_s, n, 60);
		EXPECT_VERDICT(station_run(&station), VERDICT_ABORTED, NULL);
		CHECK_CONTAINS(station.record->reason, "stopped by the operator");
		CHECK(station_now_us(&station) - alarm.at_us < 50000, "%lld us late",
		      (long long)(station_now_us(&station) - alarm.at_us));
	}
	CU_ASSERT_TRUE(isfinite(station.record->leds[0].current_ma));
	station_close(&station);
}

static void a_bad_supply_is_the_stations_fault(void)
{
	struct station station;
	struct alarm alarm = { .station = &station, .supply_v = 0.5 };

	station_cook(&station, &(struct recipe){ 0 }, 1);
	sim_set_supply_v(station.sim, 5.8);
	EXPECT_VERDICT(station_run(&station), VERDICT_ERROR, NULL);
	CHECK_CONTAINS(station.record->reason, "too high for the 5.5 V limit");

	sim_set_supply_v(station.sim, 5);
	alarm.at_us = station_now_us(&station) + 1000000;
	station.hooks = (struct run_hooks){ .context = &alarm, .abort_reason = ring };
	EXPECT_VERDICT(station_run(&station), VERDICT_ERROR, NULL);
	CHECK_CONTAINS(station.record->reason, "too low for the 4.5 V limit");
	station_close(&station);
}

static void leaks_fail_awake_or_shut_down(void)
{
	struct station station;

	station_open(&station, "fixtures/keyboard.ini", 1);
	station_insert(&station, "leak:0.05");
	EXPECT_VERDICT(station_run(&station), VERDICT_FAIL, "shutdown_current");
	station_insert(&station, "leak:10");
	EXPECT_VERDICT(station_run(&station), VERDICT_FAIL, NULL);
	CU_ASSERT_STRING_EQUAL(station.record->findings[0].cause, "idle_current");
	station_close(&station);
}

static void a_chip_at_another_address_is_found_without_a_write(void)
{
	struct station station;

	station_open(&station, "fixtures/keyboard.ini", 1);
	station_insert(&station, "address:U2:0x57");
	if (EXPECT_VERDICT(station_run(&station), VERDICT_FAIL, "no_response"))
		CHECK_CONTAINS(station.record->findings[0].text,
			       "U2 does not answer at 0x53, but something does at 0x57");
	station_close(&station);
}

static void an_empty_socket_names_every_chip(void)
{
	struct station station;

	station_open(&station, "fixtures/keyboard.ini", 1);
	sim_remove_board(station.sim);
	EXPECT_VERDICT(station_run(&station), VERDICT_FAIL, NULL);
	CU_ASSERT_EQUAL(station.record->finding_count, station.plan->chip_count);
	station_close(&station);
}

/* The master is listed first, and the simulator objects if it is started first. */
static void sixteen_mixed_chips_share_a_bus_and_a_clock(void)
{
	static const char *const parts[] = { "IS32FL3738", "IS31FL3733", "IS31FL3733A",
					     "IS31FL3758", "IS31FL3733" };
	char chips[4096] = "";
	char leds[1024] = "chip,sw,cs\n";
	struct station station;

	for (unsigned i = 0; i < 16; i++) {
		const bool is_3758 = i % 5 == 3;

		snprintf(chips + strlen(chips), sizeof(chips) - strlen(chips),
			 "[chip U%u]\npart = %s\nbus = board\naddress = 0x%X\nresistor = 20k\n%s\n",
			 i, parts[i % 5], (is_3758 ? 0x10 : 0x50) + i,
			 is_3758  ? ""
			 : i == 0 ? "sync = master"
				  : "sync = slave");
		snprintf(leds + strlen(leds), sizeof(leds) - strlen(leds),
			 "U%u,1,1\nU%u,6,8\nU%u,2,3\n", i, i, i);
	}
	station_cook(&station,
		     &(struct recipe){ .adapter = "ft4232h", .chips = chips, .leds = leds }, 1);
	EXPECT_VERDICT(station_run(&station), VERDICT_PASS, NULL);
	station_insert(&station, "short:U12:6:8");
	if (EXPECT_VERDICT(station_run(&station), VERDICT_FAIL, "shorted_led"))
		CU_ASSERT_EQUAL(station.record->findings[0].chip, 12);
	station_close(&station);
}

static void bus_timing_holds_on_every_adapter_at_every_speed(void)
{
	static const char *const adapters[] = { "ft232h", "ft2232h", "ft4232h" };
	static const char *const buses[] = {
		"protocol = i2c\nclock = 1 MHz",   "protocol = i2c\nclock = 700 kHz",
		"protocol = i2c\nclock = 400 kHz", "protocol = i2c\nclock = 50 kHz",
		"protocol = spi\nclock = 12 MHz",  "protocol = spi\nclock = 100 kHz",
	};

	for (unsigned i = 0; i < 2 * COUNT_OF(adapters) * COUNT_OF(buses); i++) {
		const char *bus = buses[i / 6];
		struct sim_quirks quirks = sim_quirks_from_seed(i);
		struct station station;

		station_cook(
			&station,
			&(struct recipe){ .adapter = adapters[i % 3],
					  .bus = bus,
					  .monitor = "",
					  .extra = "iicrst = board:4\nhold_reset = !board:7",
					  .chips = strstr(bus, "spi")
							   ? "[chip U1]\npart = IS31FL3758\nbus = "
							     "board\nselect = 3\nresistor = 10k"
							   : NULL },
			i);
		quirks.pin_command_ns = i % 2 ? 100 : 650;
		sim_set_quirks(station.sim, &quirks);
		EXPECT_VERDICT(station_run(&station), VERDICT_PASS, NULL);
		station_close(&station);
	}
}

SUITE(TEST(faults_that_stop_a_run_fail_the_board), TEST(a_short_at_any_moment_is_cut_within_100_ms),
      TEST(a_slow_bus_does_not_delay_the_cut),
      TEST(a_chip_that_has_reset_is_not_taken_for_faultless),
      TEST(a_supply_at_its_limit_never_fails_the_board),
      TEST(a_chip_that_falls_silent_at_any_moment_never_passes),
      TEST(an_abort_at_any_moment_ends_the_run_at_once), TEST(a_bad_supply_is_the_stations_fault),
      TEST(leaks_fail_awake_or_shut_down), TEST(a_chip_at_another_address_is_found_without_a_write),
      TEST(an_empty_socket_names_every_chip), TEST(sixteen_mixed_chips_share_a_bus_and_a_clock),
      TEST(bus_timing_holds_on_every_adapter_at_every_speed))
