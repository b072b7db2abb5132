/* What a fixture learns, against the simulator's true values. */
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "calibration/die.h"
#include "chips/chip.h"
#include "learn/lesson.h"
#include "run/trim_age.h"
#include "tests/support/scratch.h"
#include "tests/support/station.h"
#include "tests/support/suite.h"

#define DAY_MS INT64_C(86400000)

struct pupil {
	struct station station;
	struct lesson lesson;
	struct trim *trim;
	struct error err;
};

static const char *const primaries[] = { "red:0.690,0.303", "green:0.190,0.720",
					 "blue:0.140,0.050" };

/* Eight RGB LEDs in two zones. */
static void pupil_open(struct pupil *pupil, const char *steps, uint64_t seed)
{
	static const char *const colours[] = { "red", "green", "blue" };
	char leds[1024] = "chip,sw,cs,name,colour,zone\n";
	size_t length = strlen(leds);

	for (unsigned i = 0; i < 24; i++)
		length += (size_t)snprintf(leds + length, sizeof(leds) - length,
					   "U1,%u,%u,D%u,%s,%c\n", i / 4 + 1, i % 4 + 1,
					   i / 12 * 4 + i % 4, colours[i / 4 % 3], 'a' + i % 2);
	*pupil = (struct pupil){ .lesson.tolerance = 0.001 };
	station_cook(&pupil->station,
		     &(struct recipe){ .board = steps,
				       .extra = ZONES("part = opt4048"),
				       .leds = leds,
				       .limits = "colour_x,,,,0.01,0.9,\ncolour_y,,,,0.01,0.9,\n"
						 "calibrated_current,,,,97,103,%\ncalibrated_light,"
						 ",,,95,105,%\nwhite_error,,,,,0.012," },
		     seed);
	pupil->trim = trim_new(pupil->station.plan);
	REQUIRE(pupil->trim);
}

static void pupil_close(struct pupil *pupil)
{
	station_close(&pupil->station);
	lesson_clear(&pupil->lesson);
	trim_free(pupil->trim);
}

static void plant(struct pupil *pupil, const char *fault)
{
	REQUIRE(sim_plant(pupil->station.sim, fault, &pupil->err) == STATUS_OK);
}

/* On success, later runs use what was learnt. */
static enum status learn(struct pupil *pupil)
{
	struct station *station = &pupil->station;
	const enum status status = lesson_learn(&pupil->lesson, station->sequencer, station->plan,
						NULL, pupil->trim, &pupil->err);

	CHECK(!sim_board_powered(station->sim), "it is left powered");
	CHECK(!sim_violation(station->sim), "%s", sim_violation(station->sim));
	if (status == STATUS_OK)
		REQUIRE(sequencer_set_trim(station->sequencer, pupil->trim, &pupil->err) ==
			STATUS_OK);
	return status;
}

static enum status learn_load(struct pupil *pupil, const char *load, const char *fault)
{
	TRY(lesson_read_load(&pupil->lesson, pupil->station.plan, load, &pupil->err));
	sim_insert_load(pupil->station.sim, pupil->lesson.load_ohm, pupil->lesson.load_ma);
	plant(pupil, fault);
	return learn(pupil);
}

static size_t untrue_currents(struct station *station)
{
	const struct record *record = station_run(station);
	size_t count = 0;

	for (size_t i = 0; i < station->plan->led_count; i++)
		count += !(fabs(record->leds[i].current_ma -
				sim_led_current_ma(station->sim, i, 255, PWM_FULL)) <=
			   record->leds[i].current_uncertainty_ma);
	return count;
}

