#include "setup/checks.h"

#include <stdio.h>
#include <stdlib.h>

#include "chips/part.h"

/* The first that has a row applies. */
enum rank {
	BY_LED_AND_COLOUR,
	BY_LED,
	BY_CHIP_AND_COLOUR,
	BY_COLOUR,
	BY_CHIP,
	BY_NOTHING,
	RANK_COUNT,
};

struct subject {
	struct plan_check check;
	const struct limit_row *rows[RANK_COUNT];
};

/* All that one measure could be taken of, whether or not its step is run. */
struct subjects {
	enum measure_id measure;
	struct subject *items;
	size_t count;
};

struct subject_text {
	char text[3 * NAME_MAX_BYTES + 64];
};

bool checks_include(const struct plan *plan, enum measure_id measure)
{
	const enum step_id step = measure_info(measure)->step;

	if (measure == MEASURE_SHUTDOWN_CURRENT)
		return plan->steps[step] && plan->sleep.fitted;
	if (measure == MEASURE_CALIBRATED_LIGHT)
		return plan->steps[step] && plan->calibration.by_light;
	if (measure == MEASURE_WHITE_ERROR)
		return plan->steps[step] && plan->calibration.pixel_count > 0;
	return plan->steps[step] && (step != STEP_POWER || plan->supply.fitted);
}

static struct plan_check *add_subject(struct subjects *subjects, size_t chip)
{
	struct subject *subject = &subjects->items[subjects->count++];

	*subject = (struct subject){
		.check = { subjects->measure, chip, PLAN_NONE, PLAN_NONE, 0, 0, NULL },
	};
	return &subject->check;
}

static void list_colour(const struct plan *plan, size_t c, size_t colour, struct subjects *subjects)
{
	const struct plan_chip *chip = &plan->chips[c];

	for (size_t i = chip->first_led; i < chip->first_led + chip->led_count; i++) {
		if (plan->leds[i].colour == colour) {
			add_subject(subjects, c)->colour = colour;
			return;
		}
	}
}

static void list_chip(const struct plan *plan, size_t c, struct subjects *subjects)
{
	const struct plan_chip *chip = &plan->chips[c];
	const struct plan_led *leds = &plan->leds[chip->first_led];

	switch (plan_scope(plan, subjects->measure)) {
	case PER_BOARD:
		if (c == 0)
			add_subject(subjects, PLAN_NONE);
		break;
	case PER_CHIP:
		add_subject(subjects, c);
		break;
	case PER_LED:
		for (size_t i = 0; i < chip->led_count; i++) {
			struct plan_check *check = add_subject(subjects, c);

			check->led = chip->first_led + i;
			check->colour = leds[i].colour;
			check->sw = leds[i].sw;
		}
		break;
	case PER_ROW:
		for (size_t i = 0; i < chip->led_count; i++) {
			if (i == 0 || leds[i].sw != leds[i - 1].sw)
				add_subject(subjects, c)->sw = leds[i].sw;
		}
		break;
	case PER_ENGINE:
		for (unsigned engine = 1; engine <= chip->part->breath_engines; engine++)
			add_subject(subjects, c)->engine = engine;
		break;
	case PER_COLOUR:
		for (size_t colour = 0; colour < plan->colour_count; colour++)
			list_colour(plan, c, colour, subjects);
		list_colour(plan, c, PLAN_NONE, subjects);
		break;
	}
}

static void list_subjects(const struct plan *plan, enum measure_id measure,
			  struct subjects *subjects)
{
	subjects->measure = measure;
	subjects->count = 0;
	for (size_t c = 0; c < plan->chip_count; c++)
		list_chip(plan, c, subjects);
}

/* No measure has more subjects than this. */
static size_t most_subjects(const struct plan *plan)
{
	size_t most = plan->led_count;

	for (size_t c = 0; c < plan->chip_count; c++)
		most += plan->chips[c].part->breath_engines;
	return most;
}

static struct subject_text describe(const struct plan *plan, const struct plan_check *check)
{
	const char *chip = check->chip == PLAN_NONE ? "the board" : plan->chips[check->chip].name;
	const char *colour = check->colour == PLAN_NONE ? "" : plan->colours[check->colour];
	const char *gap = *colour ? " " : "";
	struct subject_text out;

	if (check->led != PLAN_NONE) {
		const struct plan_led *led = &plan->leds[check->led];

		snprintf(out.text, sizeof(out.text), "%s%s%s SW%u CS%u%s%s",
			 led->name ? led->name : "", led->name ? " at " : "", chip, led->sw,
			 led->cs, gap, colour);
	} else {
		snprintf(out.text, sizeof(out.text), "%s%s%s", chip, gap, colour);
	}
	return out;
}

