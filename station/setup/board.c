/* The board file: the product. */
#include <math.h>
#include <string.h>

#include "setup/draft.h"
#include "setup/names.h"
#include "setup/quantity.h"

#define MONITOR_RANGE_MV 163.84
#define USUAL_SHARE_OF_RANGE 0.9

static enum status find_step(const char *word, bool *steps, struct error *err)
{
	struct lookup lookup = { .word = word };

	for (enum step_id step = 0; step < STEP_COUNT; step++) {
		if (lookup_offer(&lookup, step_name(step))) {
			steps[step] = true;
			return STATUS_OK;
		}
	}
	return FAILURE(err, STATUS_INPUT, "unknown step \"%s\"; %s", word, lookup_advice(&lookup));
}

/* With no commas in it, the list is split at spaces. */
static enum status key_steps(const struct key_input *in, struct error *err)
{
	const char *separators = strchr(in->text, ',') ? "," : " \t";
	char *rest = arena_copy(&in->draft->arena, in->text, strlen(in->text));
	bool steps[STEP_COUNT] = { false };
	bool any = false;

	if (!rest)
		return OUT_OF_MEMORY(err);
	while (rest) {
		const char *word = text_trim(strsep(&rest, separators));

		if (*word)
			TRY(find_step(word, steps, err));
		any |= *word != '\0';
	}
	if (!any)
		return FAILURE(err, STATUS_INPUT, "name some, as in steps = power, open_short");
	memcpy(in->field, steps, sizeof(steps));
	return STATUS_OK;
}

#define FIELD(member) .offset = offsetof(struct draft, member)

static const struct key board_keys[] = {
	{ "name", key_name, FIELD(plan.board_name), .required = "keyboard" },
	{ "serial", key_serial_pattern, FIELD(plan.serial_pattern) },
	{ "leds", key_path, FIELD(leds_path) },
	{ "limits", key_path, FIELD(limits_path) },
	{ "steps", key_steps, FIELD(plan.steps) },
	{ "max_current", key_quantity, FIELD(plan.max_current_ma), .unit = "mA", .least = "1 mA",
	  .most = "200 A" },
	{ "stop_on_fail", key_yes_no, FIELD(plan.stop_on_fail) },
	{ "accuracy", key_fraction, FIELD(plan.current_accuracy), .fallback = "2 %", .unit = "%",
	  .least = "1 %", .most = "10 %" },
	{ "startup", key_quantity, FIELD(plan.startup_s), .fallback = "20 ms", .unit = "s",
	  .least = "2 ms", .most = "5 s" },
};

/* The key's `most` is the longest in the datasheets' table, whose times double from one tick. */
static enum status key_breath_time(const struct key_input *in, struct error *err)
{
	struct key_input quantity = *in;
	double seconds = 0;

	quantity.field = &seconds;
	TRY(key_quantity(&quantity, err));

	const double ticks = seconds == 0 ? 0 : exp2(fmax(0, round(log2(seconds / BREATH_TICK_S))));

	if (fabs(seconds - ticks * BREATH_TICK_S) > 0.01 * seconds)
		return FAILURE(err, STATUS_INPUT,
			       "the chips' times double from 0.21 s; the nearest to %s is %g s",
			       in->text, ticks * BREATH_TICK_S);
	*(unsigned *)in->field = (unsigned)ticks;
	return STATUS_OK;
}

/* A count of 0 would breathe for ever. */
static enum status key_loops(const struct key_input *in, struct error *err)
{
	return count_parse(in->text, "", 1, 4095, in->field, err);
}

#define BREATH_TIME(n, from, to)                                                                   \
	key_breath_time, FIELD(plan.breath.ticks[n]), .unit = "s", .least = (from), .most = (to)

static const struct key breath_keys[] = {
	{ "t1", BREATH_TIME(0, "0.21 s", "26.88 s") },    { "t2", BREATH_TIME(1, "0", "26.88 s") },
	{ "t3", BREATH_TIME(2, "0.21 s", "26.88 s") },    { "t4", BREATH_TIME(3, "0", "107.52 s") },
	{ "loops", key_loops, FIELD(plan.breath.loops) },
};

static enum status key_colour_scope(const struct key_input *in, struct error *err)
{
	static const char *const scopes[] = { "colour", "led", "color" };
	size_t scope;