static void a_load_corrects_a_shunt_that_is_off(void)
{
	static const char *const loads[] = { "100 ohm", "50 mA", "47R" };

	for (unsigned seed = 0; seed < 12; seed++) {
		const char *fault = seed % 2 ? "sensor_off:supply:4" : "sensor_off:supply:-4";
		struct pupil pupil;

		pupil_open(&pupil, "steps = current", seed);
		station_insert(&pupil.station, "%s", fault);
		CHECK(untrue_currents(&pupil.station) > 20, "the fault does not show");

		const struct sim_quirks quirks = sim_get_quirks(pupil.station.sim);
		const double truth =
			1 / (1 + (seed % 2 ? 0.04 : -0.04) + quirks.shunt_error_share * 0.001) /
			(1 + quirks.ina_gain_error);

		/* The second time, the first gain must not get into the readings. */
		for (unsigned again = 0; again < 2; again++) {
			CHECK(learn_load(&pupil, loads[seed % 3], fault) == STATUS_OK, "%s",
			      pupil.err.message);
			CHECK(fabs(pupil.trim->current.gain / truth - 1) <=
				      fmin(0.0015, pupil.trim->current.uncertainty),
			      "gain %.5f, truly %.5f", pupil.trim->current.gain, truth);
		}
		station_insert(&pupil.station, "%s", fault);
		CHECK(untrue_currents(&pupil.station) == 0, "seed %u", seed);
		pupil_close(&pupil);
	}
}

static void an_unfit_load_is_refused(void)
{
	static const char *const cases[][3] = {
		{ "100 ohm", "sensor_off:supply:8", "more than 5 % off" },
		{ "100 ohm", "sensor_reversed:supply", "swap IN+" },
		{ "2 ohm", "sensor_off:supply:0", "max_current" },
		{ "100 kohm", "sensor_off:supply:0", "20 to 100 mA" },
		{ "5 V", "", "neither" },
		{ "-5 mA", "", "above zero" },
	};

	for (size_t i = 0; i < COUNT_OF(cases); i++) {
		struct pupil pupil;

		pupil_open(&pupil, "steps = current", 1);
		CHECK(learn_load(&pupil, cases[i][0], cases[i][1]) != STATUS_OK, "case %zu", i);
		CHECK_CONTAINS(pupil.err.message, cases[i][2]);
		CHECK(!pupil.trim->current.stamp.learnt, "case %zu", i);
		pupil_close(&pupil);
	}
}

static enum status learn_reference(struct pupil *pupil, const char *reference)
{
	struct remarks remarks = { 0 };
	const enum status status = lesson_read_reference(&pupil->lesson, pupil->station.plan,
							 reference, &remarks, &pupil->err);

	remarks_clear(&remarks);
	return status == STATUS_OK ? learn(pupil) : status;
}

/* An OPT4048's lux of a blue LED follows its shade, which is no matter of position. */
static void open_with_one_shade(struct pupil *pupil, uint64_t seed)
{
	pupil_open(pupil, "steps = light", seed);
	sim_set_spread(pupil->station.sim, &(struct sim_spread){ .chip = 0.06,
								 .led = 0.07,
								 .oscillator = 0.05,
								 .light = 0.08,
								 .position = 0.12 });
	sim_insert_board(pupil->station.sim, "first");
}

/* The light that the station finds, over the LED's own: how far that is from its colour's mean. */
static double worst_light_error(struct station *station)
{
	const struct plan *plan = station->plan;
	const struct record *record = station_run(station);
	double ratios[24];
	double means[3] = { 0 };
	double worst = 0;

	for (size_t i = 0; i < COUNT_OF(ratios); i++) {
		ratios[i] =
			record->leds[i].light_lux / sim_led_xyz(station->sim, i, 255, PWM_FULL).y;
		means[plan->leds[i].colour] += ratios[i] / 8;
		REQUIRE(isfinite(ratios[i]));
	}
	for (size_t i = 0; i < COUNT_OF(ratios); i++)
		worst = fmax(worst, fabs(ratios[i] / means[plan->leds[i].colour] - 1));
	return worst;
}

static void expect_true_gains(struct pupil *pupil)
{
	const struct plan *plan = pupil->station.plan;
	const struct position_trim *positions = &pupil->trim->positions;
	double means[3] = { 0 };

	for (size_t i = 0; i < plan->led_count; i++)
		means[plan->leds[i].colour] += sim_position_gain(pupil->station.sim, i) / 8;
	for (size_t i = 0; i < plan->led_count; i++) {
		const double truth =
			sim_position_gain(pupil->station.sim, i) / means[plan->leds[i].colour];

		CHECK(fabs(positions->gains[i] / truth - 1) <= fmin(0.012, positions->uncertainty),
		      "LED %zu: %.4f, truly %.4f", i, positions->gains[i], truth);
	}
}

