#include "steps/engines.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "run/bring_up.h"
#include "run/judge.h"
#include "steps/stopwatch.h"

/* Chips that breathe together take turns on the monitor, and each needs a turn on the plateau. */
#define GROUP_CHIPS 4
#define ROUND_US 70000

/* A ramp is under half way in its first third, whatever its curve. Above this, it never rose. */
#define STUCK_HIGH 0.7

#define TIME_TRIES 3

/* Polling leaves less doubt than this, in percent, unless the computer stalls. */
#define STALLED_PERCENT 4

#define SHORTEST_CYCLE ((struct plan_breath){ { 1, 0, 1, 0 }, 1 })

/* The fast time base is about a third of the slow, and forbids a T4 of 0. */
#define PROBE_CYCLE ((struct plan_breath){ { 1, 0, 1, 1 }, 1 })
#define PROBE_PATIENCE 0.7

struct trial {
	struct rig *rig;
	const struct swing_method *methods;
	/* Each chip's time for the usual cycle, as a share of the table's; 0 until it is timed. */
	struct figure paces[PLAN_MAX_CHIPS];
	bool announced[PLAN_MAX_CHIPS]; /* its own INTB pin has been seen to work */
	struct stopwatch stopwatch;
	struct swing swings[GROUP_CHIPS];
};

static size_t time_check(const struct plan *plan, size_t chip, unsigned engine)
{
	return plan_first_check(plan, MEASURE_BREATH_TIME, chip) + engine;
}

static struct figure pace_of(const struct trial *trial, size_t chip)
{
	return trial->paces[chip].value > 0 ? trial->paces[chip] : (struct figure){ 1, 0 };
}

/* How long an engine is waited for, as a share of its programmed time. */
static double engines_patience(const struct plan *plan)
{
	const struct check_range range = plan->checks_of[MEASURE_BREATH_TIME];
	double patience = 1.5;

	for (size_t i = range.first; i < range.first + range.count; i++)
		patience = fmax(patience, plan->checks[i].limit->high / 100 * 1.1);
	return patience;
}

/* Until a flag could pass, the status is read too, or a faster chip could hide behind INTB. */
static enum status start_cycle(struct trial *trial, const struct plan_breath *cycle,
			       struct error *err)
{
	const struct plan *plan = trial->rig->plan;
	const double low =
		plan->checks[time_check(plan, trial->stopwatch.laps[0].chip, 0)].limit->low;
	const double seconds = breath_seconds(cycle);

	return stopwatch_start(&trial->stopwatch, cycle, seconds * fmin(fmax(low / 100, 0), 1),
			       (seconds + cycle->ticks[3] * BREATH_TICK_S) * engines_patience(plan),
			       err);
}

/* A flag that INTB failed to announce has no time worth keeping. */
static bool is_timed(const struct trial *trial, const struct lap *lap)
{
	return trial->stopwatch.intb_from_us == INT64_MAX ||
	       !(trial->rig->record->chip_faults[lap->chip] & CHIP_INTB_SILENT);
}

/* Whether a flag waits for a last T4 is not said. The chip's known pace tells which it did. */
static void keep_times(struct trial *trial, const struct lap *lap, const struct plan_breath *cycle)
{
	struct record *record = trial->rig->record;
	const double without_s = breath_seconds(cycle);
	const double with_s = without_s + cycle->ticks[3] * BREATH_TICK_S;

	for (unsigned engine = 0; engine < BREATH_ENGINES && is_timed(trial, lap); engine++) {
		const struct figure seconds = lap_seconds(lap, engine);
		const double due_s =
			seconds.value > pace_of(trial, lap->chip).value * (without_s + with_s) / 2
				? with_s
				: without_s;

		record_take(record, time_check(record->plan, lap->chip, engine),
			    100 * seconds.value / due_s, 100 * seconds.uncertainty / due_s);
		if (!(lap->finished >> engine & 1))
			record->chip_faults[lap->chip] |= CHIP_BREATH_UNFINISHED;
	}
}

/* The lap was of the usual cycle. The closest timing stands. */
static void keep_pace(struct trial *trial, const struct lap *lap)
{
	trial->announced[lap->chip] |= lap->announced;
	if (lap->finished == 0 || !is_timed(trial, lap))
		return;

	const struct figure seconds = lap_seconds(lap, (unsigned)__builtin_ctz(lap->finished));
	const double usual_s = breath_seconds(&BREATH_USUAL);
	struct figure *pace = &trial->paces[lap->chip];

	if (pace->value == 0 || seconds.uncertainty / usual_s < pace->uncertainty)
		*pace = (struct figure){ seconds.value / usual_s, seconds.uncertainty / usual_s };
}

