/* The [calibration] section of a board file. It names colours, so it is read after the LED map. */
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "setup/draft.h"
#include "setup/names.h"
#include "setup/quantity.h"

#define COLOUR_KEY "target_"
#define PRIMARIES 3

struct target {
	double value; /* 0 if not given */
	bool in_lux;
};

struct wishes {
	struct plan_calibration *calibration;
	struct target general;
	struct target by_colour[DRAFT_MAX_COLOURS];
	char key_names[DRAFT_MAX_COLOURS][sizeof(COLOUR_KEY) + NAME_MAX_BYTES];
};

static enum status key_target(const struct key_input *in, struct error *err)
{
	static const struct key current = { .unit = "mA", .least = "1 uA", .most = "250 mA" };
	static const struct key light = { .unit = "lux", .least = "0.1 lux", .most = "100000 lux" };
	struct target target = { .in_lux = strpbrk(in->text, "lL") != NULL };
	struct key_input quantity = *in;

	quantity.key = target.in_lux ? &light : &current;
	quantity.field = &target.value;
	TRY(key_quantity(&quantity, err));
	*(struct target *)in->field = target;
	return STATUS_OK;
}

static enum status key_equalise(const struct key_input *in, struct error *err)
{
	static const char *const words[] = { "current", "light" };
	const struct wishes *wishes = in->target;
	size_t choice;

	TRY(key_choose(in, words, COUNT_OF(words), &choice, err));
	wishes->calibration->by_light = choice == 1;
	return STATUS_OK;
}

/* "0.313, 0.329" or, with decimal commas, "0,313 0,329". */
static enum status key_white_point(const struct key_input *in, struct error *err)
{
	const struct wishes *wishes = in->target;
	const char *separators = strchr(in->text, '.') ? " \t,;/()" : " \t;/()";
	char *text = arena_copy(&in->draft->arena, in->text, strlen(in->text));
	char *rest = NULL;
	double xy[2] = { 0 };

	if (!text)
		return OUT_OF_MEMORY(err);
	for (size_t i = 0; i < COUNT_OF(xy); i++) {
		const char *word = strtok_r(i == 0 ? text : NULL, separators, &rest);

		if (!word || number_parse(word, 0, &xy[i], err) != STATUS_OK)
			xy[i] = NAN;
	}
	if (strtok_r(NULL, separators, &rest) || !(xy[0] > 0 && xy[1] > 0 && xy[0] + xy[1] < 1))
		return FAILURE(err, STATUS_INPUT,
			       "\"%s\" is no colour; give CIE 1931 x and y, as in 0.3127, 0.3290",
			       in->text);
	wishes->calibration->white_x = xy[0];
	wishes->calibration->white_y = xy[1];
	return STATUS_OK;
}

static enum status key_max_gcc(const struct key_input *in, struct error *err)
{
	const struct wishes *wishes = in->target;

	return count_parse(in->text, "", 1, 255, &wishes->calibration->max_gcc, err);
}

static void read_wishes(struct draft *draft, struct section *section, struct wishes *wishes)
{
	enum {
		FIXED_KEYS = 4
	};
	struct key keys[FIXED_KEYS + DRAFT_MAX_COLOURS] = {
		{ "target", key_target, .offset = offsetof(struct wishes, general) },
		{ "equalise", .read = key_equalise },
		{ "white_point", .read = key_white_point },
		{ "max_gcc", key_max_gcc, .fallback = "255" },
	};

	for (size_t i = 0; i < draft->plan.colour_count; i++) {
		snprintf(wishes->key_names[i], sizeof(wishes->key_names[i]), COLOUR_KEY "%s",
			 draft->colours[i]);
		keys[FIXED_KEYS + i] = (struct key){
			wishes->key_names[i],
			key_target,
			.offset = offsetof(struct wishes, by_colour) + i * sizeof(struct target),
		};
	}
	keys_read(draft, section, keys, FIXED_KEYS + draft->plan.colour_count, wishes);
}

