/* Finds the GCC and PWM that bring every LED to its target, and proves them by measuring again. */

#include <stdlib.h>

#include "calibration/image.h"
#include "calibration/solve.h"
#include "run/judge.h"
#include "steps/calibrate_review.h"
#include "steps/delivery.h"
#include "steps/ladder.h"
#include "steps/rounds.h"
#include "steps/step.h"

/* A chip is not quite linear in GCC, so a miss is corrected, and measured again, this often. */
#define MOST_CORRECTIONS 2

/* With the sensor's steps, good to 1 %. Each channel of a colour has a ripple of its own. */
#define EQUAL_LIGHT_RIPPLE 0.009
#define WHITE_RIPPLE 0.003

struct work {
	struct rig *rig;
	const struct plan *plan;
	struct die *dies;
	const struct ladder *ladders;
	struct photometer photometer;
	uint8_t *pwms;
	struct figure *scratch;
};

static void *prepare(const struct plan *plan)
{
	return ladders_new(plan);
}

static enum status refuse_unlearnt(const char *what, struct error *err)
{
	return FAILURE(err, STATUS_STATION,
		       "the fixture has not learnt %s, so the board would be calibrated to the "
		       "fixture's own errors; run ledstation doctor --calibrate",
		       what);
}

static enum status require_trim(const struct rig *rig, struct error *err)
{
	const struct plan_calibration *spec = &rig->plan->calibration;

	if (!spec->by_light)
		return STATUS_OK;
	if (!rig->trim || !rig->trim->positions.stamp.learnt)
		return refuse_unlearnt("its position gains", err);
	for (size_t i = 0; i < 3 * spec->pixel_count; i++) {
		const size_t zone = rig->plan->leds[spec->pixels[i / 3].leds[i % 3]].zone;

		if (!rig->trim->colours[zone].stamp.learnt || !rig->trim->colours[zone].mixes)
			return refuse_unlearnt("a colour correction from three primaries of known "
					       "luminance, after its position gains",
					       err);
	}
	return STATUS_OK;
}

static bool is_due(const struct record *record, size_t led)
{
	return record->dies[led].due;
}

static void keep_light(struct rig *rig, size_t led, const struct light *light)
{
	struct die *die = &rig->record->dies[led];
	const double gain = rig_position_gain(rig, led);
	const double share = light->ripple + rig_position_uncertainty(rig);

	die->lux = (struct figure){ light->lux / gain,
				    (share * light->lux + light->floor_lux) / gain };
	for (size_t i = 0; i < 3; i++)
		die->xyz[i] = (struct figure){
			light->xyz[i] / gain,
			(light->ripple * light->xyz_span[i] + light->floor_xyz) / gain,
		};
}

/* The closing dark shows that the lid stayed shut. */
static enum status read_light(struct work *work, bool finest, struct error *err)
{
	const double ripple =
		work->plan->calibration.pixel_count > 0 ? WHITE_RIPPLE : EQUAL_LIGHT_RIPPLE;

	for (size_t i = 0; i < work->plan->led_count; i++)
		work->pwms[i] = work->dies[i].pwm;
	TRY(photometer_zero(&work->photometer, OPT4_LONGEST_EXPOSURE, err));
	if (work->photometer.board_glows)
		return STATUS_OK;
	TRY(rounds_read(
		&(struct rounds){ &work->photometer, is_due, keep_light, finest ? 0 : ripple },
		err));
	return photometer_zero(&work->photometer, QUICK_EXPOSURE, err);
}

static enum status write_gcc(struct rig *rig, size_t chip, const uint8_t gcc[CHIP_GCC_GROUPS],
			     struct error *err)
{
	return rig_chip_did(rig, chip, chip_set_gcc(&rig->chips[chip], gcc, err), err);
}

/* The chips get their GCC from the same table as the record does. */
static enum status apply_and_read(struct work *work, bool finest, struct error *err)
{
	const struct plan *plan = work->plan;

	solve_settings(plan, work->dies);
	for (size_t i = 0; i < plan->chip_count; i++)
		TRY(write_gcc(work->rig, i, image_chip_of(plan, work->dies, i).gcc, err));
	for (size_t i = 0; i < plan->chip_count; i++)
		TRY(ladder_read(&work->ladders[i], work->rig, i, finest, err));
	if (plan->calibration.by_light)
		TRY(read_light(work, finest, err));
	for (size_t i = 0; i < plan->led_count; i++)
		work->dies[i].due = false;
	return STATUS_OK;
}

