/* Faults of the station, chips that cannot be reached, and the trace. */
#include <stdlib.h>

#include "tests/sim/rig.h"

#define INA_READY 0x02
#define OPT_READY 0x04

static void start(struct rig *rig)
{
	rig_plan(rig, "IS31FL3733", 12, 16);
	rig->plan.sleep = (struct plan_monitor){ true, SENSORS, SLEEP, .shunt_ohm = 100 };
	rig->plan.pins[PIN_SLEEP_SHUNT] = (struct plan_pin){ true, .bus = SENSORS, .bit = 5 };
	rig_start(rig);
	rig_light_first_led(rig, CHIP, 0);
}

static double measure_uv(struct rig *rig, unsigned address)
{
	rig_wait_us(rig, 60000);
	rig_set(rig, address, 0x01, 0x21C0);
	rig_wait_us(rig, 4300);
	return rig_shunt_uv(rig, address);
}

static void an_absent_or_wrong_sensor_lasts_until_the_next_board(void)
{
	struct rig rig;

	start(&rig);
	rig_plant(&rig, "sensor_absent:sleep");
	rig_plant(&rig, "sensor_wrong:supply");
	rig_plant(&rig, "sensor_wrong:A");
	rig_wait_us(&rig, 1000);
	CHECK(!rig_write(&rig, SLEEP, BYTES(0x00)), "no answer");
	CHECK(rig_read(&rig, SUPPLY, 0x3F, 2) == 0, "no INA228");
	CHECK(rig_read(&rig, SUPPLY, 0xFF, 2) == 0x2260, "but an INA226");
	CHECK(rig_read(&rig, LIGHT, 0x11, 2) == 0x0821, "an OPT4048");
	rig_plant(&rig, "sensor_absent:a");
	CHECK(!rig_write(&rig, LIGHT, BYTES(0x00)), "no answer");
	sim_insert_board(rig.sim, "B2");
	rig_wait_us(&rig, 1000);
	CHECK(rig_read(&rig, SLEEP, 0x3F, 2) == 0x2281 &&
		      rig_read(&rig, SUPPLY, 0x3F, 2) == 0x2281 &&
		      rig_read(&rig, LIGHT, 0x11, 2) == 0x0121,
	      "all are back");
	RIG_END(&rig);
}

static void a_frozen_sensor_keeps_its_old_result(void)
{
	static const char *const faults[][2] = { { "sensor_stalled:supply", "sensor_stalled:a" },
						 { "sensor_frozen:supply", "sensor_frozen:a" } };
	struct rig rig;

	for (size_t ready = 0; ready < COUNT_OF(faults); ready++) {
		start(&rig);
		CHECK_NEAR(measure_uv(&rig, SUPPLY), 400, 1);
		rig_lux(&rig, LIGHT, 0);
		rig_read(&rig, LIGHT, 0x0C, 2);

		const uint64_t result = rig_read(&rig, LIGHT, 0x00, 4);

		rig_plant(&rig, faults[ready][0]);
		rig_plant(&rig, faults[ready][1]);
		rig_plant(&rig, "leak");
		CHECK_NEAR(measure_uv(&rig, SUPPLY), 400, 1);
		CHECK((rig_read(&rig, SUPPLY, 0x0B, 2) & INA_READY) == ready * INA_READY, "ready");
		rig_lux(&rig, LIGHT, 0);
		CHECK(rig_read(&rig, LIGHT, 0x00, 4) == result, "the counter stands");
		CHECK(rig_read(&rig, LIGHT, 0x0C, 2) == ready * OPT_READY, "ready");
		RIG_END(&rig);
	}
}

