/* The simulated INA228, OPT4001 and OPT4048. */
#include "tests/sim/rig.h"

enum {
	READY = 0x02,
	SHUNT_OVER = 0x40
};

static void start(struct rig *rig)
{
	rig_plan(rig, "IS31FL3733", 12, 16);
	rig_start(rig);
}

static double measure_ma(struct rig *rig, unsigned adc_config, int64_t window_us)
{
	rig_set(rig, SUPPLY, 0x01, adc_config);
	rig_wait_us(rig, window_us + window_us / 100);
	REQUIRE(rig_read(rig, SUPPLY, 0x0B, 2) & READY);
	return rig_shunt_uv(rig, SUPPLY) / 200;
}

static void the_ina228_starts_measuring_by_itself(void)
{
	const struct plan_limit limit = { .low = 3, .high = 3.6 };
	const struct plan_check check = { .limit = &limit };
	struct rig rig;

	rig_plan(&rig, "IS31FL3733", 12, 16);
	rig.plan.checks = &check;
	rig.plan.checks_of[MEASURE_SUPPLY_VOLTAGE].count = 1;
	rig_start(&rig);
	rig_plant(&rig, "leak:500");
	rig_wait_us(&rig, 50000);
	CHECK(rig_read(&rig, SUPPLY, 0x01, 2) == 0xFB68, "its default");
	CHECK_NEAR(rig_shunt_uv(&rig, SUPPLY), 100000, 1);
	CHECK_NEAR((double)(rig_read(&rig, SUPPLY, 0x05, 3) >> 4) * 195.3125e-6, 3.275, 0.001);
	CHECK_NEAR((double)rig_read(&rig, SUPPLY, 0x06, 2) * 7.8125e-3, 25, 0.01);
	/* SHUNT_CAL for 10 uA a step */
	rig_set(&rig, SUPPLY, 0x02, 26214);
	rig_wait_us(&rig, 4000);
	CHECK_NEAR((double)(rig_read(&rig, SUPPLY, 0x07, 3) >> 4) * 10e-6, 0.5, 0.0001);
	CHECK_NEAR((double)rig_read(&rig, SUPPLY, 0x08, 3) * 32e-6, 0.5 * 3.275, 0.001);
	rig_set(&rig, SUPPLY, 0x00, 0x4000);
	rig_wait_us(&rig, 1000000);
	CHECK_NEAR((double)rig_read(&rig, SUPPLY, 0x0A, 5) * 10e-6, 0.5, 0.003);
	CHECK_NEAR((double)rig_read(&rig, SUPPLY, 0x09, 5) * 512e-6, 0.5 * 3.275, 0.01);
	rig_set(&rig, SUPPLY, 0x00, 0x8000);
	rig_wait_us(&rig, 300);
	CHECK(rig_read(&rig, SUPPLY, 0x02, 2) == 0x1000, "reset");
	RIG_END(&rig);
}

static void ready_comes_after_the_last_average(void)
{
	struct rig rig;

	rig_plan(&rig, "IS31FL3733", 12, 16);
	rig.quirks.ina_clock_error = -0.005;
	rig.quirks.ready_needs_latch = true;
	rig_start(&rig);
	rig_set(&rig, SUPPLY, 0x01, 0x21C3);
	rig_wait_us(&rig, INT64_C(4120) * 64);
	CHECK(!(rig_read(&rig, SUPPLY, 0x0B, 2) & READY), "a slow clock is late");
	rig_wait_us(&rig, 1300);
	CHECK(rig_read(&rig, SUPPLY, 0x0B, 2) & READY, "by 0.5 %%");
	CHECK(rig_read(&rig, SUPPLY, 0x0B, 2) & READY, "it stays without the latch");
	rig_set(&rig, SUPPLY, 0x0B, 0x8000);
	rig_read(&rig, SUPPLY, 0x0B, 2);
	rig_wait_us(&rig, 600000);
	CHECK(rig_read(&rig, SUPPLY, 0x0B, 2) == 0x8001, "a triggered run happens once");
	RIG_END(&rig);
}

