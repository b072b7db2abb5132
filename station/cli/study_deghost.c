#include <math.h>
#include <stdlib.h>

#include "cli/bench.h"
#include "cli/study.h"
#include "cli/terminal.h"
#include "learn/deghost.h"
#include "line/json.h"
#include "setup/names.h"
#include "setup/quantity.h"

/* Seeds the simulated board, as a serial does. */
#define SIMULATED_BOARD "sample"

/* A setting as the board file spells it. */
struct spelling {
	size_t count;
	const char *keys[2];
	struct quantity_text values[2];
};

static struct quantity_text spell_ohms(double ohm)
{
	return isnan(ohm) ? (struct quantity_text){ "off" } : quantity_format(ohm, "ohm");
}

static struct spelling spell(const struct part *part, const struct deghost *setting)
{
	const double drop_v = setting->cs_pullup_drop_v;
	struct spelling spelling = { 1, { "cs_pullup" }, { { "off" } } };

	if (part->cs_pullup_drop_v.count == 0)
		return (struct spelling){ 2,
					  { "sw_pullup", "cs_pulldown" },
					  { spell_ohms(setting->sw_pullup_ohm),
					    spell_ohms(setting->cs_pulldown_ohm) } };
	if (!isnan(drop_v))
		snprintf(spelling.values[0].text, sizeof(spelling.values[0].text),
			 drop_v > 0 ? "VCC-%.1f V" : "VCC", drop_v);
	return spelling;
}

static const char *outcome_word(enum outcome outcome)
{
	if (outcome == OUTCOME_TOO_CLOSE)
		return "too close";
	return outcome == OUTCOME_FAIL       ? "fails"
	       : outcome == OUTCOME_MARGINAL ? "marginal"
					     : "meets";
}

static void print_trial(FILE *out, const struct part *part, const struct deghost_trial *trial)
{
	const struct spelling spelling = spell(part, &trial->setting);

	for (size_t i = 0; i < spelling.count; i++)
		fprintf(out, "%-13s", spelling.values[i].text);
	fprintf(out, "%7.3f ± %.3f  SW%-3u", trial->ghost_percent.value,
		trial->ghost_percent.uncertainty, trial->worst_sw);
	if (isnan(trial->idle_ma))
		fprintf(out, "%8s", "-");
	else
		fprintf(out, "%8.2f", trial->idle_ma);
	fprintf(out, "  %s%s%s\n", outcome_word(trial->outcome),
		trial->steady ? ", pulls all the time" : "", trial->in_use ? ", in use" : "");
}

static void print_advice(FILE *out, const struct plan_chip *chip, const struct deghost_sweep *sweep)
{
	if (sweep->recommended == PLAN_NONE) {
		fprintf(out, "\nNo setting meets the limit. Look for a bridge on this board, or "
			     "for light "
			     "that\ncrosses between zones; or else the limit is too tight for this "
			     "layout.\n");
		return;
	}

	const struct deghost_trial *trial = &sweep->trials[sweep->recommended];
	const struct spelling spelling = spell(chip->part, &trial->setting);

	fprintf(out, "\nRecommended%s, the gentlest that meets the limit:\n\n[chip %s]\n",
		trial->in_use ? " and in use" : "", chip->name);
	for (size_t i = 0; i < spelling.count; i++)
		fprintf(out, "%s = %s\n", spelling.keys[i], spelling.values[i].text);
	if (trial->steady)
		fprintf(out,
			"\nIt pulls all the time, which costs current even with every LED off.\n");
	if (!trial->idle_within_limit)
		fprintf(out, "With it the board idles at %.2f mA, above its idle_current limit.\n",
			trial->idle_ma);
}

static void print_sweep(const struct bench *bench, const struct deghost_sweep *sweep)
{
	const struct plan_chip *chip = &bench->plan->chips[sweep->chip];
	const struct spelling spelling = spell(chip->part, &sweep->trials[0].setting);
	FILE *out = bench->output.stream;

	fprintf(out, "%s (%s%s): the worst row's ghost, against a limit of %g %%\n\n", chip->name,
		chip->part_name, bench_simulation(bench) ? ", simulated" : "",
		sweep->limit_percent);
	for (size_t i = 0; i < spelling.count; i++)
		fprintf(out, "%-13s", spelling.keys[i]);
	fprintf(out, "%15s  %-5s%8s\n", "ghost %", "row", "idle mA");
	for (size_t i = 0; i < sweep->trial_count; i++)
		print_trial(out, chip->part, &sweep->trials[i]);
	print_advice(out, chip, sweep);
}

static json_t *setting_to_json(const struct part *part, const struct deghost_trial *trial)
{
	const struct spelling spelling = spell(part, &trial->setting);
	struct json_member members[COUNT_OF(spelling.keys)];

	for (size_t i = 0; i < spelling.count; i++)
		members[i] = (struct json_member){ spelling.keys[i],
						   json_from_text(spelling.values[i].text) };
	return json_from_members(members, spelling.count);
}

