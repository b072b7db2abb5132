/* Planting defects, and the spread of good boards. */
#include <glob.h>
#include <stdio.h>
#include <stdlib.h>

#include "tests/sim/rig.h"

static void bad_faults_are_refused_with_the_cause(void)
{
	static const char *const cases[][2] = {
		{ "", "the kinds are open, short, open_sw" },
		{ "opne:U1:1:1", "fault opne:U1:1:1: there is no kind \"opne\"" },
		{ "open", "the form is open:CHIP:SW:CS" },
		{ "open:U1:3", "the form is open:CHIP:SW:CS" },
		{ "open:U1:3:5:1", "the form is open:CHIP:SW:CS" },
		{ "open:U9:3:5", "there is no chip \"U9\"; the board has U1, U2" },
		{ "open:U1:13:5", "U1 has no SW \"13\"; give a number from 1 to 12" },
		{ "open:U1:0:5", "no SW" },
		{ "open:U1:3:5x", "no CS" },
		{ "open:U1:3:", "no CS" },
		{ "open_cs:U2:41", "from 1 to 40" },
		{ "short:U2:9:40", "no LED is fitted at SW9 CS40 of U2" },
		{ "open_sw:U2:9", "no LED is fitted on SW9 of U2" },
		{ "weak:U1:3:5:5", "is not a share" },
		{ "weak:U1:3:5:nan", "is not a share" },
		{ "resistor:U1:0", "is not a resistance" },
		{ "resistor:U1:", "is not a resistance" },
		{ "oscillator:U1:20", "such as +20%" },
		{ "supply_short:U1", "is not a current" },
		{ "leak:-1", "is not a current" },
		{ "stuck_sda:U2", "U2 is on SPI" },
		{ "bridge_cs:U1:5", "the form is bridge_cs:CHIP:CS:CS[:SHARE]" },
		{ "bridge_cs:U1:5:5", "two different lines" },
		{ "bridge_sw:U2:8:9", "no LED is fitted on SW9" },
		{ "bridge_sw:U1:1:2:1", "is not a share" },
		{ "ghost:U1:13:2", "no SW" },
		{ "ghost:U1:x", "is not a factor" },
		{ "ghost:U1:", "is not a factor" },
		{ "wrong_colour:U1", "the form is" },
		{ "wrong_colour:U1:red", "there is no colour \"red\"; the board has none" },
		{ "wrong_colour:U1:1:1:mauve", "is not white, warm white, red" },
		{ "wrong_colour:U1:1:1:white", "that is the right colour" },
		{ "wrong_part:U1", "only an IS31FL3733A" },
		{ "address:U1:0x50", "not another address" },
		{ "address:U1:0x40", "not another address" },
		{ "address:U1:5x", "is not a 7-bit address" },
		{ "address:U2", "on SPI" },
		{ "breath_dead:U2", "no breath engine" },
		{ "breath_flat:U1:4", "is not an engine" },
		{ "pwm_bit:U2:8", "is not a bit" },
		{ "hot:U1", "only an IS31FL3758" },
		{ "open_intb:U2", "no INTB pin" },
		{ "open_sync:U1", "does not use SYNC" },
		{ "sensor_absent", "the form is sensor_absent:SENSOR" },
		{ "sensor_absent:sleep", "the choice is supply, a" },
		{ "sensor_corrupt:supply", "the choice is a" },
		{ "bypass_stuck", "no sleep shunt" },
	};
	struct rig rig;

	rig_plan(&rig, "IS31FL3733", 12, 16);
	rig_add_chip(&rig, "IS31FL3758", 9, 40);
	rig.chips[1].led_count -= 40;
	rig.chips[1].bus = SENSORS;
	rig.buses[SENSORS].protocol = PROTOCOL_SPI;
	for (size_t i = 0; i < COUNT_OF(cases); i++)
		if (CHECK(sim_check_fault(&rig.plan, cases[i][0], &rig.err) == STATUS_INPUT, "%s",
			  cases[i][0]))
			CHECK_CONTAINS(rig.err.message, cases[i][1]);
	rig.buses[BOARD].protocol = PROTOCOL_SPI;
	CHECK(sim_check_fault(&rig.plan, "stuck_sda", &rig.err) == STATUS_INPUT, "no I2C at all");
	CHECK_CONTAINS(sim_fault_help(0), "open:CHIP:SW:CS");
	CHECK(!sim_fault_help(100), "the list ends");
}

static void faults_change_the_current_until_the_next_board(void)
{
	static const struct {
		const char *fault;
		double led_share;
		double stray_ma;
	} cases[] = {
		{ "open:U1:1:1", 0, 0 },         { "short:U1:1:1", 1, 0 },
		{ "weak:U1:1:1", 0.5, 0 },       { "WEAK:u1:1:1:80%", 0.8, 0 },
		{ "open_sw:U1:1", 0, 0 },        { "open_cs:U1:CS2", 1, 0 },
		{ "resistor:U1", 2, 0 },         { "resistor:U1:40k", 0.5, 0 },
		{ "oscillator:U1", 1, 0 },       { "supply_short", 1, 3000 },
		{ "supply_short:1.5", 1, 1500 }, { "leak", 1, 5 },
		{ "leak:20uA", 1, 0.02 },
	};
	struct rig rig;

	rig_plan(&rig, "IS31FL3733", 12, 16);
	rig_start(&rig);
	for (size_t i = 0; i < COUNT_OF(cases); i++) {
		const double led_ma = 3.268 * cases[i].led_share;

		sim_insert_board(rig.sim, "B1");
		rig_wait_us(&rig, 1000);
		rig_light_first_led(&rig, CHIP, 255);
		rig_plant(&rig, cases[i].fault);
		CHECK_NEAR(sim_led_current_ma(rig.sim, 0, 255, 255), led_ma, 0.002);
		CHECK_NEAR(sim_board_current_ma(rig.sim), 2 + led_ma + cases[i].stray_ma, 0.002);
	}
	RIG_END(&rig);
}

