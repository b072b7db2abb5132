/* Readings are held against the simulator's true values, never against each other. */
#include <limits.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "sensors/aperture.h"
#include "tests/support/station.h"
#include "tests/support/suite.h"

#define CHIP "[chip U1]\nbus = board\n"

static void expect_true_currents(const struct station *station, bool promised, const char *what)
{
	for (size_t i = 0; i < station->plan->led_count; i++) {
		const struct led_result *led = &station->record->leds[i];
		const unsigned gcc = station->plan->chips[station->plan->leds[i].chip].gcc;
		const double true_ma = sim_led_current_ma(station->sim, i, gcc, 255);
		const double error_ma = fabs(led->current_ma - true_ma);

		/* Noise is Gaussian, so its bound is passed by a hair now and then. */
		if (!CHECK(error_ma <= led->current_uncertainty_ma + 0.003 &&
				   (!promised || error_ma <= fmax(0.02 * true_ma, 0.02)),
			   "%s: LED %zu reads %.4f +- %.4f mA and draws %.4f mA", what, i,
			   led->current_ma, led->current_uncertainty_ma, true_ma))
			return;
	}
}

/* Eight LEDs, among them an open and a half-current one, at each rate and ADC weighting. */
static void sweep_by(const char *method, const char *chips, const char *monitor, unsigned last_sw,
		     bool promised)
{
	char leds[256];
	struct station station;

	snprintf(leds, sizeof(leds),
		 "chip,sw,cs\nU1,1,1\nU1,1,2\nU1,1,3\nU1,1,4\nU1,1,5\nU1,%u,6\nU1,%u,7\nU1,%u,8\n",
		 last_sw, last_sw, last_sw);
	station_cook(&station,
		     &(struct recipe){ .fixture = method,
				       .chips = chips,
				       .leds = leds,
				       .monitor = monitor,
				       .board = "steps = current",
				       .limits =
					       "led_current,,,,20,200,%\nled_mismatch,,,,20,200,%\n"
					       "chip_current,,,,20,200,%" },
		     1);
	for (unsigned i = 0; i < 3 * 81; i++) {
		struct sim_quirks quirks = sim_quirks_from_seed(i);
		const unsigned rate = i / 3;

		quirks.weighting = i % 3;
		sim_set_quirks(station.sim, &quirks);
		station_insert(&station, "open:U1:1:2 weak:U1:1:4:0.5");
		sim_set_oscillator(station.sim, 0, -0.1 + 0.0025 * rate, fmod(0.37 * i, 1));
		EXPECT_VERDICT(station_run(&station), VERDICT_FAIL, "open_led");
		expect_true_currents(&station, promised, chips);
	}
	station_close(&station);
}

static void sweep(const char *chips, const char *monitor, unsigned last_sw, bool promised)
{
	sweep_by("method = fast", chips, monitor, last_sw, promised);
	sweep_by("method = careful", chips, monitor, last_sw, promised);
}

static void every_part_is_read_within_2_percent(void)
{
	sweep(CHIP "part = IS31FL3733\naddress = 0x50\nresistor = 20k", NULL, 12, true);
	sweep(CHIP "part = IS31FL3733\naddress = 0x50\nresistor = 20k\ngcc = 40", NULL, 12, true);
	sweep(CHIP "part = IS31FL3733A\naddress = 0x50\nresistor = 20k\npwm_frequency = 25 kHz",
	      NULL, 12, true);
	sweep(CHIP "part = IS32FL3738\naddress = 0x50\nresistor = 20k", NULL, 6, true);
	sweep(CHIP "part = IS31FL3758\naddress = 0x10\nresistor = 15k", NULL, 9, true);
	sweep(CHIP "part = IS31FL3758\naddress = 0x10\nresistor = 15k\nrows = 3\npwm_frequency = "
		   "4.1 kHz",
	      NULL, 3, true);
	sweep(CHIP "part = IS31FL3758\naddress = 0x10\nresistor = 15k\nrows = 0", NULL, 1, true);
}

static void a_poor_fixture_still_states_a_true_uncertainty(void)
{
	const char *chip = CHIP "part = IS31FL3733\naddress = 0x50\nresistor = 20k";

	sweep(chip, "shunt = 0.2 ohm\nfilter = 0", 12, false);
	sweep(chip, "shunt = 0.2 ohm\nfilter = 0.5 ms\nshunt_tolerance = 1 %", 12, false);
}

