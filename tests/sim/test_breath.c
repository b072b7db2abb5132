/* The simulated auto-breath engines. */
#include "tests/sim/rig.h"

#define TICK_US 208896
#define LED_MA 3.268

enum {
	SSD = 0x01,
	B_EN = 0x02,
	PFS = 0x10
};

/* Rise, hold and fall of one tick each, once. */
static const uint8_t usual[4] = { 0x02, 0x00, 0x00, 1 };

/* Puts the first LED on ABM-1. The other two engines are endless. */
static void prepare(struct rig *rig, const uint8_t times[4])
{
	rig_start(rig);
	rig_light_first_led(rig, CHIP, 0);
	rig_write_page(rig, CHIP, 2, BYTES(0x00, 1));
	REQUIRE(rig_write(rig, CHIP, BYTES(0xF0, 0x04)));
	rig_write_page(rig, CHIP, 3, BYTES(0x02, times[0], times[1], times[2], times[3]));
}

static void enable(struct rig *rig, uint8_t configuration)
{
	REQUIRE(rig_write(rig, CHIP, BYTES(0x00, configuration)));
	REQUIRE(rig_write(rig, CHIP, BYTES(0x00, configuration | B_EN)));
}

static void update(struct rig *rig)
{
	REQUIRE(rig_write(rig, CHIP, BYTES(0x0E, 0)));
}

static void breathe(struct rig *rig, const uint8_t times[4], uint8_t configuration)
{
	prepare(rig, times);
	enable(rig, configuration);
	update(rig);
}

/* Until INTB falls; 20 if it does not. */
static double ticks_to_flag(struct rig *rig)
{
	int64_t us = 0;

	for (; sim_pin_asserted(rig->sim, PIN_INTB) && us < INT64_C(20) * TICK_US; us += 100)
		rig_wait_us(rig, 100);
	return (double)us / TICK_US;
}

static double led_share(const struct rig *rig)
{
	return (sim_board_current_ma(rig->sim) - 2) / LED_MA;
}

static void the_flag_follows_the_times_and_loops(void)
{
	static const struct {
		uint8_t times[4];
		bool after_rest;
		double ticks;
		double last_share;
	} cases[] = {
		{ { 0x02, 0x00, 0x00, 1 }, false, 3, 0 }, { { 0x20, 0x24, 0x00, 1 }, false, 4, 0 },
		{ { 0x20, 0x24, 0x00, 1 }, true, 6, 0 },  { { 0x02, 0x04, 0x00, 3 }, false, 13, 0 },
		{ { 0x02, 0x04, 0x10, 1 }, false, 2, 0 }, { { 0x02, 0x04, 0x20, 1 }, false, 1, 0 },
		{ { 0x02, 0x04, 0x30, 1 }, false, 5, 0 }, { { 0x02, 0x04, 0x40, 1 }, true, 6, 1 },
	};
	struct rig rig;

	for (size_t i = 0; i < COUNT_OF(cases); i++) {
		rig_plan(&rig, "IS31FL3733", 12, 16);
		rig.quirks.flag_follows_rest = cases[i].after_rest;
		breathe(&rig, cases[i].times, SSD);
		CHECK_NEAR(ticks_to_flag(&rig), cases[i].ticks, 0.005);
		CHECK(rig_read(&rig, CHIP, 0xF1, 1) == 0x04, "ABM-1 alone has finished");
		CHECK(rig_read(&rig, CHIP, 0xF1, 1) == 0, "a read clears it");
		CHECK(ticks_to_flag(&rig) >= 20, "it comes once");
		CHECK_NEAR(led_share(&rig), cases[i].last_share, 0.01);
		RIG_END(&rig);
	}
}

static void each_engine_has_its_own_flag(void)
{
	struct rig rig;

	rig_plan(&rig, "IS32FL3738", 6, 8);
	prepare(&rig, usual);
	REQUIRE(rig_write(&rig, CHIP, BYTES(0x06, 0, 0, 0, 1, 0x04, 0, 0, 1)));
	enable(&rig, SSD);
	update(&rig);
	CHECK_NEAR(ticks_to_flag(&rig), 2, 0.005);
	CHECK(rig_read(&rig, CHIP, 0xF1, 1) == 0x08, "ABM-2");
	rig_wait_us(&rig, INT64_C(3) * TICK_US);
	CHECK(rig_read(&rig, CHIP, 0xF1, 1) == 0x14, "then ABM-1 and ABM-3");
	RIG_END(&rig);
}

