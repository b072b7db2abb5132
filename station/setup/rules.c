/* [rules] and [golden SERIAL], which the board file and the fixture file may both have. */
#include <string.h>
#include <unistd.h>

#include "setup/draft.h"
#include "setup/names.h"
#include "setup/quantity.h"

#define USUAL_COMMAND_TIMEOUT_S 10
#define MOST_GOLDEN_BOARDS 1000000
#define BLANKS " \t"

static enum status key_max_attempts(const struct key_input *in, struct error *err)
{
	return count_parse(in->text, "", 1, 1000, in->field, err);
}

static enum status key_same_failure(const struct key_input *in, struct error *err)
{
	return count_parse(in->text, "", 2, 100, in->field, err);
}

/* "8 h" or "200 boards". */
static enum status read_interval(struct key_input in, char *text, struct golden_interval *every,
				 struct error *err)
{
	char *unit = text + strspn(text, "0123456789" BLANKS);

	if (keyword_is(unit, "boards") || keyword_is(unit, "board")) {
		*unit = '\0';
		return count_parse(text_trim(text), "", 1, MOST_GOLDEN_BOARDS, &every->boards, err);
	}
	in.text = text;
	in.field = &every->seconds;
	if (key_quantity(&in, err) == STATUS_OK)
		return STATUS_OK;
	error_prefix(err, "write 8 h, 200 boards, or both with a comma and a space between");
	return STATUS_INPUT;
}

/* A comma with no space after it is a decimal one, as in 1,5 h. */
static enum status key_golden_every(const struct key_input *in, struct error *err)
{
	char *first = arena_copy(&in->draft->arena, in->text, strlen(in->text));
	struct golden_interval every = { 0 };

	if (!first)
		return OUT_OF_MEMORY(err);

	char *comma = strstr(first, ", ");

	if (comma) {
		*comma = '\0';
		TRY(read_interval(*in, text_trim(comma + 1), &every, err));
	}
	TRY(read_interval(*in, text_trim(first), &every, err));
	if (comma && !(every.boards && every.seconds > 0))
		return FAILURE(err, STATUS_INPUT,
			       "give one time and one count, as in 8 h, 200 boards");
	*(struct golden_interval *)in->field = every;
	return STATUS_OK;
}

/* Copies the word at *from to *to without its quotes, and moves both past it. */
static enum status take_word(const char **from, char **to, struct error *err)
{
	const char *at = *from;

	for (char quote = '\0'; quote || !strchr(BLANKS, *at); at++) {
		if (!*at)
			return FAILURE(
				err, STATUS_INPUT,
				"a %c is not closed; a ; or # after a space begins a comment, "
				"even in quotes",
				quote);
		if (*at == quote)
			quote = '\0';
		else if (!quote && strchr("\"'", *at))
			quote = *at;
		else if (!quote && strchr("|<>&;$`", *at))
			return FAILURE(err, STATUS_INPUT,
				       "no shell reads this line, so %c would do nothing; put the "
				       "commands in a script, or the %c in quotes",
				       *at, *at);
		else
			*(*to)++ = *at;
	}
	*(*to)++ = '\0';
	*from = at + strspn(at, BLANKS);
	return STATUS_OK;
}

/* `name` as a path from the file that is being read. */
static enum status resolve(struct key_input in, const char *name, const char **path,
			   struct error *err)
{
	in.text = name;
	in.field = path;
	return key_path(&in, err);
}

static enum status key_command(const struct key_input *in, struct error *err)
{
	const size_t size = strlen(in->text) + 1;
	char **argv = arena_alloc(&in->draft->arena, size, sizeof(*argv));
	char *words = arena_alloc(&in->draft->arena, size, 1);
	struct plan_command command = { .text = in->text, .argv = argv };
	const char *program;

	if (!argv || !words)
		return OUT_OF_MEMORY(err);
	for (const char *rest = in->text; *rest;) {
		*argv++ = words;
		TRY(take_word(&rest, &words, err));
	}
	if (!command.argv[0] || !*command.argv[0])
		return FAILURE(err, STATUS_INPUT, "name a program, as in ./print-label");
	TRY(resolve(*in, ".", &command.folder, err));
	TRY(resolve(*in, command.argv[0], &program, err));
	if (strchr(command.argv[0], '/') && access(program, X_OK) != 0)
		remarks_add(in->draft->remarks, REMARK_WARNING, in->origin,
			    "%s: %s is missing or not executable", in->key->name, program);
	*(struct plan_command *)in->field = command;
	return STATUS_OK;
}

#define RULE(member) .offset = offsetof(struct plan_rules, member)

