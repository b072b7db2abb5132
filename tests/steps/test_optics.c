/* Ghosting, light and colour. */
#include <math.h>
#include <stdio.h>

#include "tests/support/station.h"
#include "tests/support/suite.h"

#define CHIP "[chip U1]\nbus = board\nresistor = 20k\n"
#define GHOSTING "steps = open_short, ghosting"

static const char *const chips[] = {
	CHIP "part = IS31FL3733\naddress = 0x50",
	CHIP "part = IS31FL3733A\naddress = 0x50\npwm_frequency = 25 kHz",
	CHIP "part = IS32FL3738\naddress = 0x50",
	CHIP "part = IS31FL3758\naddress = 0x10\nrows = 6",
};

static void open_grid(struct station *station, struct recipe recipe, uint64_t seed)
{
	char leds[1024];

	recipe.leds = checkerboard(leds, sizeof(leds), 6, 8);
	recipe.extra = recipe.extra ? recipe.extra : ZONES("part = opt4001");
	station_cook(station, &recipe, seed);
}

/* `slack` is for the sensors' own gain, which is the fixture's to calibrate. */
static void expect_true_readings(const struct station *station, double slack)
{
	for (size_t i = 0; i < station->plan->check_count; i++) {
		const struct plan_check *check = &station->plan->checks[i];
		const struct reading *reading = &station->record->readings[i];
		const double truth = sim_true_value(station->sim, check);

		CHECK(reading->taken &&
			      fabs(reading->value - truth) <= reading->uncertainty + slack * truth,
		      "%s %zu reads %.4f +- %.4f and is %.4f", measure_info(check->measure)->name,
		      i, reading->value, reading->uncertainty, truth);
	}
}

static void good_boards_read_true_on_every_part(void)
{
	for (unsigned i = 0; i < 6 * COUNT_OF(chips); i++) {
		struct station station;

		open_grid(
			&station,
			(struct recipe){ .chips = chips[i / 6],
					 .board = "steps = ghosting, light",
					 .extra = i % 2 ? ZONES("part = opt4001\ncrosstalk = 0.5 %")
							: NULL },
			i);
		EXPECT_VERDICT(station_run(&station), VERDICT_PASS, NULL);
		expect_true_readings(&station, 0);
		CU_ASSERT_EQUAL(sim_overcurrent_us(station.sim), 0);
		station_close(&station);
	}
}

static void each_defect_is_told_from_the_others(void)
{
	static const char *const cases[][3] = {
		{ "bridge_cs:U1:5:6", "bridge", "CS5 and CS6 of U1 are bridged" },
		{ "bridge_cs:U1:2:7:0.1", "bridge", "CS2 and CS7 of U1 are bridged" },
		{ "bridge_sw:U1:3:4", "bridge", "SW3 and SW4 of U1 are bridged" },
		{ "ghost:U1:2:x100", "ghosting", "SW2 of U1" },
		{ "ghost:U1:x100", "ghosting", "rows of U1" },
		{ "short:U1:3:3", "shorted_led", "SW3 CS3" },
		{ "open:U1:3:3", "open_led", "SW3 CS3" },
		{ "dim:U1:4:7", "dim_led", "SW4 CS7" },
		{ "dim:U1:1:1:0", "dim_led", "SW1 CS1" },
	};

	for (size_t i = 0; i < COUNT_OF(chips) * COUNT_OF(cases); i++) {
		const char *const *expected = cases[i % COUNT_OF(cases)];
		struct station station;

		open_grid(&station,
			  (struct recipe){ .chips = chips[i / COUNT_OF(cases)],
					   .board = GHOSTING ", light" },
			  i);
		station_insert(&station, "%s", expected[0]);
		if (EXPECT_VERDICT(station_run(&station), VERDICT_FAIL, expected[1]))
			CHECK_CONTAINS(station.record->findings[0].text, expected[2]);
		station_close(&station);
	}
}

/* Each LED's share of the first is too faint to see alone. */
static void a_faint_glow_is_traced_in_some_room_light(void)
{
	static const char *const cases[][3] = {
		{ "bridge_sw:U1:3:4:0.004", "bridge", "SW3 and SW4 of U1 are bridged" },
		{ "bridge_cs:U1:5:6:0.012", "bridge", "CS5 and CS6 of U1 are bridged" },
	};

	for (size_t i = 0; i < COUNT_OF(chips) * COUNT_OF(cases); i++) {
		const char *const *expected = cases[i % COUNT_OF(cases)];
		struct station station;

		open_grid(&station,
			  (struct recipe){ .chips = chips[i / COUNT_OF(cases)], .board = GHOSTING },
			  i);
		station_insert(&station, "%s lid_open:0.8", expected[0]);
		if (EXPECT_VERDICT(station_run(&station), VERDICT_FAIL, expected[1]))
			CHECK_CONTAINS(station.record->findings[0].text, expected[2]);
		station_close(&station);
	}
}