static void position_gains_leave_each_led_its_own_light(void)
{
	for (unsigned seed = 0; seed < 4; seed++) {
		struct pupil pupil;

		open_with_one_shade(&pupil, seed);
		CHECK(worst_light_error(&pupil.station) > 0.07, "the positions do not differ");
		sim_insert_reference(pupil.station.sim, "reference");
		for (unsigned again = 0; again < 2; again++) {
			CHECK(learn_reference(&pupil, "uniform") == STATUS_OK, "%s",
			      pupil.err.message);
			expect_true_gains(&pupil);
		}
		sim_insert_board(pupil.station.sim, "another");
		CHECK(worst_light_error(&pupil.station) < 0.025, "seed %u", seed);
		pupil_close(&pupil);
	}
}

static void an_uneven_board_serves_if_its_light_is_known(void)
{
	struct scratch scratch;
	struct pupil pupil;

	scratch_open(&scratch);
	open_with_one_shade(&pupil, 5);

	const struct plan *plan = pupil.station.plan;
	const char *path = scratch_path(&scratch, "light.csv");
	FILE *file = fopen(path, "w");

	REQUIRE(file);
	fprintf(file, "chip,sw,cs,light,current_ma\n");
	for (size_t i = plan->led_count; i-- > 0;)
		fprintf(file, "U1,%u,%u,%.4f,%.4f\n", plan->leds[i].sw, plan->leds[i].cs,
			sim_led_xyz(pupil.station.sim, i, 255, PWM_FULL).y,
			sim_led_current_ma(pupil.station.sim, i, 255, PWM_FULL));
	REQUIRE(fclose(file) == 0);
	CHECK(learn_reference(&pupil, path) == STATUS_OK, "%s", pupil.err.message);
	expect_true_gains(&pupil);
	pupil_close(&pupil);
	scratch_close(&scratch);
}

static void a_faulty_reference_board_is_refused(void)
{
	static const char *const cases[][2] = {
		{ "open:U1:2:3", "SW2 CS3" },
		{ "short:U1:1:1", "is shorted" },
		{ "sensor_blocked:b", "sees none" },
		{ "lid_open", "close the lid" },
	};

	for (size_t i = 0; i < COUNT_OF(cases); i++) {
		struct pupil pupil;

		pupil_open(&pupil, "steps = light", 1);
		plant(&pupil, cases[i][0]);
		CHECK(learn_reference(&pupil, "uniform") != STATUS_OK, "%s", cases[i][0]);
		CHECK_CONTAINS(pupil.err.message, cases[i][1]);
		pupil_close(&pupil);
	}
}

static void put_sensors_off(struct pupil *pupil)
{
	sim_set_colour_error(pupil->station.sim, 0, (struct sim_xyz){ 0.06, -0.04, 0.08 });
	sim_set_colour_error(pupil->station.sim, 1, (struct sim_xyz){ 0.03, -0.05, -0.06 });
}

static enum status learn_known(struct pupil *pupil, const char *const *texts, size_t count)
{
	lesson_clear(&pupil->lesson);
	TRY(lesson_read_known(&pupil->lesson, pupil->station.plan, texts, count, &pupil->err));
	return learn(pupil);
}

static double worst_colour_error(struct station *station)
{
	const struct record *record = station_run(station);
	double worst = 0;

	for (size_t i = 0; i < station->plan->check_count; i++) {
		REQUIRE(record->readings[i].taken);
		worst = fmax(worst, fabs(record->readings[i].value -
					 sim_true_value(station->sim, &station->plan->checks[i])));
	}
	return worst;
}