static const struct key rule_keys[] = {
	{ "max_attempts", key_max_attempts, RULE(max_attempts) },
	{ "golden_every", key_golden_every, RULE(golden_every), .unit = "s", .least = "1 s",
	  .most = "366 days" },
	{ "same_failure", key_same_failure, RULE(same_failure) },
	{ "after_verdict", key_command, RULE(after_verdict) },
	{ "after_verdict_timeout", key_quantity, RULE(after_verdict_timeout_s), .unit = "s",
	  .least = "100 ms", .most = "5 min" },
};

static enum status key_verdict(const struct key_input *in, struct error *err)
{
	static const char *const verdicts[] = { "fail", "pass" };
	size_t verdict = 0;

	TRY(key_choose(in, verdicts, COUNT_OF(verdicts), &verdict, err));
	*(bool *)in->field = verdict == 1;
	return STATUS_OK;
}

/* Those that fail a board, as in docs/checks.md. */
/* clang-format off */
static const char *const causes[] = {
	"overcurrent", "bus_stuck", "no_response", "no_output", "wrong_part", "over_temperature",
	"chip_overcurrent", "intb", "oscillator", "breath_engine", "pwm", "bridge",
	"open_sw_line", "open_cs_line", "wrong_resistor", "open_led", "shorted_led", "weak_led",
	"strong_led", "ghosting", "wrong_colour", "dim_led", "bright_led", "supply_voltage",
	"idle_current", "shutdown_current", "calibration_missed", "out_of_reach", "white_point",
	"eeprom",
};
/* clang-format on */

static enum status key_cause(const struct key_input *in, struct error *err)
{
	const struct plan_golden *golden = in->target;
	size_t cause = 0;

	if (golden->good)
		return FAILURE(err, STATUS_INPUT, "only a board that must fail has one");
	TRY(key_choose(in, causes, COUNT_OF(causes), &cause, err));
	*(const char **)in->field = causes[cause];
	return STATUS_OK;
}

static const struct key golden_keys[] = {
	{ "verdict", key_verdict, offsetof(struct plan_golden, good), .required = "pass" },
	{ "cause", key_cause, offsetof(struct plan_golden, cause), .needs = "verdict" },
};

const struct plan_golden *plan_find_golden(const struct plan *plan, const char *serial)
{
	for (size_t i = 0; i < plan->rules.golden_count; i++) {
		if (strcmp(plan->rules.goldens[i].serial, serial) == 0)
			return &plan->rules.goldens[i];
	}
	return NULL;
}

static void read_golden(struct draft *draft, struct section *section)
{
	struct plan_rules *rules = &draft->plan.rules;
	struct plan_golden golden = { .serial = section->name };
	struct error err;

	keys_read(draft, section, golden_keys, COUNT_OF(golden_keys), &golden);
	if (plan_check_serial(&draft->plan, golden.serial, &err) != STATUS_OK)
		MISTAKE(draft->remarks, section->origin,
			"%s; a golden board is scanned like any other", err.message);
	else if (plan_find_golden(&draft->plan, golden.serial))
		MISTAKE(draft->remarks, section->origin,
			"[golden %s] is in the board file too; keep one", golden.serial);
	draft->goldens[rules->golden_count++] = golden;
}

void rules_keep_section(struct draft *draft, struct section *section)
{
	draft->rule_sections[draft->rule_section_count++] = section;
}

/* The board file's sections go first, so that a key in the fixture file has the last word. */
void rules_read(struct draft *draft)
{
	static const enum source_id files[] = { SOURCE_BOARD, SOURCE_FIXTURE };
	struct plan_rules *rules = &draft->plan.rules;
	struct origin every_at = { 0 };

	rules->goldens = draft->goldens;
	rules->after_verdict_timeout_s = USUAL_COMMAND_TIMEOUT_S;
	for (size_t file = 0; file < COUNT_OF(files); file++) {
		for (size_t i = 0; i < draft->rule_section_count; i++) {
			struct section *section = draft->rule_sections[i];

			if (strcmp(section->origin.file, draft->plan.sources[files[file]].path) !=
			    0)
				continue;
			if (keyword_is(section->kind, "golden"))
				read_golden(draft, section);
			else
				keys_read(draft, section, rule_keys, COUNT_OF(rule_keys), rules);
			if (section_accepted(section, "golden_every"))
				every_at = section_origin(section, "golden_every");
		}
	}
	if (every_at.file && rules->golden_count == 0 && !draft->lost_section)
		MISTAKE(draft->remarks, every_at,
			"golden_every: there is no golden board; add [golden SERIAL] with verdict "
			"= "
			"pass or fail");
}