/* The plateau, less what is left at the end or, if the LEDs never rose, what they began at. */
static void keep_peak(struct trial *trial, struct swing *swing, const struct lap *lap)
{
	const struct figure pace = pace_of(trial, swing->chip);
	const double longest_tick_us = (pace.value + pace.uncertainty) * BREATH_TICK_S * 1e6;
	const double tick_us = (pace.value - pace.uncertainty) * BREATH_TICK_S * 1e6;
	struct swing_point *end = &swing->points[swing->point_count - 1];
	struct figure plateau = { 0 };
	double count = 0;

	for (struct swing_point *point = swing->points; point < end; point++) {
		if ((double)(point->from_us - lap->start.by_us) < 1.03 * longest_tick_us ||
		    (double)(point->to_us - lap->start.by_us) > 1.95 * tick_us)
			continue;
		point->due = 1;
		plateau.value += point->current_ma.value;
		plateau.uncertainty += point->current_ma.uncertainty;
		count++;
	}
	if (count == 0 || swing->pattern.count == 0)
		return;
	end->due = 0;

	const struct swing_point *first = &swing->points[0];
	const bool never_rose = (double)(first->to_us - lap->start.by_us) < tick_us / 2 &&
				first->current_ma.value > STUCK_HIGH * plateau.value / count;
	const struct figure base = never_rose ? first->current_ma : end->current_ma;
	const struct figure percent = swing_percent(
		swing, (struct figure){ plateau.value / count - base.value,
					plateau.uncertainty / count + base.uncertainty });

	record_take(trial->rig->record,
		    plan_first_check(trial->rig->plan, MEASURE_BREATH_PEAK, swing->chip),
		    percent.value, percent.uncertainty);
}

/* Only this chip's LEDs draw current while it is read. */
static enum status take_turn(struct trial *trial, size_t turn, bool careful, struct error *err)
{
	const size_t count = trial->stopwatch.count;
	struct swing *swing = &trial->swings[turn % count];
	const struct swing *last = &trial->swings[(turn + count - 1) % count];
	const struct swing_method *method = &trial->methods[swing->chip];
	const struct aperture *aperture = careful ? &method->steady : &method->moving;

	if (count > 1)
		TRY(swing_mute(last, true, err));
	if (count > 1 || turn == 0)
		TRY(swing_mute(swing, false, err));

	const int64_t changed_us = host_now_us(&trial->rig->host);

	TRY(rig_wait(trial->rig, aperture->settle_us * 3 / 4, err));
	TRY(stopwatch_poll(&trial->stopwatch, err));
	TRY(swing_sample(
		swing, aperture, changed_us,
		last->point_count > 0 ? last->points[last->point_count - 1].current_ma.value : 0,
		err));
	return stopwatch_poll(&trial->stopwatch, err);
}

/* After the last flag, each chip has one more turn, to show that it has gone dark. */
static enum status breathe(struct trial *trial, bool careful, struct error *err)
{
	const size_t count = trial->stopwatch.count;
	size_t turn = 0;

	if (count == 0)
		return STATUS_OK;
	for (size_t i = 0; i < count; i++)
		trial->swings[i].point_count = 0;
	TRY(start_cycle(trial, &BREATH_USUAL, err));
	while (!trial->stopwatch.over)
		TRY(take_turn(trial, turn++, careful, err));
	for (size_t i = 0; i < count; i++)
		TRY(take_turn(trial, turn++, careful, err));
	TRY(swing_mute(&trial->swings[(turn - 1) % count], true, err));
	for (size_t i = 0; i < count; i++) {
		keep_pace(trial, &trial->stopwatch.laps[i]);
		keep_peak(trial, &trial->swings[i], &trial->stopwatch.laps[i]);
	}
	return STATUS_OK;
}

static enum status enlist(struct trial *trial, size_t chip, struct error *err)
{
	struct rig *rig = trial->rig;
	struct swing *swing = &trial->swings[trial->stopwatch.count];

	trial->stopwatch.laps[trial->stopwatch.count++].chip = chip;
	TRY(swing_begin(swing, rig, chip, &trial->methods[chip], err));
	for (size_t i = 0; i < swing->pattern.count; i++) {
		const struct plan_led *led = &rig->plan->leds[swing->pattern.leds[i]];

		TRY(rig_chip_did(rig, chip,
				 chip_assign_engine(&rig->chips[chip], led->sw, led->cs,
						    1 + (unsigned)i % BREATH_ENGINES, err),
				 err));
	}
	return STATUS_OK;
}

static bool is_unsettled(const struct record *record, size_t check)
{
	return !record->readings[check].taken || judge_too_close(record, check);
}

static bool is_in_doubt(const struct trial *trial, const struct swing *swing)
{
	const struct record *record = trial->rig->record;

	return pace_of(trial, swing->chip).uncertainty > STALLED_PERCENT / 100.0 ||
	       (swing->pattern.count > 0 &&
		is_unsettled(record,
			     plan_first_check(record->plan, MEASURE_BREATH_PEAK, swing->chip)));
}