static struct figure share_of_target(const struct die *die, enum measure_id measure)
{
	return measure == MEASURE_CALIBRATED_LIGHT
		       ? figure_percent(die->lux, (struct figure){ die->target_lux, 0 })
		       : figure_percent(die->current_ma, (struct figure){ die->target_ma, 0 });
}

/* Of the light where that is what is made equal, and otherwise of the current. */
static struct figure share_of_aim(const struct work *work, size_t led)
{
	return share_of_target(&work->dies[led], work->plan->calibration.by_light
							 ? MEASURE_CALIBRATED_LIGHT
							 : MEASURE_CALIBRATED_CURRENT);
}

static bool is_out_of_reach(const struct work *work, size_t led)
{
	const struct figure share = share_of_aim(work, led);

	return work->dies[led].gcc == work->plan->calibration.max_gcc &&
	       work->dies[led].pwm == PWM_FULL && share.value + share.uncertainty < 100;
}

static bool would_fail(const struct plan *plan, enum measure_id measure, size_t subject,
		       struct figure figure)
{
	const struct check_range range = plan->checks_of[measure];
	const struct reading reading = { OUTCOME_NONE, true, figure.value, figure.uncertainty };

	return range.count > 0 &&
	       outcome_fails(judge_reading(plan->checks[range.first + subject].limit, &reading));
}

static bool misses(const struct work *work, enum measure_id measure, size_t led)
{
	return would_fail(work->plan, measure, led, share_of_target(&work->dies[led], measure));
}

static struct figure white_error(const struct work *work, size_t pixel)
{
	return solve_white_error(work->plan, work->dies, &work->plan->calibration.pixels[pixel],
				 rig_position_uncertainty(work->rig));
}

/* Makes due the LEDs that another try could help, and returns whether there are any. */
static bool find_misses(const struct work *work)
{
	const struct plan_calibration *spec = &work->plan->calibration;
	bool any = false;

	for (size_t i = 0; i < 3 * spec->pixel_count; i++)
		work->dies[spec->pixels[i / 3].leds[i % 3]].due =
			would_fail(work->plan, MEASURE_WHITE_ERROR, 0, white_error(work, i / 3));
	for (size_t i = 0; i < work->plan->led_count; i++) {
		struct die *die = &work->dies[i];

		die->due = (die->due || misses(work, MEASURE_CALIBRATED_CURRENT, i) ||
			    misses(work, MEASURE_CALIBRATED_LIGHT, i)) &&
			   !is_out_of_reach(work, i);
		any |= die->due;
	}
	return any;
}

/* A package that cannot mix the white point fails the board. */
static void aim_at_light(const struct work *work)
{
	if (!work->plan->calibration.by_light || solve_light_targets(work->plan, work->dies))
		return;
	for (size_t i = 0; i < work->plan->led_count; i++) {
		if (work->dies[i].out_of_gamut)
			work->rig->record->leds[i].miss = MISS_OUT_OF_GAMUT;
	}
}

/* Light is first read at a guess, so there each colour's median stands for the target. */
static void keep_spread_before(const struct work *work, size_t colour)
{
	const struct plan *plan = work->plan;
	size_t count = 0;

	for (size_t i = 0; i < plan->led_count; i++) {
		if (plan->leds[i].colour == colour)
			work->scratch[count++] = share_of_aim(work, i);
	}

	const double scale = plan->calibration.by_light && count > 0
				     ? 100 / figure_median(work->scratch, count).value
				     : 1;

	for (size_t i = 0; i < plan->led_count; i++) {
		if (plan->leds[i].colour == colour)
			work->dies[i].before_percent = scale * share_of_aim(work, i).value;
	}
}

/* The first pass is at the settings that the datasheet's formula gives. */
static enum status survey(struct work *work, struct error *err)
{
	const struct plan *plan = work->plan;

