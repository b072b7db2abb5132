/* Every LED's average current, and from those its mismatch and its chip's mean. */
#include <math.h>
#include <stdlib.h>

#include "run/judge.h"
#include "steps/figure.h"
#include "steps/meter.h"
#include "steps/step.h"

#define MOST_LEDS (CHIP_MAX_SW * CHIP_MAX_CS)

/* The promise: within the board's accuracy, usually 2 %, or this. */
#define PROMISED_MA 0.02

enum effort {
	UNREAD,
	FAST, /* as good as QUICK, by short cuts */
	QUICK,
	CAREFUL,
	FINEST,
	EFFORT_COUNT
};

struct method {
	struct aperture at[EFFORT_COUNT];
	bool has_fast;
};

/* The work on one chip. LEDs count from its first. */
struct survey {
	struct meter meter;
	struct record *record;
	size_t index;
	const struct plan_chip *chip;
	const struct method *method;
	enum effort effort; /* of the sweep in hand */
	enum effort spent[MOST_LEDS];
	enum effort wanted[MOST_LEDS];
};

static double nominal_ma(const struct plan_chip *chip)
{
	return part_led_current_ma(chip, chip->gcc, PWM_FULL);
}

static double promise_ma(const struct plan *plan, double current_ma)
{
	return fmax(plan->current_accuracy * current_ma, PROMISED_MA);
}

/*
 * The quick aperture aims inside the promise, so that a slightly weak LED still keeps it. The
 * others are also quiet enough to keep it for an LED that draws nothing.
 */
static struct method choose_method(const struct plan *plan, const struct plan_chip *chip)
{
	const double current_ma = nominal_ma(chip);
	const struct aperture_goal goals[EFFORT_COUNT] = {
		[QUICK] = { 0.93 * promise_ma(plan, current_ma), INFINITY },
		[CAREFUL] = { 0.0095 * current_ma, PROMISED_MA / 2 },
		[FINEST] = { 0.005 * current_ma, PROMISED_MA / 2 },
	};
	const struct short_cuts short_cuts = { .taper = taper_suits(&plan->buses[plan->supply.bus]),
					       .relay = chip_relay_size(chip) };
	struct method method = { 0 };

	for (enum effort effort = QUICK; effort < EFFORT_COUNT; effort++)
		method.at[effort] =
			aperture_choose(&plan->supply, part_pulse(chip, chip->gcc), goals[effort]);
	method.has_fast =
		!plan->careful && aperture_fit(&plan->supply, part_pulse(chip, chip->gcc),
					       goals[QUICK], short_cuts, &method.at[FAST]);
	return method;
}

static bool draw_alike(const struct plan_chip *a, const struct plan_chip *b)
{
	const struct pulse first = part_pulse(a, a->gcc);
	const struct pulse second = part_pulse(b, b->gcc);

	return a->part == b->part && first.peak_ma == second.peak_ma && first.duty == second.duty &&
	       first.period_s == second.period_s;
}

static void *prepare(const struct plan *plan)
{
	struct method *methods = calloc(plan->chip_count, sizeof(*methods));

	for (size_t i = 0; methods && i < plan->chip_count; i++) {
		const bool same = i > 0 && draw_alike(&plan->chips[i - 1], &plan->chips[i]);

		methods[i] = same ? methods[i - 1] : choose_method(plan, &plan->chips[i]);
	}
	return methods;
}

static size_t check_of(const struct plan *plan, enum measure_id id, size_t subject)
{
	return plan->checks_of[id].first + subject;
}

static struct figure figure_of(const struct record *record, size_t led)
{
	return (struct figure){ record->leds[led].current_ma,
				record->leds[led].current_uncertainty_ma };
}

static bool wants_effort(void *context, struct metered *led)
{
	const struct survey *survey = context;
	const size_t i = led->led - survey->chip->first_led;

	return survey->wanted[i] == survey->effort && survey->spent[i] < survey->effort;
}

static enum status keep_current(void *context, const struct metered *led, struct error *err)
{
	struct survey *survey = context;
	struct record *record = survey->record;
	const size_t check = check_of(record->plan, MEASURE_LED_CURRENT, led->led);
	const double scale =
		record->plan->checks[check].limit->percent ? 100 / nominal_ma(survey->chip) : 1;

	(void)err;
	record->leds[led->led].current_ma = led->current_ma;
	record->leds[led->led].current_uncertainty_ma = led->uncertainty_ma;
	record_take(record, check, led->current_ma * scale, led->uncertainty_ma * scale);
	survey->spent[led->led - survey->chip->first_led] = survey->effort;
	return STATUS_OK;
}

