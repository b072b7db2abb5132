#include <math.h>

#include "tests/support/station.h"
#include "tests/support/suite.h"

#define STEPS "steps = breath\n"
#define CHIP(n, part, address)                                                                     \
	"[chip U" #n "]\npart = " part "\nbus = board\nresistor = 20k\naddress = " #address "\n"

#define FIVE_CHIPS                                                                                 \
	CHIP(1, "IS31FL3733", 0x50)                                                                \
	"sync = master\n" CHIP(2, "IS31FL3733A", 0x51) "sync = slave\n" CHIP(                      \
		3, "IS32FL3738", 0x55) CHIP(4, "IS31FL3758", 0x10) CHIP(5, "IS31FL3738", 0x5A)

static const char *const wirings[] = { "", "intb = board:7" };

static void expect_true_readings(const struct station *station)
{
	for (size_t i = 0; i < station->plan->check_count; i++) {
		const struct plan_check *check = &station->plan->checks[i];
		const struct reading *reading = &station->record->readings[i];
		const double truth = sim_true_value(station->sim, check);

		CHECK(reading->taken && fabs(reading->value - truth) <= reading->uncertainty,
		      "%s of chip %zu reads %.2f +- %.2f and is %.2f",
		      measure_info(check->measure)->name, check->chip, reading->value,
		      reading->uncertainty, truth);
	}
}

static void every_part_breathes_true_with_and_without_intb(void)
{
	for (unsigned seed = 0; seed < 12; seed++) {
		struct station station;

		station_cook(&station,
			     &(struct recipe){ .board = STEPS,
					       .chips = FIVE_CHIPS,
					       .extra = wirings[seed % 2] },
			     seed);
		sim_set_spread(station.sim,
			       &(struct sim_spread){ .chip = 0.03, .oscillator = 0.1 });
		sim_insert_board(station.sim, "good");
		EXPECT_VERDICT(station_run(&station), VERDICT_PASS, NULL);
		expect_true_readings(&station);
		CU_ASSERT_EQUAL(station.plan->checks_of[MEASURE_BREATH_TIME].count, 12);
		CU_ASSERT_EQUAL(station.record->attachment_count, 5);
		/* Four in turn would take longer. Chips that finish together each prove INTB alone.
		 */
		CHECK(station.record->step_seconds[STEP_BREATH] < (seed % 2 ? 3.9 : 2.9), "%.2f s",
		      station.record->step_seconds[STEP_BREATH]);
		station_close(&station);
	}
}

static void each_fault_is_laid_at_its_own_chip(void)
{
	static const struct {
		const char *fault;
		const char *cause;
		size_t chip;
	} cases[] = {
		{ "oscillator:U1:+25%", "oscillator", 0 },
		{ "oscillator:U2:-20%", "oscillator", 1 },
		{ "oscillator:U5:-60%", "oscillator", 4 },
		{ "breath_dead:U3:2", "breath_engine", 2 },
		{ "breath_dead:U1", "breath_engine", 0 },
		{ "breath_stuck:U3:1", "breath_engine", 2 },
		{ "breath_flat:U2:3", "breath_engine", 1 },
		{ "breath_flat:U5", "breath_engine", 4 },
		{ "wrong_part:U2", "wrong_part", 1 },
		{ "pwm_bit:U4:6", "pwm", 3 },
		{ "hot:U4", "over_temperature", 3 },
		{ "chip_overcurrent:U4", "chip_overcurrent", 3 },
	};

	for (size_t i = 0; i < 2 * COUNT_OF(cases); i++) {
		struct station station;

		station_cook(&station,
			     &(struct recipe){
				     .board = STEPS, .chips = FIVE_CHIPS, .extra = wirings[i % 2] },
			     i);
		station_insert(&station, "%s", cases[i / 2].fault);
		if (EXPECT_VERDICT(station_run(&station), VERDICT_FAIL, cases[i / 2].cause))
			CU_ASSERT_EQUAL(station.record->findings[0].chip, cases[i / 2].chip);
		CHECK(station.record->seconds < 6, "%s took %.1f s", cases[i / 2].fault,
		      station.record->seconds);
		station_close(&station);
	}
}

static void a_broken_intb_is_found_and_the_time_is_still_taken(void)
{
	struct station station;

	station_cook(&station, &(struct recipe){ .board = STEPS, .extra = "intb = board:7" }, 1);
	station_insert(&station, "open_intb:U1");
	EXPECT_VERDICT(station_run(&station), VERDICT_FAIL, "intb");
	expect_true_readings(&station);
	station_close(&station);
}

/* The quickest chip's flag waits unseen until a slower one pulls the line down. */
static void a_broken_intb_cannot_hide_behind_another_chip(void)
{
	for (size_t chip = 0; chip < 3; chip++) {
		struct station station;

		station_cook(&station,
			     &(struct recipe){
				     .board = STEPS, .chips = FIVE_CHIPS, .extra = wirings[1] },
			     chip);
		station_insert(&station, "open_intb:U%zu", chip + 1);
		sim_set_oscillator(station.sim, chip, 0.08, 0);
		if (EXPECT_VERDICT(station_run(&station), VERDICT_FAIL, "intb"))
			CU_ASSERT_EQUAL(station.record->findings[0].chip, chip);
		expect_true_readings(&station);
		station_close(&station);
	}
}

/* The simulated host, but one wait lasts far too long. */
struct staller {
	struct host real;
	int64_t at_us;
};

static enum status staller_open(void *context, const struct channel_id *id, void **link,
				struct error *err)
{
	const struct staller *staller = context;

	return staller->real.ops->open(staller->real.context, id, link, err);
}

static int64_t staller_now_us(void *context)
{
	return host_now_us(&((const struct staller *)context)->real);
}