static void whole_boards_are_read_within_2_percent(void)
{
	static const char *const fixtures[] = { "reference", "keyboard", "cluster", "panel",
						"strip" };

	for (unsigned i = 0; i < 4 * COUNT_OF(fixtures); i++) {
		struct station station;
		char path[64];

		snprintf(path, sizeof(path), "fixtures/%s.ini", fixtures[i / 4]);
		station_open(&station, path, i);
		EXPECT_VERDICT(station_run(&station), VERDICT_PASS, NULL);
		expect_true_currents(&station, true, path);
		CU_ASSERT_EQUAL(sim_overcurrent_us(station.sim) / 2000, 0);
		station_close(&station);
	}
}

/* Neighbours as unlike as good boards' ever are leave the most behind in a handover. */
static void a_wide_spread_is_read_within_2_percent(void)
{
	struct station station;

	station_cook(
		&station,
		&(struct recipe){ .board = "steps = current", .limits = "led_current,,,,20,200,%" },
		1);
	sim_set_spread(station.sim, &(struct sim_spread){ .chip = 0.06, .led = 0.07 });
	for (unsigned i = 0; i < 30; i++) {
		struct sim_quirks quirks = sim_quirks_from_seed(i);

		quirks.filter_error = i % 2 ? 0.2 : -0.2;
		sim_set_quirks(station.sim, &quirks);
		station_insert(&station, "weak:U1:%u:9:0.9", 1 + i % 12);
		sim_set_oscillator(station.sim, 0, -0.1 + 0.2 * i / 29, 0.5);
		station_run(&station);
		expect_true_currents(&station, true, "wide");
	}
	station_close(&station);
}

/* A host that leaves the adapter with nothing to do in the middle of some long batches. */
struct stutter {
	struct host real;
	void *link;
	unsigned every;
	int64_t pause_us; /* of which the adapter has 2 ms in hand */
	unsigned batches;
};

static enum status stutter_open(void *context, const struct channel_id *id, void **link,
				struct error *err)
{
	struct stutter *stutters = context;
	struct stutter *stutter = &stutters[id->channel];

	*link = stutter;
	return stutter->real.ops->open(stutter->real.context, id, &stutter->link, err);
}

static enum status stutter_reset(void *link, struct error *err)
{
	const struct stutter *stutter = link;

	return stutter->real.ops->reset(stutter->link, err);
}

static enum status stutter_write(void *link, const uint8_t *bytes, size_t size, unsigned timeout_ms,
				 struct error *err)
{
	struct stutter *stutter = link;
	const size_t first = size > 4000 && ++stutter->batches % stutter->every == 0 ? size / 2 : 0;

	if (first > 0) {
		TRY(stutter->real.ops->write(stutter->link, bytes, first, timeout_ms, err));
		host_wait_us(&stutter->real, stutter->pause_us + stutter->batches * 37 % 100);
	}
	return stutter->real.ops->write(stutter->link, bytes + first, size - first, timeout_ms,
					err);
}

static enum status stutter_read(void *link, uint8_t *bytes, size_t size, size_t *got,
				struct error *err)
{
	const struct stutter *stutter = link;

	return stutter->real.ops->read(stutter->link, bytes, size, got, err);
}

static void stutter_close(void *link)
{
	const struct stutter *stutter = link;

	stutter->real.ops->close(stutter->link);
}

static int64_t stutter_now_us(void *context)
{
	return host_now_us(&((const struct stutter *)context)->real);
}

static void stutter_wait_us(void *context, int64_t us)
{
	host_wait_us(&((const struct stutter *)context)->real, us);
}

static void stutter_from_now(struct station *station, struct stutter stutters[2], unsigned every,
			     int64_t pause_us)
{
	static const struct host_ops ops = { stutter_open,   stutter_reset, stutter_write,
					     stutter_read,   stutter_close, stutter_now_us,
					     stutter_wait_us };

	stutters[0] = stutters[1] = (struct stutter){ .real = sim_host(station->sim),
						      .every = every,
						      .pause_us = pause_us };
	sequencer_free(station->sequencer);
	station->sequencer = sequencer_new(station->plan, (struct host){ &ops, stutters });
	REQUIRE(station->sequencer);
}