/* The sensor's flag stays up until the conversion on the higher range has ended. */
static void an_led_that_overloads_a_low_range_is_read_again(void)
{
	for (unsigned seed = 0; seed < 8; seed++) {
		struct station station;
		char leds[128];

		station_cook(&station,
			     &(struct recipe){
				     .board = "steps = light",
				     .chips = "[chip U1]\nbus = board\nresistor = 10k\npart = "
					      "IS31FL3758\n"
					      "address = 0x10\nrows = 3\npwm_frequency = 4.1 kHz",
				     .leds = checkerboard(leds, sizeof(leds), 1, 8),
				     .extra = ZONES("part = opt4001") },
			     seed);

		struct sim_quirks quirks = sim_get_quirks(station.sim);

		quirks.opt_time_error = 0.03;
		quirks.opt_clips_peaks = false;
		sim_set_quirks(station.sim, &quirks);
		station_insert(&station, "dim:U1:1:1:0.03");
		EXPECT_VERDICT(station_run(&station), VERDICT_FAIL, "dim_led");
		CHECK(station.record->stop == STATUS_OK, "%s", station.record->reason);
		station_close(&station);
	}
}

/* On the top range such a glow reads as nothing, yet its peak is too much for the lowest. */
static void the_search_for_a_range_ends_at_any_glow(void)
{
	struct station station;

	open_grid(&station, (struct recipe){ .board = GHOSTING }, 1);
	for (unsigned percent = 10; percent <= 50; percent += 2) {
		station_insert(&station, "bridge_sw:U1:3:4:%u%%", percent);
		EXPECT_VERDICT(station_run(&station), VERDICT_FAIL, "bridge");
		CHECK(station.record->stop == STATUS_OK, "%s", station.record->reason);
	}
	station_close(&station);
}

static void a_supply_that_sags_is_not_taken_for_dim_leds(void)
{
	struct station station;
	struct error err;

	open_grid(&station, (struct recipe){ .board = "steps = power, light" }, 1);
	REQUIRE(sim_plant_at(station.sim, "supply:2.85", station_now_us(&station) + 2000000,
			     &err) == STATUS_OK);
	EXPECT_VERDICT(station_run(&station), VERDICT_ERROR, NULL);
	CHECK_CONTAINS(station.record->reason, "the supply is at");
	station_close(&station);
}

static void the_boards_own_deghost_setting_is_used(void)
{
	struct station station;

	open_grid(&station,
		  (struct recipe){ .board = GHOSTING,
				   .chips = CHIP "part = IS31FL3733\naddress = 0x50\n"
						 "sw_pullup = off\ncs_pulldown = off" },
		  1);
	EXPECT_VERDICT(station_run(&station), VERDICT_FAIL, "ghosting");
	station_close(&station);
}

static void a_row_that_gives_no_light_never_passes(void)
{
	struct station station;

	open_grid(&station, (struct recipe){ .board = "steps = ghosting" }, 1);
	station_insert(&station, "dim:U1:1:1:0 dim:U1:1:3:0 dim:U1:1:5:0 dim:U1:1:7:0");
	EXPECT_VERDICT(station_run(&station), VERDICT_FAIL, NULL);
	CU_ASSERT_TRUE(station.record->leds[0].unlit && !station.record->leds[1].unlit);
	station_close(&station);
}

static void a_small_budget_splits_the_patterns(void)
{
	struct station station;

	open_grid(&station,
		  (struct recipe){ .board = GHOSTING ", light\nmax_current = 70 mA",
				   .limits = "ghost,,,,,2,%" },
		  1);
	EXPECT_VERDICT(station_run(&station), VERDICT_PASS, NULL);
	expect_true_readings(&station, 0);
	station_close(&station);
}