/* A chip whose peak or pace is in doubt breathes again alone, with longer readings. */
static enum status test_group(struct trial *trial, struct error *err)
{
	const size_t count = trial->stopwatch.count;
	int64_t starts_us[GROUP_CHIPS];

	TRY(breathe(trial, false, err));
	for (size_t i = 0; i < count; i++) {
		keep_times(trial, &trial->stopwatch.laps[i], &BREATH_USUAL);
		starts_us[i] = trial->stopwatch.laps[i].start.by_us;
	}
	trial->stopwatch.count = 1;
	for (size_t i = 0; i < count; i++) {
		struct swing *swing = &trial->swings[0];

		if (i > 0)
			*swing = trial->swings[i];
		trial->stopwatch.laps[0].chip = swing->chip;
		if (is_in_doubt(trial, swing)) {
			TRY(breathe(trial, true, err));
			starts_us[i] = trial->stopwatch.laps[0].start.by_us;
		}
		TRY(swing_attach(swing, starts_us[i], err));
	}
	trial->stopwatch.count = 0;
	return STATUS_OK;
}

static bool has_engines(const struct trial *trial, size_t chip)
{
	return trial->rig->plan->chips[chip].part->breath_engines > 0;
}

static enum status test_groups(struct trial *trial, struct error *err)
{
	const struct plan *plan = trial->rig->plan;
	int64_t round_us = 0;

	for (size_t chip = 0; chip < plan->chip_count; chip++) {
		const struct aperture *aperture = &trial->methods[chip].moving;
		const int64_t turn_us = aperture->settle_us + window_us(aperture->window);

		if (!has_engines(trial, chip))
			continue;
		if (trial->stopwatch.count == GROUP_CHIPS ||
		    (round_us > 0 && round_us + turn_us > ROUND_US)) {
			TRY(test_group(trial, err));
			rig_progress(trial->rig, (double)chip / (double)plan->chip_count);
			round_us = 0;
		}
		TRY(enlist(trial, chip, err));
		round_us += turn_us;
	}
	return test_group(trial, err);
}

static void choose_laps(struct trial *trial, bool (*wanted)(const struct trial *trial, size_t chip))
{
	trial->stopwatch.count = 0;
	for (size_t chip = 0; chip < trial->rig->plan->chip_count; chip++) {
		if (has_engines(trial, chip) && wanted(trial, chip))
			trial->stopwatch.laps[trial->stopwatch.count++].chip = chip;
	}
}

static bool has_finished(const struct trial *trial, size_t chip)
{
	return !(trial->rig->record->chip_faults[chip] & CHIP_BREATH_UNFINISHED);
}

/* A chip with a broken INTB pin can hide behind another's interrupt, so then it runs alone. */
static enum status prove_interrupt(struct trial *trial, size_t chip, struct error *err)
{
	struct record *record = trial->rig->record;
	const double latest_s = 1.5 * pace_of(trial, chip).value * breath_seconds(&SHORTEST_CYCLE);

	if (!has_engines(trial, chip) || trial->announced[chip] || !has_finished(trial, chip) ||
	    !stopwatch_trusts_intb(&trial->stopwatch))
		return STATUS_OK;
	trial->stopwatch.count = 1;
	trial->stopwatch.laps[0].chip = chip;
	TRY(stopwatch_start(&trial->stopwatch, &SHORTEST_CYCLE, 0, latest_s, err));
	TRY(stopwatch_await(&trial->stopwatch, err));
	if (!(record->chip_faults[chip] & CHIP_INTB_SILENT))
		return STATUS_OK;
	/* They are another chip's times. */
	for (unsigned engine = 0; engine < BREATH_ENGINES; engine++)
		record->readings[time_check(record->plan, chip, engine)] = (struct reading){ 0 };
	return STATUS_OK;
}

static bool has_unsettled_time(const struct trial *trial, size_t chip)
{
	for (unsigned engine = 0; engine < BREATH_ENGINES; engine++) {
		if (is_unsettled(trial->rig->record, time_check(trial->rig->plan, chip, engine)))
			return true;
	}
	return false;
}

/* With nothing else to do the flags are timed closely. The board's own cycle is timed so. */
static enum status time_again(struct trial *trial, struct error *err)
{
	const struct plan_breath *cycle = &trial->rig->plan->breath;

	if (memcmp(cycle, &BREATH_USUAL, sizeof(*cycle)) != 0)
		record_forget(trial->rig->record, MEASURE_BREATH_TIME);
	for (unsigned i = 1; i < TIME_TRIES; i++) {
		choose_laps(trial, has_unsettled_time);
		if (trial->stopwatch.count == 0)
			break;
		TRY(start_cycle(trial, cycle, err));
		TRY(stopwatch_await(&trial->stopwatch, err));
		for (size_t lap = 0; lap < trial->stopwatch.count; lap++)
			keep_times(trial, &trial->stopwatch.laps[lap], cycle);
	}
	return STATUS_OK;
}