static void a_gap_in_a_stream_never_becomes_a_reading(void)
{
	for (unsigned i = 0; i < 24; i++) {
		const unsigned every = 1 + i % 3;
		struct station station;
		struct stutter stutters[2];

		station_cook(&station, &(struct recipe){ .board = "steps = current" }, i);
		stutter_from_now(&station, stutters, every, 2200 + i / 3 * 250);
		EXPECT_VERDICT(station_run(&station), VERDICT_PASS, NULL);
		expect_true_currents(&station, true, "stuttering");
		CU_ASSERT_TRUE(stutters[1].batches >= every);
		station_close(&station);
	}
}

/* The station asks whether to abort each time that it has looked at the supply. */
struct watch {
	const struct station *station;
	int64_t looked_at_us;
	int64_t longest_us;
};

static const char *note_look(void *context)
{
	struct watch *watch = context;
	const int64_t now_us = station_now_us(watch->station);

	if (watch->looked_at_us > 0 && now_us - watch->looked_at_us > watch->longest_us)
		watch->longest_us = now_us - watch->looked_at_us;
	watch->looked_at_us = now_us;
	return NULL;
}

/* Calibration has the longest tapers, and repeats them. */
static void the_supply_stays_watched_through_tapers(void)
{
	static const unsigned everies[] = { 1, 3, UINT_MAX };

	for (size_t i = 0; i < COUNT_OF(everies); i++) {
		struct station station;
		struct stutter stutters[2];
		struct watch watch = { .station = &station };

		station_cook(&station,
			     &(struct recipe){ .board = "steps = current, calibrate",
					       .chips = CHIP
					       "part = IS31FL3733\naddress = 0x50\n"
					       "resistor = 20k\n[calibration]\ntarget = 2.8 mA",
					       .limits = "calibrated_current,,,,97.5,102.5,%" },
			     i);
		stutter_from_now(&station, stutters, everies[i], 4000);
		station.hooks = (struct run_hooks){ .context = &watch, .abort_reason = note_look };
		EXPECT_VERDICT(station_run(&station), VERDICT_PASS, NULL);
		CHECK(watch.longest_us < 50000, "%lld us", (long long)watch.longest_us);
		station_close(&station);
	}
}

/* Repeated tapers outlast the idle window, which so sees more of the last LED than they would. */
static void the_idle_reading_waits_for_its_own_window(void)
{
	const struct plan_monitor monitor = { .shunt_ohm = 0.2, .filter_s = 2e-3 };
	const struct pulse pulse = { .peak_ma = 42, .duty = 0.078, .period_s = 1.63e-3 };
	const double slowest_us = 1.2e6 * monitor.filter_s;
	unsigned most_repeats = 0;

	for (unsigned noise_ua = 5; noise_ua < 30; noise_ua++) {
		struct aperture aperture;

		REQUIRE(aperture_fit(&monitor, pulse,
				     (struct aperture_goal){ 0.03, noise_ua * 1e-3 },
				     (struct short_cuts){ .taper = true, .relay = 1 }, &aperture));
		most_repeats = aperture.repeats > most_repeats ? aperture.repeats : most_repeats;

		const double decay_us = (double)aperture_idle_wait_us(&monitor, &aperture, 1e-4) -
					1e6 * pulse.period_s / 0.89;
		const double left = exp(-decay_us / slowest_us) * slowest_us /
				    (double)window_us(aperture.idle_window);

		CHECK(left <= 1e-4, "%u repeats leave %g", aperture.repeats, left);
	}
	CHECK(most_repeats >= 5, "%u repeats", most_repeats);
}

static void a_board_can_trade_accuracy_or_stop_early(void)
{
	struct station station;

	station_cook(&station, &(struct recipe){ .board = "accuracy = 4 %\nstop_on_fail = yes" },
		     1);
	EXPECT_VERDICT(station_run(&station), VERDICT_PASS, NULL);
	expect_true_currents(&station, false, "coarse");
	CU_ASSERT_TRUE(station.record->leds[1].current_uncertainty_ma > 0.025 * 3.27);
	station_insert(&station, "open:U1:1:1");
	EXPECT_VERDICT(station_run(&station), VERDICT_FAIL, "open_led");
	CU_ASSERT_TRUE(isnan(station.record->step_seconds[STEP_CURRENT]));
	station_close(&station);
}