static void three_primaries_correct_a_colour_sensor(void)
{
	for (unsigned seed = 0; seed < 4; seed++) {
		struct pupil pupil;

		pupil_open(&pupil, "steps = colour", seed);
		put_sensors_off(&pupil);
		CHECK(worst_colour_error(&pupil.station) > 0.015, "the sensors are not off");
		sim_insert_reference(pupil.station.sim, "reference");
		for (unsigned again = 0; again < 2; again++)
			CHECK(learn_known(&pupil, primaries, 3) == STATUS_OK, "%s",
			      pupil.err.message);
		sim_insert_board(pupil.station.sim, "another");

		const double worst = worst_colour_error(&pupil.station);

		CHECK(worst < 0.004, "seed %u is off by %.4f", seed, worst);
		pupil_close(&pupil);
	}
}

static void a_known_mixture_gives_the_luminances(void)
{
	struct sim_xyz sum = { 0 };
	double luminances[3] = { 0 };
	struct pupil pupil;
	char all[64];

	pupil_open(&pupil, "steps = colour", 1);
	put_sensors_off(&pupil);
	sim_insert_reference(pupil.station.sim, "reference");
	for (size_t i = 0; i < pupil.station.plan->led_count; i++) {
		const struct sim_xyz xyz = sim_led_xyz(pupil.station.sim, i, 255, PWM_FULL);

		sum = (struct sim_xyz){ sum.x + xyz.x, sum.y + xyz.y, sum.z + xyz.z };
		luminances[pupil.station.plan->leds[i].colour] += xyz.y;
	}
	snprintf(all, sizeof(all), "all:%.5f,%.5f", sum.x / (sum.x + sum.y + sum.z),
		 sum.y / (sum.x + sum.y + sum.z));
	CHECK(learn_known(&pupil, (const char *[]){ all, primaries[0], primaries[1], primaries[2] },
			  4) == STATUS_OK,
	      "%s", pupil.err.message);
	for (size_t i = 1; i < 3; i++) {
		const struct known_colour *known = pupil.lesson.known;
		const double truth = luminances[known[i].colour] / luminances[known[0].colour];

		CHECK(fabs(known[i].luminance / known[0].luminance / truth - 1) < 0.001, "%zu", i);
	}
	pupil_close(&pupil);
}

static double worst_white_error(const struct station *station)
{
	const struct plan_calibration *spec = &station->plan->calibration;
	double worst = 0;

	for (size_t pixel = 0; pixel < spec->pixel_count; pixel++) {
		struct sim_xyz sum = { 0 };

		for (size_t i = 0; i < 3; i++) {
			const size_t led = spec->pixels[pixel].leds[i];
			const struct die *die = &station->record->dies[led];
			const struct sim_xyz xyz =
				sim_led_xyz(station->sim, led, die->gcc, die->pwm);

			sum = (struct sim_xyz){ sum.x + xyz.x, sum.y + xyz.y, sum.z + xyz.z };
		}
		worst = fmax(worst, fabs(sum.x / (sum.x + sum.y + sum.z) - spec->white_x));
		worst = fmax(worst, fabs(sum.y / (sum.x + sum.y + sum.z) - spec->white_y));
	}
	return worst;
}

static void what_is_learnt_brings_a_board_to_its_white_point(void)
{
	static const char *const known[] = { "red:0.690,0.303,8", "green:0.190,0.720,24",
					     "blue:0.140,0.050,4.5" };

	for (unsigned seed = 0; seed < 6; seed++) {
		struct pupil pupil;

		pupil_open(&pupil,
			   "steps = current, calibrate\n[calibration]\nequalise = light\ntarget = "
			   "2.8 mA\n"
			   "white_point = 0.3127, 0.3290",
			   seed);
		put_sensors_off(&pupil);
		sim_insert_reference(pupil.station.sim, "reference");
		CHECK(lesson_read_known(&pupil.lesson, pupil.station.plan, known, 3, &pupil.err) ==
				      STATUS_OK &&
			      learn_reference(&pupil, "uniform") == STATUS_OK,
		      "%s", pupil.err.message);
		sim_insert_board(pupil.station.sim, "another");
		EXPECT_VERDICT(station_run(&pupil.station), VERDICT_PASS, NULL);

		const double worst = worst_white_error(&pupil.station);

		CHECK(worst > 0 && worst <= 0.005, "seed %u is off by %.4f", seed, worst);
		pupil_close(&pupil);
	}
}