static void staller_wait_us(void *context, int64_t us)
{
	struct staller *staller = context;

	if (host_now_us(&staller->real) >= staller->at_us) {
		staller->at_us = INT64_MAX;
		us += 900000;
	}
	host_wait_us(&staller->real, us);
}

static void a_stall_of_the_computer_never_gives_a_wrong_verdict(void)
{
	struct station station;

	station_cook(&station,
		     &(struct recipe){ .board = STEPS,
				       .chips = CHIP(1, "IS31FL3733A", 0x50),
				       .extra = wirings[1] },
		     1);

	struct staller staller = { .real = sim_host(station.sim) };
	struct host_ops ops = *staller.real.ops;

	ops.open = staller_open;
	ops.now_us = staller_now_us;
	ops.wait_us = staller_wait_us;
	sequencer_move(station.sequencer, (struct host){ &ops, &staller });
	for (int64_t i = 0; i < 60; i++) {
		const bool good = i % 2 == 0;

		station_insert(&station, "%s", good ? "" : "wrong_part:U1");
		staller.at_us = station_now_us(&station) + i * 20000;
		station_run(&station);
		CHECK(station.record->verdict != (good ? VERDICT_FAIL : VERDICT_PASS),
		      "stalled at %d ms: %s", (int)i * 20, station.record->reason);
	}
	station_close(&station);
}

/* A stuck bit dims every LED as a wrong resistor would, and a small resistor raises a flag. */
static void a_3758_is_not_blamed_for_its_resistor_nor_the_reverse(void)
{
	static const char *const cases[][2] = {
		{ "pwm_bit:U1:5", "pwm" },
		{ "resistor:U1:18k", "wrong_resistor" },
		{ "resistor:U1:5k", "wrong_resistor" },
	};

	for (size_t i = 0; i < COUNT_OF(cases); i++) {
		struct station station;

		station_open(&station, "fixtures/panel.ini", i);
		station_insert(&station, "%s", cases[i][0]);
		if (EXPECT_VERDICT(station_run(&station), VERDICT_FAIL, NULL))
			CHECK_CONTAINS(station.record->findings[0].cause, cases[i][1]);
		station_close(&station);
	}
}

static void leds_that_fail_by_their_chips_level_are_one_finding(void)
{
	struct station station;

	station_cook(
		&station,
		&(struct recipe){ .board = "steps = current", .limits = "led_current,,,,90,110,%" },
		1);
	sim_set_spread(station.sim, &(struct sim_spread){ .led = 0.025 });
	station_insert(&station, "resistor:U1:22k");
	EXPECT_VERDICT(station_run(&station), VERDICT_FAIL, "wrong_resistor");
	station_close(&station);
}

/* The seeds cover a flag that comes at the end of T3 and one that waits for a last T4. */
static void a_board_can_ask_for_its_own_cycle(void)
{
	for (unsigned seed = 0; seed < 8; seed++) {
		struct station station;

		station_cook(&station,
			     &(struct recipe){ .board = STEPS "[breath]\nt1 = 0.42 s\nt2 = 0\nt3 = "
							      "840 ms\nt4 = 1.68 s\nloops = 3",
					       .extra = wirings[seed % 2] },
			     seed);
		sim_set_oscillator(station.sim, 0, seed < 4 ? 0.09 : -0.09, 0);
		EXPECT_VERDICT(station_run(&station), VERDICT_PASS, NULL);
		expect_true_readings(&station);
		CHECK(station.record->seconds > 0.9 * (3 * 1.26 + 2 * 1.68), "%.1f s",
		      station.record->seconds);
		station_close(&station);
	}
}

static void a_time_near_its_limit_is_never_passed_wrongly(void)
{
	struct station station;

	station_cook(&station, &(struct recipe){ .board = STEPS }, 1);
	for (unsigned i = 0; i < 40; i++) {
		const double percent = 113 + 0.1 * i;

		sim_set_oscillator(station.sim, 0, 100 / percent - 1, 0.3);

		const double truth = sim_true_value(station.sim, &station.plan->checks[0]);
		const enum verdict verdict = station_run(&station)->verdict;

		CHECK(truth > 115 ? verdict == VERDICT_FAIL
				  : truth > 114 || verdict == VERDICT_PASS,
		      "%.2f %% gives %s", truth, verdict_name(verdict));
	}
	station_close(&station);
}

static void the_review_explains_the_step(void)
{
	expect_remark(&(struct recipe){ .board = STEPS, .chips = CHIP(1, "IS31FL3758", 0x10) },
		      true, "breath_time is not applicable");
	expect_remark(&(struct recipe){ .board = STEPS "[breath]\nt1 = 0.5 s" }, false,
		      "the nearest to 0.5 s is 0.42 s");
	expect_remark(&(struct recipe){ .board = STEPS "[breath]\nloops = 0" }, false, "loops");
	expect_remark(&(struct recipe){ .board = STEPS }, true, "weak LEDs (needs current)");
}

SUITE(TEST(every_part_breathes_true_with_and_without_intb),
      TEST(each_fault_is_laid_at_its_own_chip),
      TEST(a_broken_intb_is_found_and_the_time_is_still_taken),
      TEST(a_broken_intb_cannot_hide_behind_another_chip),
      TEST(a_stall_of_the_computer_never_gives_a_wrong_verdict),
      TEST(a_3758_is_not_blamed_for_its_resistor_nor_the_reverse),
      TEST(leds_that_fail_by_their_chips_level_are_one_finding),
      TEST(a_board_can_ask_for_its_own_cycle), TEST(a_time_near_its_limit_is_never_passed_wrongly),
      TEST(the_review_explains_the_step))