/* Reads the LEDs that want this effort and have not had it. */
static enum status read_leds(struct survey *survey, enum effort effort, struct error *err)
{
	survey->effort = effort;
	return meter_sweep(&survey->meter, &survey->method->at[effort],
			   &(struct sweep){ survey->chip, survey, wants_effort, keep_current },
			   err);
}

/* With no working LED to compare with, a colour's LEDs are all at nothing. */
static void derive_mismatch(const struct survey *survey, size_t colour)
{
	struct record *record = survey->record;
	const size_t first = survey->chip->first_led;
	const size_t end = first + survey->chip->led_count;
	struct figure peers[MOST_LEDS];
	size_t count = 0;

	for (size_t i = first; i < end; i++) {
		if (record->plan->leds[i].colour == colour && record_led_works(record, i))
			peers[count++] = figure_of(record, i);
	}

	const struct figure median = count > 0 ? figure_median(peers, count) : (struct figure){ 0 };

	for (size_t i = first; i < end; i++) {
		struct figure share = { 0 };

		if (record->plan->leds[i].colour != colour)
			continue;
		if (count == 1 && record_led_works(record, i))
			share.value = 100;
		else if (count > 0)
			share = figure_percent(figure_of(record, i), median);
		record_take(record, check_of(record->plan, MEASURE_LED_MISMATCH, i), share.value,
			    share.uncertainty);
	}
}

static void derive_mean(const struct survey *survey)
{
	const struct plan_chip *chip = survey->chip;
	struct figure sum = { 0 };
	size_t count = 0;

	for (size_t i = chip->first_led; i < chip->first_led + chip->led_count; i++) {
		if (!record_led_works(survey->record, i))
			continue;
		sum.value += survey->record->leds[i].current_ma;
		sum.uncertainty += survey->record->leds[i].current_uncertainty_ma;
		count++;
	}

	const double scale = count > 0 ? 100 / nominal_ma(chip) / (double)count : 0;

	record_take(survey->record,
		    check_of(survey->record->plan, MEASURE_CHIP_CURRENT, survey->index),
		    sum.value * scale, sum.uncertainty * scale);
}

static enum status read_and_derive(struct survey *survey, enum effort effort, struct error *err)
{
	TRY(read_leds(survey, effort, err));
	derive_mismatch(survey, PLAN_NONE);
	for (size_t colour = 0; colour < survey->record->plan->colour_count; colour++)
		derive_mismatch(survey, colour);
	derive_mean(survey);
	return STATUS_OK;
}

static bool is_close(const struct survey *survey, enum measure_id id, size_t subject)
{
	return judge_too_close(survey->record, check_of(survey->record->plan, id, subject));
}

/* A weak LED after a strong one can miss the promise; a longer look may keep it. */
static bool can_keep_promise(const struct survey *survey, size_t led, enum effort effort)
{
	const struct figure now = figure_of(survey->record, led);
	const double then_ma = aperture_error_ma(&survey->method->at[effort], now.value, now.value);

	return now.uncertainty > promise_ma(survey->record->plan, now.value) &&
	       then_ma < 0.8 * now.uncertainty;
}

static void want_doubtful(struct survey *survey, enum effort effort)
{
	for (size_t i = 0; i < survey->chip->led_count; i++) {
		const size_t led = survey->chip->first_led + i;

		if (is_close(survey, MEASURE_LED_CURRENT, led) ||
		    is_close(survey, MEASURE_LED_MISMATCH, led) ||
		    can_keep_promise(survey, led, effort))
			survey->wanted[i] = effort;
	}
}

/* A median or a mean gets no better until all that go into it do. */
static void want_peers(struct survey *survey)
{
	const struct plan_led *leds = &survey->record->plan->leds[survey->chip->first_led];
	const bool all = is_close(survey, MEASURE_CHIP_CURRENT, survey->index);

	for (size_t i = 0; i < survey->chip->led_count; i++) {
		if (!all && !is_close(survey, MEASURE_LED_MISMATCH, survey->chip->first_led + i))
			continue;
		for (size_t peer = 0; peer < survey->chip->led_count; peer++) {
			if (leds[peer].colour == leds[i].colour && survey->wanted[peer] < CAREFUL)
				survey->wanted[peer] = CAREFUL;
		}
	}
}