static void monitors_can_be_reversed_overloaded_reset_or_bypassed(void)
{
	struct rig rig;

	start(&rig);
	rig_plant(&rig, "sensor_reversed:supply");
	CHECK_NEAR(measure_uv(&rig, SUPPLY), -400, 1);
	rig_plant(&rig, "sensor_overload:supply");
	CHECK_NEAR(measure_uv(&rig, SUPPLY), 163840, 1);
	rig_plant(&rig, "sensor_reset:supply");
	rig_wait_us(&rig, 300);
	CHECK(rig_read(&rig, SUPPLY, 0x01, 2) == 0xFB68, "its default");
	rig_set_pins(&rig, BOARD, POWER);
	rig_set_pins(&rig, SENSORS, 1 << 5);
	CHECK_NEAR(measure_uv(&rig, SLEEP), 200, 1);
	rig_plant(&rig, "bypass_stuck");
	CHECK_NEAR(measure_uv(&rig, SLEEP), 0, 1);
	RIG_END(&rig);
}

static void light_sensors_can_be_corrupt_overloaded_or_reset(void)
{
	struct rig rig;

	start(&rig);
	rig_lux(&rig, LIGHT, 0);
	CHECK(!__builtin_parityll(rig_read(&rig, LIGHT, 0x00, 4) & ~0xEU), "its parity is right");
	rig_plant(&rig, "sensor_corrupt:a");
	rig_lux(&rig, LIGHT, 0);
	CHECK(__builtin_parityll(rig_read(&rig, LIGHT, 0x00, 4) & ~0xEU), "and now wrong");
	rig_plant(&rig, "sensor_overload:a");
	rig_lux(&rig, LIGHT, 8);
	CHECK(rig_read(&rig, LIGHT, 0x0C, 2) & 0x08, "overload on the widest range");
	rig_plant(&rig, "sensor_reset:a");
	CHECK(rig_read(&rig, LIGHT, 0x0A, 2) == 0x3208, "its default");
	RIG_END(&rig);
}

static void an_open_lid_lets_in_flickering_light(void)
{
	struct rig rig;
	double most = 0;

	start(&rig);
	rig_plant(&rig, "lid_open:100");
	CHECK(!sim_pin_asserted(rig.sim, PIN_PRESENT), "the lid switch opens");
	CHECK_NEAR(rig_lux(&rig, LIGHT, 0), 100, 0.1);
	for (int i = 0; i < 40; i++) {
		rig_set(&rig, LIGHT, 0x0A, 0x28);
		rig_wait_us(&rig, 1200);
		most = fmax(most, rig_light_code(&rig, LIGHT, 0) * 437.5e-6);
	}
	CHECK_NEAR(most, 129, 2);
	RIG_END(&rig);
}

static void the_switch_can_stick_and_the_supply_sag(void)
{
	struct rig rig;

	start(&rig);
	rig_light_first_led(&rig, CHIP, 255);
	rig_plant(&rig, "switch_stuck");
	rig_set_pins(&rig, BOARD, SDB);
	CHECK_NEAR(sim_board_current_ma(rig.sim), 2 + 3.268, 0.01);
	sim_set_supply_v(rig.sim, 2.6);
	CHECK(!rig_write(&rig, CHIP, BYTES(0xFE)), "the chip is in reset");
	sim_set_supply_v(rig.sim, 5);
	CHECK_NEAR(sim_board_current_ma(rig.sim), 0.002, 0.001);
	RIG_END(&rig);
}

static bool sda_is_free_after(struct rig *rig, unsigned clocks)
{
	for (unsigned i = 0; i < clocks; i++) {
		rig_lines(rig, BOARD, 0, SCL, 6);
		rig_lines(rig, BOARD, SCL, SCL, 6);
	}
	return rig_levels(rig, BOARD) & SDA;
}

static void a_stuck_sda_may_yield_to_clocks_or_to_power(void)
{
	struct rig rig;

	start(&rig);
	rig_plant(&rig, "stuck_sda_clocks");
	CHECK(!sda_is_free_after(&rig, 8) && sda_is_free_after(&rig, 1), "it takes nine");
	rig_set_pins(&rig, BOARD, 0);
	rig_plant(&rig, "stuck_sda_power");
	rig_set_pins(&rig, BOARD, POWER);
	CHECK(!sda_is_free_after(&rig, 20), "clocks do not help");
	rig_set_pins(&rig, BOARD, 0);
	rig_set_pins(&rig, BOARD, POWER);
	rig_wait_us(&rig, 1000);
	CHECK(sda_is_free_after(&rig, 0) && rig_write(&rig, CHIP, BYTES(0xFE)), "power does");
	RIG_END(&rig);
}