	solve_start(plan, work->dies);
	TRY(apply_and_read(work, false, err));
	if (judge_has_failed(work->rig->record))
		return STATUS_OK;
	for (size_t i = 0; i < plan->led_count; i++) {
		solve_learn(&work->dies[i]);
		work->dies[i].due = true;
	}
	if (plan->calibration.by_light)
		solve_levels(plan, work->dies, work->scratch);
	aim_at_light(work);
	keep_spread_before(work, PLAN_NONE);
	for (size_t colour = 0; colour < plan->colour_count; colour++)
		keep_spread_before(work, colour);
	return STATUS_OK;
}

static void take_share(const struct work *work, enum measure_id measure, size_t led)
{
	const struct check_range range = work->plan->checks_of[measure];
	const struct figure share = share_of_target(&work->dies[led], measure);

	if (range.count > 0)
		record_take(work->rig->record, range.first + led, share.value, share.uncertainty);
}

static void take_white(const struct work *work)
{
	const struct plan_calibration *spec = &work->plan->calibration;
	struct record *record = work->rig->record;
	struct figure worst = { 0 };

	for (size_t i = 0; i < spec->pixel_count; i++) {
		const struct figure error = white_error(work, i);

		if (would_fail(work->plan, MEASURE_WHITE_ERROR, 0, error))
			record->leds[spec->pixels[i].leds[0]].miss = MISS_OFF_WHITE;
		worst = figure_higher(worst, error);
	}
	if (spec->pixel_count > 0)
		record_take(record, work->plan->checks_of[MEASURE_WHITE_ERROR].first, worst.value,
			    worst.uncertainty);
}

/* Only now does anything count: a miss that was yet to be corrected must not fail the board. */
static void take_readings(const struct work *work)
{
	take_white(work);
	for (size_t i = 0; i < work->plan->led_count; i++) {
		take_share(work, MEASURE_CALIBRATED_CURRENT, i);
		take_share(work, MEASURE_CALIBRATED_LIGHT, i);
		if (is_out_of_reach(work, i))
			work->rig->record->leds[i].miss = MISS_OUT_OF_REACH;
	}
	work->rig->record->calibrated = true;
}

static enum status verify(struct work *work, struct error *err)
{
	for (unsigned corrections = 0; !judge_has_failed(work->rig->record); corrections++) {
		TRY(apply_and_read(work, corrections > 0, err));
		if (judge_has_failed(work->rig->record))
			break;
		if (corrections == MOST_CORRECTIONS || !find_misses(work)) {
			take_readings(work);
			break;
		}
		for (size_t i = 0; i < work->plan->led_count; i++) {
			if (work->dies[i].due)
				solve_learn(&work->dies[i]);
		}
		aim_at_light(work);
	}
	return STATUS_OK;
}

static enum status calibrate(struct work *work, struct error *err)
{
	struct rig *rig = work->rig;

	photometer_init(&work->photometer, rig, zones_in_use(work->plan));
	work->photometer.pwms = work->pwms;
	TRY(survey(work, err));
	TRY(verify(work, err));
	for (size_t i = 0; i < work->plan->chip_count; i++) {
		const uint8_t gcc = work->plan->chips[i].gcc;

		TRY(write_gcc(rig, i, (const uint8_t[]){ gcc, gcc, gcc }, err));
	}
	return judge_has_failed(rig->record) ? STATUS_OK : delivery_to_eeprom(rig, err);
}

static enum status take(struct rig *rig, const void *prepared, struct error *err)
{
	const size_t count = rig->plan->led_count;

	if (judge_has_failed(rig->record))
		return STATUS_OK;
	TRY(require_trim(rig, err));
	rig->record->dies = calloc(count, sizeof(*rig->record->dies));

	struct work work = {
		.rig = rig,
		.plan = rig->plan,
		.dies = rig->record->dies,
		.ladders = prepared,
		.pwms = calloc(count, sizeof(*work.pwms)),
		.scratch = calloc(count, sizeof(*work.scratch)),
	};
	enum status status;

	if (work.dies && work.pwms && work.scratch)
		status = calibrate(&work, err);
	else
		status = OUT_OF_MEMORY(err);
	free(work.scratch);
	free(work.pwms);
	return status;
}

const struct step calibrate_step = { .review = calibrate_review, .prepare = prepare, .take = take };
