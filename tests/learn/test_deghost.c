/* The de-ghost study, against the simulator's true values. */
#include <math.h>
#include <stdio.h>

#include "learn/deghost.h"
#include "tests/support/station.h"
#include "tests/support/suite.h"

#define PLAIN "part = IS31FL3733\naddress = 0x50\n"
#define WITH_A "part = IS31FL3733A\naddress = 0x50\n"
#define WIDE "part = IS31FL3758\naddress = 0x10\nrows = 4\n"

static void open_sample(struct station *station, const char *keys, double limit_percent)
{
	char leds[512];
	char chip[256];
	char limits[64];

	snprintf(chip, sizeof(chip), "[chip U1]\nbus = board\nresistor = 20k\n%s", keys);
	snprintf(limits, sizeof(limits), "ghost,,,,,%g,%%", limit_percent);
	station_cook(station,
		     &(struct recipe){ .board = "steps = ghosting",
				       .extra = ZONES("part = opt4001"),
				       .chips = chip,
				       .leds = checkerboard(leds, sizeof(leds), 4, 6),
				       .limits = limits },
		     3);
}

static struct deghost_sweep sweep_of(const char *keys, double limit_percent)
{
	struct deghost_sweep sweep = { .chip = 0 };
	struct station station;
	struct error err;

	open_sample(&station, keys, limit_percent);
	CHECK(deghost_study(station.sequencer, station.plan, NULL, &sweep, 1, &err) == STATUS_OK,
	      "%s", err.message);
	CHECK(!sim_board_powered(station.sim), "it is left powered");
	CHECK(!sim_violation(station.sim), "%s", sim_violation(station.sim));
	station_close(&station);
	return sweep;
}

/* The worst row of the same board, had its file asked for that setting. */
static double true_ghost(const char *part, const struct deghost *setting)
{
	struct station station;
	char keys[160];
	double worst = 0;

	if (!isnan(setting->sw_pullup_ohm))
		snprintf(keys, sizeof(keys), "%ssw_pullup = %g ohm\ncs_pulldown = %g ohm", part,
			 setting->sw_pullup_ohm, setting->cs_pulldown_ohm);
	else
		snprintf(keys, sizeof(keys), "%scs_pullup = VCC-%g V", part,
			 setting->cs_pullup_drop_v);
	open_sample(&station, keys, 1);
	for (size_t i = 0; i < station.plan->check_count; i++)
		worst = fmax(worst, sim_true_value(station.sim, &station.plan->checks[i]));
	station_close(&station);
	return worst;
}

static void each_setting_reads_true_and_the_first_that_meets_is_chosen(void)
{
	static const char *const parts[] = { PLAIN, WITH_A, WIDE,
					     "part = IS32FL3738\naddress = 0x50\n" };
	const double limit_percent = 0.12;

	for (size_t p = 0; p < COUNT_OF(parts); p++) {
		const struct deghost_sweep sweep = sweep_of(parts[p], limit_percent);

		CHECK(sweep.trials[0].outcome == OUTCOME_FAIL, "with no pulls it must ghost");
		REQUIRE(sweep.recommended < sweep.trial_count);
		for (size_t i = 1; i < sweep.trial_count; i++) {
			const struct figure read = sweep.trials[i].ghost_percent;
			const double truth = true_ghost(parts[p], &sweep.trials[i].setting);

			CHECK(fabs(read.value - truth) <= read.uncertainty,
			      "part %zu, trial %zu reads %.4f +- %.4f and is %.4f", p, i,
			      read.value, read.uncertainty, truth);
			if (i == sweep.recommended)
				CHECK(truth < limit_percent, "part %zu: %.4f", p, truth);
			if (i < sweep.recommended)
				CHECK(truth > 0.8 * limit_percent, "part %zu: %zu would do", p, i);
		}
	}
}

static void pulls_that_cost_current_come_last(void)
{
	const struct deghost_sweep sweep = sweep_of(WITH_A, 1);

	REQUIRE(sweep.trial_count == 8);
	for (size_t i = 0; i < sweep.trial_count; i++) {
		const double extra_ma = sweep.trials[i].idle_ma - sweep.trials[0].idle_ma;

		CHECK(sweep.trials[i].steady == (i >= 3), "trial %zu", i);
		CHECK(sweep.trials[i].steady == (extra_ma > 0.2), "trial %zu: %.2f mA", i,
		      extra_ma);
		CHECK(sweep.trials[i].in_use == (i == 1), "trial %zu", i);
	}
}

static void nothing_is_recommended_if_nothing_meets_the_limit(void)
{
	CHECK(sweep_of(PLAIN, 0.005).recommended == PLAN_NONE, "one is");
}

SUITE(TEST(each_setting_reads_true_and_the_first_that_meets_is_chosen),
      TEST(pulls_that_cost_current_come_last),
      TEST(nothing_is_recommended_if_nothing_meets_the_limit))