static void a_chip_answers_where_it_is_strapped(void)
{
	struct rig rig;

	rig_plan(&rig, "IS31FL3733", 12, 16);
	rig_add_chip(&rig, "IS31FL3733", 12, 16);
	rig_start(&rig);
	rig_plant(&rig, "address:U1");
	CHECK(!rig_write(&rig, CHIP, BYTES(0xFE)), "not at its own");
	CHECK(rig_write(&rig, CHIP + 1, NULL, 0), "but at the first free one");
	rig_plant(&rig, "address:U1:0x55");
	rig_light_first_led(&rig, CHIP + 5, 255);
	CHECK_NEAR(sim_board_current_ma(rig.sim), 2 * (2 + 3.268), 0.01);
	RIG_END(&rig);
}

static void a_broken_sync_line_stops_the_slave(void)
{
	struct rig rig;

	rig_plan(&rig, "IS31FL3733", 12, 16);
	rig_add_chip(&rig, "IS31FL3733", 12, 16);
	rig.chips[0].sync = SYNC_MASTER;
	rig.chips[1].sync = SYNC_SLAVE;
	rig_start(&rig);
	rig_light_first_led(&rig, CHIP + 5, 255);
	rig_write_page(&rig, CHIP + 5, 3, BYTES(0x00, 0x81));
	rig_write_page(&rig, CHIP, 3, BYTES(0x00, 0x41));
	CHECK_NEAR(sim_board_current_ma(rig.sim), 4 + 3.268, 0.01);
	rig_plant(&rig, "open_sync:U1");
	CHECK_NEAR(sim_board_current_ma(rig.sim), 4, 0.01);
	CHECK(sim_led_current_ma(rig.sim, 192, 255, 255) == 0, "the truth agrees");
	RIG_END(&rig);
}

static unsigned count_of(const char *text, const char *part)
{
	unsigned count = 0;

	for (; (text = strstr(text, part)); text++)
		count++;
	return count;
}

static void the_trace_has_every_edge_and_an_end(void)
{
	struct rig rig;
	char *text = NULL;
	size_t size = 0;
	FILE *file = open_memstream(&text, &size);

	REQUIRE(file != NULL);
	start(&rig);
	sim_trace(rig.sim, file);
	rig_write(&rig, CHIP, BYTES(0xFE, 0xC5));
	rig_set_pins(&rig, BOARD, POWER);

	const int64_t end_us = host_now_us(&rig.host);

	RIG_END(&rig);
	fclose(file);
	CHECK_CONTAINS(text, "$timescale 10 ns $end");
	CHECK_CONTAINS(text, "$var wire 1 Aa board_scl $end\n$var wire 1 Ab board_sda $end");
	CHECK_CONTAINS(text, "$var wire 1 Ag sdb $end");
	CHECK(count_of(text, "\n0Aa") == 1 + 3 * 9, "SCL falls after START and after each bit");
	CHECK(count_of(text, "\n1Ag") == 1 && count_of(text, "\n0Ag") == 1, "SDB falls");
	CHECK(strtoll(strrchr(text, '#') + 1, NULL, 10) / 100 == end_us, "it lasts to the end");
	free(text);
}

SUITE(TEST(an_absent_or_wrong_sensor_lasts_until_the_next_board),
      TEST(a_frozen_sensor_keeps_its_old_result),
      TEST(monitors_can_be_reversed_overloaded_reset_or_bypassed),
      TEST(light_sensors_can_be_corrupt_overloaded_or_reset),
      TEST(an_open_lid_lets_in_flickering_light), TEST(the_switch_can_stick_and_the_supply_sag),
      TEST(a_stuck_sda_may_yield_to_clocks_or_to_power), TEST(a_chip_answers_where_it_is_strapped),
      TEST(a_broken_sync_line_stops_the_slave), TEST(the_trace_has_every_edge_and_an_end))
