/* Equal light and a white point, on a fixture that has learnt its own errors, against the truth. */
#include <math.h>
#include <stdio.h>

#include "calibration/die.h"
#include "learn/lesson.h"
#include "tests/support/station.h"
#include "tests/support/suite.h"

#define PACKAGES 8
#define LEDS 24

#define SCANNED                                                                                    \
	"[chip U1]\npart = IS31FL3733A\nbus = board\naddress = 0x50\nresistor = 20k\n"             \
	"pwm_frequency = 25k\n[calibration]\n"

static const char *const primaries[] = { "red:0.690,0.303,8", "green:0.190,0.720,24",
					 "blue:0.140,0.050,4.5" };

struct bench {
	struct station station;
	struct trim *trim;
};

/* `chips` is NULL for the example. Its sensors are off by several percent. A scanned chip's white
 * is read only to about 0.005, so its limit is wider than the 0.005 that it must truly meet. */
static void bench_open(struct bench *bench, const char *chips, uint64_t seed)
{
	static const char *const colours[] = { "red", "green", "blue" };
	char leds[1024];
	size_t length = (size_t)snprintf(leds, sizeof(leds), "chip,sw,cs,name,colour,zone\n");

	for (unsigned i = 0; i < LEDS; i++)
		length += (size_t)snprintf(leds + length, sizeof(leds) - length,
					   "U1,%u,%u,D%u,%s,%c\n", i % 3 + 1, i / 3 + 1, i / 3 + 1,
					   colours[i % 3], 'a' + i / 3 % 2);
	if (chips)
		station_cook(&bench->station,
			     &(struct recipe){ .board = "steps = open_short, calibrate",
					       .extra = ZONES("part = opt4048"),
					       .chips = chips,
					       .leds = leds,
					       .limits = "calibrated_current,,,,97.5,102.5,%\n"
							 "calibrated_light,,,,97,103,%\n"
							 "white_error,,,,,0.008," },
			     seed);
	else
		station_open(&bench->station, "fixtures/optical/white.ini", seed);
	sim_set_colour_error(bench->station.sim, 0, (struct sim_xyz){ 0.06, -0.04, 0.08 });
	sim_set_colour_error(bench->station.sim, 1, (struct sim_xyz){ 0.03, -0.05, -0.06 });
	bench->trim = trim_new(bench->station.plan);
	REQUIRE(bench->trim);
}

static void bench_close(struct bench *bench)
{
	station_close(&bench->station);
	trim_free(bench->trim);
}

/* Leaves a production board in the socket. */
static void bench_learn(struct bench *bench, const char *const *colours)
{
	struct station *station = &bench->station;
	struct lesson lesson = { .tolerance = 0.001 };
	struct remarks remarks = { 0 };
	struct error err = { "" };

	sim_insert_reference(station->sim, "reference");
	CHECK(lesson_read_reference(&lesson, station->plan, "uniform", &remarks, &err) ==
			      STATUS_OK &&
		      (!colours || lesson_read_known(&lesson, station->plan, colours,
						     COUNT_OF(primaries), &err) == STATUS_OK) &&
		      lesson_learn(&lesson, station->sequencer, station->plan, NULL, bench->trim,
				   &err) == STATUS_OK &&
		      sequencer_set_trim(station->sequencer, bench->trim, &err) == STATUS_OK,
	      "%s", err.message);
	lesson_clear(&lesson);
	remarks_clear(&remarks);
	sim_set_spread(station->sim, &(struct sim_spread){ .chip = 0.06,
							   .led = 0.07,
							   .oscillator = 0.1,
							   .light = 0.08,
							   .colour = 0.003,
							   .position = 0.12 });
	station_insert(station, " ");
}

static struct sim_xyz true_light(const struct station *station, size_t led)
{
	const struct die *die = &station->record->dies[led];

	return sim_led_xyz(station->sim, led, die->gcc, die->pwm);
}

static double worst_white_error(struct station *station)
{
	const struct plan_calibration *spec = &station->plan->calibration;
	double worst = 0;

	REQUIRE(EXPECT_VERDICT(station_run(station), VERDICT_PASS, NULL));
	for (size_t i = 0; i < spec->pixel_count; i++) {
		struct sim_xyz sum = { 0 };

		for (size_t k = 0; k < 3; k++) {
			const struct sim_xyz light = true_light(station, spec->pixels[i].leds[k]);

			sum = (struct sim_xyz){ sum.x + light.x, sum.y + light.y, sum.z + light.z };
		}
		worst = fmax(worst, fabs(sum.x / (sum.x + sum.y + sum.z) - spec->white_x));
		worst = fmax(worst, fabs(sum.y / (sum.x + sum.y + sum.z) - spec->white_y));
	}
	return worst;
}

