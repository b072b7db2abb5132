/* With the board's own de-ghost setting, the glow that each row causes in other zones. */
#include <math.h>

#include "diagnosis/coverage.h"
#include "run/judge.h"
#include "steps/glow.h"
#include "steps/step.h"

#define TRIES 3

/* A reading left too close is the fixture's doing if its floor is this much of the limit. */
#define BLUNT_FLOOR_SHARE 0.5

/* Beside a row that fails, one with this much of the limit may be a bridge's other end. */
#define SUSPECT_SHARE 0.4

/* A glow is traced at the first exposure whose floor is this far below it, or at the longest. */
#define TRACED_FLOORS 12
#define STEADY_EXPOSURE 7 /* 50 ms, which averages out flicker */

static enum outcome outcome_of(const struct plan_check *check, const struct glow *glow)
{
	return judge_reading(check->limit,
			     &(struct reading){ .taken = glow->measured,
						.value = glow->percent.value,
						.uncertainty = glow->percent.uncertainty });
}

/* Whatever does not pass is read again after a fresh dark, in case the lid has moved. */
static enum status read_row(struct photometer *photometer, const struct plan_check *check,
			    struct glow *glow, struct error *err)
{
	const struct plan_chip *chip = &photometer->rig->plan->chips[check->chip];
	unsigned exposure = glow_quick_exposure(chip);

	TRY(glow_of_row(photometer, check->chip, check->sw, exposure, glow, err));
	for (unsigned i = 1; i < TRIES; i++) {
		const enum outcome outcome = outcome_of(check, glow);

		if (outcome == OUTCOME_TOO_CLOSE)
			exposure = OPT4_LONGEST_EXPOSURE - (TRIES - 1 - i);
		else if (outcome != OUTCOME_FAIL || i > 1)
			break;
		TRY(photometer_zero(photometer, exposure, err));
		if (!photometer->board_glows)
			TRY(glow_of_row(photometer, check->chip, check->sw, exposure, glow, err));
	}
	return STATUS_OK;
}

/* Finds which of the row's LEDs give no light, and has their sensor show that it can see. */
static enum status blame_unseen(struct photometer *photometer, const struct plan_check *check,
				size_t zone, struct error *err)
{
	struct record *record = photometer->rig->record;
	const struct plan_chip *chip = &record->plan->chips[check->chip];

	for (size_t i = chip->first_led; i < chip->first_led + chip->led_count; i++) {
		const struct plan_led *led = &record->plan->leds[i];
		struct light lights[PLAN_MAX_ZONES];

		if (led->sw != check->sw || led->zone != zone || !record_led_works(record, i))
			continue;
		TRY(photometer_read(photometer, &(struct pattern){ 1, { (uint16_t)i } }, PWM_FULL,
				    glow_quick_exposure(chip), lights, err));
		if (lights[zone].seen)
			continue;
		TRY(photometer_vouch(photometer, zone, err));
		record->leds[i].unlit = true;
	}
	return STATUS_OK;
}

static enum status take_row(struct photometer *photometer, size_t index, bool last_chance,
			    struct error *err)
{
	struct record *record = photometer->rig->record;
	const struct plan_check *check = &record->plan->checks[index];
	struct glow glow;

	TRY(read_row(photometer, check, &glow, err));
	if (glow.unseen_zone != PLAN_NONE && last_chance)
		return blame_unseen(photometer, check, glow.unseen_zone, err);
	if (!glow.measured || photometer->board_glows)
		return STATUS_OK;

	const enum outcome outcome = outcome_of(check, &glow);

	if (outcome == OUTCOME_TOO_CLOSE &&
	    glow.floor_percent > BLUNT_FLOOR_SHARE * check->limit->high)
		return FAILURE(
			err, STATUS_STATION,
			"the sensors resolve only %.2g %% of an LED of %s SW%u, too little for the "
			"ghost limit of %g %%: get more light to them, or less stray light",
			glow.floor_percent, record->plan->chips[check->chip].name, check->sw,
			check->limit->high);
	/* The lid may have opened since the last dark, and then this is no reading. */
	if (outcome_fails(outcome))
		TRY(photometer_zero(photometer, STEADY_EXPOSURE, err));
	record_take(record, index, glow.percent.value, glow.percent.uncertainty);
	return STATUS_OK;
}