/* The worst error in percent of a lit LED's current, over oscillator errors and phases. */
static double worst_error(enum sim_weighting weighting, double filter_s)
{
	struct rig rig;
	double worst = 0;

	rig_plan(&rig, "IS31FL3733", 12, 16);
	rig.quirks.weighting = weighting;
	rig.plan.supply.filter_s = filter_s;
	rig_start(&rig);
	rig_light_first_led(&rig, CHIP, 255);
	for (int i = 0; i <= 200; i++) {
		sim_set_oscillator(rig.sim, 0, (i - 100) / 1000.0, i * 7 % 20 / 20.0);
		rig_wait_us(&rig, 20000);

		const double read_ma = measure_ma(&rig, 0x21C1, 16480);

		worst = fmax(worst, fabs(read_ma - sim_board_current_ma(rig.sim)) / 3.268 * 100);
	}
	RIG_END(&rig);
	return worst;
}

/*
 * A flat window can gain or lose one pulse: period / window, about 9 % here. A filter cuts that to
 * period^2 / (8 tau window) at most, about 1.2 %.
 */
static void pulses_upset_a_reading_unless_filtered(void)
{
	CHECK_NEAR(worst_error(SIM_WEIGHT_FLAT, 0), 8.5, 1.5);
	CHECK_NEAR(worst_error(SIM_WEIGHT_FLAT, 2e-3), 1.0, 0.25);
	CHECK_NEAR(worst_error(SIM_WEIGHT_GAP, 2e-3), 1.0, 0.25);
	CHECK(worst_error(SIM_WEIGHT_TRIANGLE, 2e-3) < 1.25, "a triangle, filtered");
}

/* Without a filter, a step partway through a conversion shows the weight that is still to come. */
static void the_weightings_differ_as_described(void)
{
	static const double wanted[] = {
		[SIM_WEIGHT_FLAT] = 0.75,
		[SIM_WEIGHT_GAP] = 0.75 * 540 / 512,
		[SIM_WEIGHT_TRIANGLE] = 0.875,
	};
	struct rig rig;

	for (enum sim_weighting weighting = 0; weighting < COUNT_OF(wanted); weighting++) {
		rig_plan(&rig, "IS31FL3733", 12, 16);
		rig.quirks.weighting = weighting;
		rig.plan.supply.filter_s = 0;
		rig.plan.supply.shunt_ohm = 0.01;
		rig_start(&rig);
		/* The register is written 125 us of USB and 35 clocks with their holds from now. */
		REQUIRE(sim_plant_at(rig.sim, "leak:1000", host_now_us(&rig.host) + 217 + 135,
				     &rig.err) == STATUS_OK);
		CHECK_NEAR(measure_ma(&rig, 0x2100, 540) * 20 / 1000, wanted[weighting], 0.005);
		RIG_END(&rig);
	}
}

static void the_filter_settles_with_its_own_time_constant(void)
{
	struct rig rig;

	rig_plan(&rig, "IS31FL3733", 12, 16);
	rig.quirks.filter_error = 0.2;
	rig_start(&rig);

	const int64_t first_us = host_now_us(&rig.host);
	const double first_ma = measure_ma(&rig, 0x2000, 50) - 0.002;
	const double apart_us = (double)(host_now_us(&rig.host) - first_us);
	const double second_ma = measure_ma(&rig, 0x2000, 50) - 0.002;

	/* 47 uF at 5 V, spread over 2.4 ms and seen about 1.1 ms later */
	CHECK_NEAR(first_ma, 235 / 2.4 * exp(-1.1 / 2.4), 2);
	CHECK_NEAR(apart_us / log(first_ma / second_ma), 2400, 150);
	RIG_END(&rig);
}

static void gain_offset_noise_and_drift_are_there(void)
{
	struct rig rig;
	double squares = 0;

	rig_plan(&rig, "IS31FL3733", 12, 16);
	rig.plan.supply.shunt_tolerance = 0.01;
	rig.plan.supply.filter_resistor_ohm = 100;
	rig.quirks.shunt_error_share = -1;
	rig.quirks.ina_offset_uv = -1;
	rig_build(&rig);
	rig_open(&rig, SENSORS);
	CHECK_NEAR(measure_ma(&rig, 0x21C0, 4120) * 200, -1, 0.2);
	sim_free(rig.sim);
	rig_start(&rig);
	rig_plant(&rig, "leak:500");
	rig_wait_us(&rig, 50000);
	CHECK_NEAR(measure_ma(&rig, 0x21C0, 4120), 500 * 0.99 * (1 - 0.0022), 0.03);
	RIG_END(&rig);

	rig_plan(&rig, "IS31FL3733", 12, 16);
	rig.quirks.ina_noise = 1;
	rig_start(&rig);
	rig_wait_us(&rig, 50000);
	for (int i = 0; i < 200; i++)
		squares += pow(measure_ma(&rig, 0x2100, 540) * 200, 2);
	CHECK_NEAR(6 * sqrt(squares / 200), 17, 3);
	rig_light_first_led(&rig, CHIP, 0);
	rig_wait_us(&rig, 30000000);
	CHECK_NEAR(measure_ma(&rig, 0x21C3, 263680), 2.018, 0.003);
	RIG_END(&rig);
}