static json_t *trial_to_json(const struct part *part, const struct deghost_trial *trial)
{
	const struct json_member members[] = {
		{ "setting", setting_to_json(part, trial) },
		{ "ghost_percent", json_from_number(trial->ghost_percent.value) },
		{ "uncertainty_percent", json_from_number(trial->ghost_percent.uncertainty) },
		{ "worst_sw", json_from_ordinal(trial->worst_sw) },
		{ "meets_limit", json_boolean(!outcome_fails(trial->outcome)) },
		{ "idle_ma", json_from_number(trial->idle_ma) },
		{ "idle_within_limit", json_boolean(trial->idle_within_limit) },
		{ "pulls_all_the_time", json_boolean(trial->steady) },
		{ "in_use", json_boolean(trial->in_use) },
	};

	return json_from_members(members, COUNT_OF(members));
}

static json_t *sweep_to_json(const struct bench *bench, const struct deghost_sweep *sweep)
{
	const struct plan_chip *chip = &bench->plan->chips[sweep->chip];
	json_t *trials = json_array();

	for (size_t i = 0; i < sweep->trial_count; i++)
		trials = json_push(trials, trial_to_json(chip->part, &sweep->trials[i]));

	const struct json_member members[] = {
		{ "chip", json_from_text(chip->name) },
		{ "part", json_from_text(chip->part_name) },
		{ "simulated", json_boolean(bench_simulation(bench)) },
		{ "limit_percent", json_from_number(sweep->limit_percent) },
		{ "trials", trials },
		{ "recommended",
		  sweep->recommended == PLAN_NONE
			  ? json_null()
			  : setting_to_json(chip->part, &sweep->trials[sweep->recommended]) },
	};

	return json_from_members(members, COUNT_OF(members));
}

static enum status choose_chips(const struct bench *bench, struct deghost_sweep *sweeps,
				size_t *count, struct error *err)
{
	const struct plan *plan = bench->plan;
	const char *name = option_text(bench->arguments, OPTION_CHIP);
	struct lookup lookup = { .word = name };

	if (!plan->steps[STEP_GHOSTING])
		return FAILURE(err, STATUS_INPUT,
			       "study deghost needs the ghosting step in the board file, with its "
			       "light sensors and its limit");
	for (size_t i = 0; i < plan->chip_count; i++) {
		if (!name || lookup_offer(&lookup, plan->chips[i].name))
			sweeps[(*count)++].chip = i;
	}
	if (*count == 0)
		return FAILURE(err, STATUS_INPUT, "the board has no chip \"%s\"; %s", name,
			       lookup_advice(&lookup));
	return STATUS_OK;
}

static enum status measure(struct bench *bench, struct deghost_sweep *sweeps, size_t count,
			   struct error *err)
{
	TRY(bench_open(bench, err));

	const struct socket_parts parts = socket_parts(bench->socket);

	if (parts.sim)
		TRY(simulation_insert_board(&bench->simulation, parts.sim, SIMULATED_BOARD, err));

	const struct run_hooks hooks = bench_begin_work(bench);
	const enum status status =
		deghost_study(parts.sequencer, bench->plan, &hooks, sweeps, count, err);

	bench_end_work(bench);
	return status;
}

static enum status study(struct bench *bench, struct deghost_sweep *sweeps, bool *all_met,
			 struct error *err)
{
	size_t count = 0;

	TRY(choose_chips(bench, sweeps, &count, err));
	TRY(measure(bench, sweeps, count, err));
	for (size_t i = 0; i < count; i++) {
		*all_met &= sweeps[i].recommended != PLAN_NONE;
		if (option_given(bench->arguments, OPTION_JSON)) {
			TRY(output_json(&bench->output, sweep_to_json(bench, &sweeps[i]), err));
			continue;
		}
		fputs(i > 0 ? "\n" : "", bench->output.stream);
		print_sweep(bench, &sweeps[i]);
	}
	return STATUS_OK;
}

static int run(const struct arguments *arguments)
{
	struct bench bench;
	struct error err;
	bool all_met = true;
	enum status status = bench_prepare(&bench, arguments, NULL, &err);

	if (status != STATUS_OK)
		return conclude(status, &err);

	struct deghost_sweep *sweeps = calloc(bench.plan->chip_count, sizeof(*sweeps));

	if (sweeps)
		status = study(&bench, sweeps, &all_met, &err);
	else
		status = OUT_OF_MEMORY(&err);
	free(sweeps);
	status = bench_finish(&bench, status, &err);
	return status == STATUS_OK && !all_met ? exit_code(STATUS_BOARD) : conclude(status, &err);
}

const struct study_kind study_deghost = {
	.name = "deghost",
	.usage = "deghost",
	.example = STUDY_DEGHOST_EXAMPLE,
	.options = BENCH_OPTIONS | OPTION_BIT(OPTION_CHIP),
	.required = OPTION_BIT(OPTION_FIXTURE),
	.run = run,
};