static enum status fail_for_stall(const struct trial *trial, size_t chip, struct error *err)
{
	return FAILURE(err, STATUS_STATION, "the computer stalled while it timed %s",
		       trial->rig->plan->chips[chip].name);
}

/* A time that is too close to call only because it was taken badly is not the board's fault. */
static enum status check_for_stalls(const struct trial *trial, struct error *err)
{
	const struct record *record = trial->rig->record;
	const struct check_range range = record->plan->checks_of[MEASURE_BREATH_TIME];

	for (size_t i = range.first; i < range.first + range.count; i++) {
		if (judge_too_close(record, i) && record->readings[i].uncertainty > STALLED_PERCENT)
			return fail_for_stall(trial, record->plan->checks[i].chip, err);
	}
	return STATUS_OK;
}

static bool should_run_fast(const struct trial *trial, size_t chip)
{
	return trial->rig->plan->chips[chip].part->pwm_frequency_hz.count > 1 &&
	       has_finished(trial, chip);
}

/* No part has an ID. But a plain 3733 ignores PFS, and so breathes no faster with it set. */
static enum status identify_parts(struct trial *trial, struct error *err)
{
	struct stopwatch *stopwatch = &trial->stopwatch;
	struct rig *rig = trial->rig;
	const double limit_s = PROBE_PATIENCE * breath_seconds(&PROBE_CYCLE);
	double slowest = 0;

	choose_laps(trial, should_run_fast);
	if (stopwatch->count == 0)
		return STATUS_OK;
	for (size_t i = 0; i < stopwatch->count; i++) {
		const size_t chip = stopwatch->laps[i].chip;

		slowest = fmax(slowest,
			       pace_of(trial, chip).value + pace_of(trial, chip).uncertainty);
		TRY(rig_chip_did(rig, chip, chip_arm_breath(&rig->chips[chip], &PROBE_CYCLE, err),
				 err));
		TRY(rig_chip_did(rig, chip, chip_run_alone(&rig->chips[chip], true, err), err));
	}
	TRY(stopwatch_start(stopwatch, &PROBE_CYCLE, INFINITY, slowest * limit_s, err));
	TRY(stopwatch_await(stopwatch, err));
	for (size_t i = 0; i < stopwatch->count; i++) {
		const struct lap *lap = &stopwatch->laps[i];
		const struct figure seconds = lap_seconds(lap, 0);
		const struct figure pace = pace_of(trial, lap->chip);

		if (!(lap->finished & 1) ||
		    seconds.value - seconds.uncertainty > (pace.value + pace.uncertainty) * limit_s)
			rig->record->chip_faults[lap->chip] |= CHIP_LACKS_FAST_CLOCK;
		else if (seconds.value + seconds.uncertainty >
			 (pace.value - pace.uncertainty) * limit_s)
			return fail_for_stall(trial, lap->chip, err);
	}
	return STATUS_OK;
}

/* Each chip is timed on its own oscillator. Slaves leave the SYNC chain before their master. */
static enum status leave_sync(struct trial *trial, bool masters, struct error *err)
{
	struct rig *rig = trial->rig;

	for (size_t chip = 0; chip < rig->plan->chip_count; chip++) {
		if (has_engines(trial, chip) &&
		    (rig->plan->chips[chip].sync == SYNC_MASTER) == masters)
			TRY(rig_chip_did(rig, chip, chip_run_alone(&rig->chips[chip], false, err),
					 err));
	}
	return STATUS_OK;
}

static enum status run_trial(struct trial *trial, struct error *err)
{
	TRY(leave_sync(trial, false, err));
	TRY(leave_sync(trial, true, err));
	TRY(test_groups(trial, err));
	for (size_t chip = 0; chip < trial->rig->plan->chip_count; chip++)
		TRY(prove_interrupt(trial, chip, err));
	TRY(time_again(trial, err));
	TRY(check_for_stalls(trial, err));
	TRY(identify_parts(trial, err));
	return start_chips(trial->rig, err);
}

enum status engines_take(struct rig *rig, const struct swing_method *methods, struct error *err)
{
	if (rig->plan->checks_of[MEASURE_BREATH_TIME].count == 0)
		return STATUS_OK;

	struct trial *trial = calloc(1, sizeof(*trial));

	if (!trial)
		return OUT_OF_MEMORY(err);
	trial->rig = rig;
	trial->methods = methods;
	trial->stopwatch.rig = rig;

	const enum status status = run_trial(trial, err);

	free(trial);
	return status;
}