static enum status survey_chip(struct survey *survey, struct error *err)
{
	for (size_t i = 0; i < survey->chip->led_count; i++)
		survey->wanted[i] = FAST;
	if (survey->method->has_fast)
		TRY(read_leds(survey, FAST, err));
	for (size_t i = 0; i < survey->chip->led_count; i++)
		survey->wanted[i] = survey->spent[i] == UNREAD ? QUICK : FAST;
	TRY(read_and_derive(survey, QUICK, err));
	want_doubtful(survey, CAREFUL);
	TRY(read_and_derive(survey, CAREFUL, err));
	want_doubtful(survey, FINEST);
	TRY(read_and_derive(survey, FINEST, err));
	want_peers(survey);
	return read_and_derive(survey, CAREFUL, err);
}

static enum status take(struct rig *rig, const void *prepared, struct error *err)
{
	const struct method *methods = prepared;

	for (size_t i = 0; i < rig->plan->chip_count; i++) {
		struct survey survey = {
			.meter = { .rig = rig },
			.record = rig->record,
			.index = i,
			.chip = &rig->plan->chips[i],
			.method = &methods[i],
		};

		TRY(survey_chip(&survey, err));
	}
	return STATUS_OK;
}

static double error_percent(const struct plan_chip *chip, const struct aperture *aperture)
{
	return 100 * aperture_error_ma(aperture, nominal_ma(chip), nominal_ma(chip)) /
	       nominal_ma(chip);
}

/* Each stops at its first mistake, which the chip's other LEDs would only repeat. */
static void review_limits(const struct plan *plan, size_t index, const struct method *method,
			  struct remarks *remarks)
{
	const struct plan_chip *chip = &plan->chips[index];
	const double careful = error_percent(chip, &method->at[CAREFUL]);
	const double finest = error_percent(chip, &method->at[FINEST]);
	bool current_fits = true;
	bool mismatch_fits = true;

	for (size_t i = chip->first_led; i < chip->first_led + chip->led_count; i++) {
		const struct plan_check *current =
			&plan->checks[check_of(plan, MEASURE_LED_CURRENT, i)];
		const double scale = current->limit->percent ? 1 : nominal_ma(chip) / 100;

		current_fits = current_fits && review_resolution(current, finest * scale, remarks);
		mismatch_fits =
			mismatch_fits &&
			review_resolution(&plan->checks[check_of(plan, MEASURE_LED_MISMATCH, i)],
					  finest + careful, remarks);
	}
	review_resolution(&plan->checks[check_of(plan, MEASURE_CHIP_CURRENT, index)], careful,
			  remarks);
}

static void review_accuracy(const struct plan *plan, const struct plan_chip *chip,
			    const struct method *method, struct remarks *remarks)
{
	const struct aperture *quick = &method->at[method->has_fast ? FAST : QUICK];
	const double percent = error_percent(chip, quick);

	remarks_add(
		remarks, REMARK_NOTE, (struct origin){ 0 },
		"%s: each LED's %.3g mA is read to %.1f %% in about %.1f ms (%u us x %u%s), and to "
		"%.1f %% when close to a limit",
		chip->name, nominal_ma(chip), percent,
		(double)aperture_duration_us(quick, method->has_fast ? chip_relay_size(chip) : 1) /
			1000,
		window_conversion_us(quick->window),
		window_count(quick->window) * (quick->taps > 0 ? quick->taps * quick->repeats : 1),
		quick->taps > 0 ? ", tapered" : "", error_percent(chip, &method->at[FINEST]));
	if (percent / 100 * nominal_ma(chip) > promise_ma(plan, nominal_ma(chip)))
		remarks_add(remarks, REMARK_WARNING, chip->origin,
			    "this fixture reads the LEDs of %s only to %.1f %%, not %g %%; the "
			    "usual cures are "
			    "a 2 ms filter, a larger shunt and a shunt of closer tolerance",
			    chip->name, percent, 100 * plan->current_accuracy);
}

static void review(const struct plan *plan, struct remarks *remarks)
{
	struct method *methods = prepare(plan);

	if (!methods) {
		remarks_add(remarks, REMARK_MISTAKE, (struct origin){ 0 }, "out of memory");
		return;
	}
	for (size_t i = 0; i < plan->chip_count; i++) {
		const struct plan_chip *chip = &plan->chips[i];

		review_one_led(plan, chip, remarks);
		review_limits(plan, i, &methods[i], remarks);
		review_accuracy(plan, chip, &methods[i], remarks);
	}
	free(methods);
}

const struct step current_step = { .review = review, .prepare = prepare, .take = take };