/* The second run of each board is with a correction that corrects nothing. */
static void a_white_point_is_met_once_the_sensors_are_corrected(void)
{
	static const char *const boards[] = { NULL,
					      SCANNED
					      "target = 2.3 mA\nwhite_point = 0.3127, 0.329",
					      SCANNED "target = 60 lux\nwhite_point = 0.30, 0.31" };

	for (size_t i = 0; i < COUNT_OF(boards); i++) {
		double corrected = 0;
		double uncorrected = INFINITY;

		for (uint64_t seed = 1; seed <= 4; seed++) {
			struct bench bench;

			bench_open(&bench, boards[i], seed + 10 * i);
			bench_learn(&bench, primaries);
			corrected = fmax(corrected, worst_white_error(&bench.station));
			for (size_t n = 0; n < 18; n++)
				bench.trim->colours[n / 9].matrix[n % 9 / 3][n % 3] =
					n % 9 % 4 == 0;
			uncorrected = fmin(uncorrected, worst_white_error(&bench.station));
			bench_close(&bench);
		}
		printf("board %zu: worst package %.4f off; uncorrected, at least %.4f\n", i,
		       corrected, uncorrected);
		CHECK(corrected < 0.005 && uncorrected > 0.01, "board %zu", i);
	}
}

static void each_colour_is_brought_to_one_light(void)
{
	static const char *const boards[] = {
		SCANNED "target = 2.3 mA\nequalise = light",
		SCANNED "target = 45 lux\ntarget_red = 15 lux\ntarget_blue = 8 lux",
	};

	for (size_t i = 0; i < COUNT_OF(boards); i++) {
		struct bench bench;

		bench_open(&bench, boards[i], i + 1);
		bench_learn(&bench, primaries);
		REQUIRE(EXPECT_VERDICT(station_run(&bench.station), VERDICT_PASS, NULL));
		for (size_t first = 0; first < LEDS; first += PACKAGES) {
			double least = INFINITY;
			double most = 0;

			for (size_t led = first; led < first + PACKAGES; led++) {
				least = fmin(least, true_light(&bench.station, led).y);
				most = fmax(most, true_light(&bench.station, led).y);
			}
			printf("board %zu: %.2f to %.2f lux\n", i, least, most);
			CHECK(most / least < 1.04, "board %zu: %.2f to %.2f lux", i, least, most);
		}
		bench_close(&bench);
	}
}

static void a_fixture_that_has_not_learnt_is_an_error(void)
{
	struct bench bench;

	bench_open(&bench, NULL, 1);
	EXPECT_VERDICT(station_run(&bench.station), VERDICT_ERROR, NULL);
	CHECK_CONTAINS(bench.station.record->reason, "position gains");
	station_insert(&bench.station, "open:U1:1:2");
	EXPECT_VERDICT(station_run(&bench.station), VERDICT_FAIL, "open_led");
	bench_learn(&bench, NULL);
	EXPECT_VERDICT(station_run(&bench.station), VERDICT_ERROR, NULL);
	CHECK_CONTAINS(bench.station.record->reason, "colour correction");
	bench_learn(&bench,
		    (const char *[]){ "red:0.690,0.303", "green:0.190,0.720", "blue:0.140,0.050" });
	EXPECT_VERDICT(station_run(&bench.station), VERDICT_ERROR, NULL);
	CHECK_CONTAINS(bench.station.record->reason, "of known luminance");
	bench_close(&bench);
}

static void a_white_that_cannot_be_shown_does_not_pass(void)
{
	struct bench bench;

	bench_open(&bench, SCANNED "target = 6 lux\nwhite_point = 0.38, 0.38", 1);
	bench_learn(&bench, primaries);
	EXPECT_VERDICT(station_run(&bench.station), VERDICT_FAIL, NULL);
	CHECK_CONTAINS(bench.station.record->findings[bench.station.record->finding_count - 1].text,
		       "too close to the limit of 0.008");
	bench_close(&bench);
}

static void dim_and_wrong_dies_are_named(void)
{
	static const char *const cases[][3] = {
		{ "dim:U1:1:4:0.4", "out_of_reach", "D2 red (U1 SW1 CS4) reaches only" },
		{ "wrong_colour:U1:1:9:amber", "white_point", "D3 cannot mix" },
	};
	struct bench bench;

	bench_open(&bench, NULL, 1);
	bench_learn(&bench, primaries);
	for (size_t i = 0; i < COUNT_OF(cases); i++) {
		station_insert(&bench.station, "%s", cases[i][0]);
		EXPECT_VERDICT(station_run(&bench.station), VERDICT_FAIL, cases[i][1]);
		CHECK_CONTAINS(bench.station.record->reason, cases[i][2]);
		CU_ASSERT(sim_eeprom_cells(bench.station.sim)[0] == 0xFF);
	}
	station_insert(&bench.station, "lid_open");
	EXPECT_VERDICT(station_run(&bench.station), VERDICT_ERROR, NULL);
	bench_close(&bench);
}

SUITE(TEST(a_white_point_is_met_once_the_sensors_are_corrected),
      TEST(each_colour_is_brought_to_one_light), TEST(a_fixture_that_has_not_learnt_is_an_error),
      TEST(a_white_that_cannot_be_shown_does_not_pass), TEST(dim_and_wrong_dies_are_named))