static void clipping_shows_only_in_the_latched_alert(void)
{
	struct rig rig;

	rig_plan(&rig, "IS31FL3733", 12, 16);
	rig.plan.supply.filter_s = 0;
	rig_start(&rig);
	rig_plant(&rig, "resistor:U1:4k");
	rig_light_first_led(&rig, CHIP, 255);
	rig_write_page(&rig, CHIP, 0, BYTES(0x00, 0x0F));
	rig_fill_page(&rig, 1, 255, 4);
	rig_set(&rig, SUPPLY, 0x0C, 0x7F00);
	rig_set(&rig, SUPPLY, 0x0B, 0xA000);
	rig_set(&rig, SUPPLY, 0x01, 0x2003);
	rig_wait_us(&rig, 4000);
	CHECK(!(rig_read(&rig, SUPPLY, 0x0B, 2) & SHUNT_OVER), "the average hides the pulse");
	rig_set(&rig, SUPPLY, 0x0B, 0x8000);
	rig_set(&rig, SUPPLY, 0x01, 0x2003);
	rig_wait_us(&rig, 4000);
	CHECK(rig_read(&rig, SUPPLY, 0x0B, 2) & SHUNT_OVER, "single conversions show it");
	CHECK(!(rig_read(&rig, SUPPLY, 0x0B, 2) & SHUNT_OVER), "until that is read");
	rig_plant(&rig, "supply_short");
	CHECK_NEAR(measure_ma(&rig, 0x21C0, 4120), 819.2, 0.01);
	rig_set(&rig, SUPPLY, 0x00, 0x0010);
	CHECK_NEAR(measure_ma(&rig, 0x21C0, 4120) / 4, 204.8, 0.01);
	RIG_END(&rig);
}

static void the_sleep_shunt_is_slow_and_usually_bypassed(void)
{
	struct rig rig;

	rig_plan(&rig, "IS31FL3733", 12, 16);
	rig.plan.sleep = (struct plan_monitor){ true, SENSORS, SLEEP, .shunt_ohm = 100 };
	rig.plan.pins[PIN_SLEEP_SHUNT] =
		(struct plan_pin){ .wired = true, .bus = SENSORS, .bit = 5 };
	rig_start(&rig);
	rig_set(&rig, SLEEP, 0x01, 0xA000);
	rig_wait_us(&rig, 1000);
	CHECK_NEAR(rig_shunt_uv(&rig, SLEEP), 0, 0.2);
	rig_set_pins(&rig, SENSORS, 1 << 5);
	rig_wait_us(&rig, 4700 - 300);
	CHECK_NEAR(rig_shunt_uv(&rig, SLEEP), 200 * (1 - exp(-1)), 3);
	rig_wait_us(&rig, 33000);
	CHECK_NEAR(rig_shunt_uv(&rig, SLEEP), 200, 0.5);
	RIG_END(&rig);
}

static void wrong_accesses_are_reported(void)
{
	struct rig rig;

	start(&rig);
	rig_set(&rig, SUPPLY, 0x04, 0);
	CHECK_VIOLATION(&rig, "INA228 at 0x40: write to read-only register 04h");
	rig_set(&rig, SUPPLY, 0x80, 0);
	CHECK_VIOLATION(&rig, "undefined");
	rig_read(&rig, SUPPLY, 0x3E, 4);
	CHECK_VIOLATION(&rig, "read past the end");
	rig_write(&rig, SUPPLY, BYTES(0x0C, 1, 2, 3));
	CHECK_VIOLATION(&rig, "write past the end");
	rig_set(&rig, LIGHT, 0x00, 0);
	CHECK_VIOLATION(&rig, "light sensor a: write to read-only");
	rig_set(&rig, LIGHT, 0x0A, 9 << 10);
	CHECK_VIOLATION(&rig, "not allowed");
	rig_set(&rig, LIGHT, 0x0B, 0x0011);
	CHECK_VIOLATION(&rig, "not allowed");
	rig_read(&rig, LIGHT, 0x0D, 2);
	CHECK_VIOLATION(&rig, "undefined");
	RIG_END(&rig);
}