static enum rank rank_of(const struct limit_row *row)
{
	const bool colour = row->colour != PLAN_NONE;

	if (row->leds)
		return colour ? BY_LED_AND_COLOUR : BY_LED;
	if (row->chip != PLAN_NONE)
		return colour ? BY_CHIP_AND_COLOUR : BY_CHIP;
	return colour ? BY_COLOUR : BY_NOTHING;
}

static void offer_row(struct draft *draft, struct subjects *subjects, const struct limit_row *row)
{
	const size_t count = row->leds ? row->led_count : subjects->count;
	const enum rank rank = rank_of(row);
	bool matched = false;

	for (size_t i = 0; i < count; i++) {
		struct subject *subject = &subjects->items[row->leds ? row->leds[i] : i];

		if ((row->chip != PLAN_NONE && row->chip != subject->check.chip) ||
		    (row->colour != PLAN_NONE && row->colour != subject->check.colour))
			continue;
		if (subject->rows[rank]) {
			MISTAKE(draft->remarks, row->limit.origin,
				"this row ties with line %u for %s of %s; one row applies to a "
				"reading, whatever its unit, so remove one or make it more "
				"specific",
				subject->rows[rank]->limit.origin.line,
				measure_info(row->measure)->name,
				describe(&draft->plan, &subject->check).text);
			return;
		}
		subject->rows[rank] = row;
		matched = true;
	}
	if (!matched && rank < BY_CHIP)
		MISTAKE(draft->remarks, row->limit.origin,
			"the row names nothing on the board: no LED has its chip, colour and led "
			"together; correct it or remove it");
}

static void report_uncovered(struct draft *draft, const struct plan_check *first, size_t count)
{
	const struct measure *measure = measure_info(first->measure);
	char others[48] = "";

	if (count > 1)
		snprintf(others, sizeof(others), " and %zu more", count - 1);
	MISTAKE(draft->remarks, ((struct origin){ draft->limits_path, 0 }),
		"no row covers %s of %s%s, which the %s step reads; add one such as "
		"%s,,,,LOW,HIGH,%s",
		measure->name, describe(&draft->plan, first).text, others, step_name(measure->step),
		measure->name, measure->percent ? "%" : measure->unit);
}

static void keep_checks(struct draft *draft, const struct subjects *subjects,
			struct plan_check *checks, bool incomplete)
{
	const struct plan_check *first_uncovered = NULL;
	size_t uncovered = 0;

	for (size_t i = 0; i < subjects->count; i++) {
		const struct subject *subject = &subjects->items[i];

		checks[i] = subject->check;
		for (enum rank rank = 0; rank < RANK_COUNT && !checks[i].limit; rank++)
			checks[i].limit = subject->rows[rank] ? &subject->rows[rank]->limit : NULL;
		if (!checks[i].limit && uncovered++ == 0)
			first_uncovered = &checks[i];
	}
	if (first_uncovered && !incomplete)
		report_uncovered(draft, first_uncovered, uncovered);
}

static void lay_out(struct plan *plan, struct subjects *subjects)
{
	for (enum measure_id measure = 0; measure < MEASURE_COUNT; measure++) {
		list_subjects(plan, measure, subjects);
		plan->checks_of[measure] = (struct check_range){
			plan->check_count,
			checks_include(plan, measure) ? subjects->count : 0,
		};
		plan->check_count += plan->checks_of[measure].count;
	}
}

void checks_build(struct draft *draft, const struct limit_rows *rows)
{
	struct plan *plan = &draft->plan;
	struct subjects subjects = {
		.items = draft_alloc(draft, most_subjects(plan), sizeof(struct subject)),
	};
	struct plan_check *checks;

	if (!subjects.items)
		return;
	lay_out(plan, &subjects);
	plan->checks = checks = draft_alloc(draft, plan->check_count, sizeof(*checks));
	for (enum measure_id measure = 0; checks && measure < MEASURE_COUNT; measure++) {
		list_subjects(plan, measure, &subjects);
		for (size_t r = 0; r < rows->count; r++) {
			if (rows->items[r].measure == measure)
				offer_row(draft, &subjects, &rows->items[r]);
		}
		if (checks_include(plan, measure))
			keep_checks(draft, &subjects, checks + plan->checks_of[measure].first,
				    rows->incomplete[measure]);
	}
}
