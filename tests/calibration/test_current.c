/* Calibration to a target current, against the simulator's true values. */
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "calibration/die.h"
#include "tests/support/station.h"
#include "tests/support/suite.h"

#define WIDE_LIMITS                                                                                \
	"led_current,,,,75,120,%\nchip_current,,,,80,112,%\ncalibrated_current,,,,97.5,102.5,%"

#define CHIP(part, address, keys)                                                                  \
	"[chip U1]\npart = " part "\nbus = board\naddress = " address "\n" keys "\n[calibration]"  \
	"\n"

#define PLAIN_3733 CHIP("IS31FL3733", "0x50", "resistor = 20k")
#define UNSCANNED_3758 CHIP("IS31FL3758", "0x10", "resistor = 15k\nrows = 0\ngcc = 128")

static const char six_leds[] = "chip,sw,cs,name,colour\nU1,1,1,D1,red\nU1,1,2,D1,green\n"
			       "U1,1,3,D1,blue\nU1,1,4,D2,red\nU1,1,5,D2,green\nU1,1,6,D2,blue\n";

static const struct sim_spread wide_spread = {
	.chip = 0.06, .led = 0.07, .oscillator = 0.1, .idle = 0.1
};

static void open_calibrating(struct station *station, const char *chips, const char *leds,
			     uint64_t seed)
{
	const struct recipe recipe = {
		.board = "steps = open_short, calibrate",
		.chips = chips,
		.leds = leds,
		.limits = WIDE_LIMITS,
	};

	station_cook(station, &recipe, seed);
	sim_set_spread(station->sim, &wide_spread);
	station_insert(station, " ");
}

static double true_percent(const struct station *station, size_t led, unsigned gcc, unsigned pwm)
{
	return 100 * sim_led_current_ma(station->sim, led, gcc, pwm) /
	       station->plan->calibration.targets[led];
}

/* The true error of the worst LED, in percent. Every reading must cover its own. */
static double check_truth(const struct station *station)
{
	const struct record *record = station->record;
	const size_t first = station->plan->checks_of[MEASURE_CALIBRATED_CURRENT].first;
	double worst = 0;

	REQUIRE(EXPECT_VERDICT(record, VERDICT_PASS, NULL));
	for (size_t i = 0; i < station->plan->led_count; i++) {
		const struct reading *reading = &record->readings[first + i];
		const double truth =
			true_percent(station, i, record->dies[i].gcc, record->dies[i].pwm);

		CHECK(fabs(reading->value - truth) <= reading->uncertainty &&
			      reading->uncertainty <= 1,
		      "LED %zu is at %.2f %%, and read %.2f +- %.2f", i, truth, reading->value,
		      reading->uncertainty);
		worst = fmax(worst, fabs(truth - 100));
	}
	return worst;
}

static void every_part_ends_within_two_and_a_half_percent(void)
{
	static const char *const boards[] = {
		PLAIN_3733 "target = 2.8 mA",
		CHIP("IS31FL3733A", "0x50",
		     "resistor = 20k\npwm_frequency = 25k") "target = 2.8 mA",
		CHIP("IS31FL3738", "0x50", "resistor = 20k") "target = 11 mA",
		CHIP("IS32FL3738", "0x50", "resistor = 40k") "target = 4 mA",
		CHIP("IS31FL3758", "0x10", "resistor = 15k") "target = 3.5 mA",
		UNSCANNED_3758 "target = 20 mA",
	};

	for (size_t i = 0; i < COUNT_OF(boards); i++) {
		double before = 0;
		double after = 0;

		for (uint64_t seed = 1; seed <= 4; seed++) {
			struct station station;

			open_calibrating(&station, boards[i], NULL, seed + 10 * i);
			station_run(&station);
			after = fmax(after, check_truth(&station));
			for (size_t led = 0; led < station.plan->led_count; led++)
				before = fmax(before,
					      fabs(station.record->dies[led].before_percent - 100));
			if (seed == 4)
				printf("%s: worst LED %.1f %% off before, %.2f %% after, in %.1f "
				       "s\n",
				       station.plan->chips[0].part_name, before, after,
				       station.record->step_seconds[STEP_CALIBRATE]);
			station_close(&station);
		}
		CHECK(before > 7 && after < 2.5, "board %zu: %.1f and %.2f %%", i, before, after);
	}
}

/* On the simulator's own clock, which no load on the computer moves. */
static void repeated_tapers_beat_the_careful_method(void)
{
	static const char *const methods[] = { "method = fast", "method = careful" };
	double seconds[COUNT_OF(methods)];

	for (size_t i = 0; i < COUNT_OF(methods); i++) {
		struct station station;

		station_cook(&station,
			     &(struct recipe){ .fixture = methods[i],
					       .board = "steps = calibrate",
					       .chips = PLAIN_3733 "target = 2.8 mA",
					       .limits = WIDE_LIMITS },
			     1);
		seconds[i] = station_run(&station)->step_seconds[STEP_CALIBRATE];
		check_truth(&station);
		station_close(&station);
	}
	CHECK(seconds[0] < 0.75 * seconds[1], "%.1f s against %.1f s", seconds[0], seconds[1]);
}