static void unfit_colours_are_refused(void)
{
	static const char *const cases[][4] = {
		{ "red:0.19,0.72", "green:0.69,0.303", "blue:0.14,0.05", "too far from the known" },
		{ "red:0.6,0.3", "green:0.4,0.2", "blue:0.2,0.1", "on one line" },
		{ "red:0.69,0.303,9", "green:0.19,0.72,9", "blue:0.14,0.05,9",
		  "share of the light" },
		{ "red:0.69,0.303,8", "green:0.19,0.72", "blue:0.14,0.05", "or for none" },
		{ "red:0.69,0.303", "red:0.69,0.303", "blue:0.14,0.05", "twice" },
		{ "red:0.69,0.303", "gren:0.19,0.72", "blue:0.14,0.05", "did you mean green" },
		{ "red:0.69,0.303", "green:0.19", "blue:0.14,0.05", "COLOUR:X,Y" },
		{ "red:0.69,0.403", "green:0.19,0.72", "blue:0.14,0.05", "is no colour" },
		{ "red:0.69,0.303", "green:0.19,0.72", "all:0.3,0.3", "three colours" },
	};
	struct pupil pupil;

	pupil_open(&pupil, "steps = colour", 1);
	for (size_t i = 0; i < COUNT_OF(cases); i++) {
		CHECK(learn_known(&pupil, cases[i], 3) != STATUS_OK, "case %zu", i);
		CHECK_CONTAINS(pupil.err.message, cases[i][3]);
	}
	pupil_close(&pupil);
}

static void a_calibration_lasts_its_time_and_no_longer(void)
{
	static const struct {
		int64_t age_ms;
		enum trim_state state;
	} cases[] = {
		{ 0, TRIM_GOOD },
		{ 80 * DAY_MS, TRIM_GOOD },
		{ 90 * DAY_MS - 1, TRIM_DUE_SOON },
		{ 90 * DAY_MS, TRIM_BARS },
		{ -DAY_MS, TRIM_BARS },
	};
	struct pupil pupil;

	pupil_open(&pupil, "steps = current", 1);

	struct plan plan = *pupil.station.plan;
	const struct trim_item item = trim_items_of(&plan).each[0];

	CHECK(trim_check(&plan, pupil.trim, 0, &pupil.err) == STATUS_OK, "none is asked for");
	plan.calibration_lasts_s = 90 * 86400;
	CHECK(trim_check(&plan, pupil.trim, 0, &pupil.err) == STATUS_STATION, "none is learnt");
	pupil.trim->current.stamp = (struct trim_stamp){ .learnt = true, .at_ms = 1000 * DAY_MS };
	for (size_t i = 0; i < COUNT_OF(cases); i++) {
		const int64_t now_ms = 1000 * DAY_MS + cases[i].age_ms;

		CHECK(trim_standing_of(&plan, pupil.trim, item, now_ms).state == cases[i].state,
		      "case %zu", i);
		CHECK((trim_check(&plan, pupil.trim, now_ms, &pupil.err) == STATUS_OK) ==
			      (cases[i].state != TRIM_BARS),
		      "case %zu", i);
	}
	pupil_close(&pupil);
}

SUITE(TEST(a_load_corrects_a_shunt_that_is_off), TEST(an_unfit_load_is_refused),
      TEST(position_gains_leave_each_led_its_own_light),
      TEST(an_uneven_board_serves_if_its_light_is_known), TEST(a_faulty_reference_board_is_refused),
      TEST(three_primaries_correct_a_colour_sensor), TEST(a_known_mixture_gives_the_luminances),
      TEST(what_is_learnt_brings_a_board_to_its_white_point), TEST(unfit_colours_are_refused),
      TEST(a_calibration_lasts_its_time_and_no_longer))