/* One shot of 800 ms on an OPT4001, with the light set to give this code. */
static uint64_t expose(struct rig *rig, unsigned range, double code)
{
	sim_set_ambient_lux(rig->sim, (code + 0.5) * 437.5e-6);
	rig_set(rig, LIGHT, 0x0A, range << 10 | 11 << 6 | 0x28);
	rig_wait_us(rig, 801000);
	return rig_read(rig, LIGHT, 0x00, 4);
}

static void the_opt4001_gives_the_known_check_bits(void)
{
	struct rig rig;

	start(&rig);
	CHECK(rig_read(&rig, LIGHT, 0x11, 2) == 0x0121, "its ID");
	CHECK(rig_read(&rig, LIGHT, 0x08, 8) == 0x0000BFFF32088011, "its defaults, in a burst");
	CHECK(expose(&rig, 0, 46512) == 0x00B5B011, "counter 1");
	CHECK(rig_read(&rig, LIGHT, 0x0C, 2) == 0x04, "ready");
	CHECK(rig_read(&rig, LIGHT, 0x0C, 2) == 0, "until that is read");
	CHECK(!(rig_read(&rig, LIGHT, 0x0A, 2) & 0x30), "one shot ends by itself");
	for (int counter = 2; counter < 7; counter++)
		expose(&rig, 0, 0);
	CHECK(expose(&rig, 3, 596520) == 0x31234570, "counter 7");
	for (int counter = 8; counter < 15; counter++)
		expose(&rig, 0, 0);
	CHECK(expose(&rig, 6, 1e8) == 0x6FFFFFFA, "counter 15, at full scale");
	CHECK(rig_read(&rig, LIGHT, 0x0C, 2) & 0x08, "overload");
	CHECK(expose(&rig, 0, 8) == 0x0000080F, "counter 0");
	CHECK(rig_read(&rig, LIGHT, 0x02, 4) == 0x6FFFFFFA, "the result before");
	RIG_END(&rig);
}

static void the_opt4048_converts_its_channels_in_turn(void)
{
	struct rig rig;

	rig_plan(&rig, "IS31FL3733", 12, 16);
	rig.zone.part = LIGHT_OPT4048;
	rig.quirks.opt4048_ready_clears_on_0a = true;
	rig_start(&rig);
	CHECK(rig_read(&rig, LIGHT, 0x11, 2) == 0x0821, "its ID");
	sim_set_ambient_lux(rig.sim, 100);
	rig_set(&rig, LIGHT, 0x0A, 6 << 6 | 0x28);
	rig_wait_us(&rig, 90000);
	CHECK(!rig_read(&rig, LIGHT, 0x0C, 2) && !rig_read(&rig, LIGHT, 0x06, 4), "three of four");
	rig_wait_us(&rig, 11000);
	CHECK(rig_read(&rig, LIGHT, 0x02, 4) >> 4 == (46511 / 32 * 32 << 4 | 1), "15 useful bits");
	rig_read(&rig, LIGHT, 0x0C, 2);
	CHECK(rig_read(&rig, LIGHT, 0x0C, 2) == 0x04, "ready outlasts a read of 0Ch");
	rig_read(&rig, LIGHT, 0x0A, 2);
	CHECK(rig_read(&rig, LIGHT, 0x0C, 2) == 0, "but not of 0Ah");

	sim_set_ambient_lux(rig.sim, 5000);
	rig_set(&rig, LIGHT, 0x09, 0x1001);
	rig_set(&rig, LIGHT, 0x0A, 12 << 10 | 0x38);
	rig_wait_us(&rig, 20000);
	CHECK(rig_read(&rig, LIGHT, 0x02, 2) >> 12 == 2, "auto-range climbs to 9016 lux");
	CHECK(rig_read(&rig, LIGHT, 0x0C, 2) == 0x06, "above the threshold, and no overload");
	RIG_END(&rig);
}

SUITE(TEST(the_ina228_starts_measuring_by_itself), TEST(ready_comes_after_the_last_average),
      TEST(pulses_upset_a_reading_unless_filtered), TEST(the_weightings_differ_as_described),
      TEST(the_filter_settles_with_its_own_time_constant),
      TEST(gain_offset_noise_and_drift_are_there), TEST(clipping_shows_only_in_the_latched_alert),
      TEST(the_sleep_shunt_is_slow_and_usually_bypassed), TEST(wrong_accesses_are_reported),
      TEST(the_opt4001_gives_the_known_check_bits), TEST(the_opt4048_converts_its_channels_in_turn))