static void a_short_can_come_in_the_middle_of_a_test(void)
{
	struct rig rig;

	rig_plan(&rig, "IS31FL3733", 12, 16);
	rig_start(&rig);

	const int64_t at_us = host_now_us(&rig.host) + 10000;

	REQUIRE(sim_plant_at(rig.sim, "supply_short", at_us, &rig.err) == STATUS_OK);
	REQUIRE(sim_plant_at(rig.sim, "supply_short", at_us + 100000, &rig.err) == STATUS_OK);
	rig_wait_us(&rig, 9999);
	CHECK(sim_overcurrent_us(rig.sim) == 0, "not yet");
	rig_wait_us(&rig, 30001);
	CHECK_NEAR((double)sim_overcurrent_us(rig.sim), 30000, 1);
	rig_set_pins(&rig, BOARD, 0);
	sim_insert_board(rig.sim, "B2");
	rig_set_pins(&rig, BOARD, POWER);
	rig_wait_us(&rig, 1000000);
	CHECK_NEAR((double)sim_overcurrent_us(rig.sim), 30125, 2);
	RIG_END(&rig);
}

static void good_boards_vary_within_the_datasheets_limits(void)
{
	struct rig rig;
	char serial[16];
	double low_ma = INFINITY;
	double high_ma = 0;

	rig_plan(&rig, "IS31FL3733", 12, 16);
	rig.sim = sim_new(&rig.plan, 7);
	REQUIRE(rig.sim != NULL);
	CHECK(sim_plant(rig.sim, "leak", &rig.err) == STATUS_INPUT, "the socket starts empty");
	sim_insert_board(rig.sim, "B0");

	const double first_ma = sim_led_current_ma(rig.sim, 5, 255, 255);

	for (int board = 1; board < 200; board++) {
		snprintf(serial, sizeof(serial), "B%d", board);
		sim_insert_board(rig.sim, serial);
		for (size_t led = 0; led < 192; led++) {
			low_ma = fmin(low_ma, sim_led_current_ma(rig.sim, led, 255, 255));
			high_ma = fmax(high_ma, sim_led_current_ma(rig.sim, led, 255, 255));
		}
	}
	CHECK(low_ma > 3.05 && low_ma < 3.11 && high_ma > 3.43 && high_ma < 3.61, "%g to %g mA",
	      low_ma, high_ma);
	sim_insert_board(rig.sim, "B0");
	CHECK(sim_led_current_ma(rig.sim, 5, 255, 255) == first_ma,
	      "a retest meets the same board");
	RIG_END(&rig);
}

static void check_true_values(const struct sim *sim, const struct plan *plan)
{
	double *values = calloc(plan->check_count + 1, sizeof(*values));

	REQUIRE(values != NULL);
	sim_true_values(sim, values);
	for (size_t i = 0; i < plan->check_count; i++) {
		const struct plan_check *check = &plan->checks[i];

		if (measure_info(check->measure)->step == STEP_CALIBRATE)
			continue;
		CHECK(values[i] == sim_true_value(sim, check) && !(values[i] < check->limit->low) &&
			      !(values[i] > check->limit->high),
		      "%s: a good board's %s is %g", plan->fixture_name,
		      measure_info(check->measure)->name, values[i]);
	}
	free(values);
}

static void every_example_fixture_can_be_simulated(void)
{
	glob_t found;

	REQUIRE(glob("fixtures/*.ini", 0, NULL, &found) == 0);
	for (size_t i = 0; i < found.gl_pathc; i++) {
		struct remarks remarks = { 0 };
		struct plan *plan = plan_load(found.gl_pathv[i], &remarks);

		REQUIRE(plan != NULL);

		struct sim *sim = sim_new(plan, i);

		REQUIRE(sim != NULL);
		sim_insert_board(sim, "B1");
		for (size_t led = 0; led < plan->led_count; led++)
			CHECK(sim_led_current_ma(sim, led, 255, 255) > 0, "%s: LED %zu is dark",
			      found.gl_pathv[i], led);
		check_true_values(sim, plan);
		CHECK(!sim_violation(sim), "%s", found.gl_pathv[i]);
		sim_free(sim);
		plan_free(plan);
		remarks_clear(&remarks);
	}
	globfree(&found);
}

SUITE(TEST(every_example_fixture_can_be_simulated), TEST(bad_faults_are_refused_with_the_cause),
      TEST(faults_change_the_current_until_the_next_board),
      TEST(a_short_can_come_in_the_middle_of_a_test),
      TEST(good_boards_vary_within_the_datasheets_limits))