static void a_close_reading_is_taken_again_and_a_bad_one_never_passes(void)
{
	struct station station;

	station_cook(
		&station,
		&(struct recipe){ .leds = "chip,sw,cs\nU1,1,1\nU1,1,2\nU1,2,1\n",
				  .limits = "led_mismatch,,,,50,150,%\nchip_current,,,,50,150,%\n"
					    "led_current,,,,2.8,3.6,mA" },
		1);
	sim_set_spread(station.sim, &(struct sim_spread){ .oscillator = 0.1 });
	for (unsigned i = 0; i < 100; i++) {
		station_insert(&station, "weak:U1:1:2:%.4f", 0.83 + 0.0005 * i);

		const double true_ma = sim_led_current_ma(station.sim, 1, 255, 255);
		const struct record *record = station_run(&station);

		if (true_ma < 2.8)
			EXPECT_VERDICT(record, VERDICT_FAIL, "weak_led");
		/* A quick reading alone could not pass these. */
		if (true_ma > 2.8 * 1.013)
			EXPECT_VERDICT(record, VERDICT_PASS, NULL);
	}
	station_close(&station);
}

static void symptoms_fold_under_their_cause(void)
{
	static const char *const cases[][3] = {
		{ "open_sw:U1:3", "open_sw_line", "SW3 of U1 is open, and all its 16 LEDs" },
		{ "open_cs:U1:16", "open_cs_line", "CS16 of U1 is open, and all its 12 LEDs" },
		{ "weak:U1:3:5", "weak_led", "U1 SW3 CS5" },
		{ "short:U1:3:5", "shorted_led", "U1 SW3 CS5" },
		{ "resistor:U1:12k", "wrong_resistor", "acts like 12 kΩ and should be 20 kΩ" },
		{ "resistor:U1:47k", "wrong_resistor", "and should be 20 kΩ" },
	};
	struct station station;

	station_cook(&station, &(struct recipe){ 0 }, 1);
	sim_set_spread(station.sim, &(struct sim_spread){ .oscillator = 0.05 });
	for (size_t i = 0; i < COUNT_OF(cases); i++) {
		station_insert(&station, "%s", cases[i][0]);
		if (EXPECT_VERDICT(station_run(&station), VERDICT_FAIL, cases[i][1]))
			CHECK_CONTAINS(station.record->findings[0].text, cases[i][2]);
	}
	station_close(&station);
}

static void the_review_knows_what_the_fixture_can_do(void)
{
	expect_remark(&(struct recipe){ 0 }, true, "is read to 1.9 %");
	expect_remark(&(struct recipe){ .monitor = "shunt = 0.2 ohm\nfilter = 0" }, true,
		      "not 2 %");
	expect_remark(&(struct recipe){ .limits = "led_current,,,,99.7,100.3,%" }, false,
		      "limits.csv:2: this led_current limit leaves 0.3 % of room");
	expect_remark(&(struct recipe){ .limits = "led_current,,,,3.26,3.28,mA" }, false,
		      "0.01 mA of room");
	expect_remark(&(struct recipe){ .monitor = "shunt = 4 ohm\nfilter = 0",
					.limits = "idle_current,,,,,3,mA" },
		      false, "one LED of U1 puts 42 mA on the monitor");
	expect_remark(&(struct recipe){ .limits = "idle_current,,,,,900,mA" }, false,
		      "readings end at");
}

SUITE(TEST(every_part_is_read_within_2_percent),
      TEST(a_poor_fixture_still_states_a_true_uncertainty),
      TEST(whole_boards_are_read_within_2_percent), TEST(a_wide_spread_is_read_within_2_percent),
      TEST(a_gap_in_a_stream_never_becomes_a_reading),
      TEST(the_supply_stays_watched_through_tapers),
      TEST(the_idle_reading_waits_for_its_own_window),
      TEST(a_board_can_trade_accuracy_or_stop_early),
      TEST(a_close_reading_is_taken_again_and_a_bad_one_never_passes),
      TEST(symptoms_fold_under_their_cause), TEST(the_review_knows_what_the_fixture_can_do))