static void the_example_lets_that_spread_through(void)
{
	struct station station;

	station_open(&station, "fixtures/calibrated.ini", 1);
	sim_set_spread(station.sim, &wide_spread);
	for (unsigned i = 0; i < 12; i++) {
		char serial[8];

		snprintf(serial, sizeof(serial), "B%u", i);
		sim_insert_board(station.sim, serial);
		station_run(&station);
		CU_ASSERT(check_truth(&station) < 2.5);
	}
	station_close(&station);
}

/* One step lower, some LED of the group would be short, as far as a reading to 1 % can tell. */
static void check_gcc_is_lowest(const struct station *station, size_t first, size_t step)
{
	const struct die *dies = station->record->dies;
	double weakest = INFINITY;

	for (size_t i = first; i < station->plan->led_count; i += step) {
		CU_ASSERT(dies[i].gcc == dies[first].gcc);
		weakest = fmin(weakest, true_percent(station, i, dies[i].gcc - 1U, 255));
	}
	CHECK(weakest < 101, "at GCC %u the weakest gives %.1f %%", dies[first].gcc - 1U, weakest);
}

static void colours_have_their_own_targets_and_groups_their_own_gcc(void)
{
	struct station station;

	open_calibrating(&station,
			 UNSCANNED_3758 "target = 25 mA\ntarget_green = 12 mA\ntarget blue = 5 mA",
			 six_leds, 1);

	const struct die *dies = station_run(&station)->dies;

	CU_ASSERT(check_truth(&station) < 2.5);
	CU_ASSERT(station.plan->calibration.targets[2] == 5);
	CU_ASSERT(dies[0].gcc > 128 && dies[1].gcc < 100 && dies[2].gcc < 45);
	for (size_t group = 0; group < 3; group++)
		check_gcc_is_lowest(&station, group, 3);
	station_close(&station);

	open_calibrating(&station, PLAIN_3733 "target = 2 mA\ntarget_blue = 0.9 mA", six_leds, 1);
	station_run(&station);
	CU_ASSERT(check_truth(&station) < 2.5);
	check_gcc_is_lowest(&station, 0, 1);
	station_close(&station);
}

static void a_target_out_of_reach_names_the_led(void)
{
	struct station station;

	open_calibrating(&station, PLAIN_3733 "target = 2.8 mA", six_leds, 1);
	station_insert(&station, "weak:U1:1:5:0.7");
	EXPECT_VERDICT(station_run(&station), VERDICT_FAIL, "out_of_reach");
	CHECK_CONTAINS(station.record->reason, "D2 green (U1 SW1 CS5) reaches only");
	CU_ASSERT(station.record->leds[4].outcome == OUTCOME_FAIL);
	CU_ASSERT(station.record->leds[3].outcome == OUTCOME_PASS);
	station_close(&station);

	open_calibrating(&station, PLAIN_3733 "target = 2.8 mA\nmax_gcc = 150", six_leds, 1);
	EXPECT_VERDICT(station_run(&station), VERDICT_FAIL, "out_of_reach");
	CHECK_CONTAINS(station.record->reason, "at GCC 150 and full PWM, and 5 more fall short");
	station_close(&station);
}

static void wide_limits_do_not_excuse_a_target_out_of_reach(void)
{
	struct station station;

	station_cook(&station,
		     &(struct recipe){ .board = "steps = calibrate",
				       .chips = PLAIN_3733 "target = 4 mA",
				       .leds = six_leds,
				       .limits = "calibrated_current,,,,50,150,%" },
		     1);
	EXPECT_VERDICT(station_run(&station), VERDICT_FAIL, "out_of_reach");
	station_close(&station);
}

static void a_board_that_has_failed_is_left_alone(void)
{
	struct station station;

	open_calibrating(&station, PLAIN_3733 "target = 2.8 mA", six_leds, 1);
	station_insert(&station, "short:U1:1:2");
	EXPECT_VERDICT(station_run(&station), VERDICT_FAIL, "shorted_led");
	CU_ASSERT(!station.record->dies && station.record->stop == STATUS_OK);
	station_close(&station);
}