static void the_current_follows_the_gamma_curve(void)
{
	static const double shares[] = { 0.25, 1, 1, 1, 0.25, 0 };
	struct rig rig;

	rig_plan(&rig, "IS31FL3733", 12, 16);
	breathe(&rig, usual, SSD);
	for (size_t i = 0; i < COUNT_OF(shares); i++) {
		rig_wait_us(&rig, TICK_US / 2);
		CHECK_NEAR(led_share(&rig), shares[i], 0.02);
	}
	enable(&rig, SSD);
	update(&rig);
	rig_wait_us(&rig, TICK_US);
	rig_write_page(&rig, CHIP, 0, BYTES(0x00, 0));
	CHECK_NEAR(led_share(&rig), 0, 0.01);
	RIG_END(&rig);

	rig_plan(&rig, "IS31FL3733", 12, 16);
	rig.quirks.pwm_scales_breath = true;
	breathe(&rig, usual, SSD);
	rig_wait_us(&rig, TICK_US);
	rig_write_page(&rig, CHIP, 1, BYTES(0x00, 51));
	CHECK_NEAR(led_share(&rig), 0.2, 0.01);
	RIG_END(&rig);
}

static void the_timer_starts_at_either_write(void)
{
	struct rig rig;

	for (int at_update = 0; at_update <= 1; at_update++) {
		rig_plan(&rig, "IS31FL3733", 12, 16);
		rig.quirks.breath_starts_at_update = at_update;
		prepare(&rig, usual);
		enable(&rig, SSD);
		rig_wait_us(&rig, TICK_US);
		update(&rig);
		CHECK_NEAR(ticks_to_flag(&rig), 2 + at_update, 0.005);
		RIG_END(&rig);
	}
}

static void another_order_starts_wrong(void)
{
	struct rig rig;

	rig_plan(&rig, "IS31FL3733", 12, 16);
	prepare(&rig, usual);
	update(&rig);
	CHECK_VIOLATION(&rig, "0Eh was not written straight after setting B_EN");
	enable(&rig, SSD);
	CHECK_NEAR(ticks_to_flag(&rig), 2.25, 0.255);
	REQUIRE(rig_write(&rig, CHIP, BYTES(0x00, SSD)));
	REQUIRE(rig_write(&rig, CHIP, BYTES(0x02, 0)));
	REQUIRE(rig_write(&rig, CHIP, BYTES(0x00, SSD | B_EN)));
	CHECK_VIOLATION(&rig, "B_EN was not written clear after the times");
	RIG_END(&rig);
}

static void only_a_3733a_has_the_fast_base(void)
{
	static const uint8_t with_rest[4] = { 0x02, 0x02, 0x00, 1 };
	static const double ticks[] = { 1, 3 / 3.375, 3 };
	struct rig rig;

	for (size_t i = 0; i < COUNT_OF(ticks); i++) {
		rig_plan(&rig, "IS31FL3733A", 12, 16);
		rig.quirks.fast_breath_by_frames = i == 1;
		prepare(&rig, with_rest);
		if (i == 2)
			rig_plant(&rig, "wrong_part:U1");
		enable(&rig, SSD | PFS);
		update(&rig);
		CHECK_NEAR(ticks_to_flag(&rig), ticks[i], 0.005);
		RIG_END(&rig);
	}
	rig_plan(&rig, "IS31FL3733A", 12, 16);
	breathe(&rig, usual, SSD | PFS);
	CHECK_VIOLATION(&rig, "ABM-1 has T4 = 0 on the fast time base");
	RIG_END(&rig);
}

static void defects_show_in_the_flag_or_the_current(void)
{
	static const struct {
		const char *fault;
		double share; /* a third of the way up */
		double ticks;
		unsigned status;
	} cases[] = {
		{ "breath_dead:U1", 0.11, 20, 0 },     { "breath_dead:U1:2", 0.11, 2.67, 4 },
		{ "breath_flat:U1:1", 0, 2.67, 4 },    { "breath_stuck:U1", 1, 2.67, 4 },
		{ "open_intb:U1", 0.11, 20, 4 },       { "oscillator:U1:-50%", 0.03, 5.67, 4 },
		{ "open_sdb:U1", -2 / LED_MA, 20, 0 },
	};
	struct rig rig;

	for (size_t i = 0; i < COUNT_OF(cases); i++) {
		rig_plan(&rig, "IS31FL3733", 12, 16);
		prepare(&rig, usual);
		rig_plant(&rig, cases[i].fault);
		enable(&rig, SSD);
		update(&rig);
		rig_wait_us(&rig, TICK_US / 3);
		CHECK_NEAR(led_share(&rig), cases[i].share, 0.01);
		CHECK_NEAR(ticks_to_flag(&rig), cases[i].ticks, 0.01);
		CHECK(rig_read(&rig, CHIP, 0xF1, 1) == cases[i].status, "%s", cases[i].fault);
		RIG_END(&rig);
	}
}

SUITE(TEST(the_flag_follows_the_times_and_loops), TEST(each_engine_has_its_own_flag),
      TEST(the_current_follows_the_gamma_curve), TEST(the_timer_starts_at_either_write),
      TEST(another_order_starts_wrong), TEST(only_a_3733a_has_the_fast_base),
      TEST(defects_show_in_the_flag_or_the_current))