	TRY(key_choose(in, scopes, COUNT_OF(scopes), &scope, err));
	*(bool *)in->field = scope == 1;
	return STATUS_OK;
}

static const struct key colour_keys[] = {
	{ "per", key_colour_scope, FIELD(plan.colour_per_led) },
};

static void settle_steps(struct draft *draft, const struct section *section)
{
	static const enum step_id monitored[] = { STEP_CURRENT, STEP_BREATH, STEP_CALIBRATE };
	struct plan *plan = &draft->plan;

	plan->steps_origin = section_origin(section, "steps");
	if (!section_entry(section, "steps") && !section->damaged) {
		plan->steps[STEP_POWER] = true;
		plan->steps[STEP_OPEN_SHORT] = true;
		plan->steps[STEP_CURRENT] = plan->supply.fitted;
	}
	for (size_t i = 0; i < COUNT_OF(monitored); i++) {
		if (!plan->steps[monitored[i]] || plan->supply.fitted)
			continue;
		plan->steps[monitored[i]] = false; /* so that no limit is asked for */
		if (!draft->lost_section)
			MISTAKE(draft->remarks, plan->steps_origin,
				"steps: %s needs a supply monitor; add [current supply] to %s, or "
				"leave the step out",
				step_name(monitored[i]), plan->sources[SOURCE_FIXTURE].path);
	}
}

static void settle_max_current(struct draft *draft, const struct section *section)
{
	struct plan *plan = &draft->plan;
	const bool given = section_accepted(section, "max_current");
	const double range_ma =
		plan->supply.fitted ? MONITOR_RANGE_MV / plan->supply.shunt_ohm : NAN;

	plan->max_current_origin = section_origin(section, "max_current");
	if (given && !plan->supply.fitted && !draft->lost_section)
		remarks_add(
			draft->remarks, REMARK_WARNING, plan->max_current_origin,
			"max_current cannot be watched, as the fixture has no [current supply]; "
			"set the current limit of the power supply instead");
	if (!given || !plan->supply.fitted)
		plan->max_current_ma = USUAL_SHARE_OF_RANGE * range_ma;
	else if (plan->max_current_ma > range_ma)
		MISTAKE(draft->remarks, plan->max_current_origin,
			"max_current: the monitor reads at most %s on its shunt of %s; lower "
			"max_current, or fit a smaller shunt",
			quantity_format(range_ma / 1000, "A").text,
			quantity_format(plan->supply.shunt_ohm, "ohm").text);
}

static void read_identity(struct draft *draft, struct section *section)
{
	draft->board_section = section;
	keys_read(draft, section, board_keys, COUNT_OF(board_keys), draft);
	settle_steps(draft, section);
	settle_max_current(draft, section);
}

static void keep_calibration(struct draft *draft, struct section *section)
{
	draft->calibration_section = section;
}

static void read_breath(struct draft *draft, struct section *section)
{
	keys_read(draft, section, breath_keys, COUNT_OF(breath_keys), draft);
}

static void read_colour(struct draft *draft, struct section *section)
{
	keys_read(draft, section, colour_keys, COUNT_OF(colour_keys), draft);
}

static const struct section_kind kinds[] = {
	{ "board", read_identity, NULL, 1, "that gives its name" },
	{ "chip", chip_read, "U1", PLAN_MAX_CHIPS, "for each LED driver" },
	{ "breath", read_breath, NULL, 1, NULL },
	{ "colour", read_colour, NULL, 1, NULL },
	{ "calibration", keep_calibration, NULL, 1, NULL },
	{ "eeprom", eeprom_section_read, NULL, 1, NULL },
	{ "rules", rules_keep_section, NULL, 1, NULL },
	{ "golden", rules_keep_section, "SN0001", PLAN_MAX_GOLDENS, NULL },
};

void board_read(struct draft *draft)
{
	const struct origin named_at = section_origin(draft->fixture_section, "board");
	struct section *sections =
		draft_load_sections(draft, SOURCE_BOARD, draft->board_path, named_at);

	if (sections && keyword_is(sections->kind, "fixture")) {
		MISTAKE(draft->remarks, named_at,
			"board: %s is a fixture file; name the file that has [board] and [chip]",
			draft->board_path);
		return;
	}
	draft->plan.breath = BREATH_USUAL;
	section_kinds_read(draft, sections, kinds, COUNT_OF(kinds));
	chips_check_sync(draft);
}