static void a_stuck_pwm_bit_is_caught_by_the_second_measurement(void)
{
	struct station station;

	open_calibrating(&station, UNSCANNED_3758 "target = 20 mA", NULL, 1);
	station_insert(&station, "pwm_bit:U1:4");
	REQUIRE(EXPECT_VERDICT(station_run(&station), VERDICT_FAIL, NULL));
	CU_ASSERT(strcmp(station.record->findings[0].cause, "calibration_missed") == 0);
	for (size_t i = 0; i < station.plan->led_count; i++) {
		const struct die *die = &station.record->dies[i];
		const double off = fabs(true_percent(&station, i, die->gcc, die->pwm) - 100);

		CHECK(station.record->leds[i].outcome == OUTCOME_FAIL ? off > 1 : off < 2.5,
		      "LED %zu is %.2f %% off", i, off);
	}
	station_close(&station);
}

/* Passes end with the progress at 1. */
struct meddler {
	struct station *station;
	unsigned passes;
	unsigned abort_after;
};

static void weaken_after_first_pass(void *context, const struct record *record, enum step_id step,
				    double done)
{
	struct meddler *meddler = context;
	struct error err;

	(void)record;
	if (step == STEP_CALIBRATE && done == 1 && ++meddler->passes == 1)
		REQUIRE(sim_plant(meddler->station->sim, "weak:U1:1:6:0.8", &err) == STATUS_OK);
}

static const char *abort_when_due(void *context)
{
	const struct meddler *meddler = context;

	return meddler->passes >= meddler->abort_after ? "stopped" : NULL;
}

static void a_miss_is_corrected_and_only_the_last_measurement_counts(void)
{
	struct station station;
	struct meddler meddler = { &station, 0, 99 };

	open_calibrating(&station, PLAIN_3733 "target = 2 mA", six_leds, 1);
	station.hooks = (struct run_hooks){ &meddler, abort_when_due, weaken_after_first_pass };
	station_run(&station);
	CU_ASSERT(check_truth(&station) < 2.5 && meddler.passes > 3);

	meddler = (struct meddler){ &station, 0, 2 };
	station_insert(&station, " ");
	EXPECT_VERDICT(station_run(&station), VERDICT_ABORTED, NULL);
	CU_ASSERT(!station.record->calibrated);
	station_close(&station);
}

static void expect_of_section(const char *keys, bool loads, const char *text)
{
	char chips[512];

	snprintf(chips, sizeof(chips), PLAIN_3733 "%s", keys);
	expect_remark(&(struct recipe){ .board = "steps = calibrate",
					.chips = chips,
					.leds = six_leds,
					.limits = WIDE_LIMITS "\ncalibrated_light,,,,95,105,%" },
		      loads, text);
}

static void mistakes_in_the_section_are_named(void)
{
	expect_of_section("target_red = 2 mA", false, "no target for the green LEDs");
	expect_of_section("target = 2 mA\ntarget_gren = 1 mA", false, "did you mean target_green");
	expect_of_section("target = 2 mA\ntarget_red = 9 lux", false, "both mA and lux");
	expect_of_section("target = 2", false, "target: ");
	expect_of_section("target = 3.2 mA", true, "some good boards will fail");
	expect_of_section("target = 9 lux\nequalise = current", false, "equalises light");
	expect_of_section("target = 2 mA\nequalise = light", false, "is in no zone");
	expect_of_section("target = 2 mA\nwhite_point = 0.7, 0.6", false, "is no colour");
	expect_of_section("target = 2 mA\nwhite_point = 0.3", false, "is no colour");
	expect_of_section("target = 2 mA\nwhite_point = 0,31 0,33", false, "covers white_error");
	expect_of_section("target = 2 mA\ntarget_red = 1 mA\nwhite_point = 0.31, 0.33", false,
			  "decides each primary's share");
	expect_remark(&(struct recipe){ .board = "steps = calibrate", .limits = WIDE_LIMITS },
		      false, "calibrate needs a target");
	expect_remark(
		&(struct recipe){ .chips = PLAIN_3733 "target = 2 mA\nwhite_point = .31 .33" },
		false, "no RGB package");
	expect_remark(&(struct recipe){ .board = "steps = calibrate",
					.chips = PLAIN_3733 "target = 2 mA",
					.limits = "calibrated_current,,,,99.8,100.2,%" },
		      false, "no board could pass");
}

SUITE(TEST(every_part_ends_within_two_and_a_half_percent),
      TEST(repeated_tapers_beat_the_careful_method), TEST(the_example_lets_that_spread_through),
      TEST(colours_have_their_own_targets_and_groups_their_own_gcc),
      TEST(a_target_out_of_reach_names_the_led),
      TEST(wide_limits_do_not_excuse_a_target_out_of_reach),
      TEST(a_board_that_has_failed_is_left_alone),
      TEST(a_stuck_pwm_bit_is_caught_by_the_second_measurement),
      TEST(a_miss_is_corrected_and_only_the_last_measurement_counts),
      TEST(mistakes_in_the_section_are_named))