static void settle_targets(struct draft *draft, const struct section *section,
			   const struct wishes *wishes)
{
	const struct plan *plan = &draft->plan;
	double *targets = draft_alloc(draft, plan->led_count, sizeof(*targets));

	for (size_t i = 0; targets && i < plan->led_count; i++) {
		const size_t colour = plan->leds[i].colour;
		const bool own = colour != PLAN_NONE && wishes->by_colour[colour].value > 0;
		const struct target *target = own ? &wishes->by_colour[colour] : &wishes->general;

		if (target->value == 0) {
			MISTAKE(draft->remarks, section->origin,
				"[calibration] has no target for the %s LEDs; add a line such as "
				"target = 2.8 mA",
				colour == PLAN_NONE ? "board's" : plan->colours[colour]);
			return;
		}
		if (i > 0 && target->in_lux != wishes->calibration->in_lux) {
			MISTAKE(draft->remarks, section->origin,
				"[calibration] has targets in both mA and lux; use one or the "
				"other");
			return;
		}
		wishes->calibration->in_lux = target->in_lux;
		targets[i] = target->value;
	}
	wishes->calibration->targets = targets;
}

/* 0, 1 and 2 for red, green and blue, and PRIMARIES for any other. */
static size_t primary_of(const struct plan *plan, size_t colour)
{
	static const char *const names[PRIMARIES][2] = {
		{ "red", "r" },
		{ "green", "g" },
		{ "blue", "b" },
	};

	for (size_t i = 0; colour != PLAN_NONE && i < PRIMARIES; i++) {
		if (strcmp(plan->colours[colour], names[i][0]) == 0 ||
		    strcmp(plan->colours[colour], names[i][1]) == 0)
			return i;
	}
	return PRIMARIES;
}

/* Whether the package of this LED has exactly one die of each primary. */
static bool gather_pixel(const struct plan *plan, size_t led, struct plan_pixel *pixel)
{
	size_t counts[PRIMARIES + 1] = { 0 };

	for (size_t i = 0; i < plan->led_count; i++) {
		if (!plan->leds[i].name ||
		    name_compare(plan->leds[i].name, plan->leds[led].name) != 0)
			continue;

		const size_t primary = primary_of(plan, plan->leds[i].colour);

		counts[primary]++;
		if (primary < PRIMARIES)
			pixel->leds[primary] = i;
	}
	return counts[0] == 1 && counts[1] == 1 && counts[2] == 1;
}

static void settle_white(struct draft *draft, const struct section *section,
			 const struct wishes *wishes)
{
	const struct plan *plan = &draft->plan;
	struct plan_calibration *calibration = wishes->calibration;
	struct plan_pixel *pixels = draft_alloc(draft, plan->led_count, sizeof(*pixels));

	if (!pixels)
		return;
	for (size_t i = 0; i < plan->led_count; i++) {
		if (plan->leds[i].name && primary_of(plan, plan->leds[i].colour) == 0 &&
		    gather_pixel(plan, i, &pixels[calibration->pixel_count]))
			calibration->pixel_count++;
	}
	calibration->pixels = pixels;
	if (calibration->pixel_count == 0)
		MISTAKE(draft->remarks, section_origin(section, "white_point"),
			"white_point: the LED map has no RGB package; give a red, a green and a "
			"blue die the same name");
	for (size_t i = 0; i < plan->colour_count; i++) {
		if (wishes->by_colour[i].value > 0 && primary_of(plan, i) < PRIMARIES)
			MISTAKE(draft->remarks, section_origin(section, wishes->key_names[i]),
				"%s: the white point decides each primary's share; remove the line",
				wishes->key_names[i]);
	}
}

void calibration_read(struct draft *draft)
{
	struct section *section = draft->calibration_section;
	struct plan_calibration *calibration = &draft->plan.calibration;
	const size_t mistakes = draft->remarks->made[REMARK_MISTAKE];
	struct wishes *wishes;

	if (!section || !draft->leds_known || !(wishes = draft_alloc(draft, 1, sizeof(*wishes))))
		return;
	wishes->calibration = calibration;
	calibration->origin = section->origin;
	read_wishes(draft, section, wishes);
	if (draft->remarks->made[REMARK_MISTAKE] > mistakes || section->damaged)
		return;
	settle_targets(draft, section, wishes);
	if (section_accepted(section, "white_point"))
		settle_white(draft, section, wishes);
	if (!calibration->in_lux && !section_accepted(section, "white_point"))
		return;
	if (section_accepted(section, "equalise") && !calibration->by_light)
		MISTAKE(draft->remarks, section_origin(section, "equalise"),
			"equalise: a %s equalises light, not current; remove the line",
			calibration->in_lux ? "target in lux" : "white point");
	calibration->by_light = true;
}