/* From a glimmer to more than the lowest ranges hold, and whether or not the sensor clips peaks. */
static void light_is_repeatable_to_2_percent_at_any_brightness(void)
{
	static const char *const levels[] = { "gcc = 60", "gcc = 255" };

	for (unsigned seed = 0; seed < 12; seed++) {
		struct station station;
		char chip[128];

		snprintf(chip, sizeof(chip), "%s\n%s", chips[seed % 3], levels[seed % 2]);
		open_grid(&station,
			  (struct recipe){ .chips = chip,
					   .board = "steps = light",
					   .limits = "led_light,,,,1,10000,lux" },
			  seed);
		sim_set_oscillator(station.sim, 0, -0.1 + 0.018 * seed,
				   0.1 * seed - floor(0.1 * seed));
		EXPECT_VERDICT(station_run(&station), VERDICT_PASS, NULL);
		for (size_t i = 0; i < station.plan->led_count; i++) {
			const double share = station.record->leds[i].light_lux /
					     sim_true_value(station.sim, &station.plan->checks[i]);

			CHECK(fabs(share - 1) < 0.02, "%s: LED %zu reads %.3f of its light", chip,
			      i, share);
		}
		station_close(&station);
	}
}

static void a_wrong_colour_is_caught_by_reel_or_by_led(void)
{
	static const char leds[] =
		"chip,sw,cs,colour,zone\nU1,1,1,red,a\nU1,1,2,red,b\nU1,1,3,red,a\nU1,4,1,red,b\n"
		"U1,2,1,blue,a\nU1,2,2,blue,b\nU1,2,3,blue,a\n";
	static const char *const boards[] = { "steps = colour",
					      "steps = colour\n[colour]\nper = led" };

	for (size_t i = 0; i < COUNT_OF(boards); i++) {
		struct station station;

		station_cook(
			&station,
			&(struct recipe){
				.board = boards[i],
				.leds = leds,
				.extra = ZONES("part = opt4048"),
				.limits =
					"colour_x,,red,,0.66,0.73,\ncolour_y,,red,,0.27,0.34,\n"
					"colour_x,,blue,,0.11,0.18,\ncolour_y,,blue,,0.01,0.09," },
			i);
		CU_ASSERT_EQUAL(station.plan->check_count, i == 0 ? 4 : 14);
		EXPECT_VERDICT(station_run(&station), VERDICT_PASS, NULL);
		expect_true_readings(&station, 0);
		station_insert(&station, "wrong_colour:U1:red:amber");
		if (EXPECT_VERDICT(station_run(&station), VERDICT_FAIL, "wrong_colour"))
			CHECK_CONTAINS(station.record->findings[0].text, "The red LEDs of U1");
		station_insert(&station, "wrong_colour:U1:2:3");
		if (EXPECT_VERDICT(station_run(&station), VERDICT_FAIL, "wrong_colour") && i == 1)
			CHECK_CONTAINS(station.record->findings[0].text, "SW2 CS3");
		station_close(&station);
	}
}

static void the_review_says_what_the_zones_allow(void)
{
	const char *zones = ZONES("part = opt4001");

	expect_remark(&(struct recipe){ .board = GHOSTING }, false, "needs at least two");
	expect_remark(&(struct recipe){ .board = GHOSTING,
					.extra = zones,
					.leds = "chip,sw,cs,zone\nU1,1,1,a\nU1,2,1,a\nU1,1,2,b\n" },
		      true, "1 of the 2 pairs of electrical neighbours share a zone");
	expect_remark(&(struct recipe){ .board = "steps = light",
					.extra = zones,
					.leds = "chip,sw,cs,zone\nU1,1,1,a\nU1,2,1,\n" },
		      false, "SW2 CS1 is in no zone");
	expect_remark(&(struct recipe){ .board = "steps = light",
					.extra = zones,
					.leds = "chip,sw,cs,zone\nU1,1,1,a\nU1,2,1,a\nU1,1,2,b\n" },
		      true, "alone in its zone and colour (needs a limit in lux)");
	expect_remark(&(struct recipe){ .board = "steps = colour",
					.extra = zones,
					.leds = "chip,sw,cs,zone\nU1,1,1,a\n",
					.limits = "colour_x,,,,0.2,0.4,\ncolour_y,,,,0.2,0.4," },
		      false, "needs an OPT4048");
}

SUITE(TEST(good_boards_read_true_on_every_part), TEST(each_defect_is_told_from_the_others),
      TEST(a_faint_glow_is_traced_in_some_room_light),
      TEST(an_led_that_overloads_a_low_range_is_read_again),
      TEST(the_search_for_a_range_ends_at_any_glow),
      TEST(a_supply_that_sags_is_not_taken_for_dim_leds),
      TEST(the_boards_own_deghost_setting_is_used), TEST(a_row_that_gives_no_light_never_passes),
      TEST(a_small_budget_splits_the_patterns),
      TEST(light_is_repeatable_to_2_percent_at_any_brightness),
      TEST(a_wrong_colour_is_caught_by_reel_or_by_led), TEST(the_review_says_what_the_zones_allow))