static enum status trace_row(struct photometer *photometer, const struct plan_check *check,
			     struct error *err)
{
	unsigned exposure = glow_quick_exposure(&photometer->rig->plan->chips[check->chip]);
	struct glow glow;

	for (;; exposure = exposure < STEADY_EXPOSURE ? STEADY_EXPOSURE : OPT4_LONGEST_EXPOSURE) {
		TRY(photometer_zero(photometer, exposure, err));
		if (photometer->board_glows)
			return STATUS_OK;
		TRY(glow_of_row(photometer, check->chip, check->sw, exposure, &glow, err));
		if (glow.unseen_zone != PLAN_NONE)
			return photometer_vouch(photometer, glow.unseen_zone, err);
		if (exposure == OPT4_LONGEST_EXPOSURE ||
		    glow.percent.value > TRACED_FLOORS * glow.floor_percent)
			return glow_trace_row(photometer, check->chip, check->sw, exposure, err);
	}
}

static bool has_failing_row(const struct record *record, size_t chip)
{
	const struct plan *plan = record->plan;
	const struct check_range range = plan->checks_of[MEASURE_GHOST];
	bool fails = false;

	for (size_t i = range.first; i < range.first + range.count; i++)
		fails |= plan->checks[i].chip == chip &&
			 outcome_fails(judge_reading(plan->checks[i].limit, &record->readings[i]));
	return fails;
}

static enum status trace_rows(struct photometer *photometer, struct error *err)
{
	const struct record *record = photometer->rig->record;
	const struct check_range range = record->plan->checks_of[MEASURE_GHOST];

	for (size_t i = range.first; i < range.first + range.count; i++) {
		const struct plan_check *check = &record->plan->checks[i];

		if (!photometer->board_glows && has_failing_row(record, check->chip) &&
		    record->readings[i].value > SUSPECT_SHARE * check->limit->high)
			TRY(trace_row(photometer, check, err));
	}
	return STATUS_OK;
}

/* A row that gave no light waits for the second pass, by when its sensor has had other rows. */
static enum status take(struct rig *rig, const void *prepared, struct error *err)
{
	const struct check_range range = rig->plan->checks_of[MEASURE_GHOST];
	struct photometer photometer;

	(void)prepared;
	photometer_init(&photometer, rig, zones_in_use(rig->plan));
	TRY(photometer_zero(&photometer, QUICK_EXPOSURE, err));
	for (unsigned pass = 1; pass <= 2; pass++) {
		for (size_t i = 0; i < range.count && !photometer.board_glows; i++) {
			if (rig->record->readings[range.first + i].taken)
				continue;
			TRY(take_row(&photometer, range.first + i, pass == 2, err));
			rig_progress(rig, pass == 2 ? 1 : (double)(i + 1) / (double)range.count);
		}
	}
	TRY(trace_rows(&photometer, err));
	return photometer.board_glows ? rig_show(rig, err)
				      : photometer_zero(&photometer, QUICK_EXPOSURE, err);
}

static void review(const struct plan *plan, struct remarks *remarks)
{
	const int zones = __builtin_popcount(zones_in_use(plan));
	const struct neighbours neighbours = coverage_of_neighbours(plan);

	if (zones < 2) {
		remarks_add(
			remarks, REMARK_MISTAKE, plan->steps_origin,
			"ghosting lights one zone and reads the others, so it needs at least two, "
			"and the LEDs are in %d; add [light] sections and zones, or leave the step "
			"out",
			zones);
		return;
	}
	if (!review_zones(plan, STEP_GHOSTING, remarks))
		return;

	remarks_add(remarks, REMARK_NOTE, (struct origin){ 0 },
		    "ghosting: %zu of the %zu pairs of electrical neighbours share a zone, and are "
		    "untested",
		    neighbours.in_one_zone, neighbours.pairs);
}

const struct step ghosting_step = { .review = review, .take = take };
