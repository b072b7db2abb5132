#include "cli/command.h"
#include "cli/output.h"
#include "cli/plan_view.h"
#include "cli/review.h"
#include "cli/terminal.h"
#include "line/forecast.h"

/* With mistakes there is no plan, and only JSON has anything to add to them. */
static enum status show_plan(const struct arguments *arguments, const struct plan *plan,
			     const struct remarks *remarks, struct error *err)
{
	const bool json = option_given(arguments, OPTION_JSON);
	struct output output;

	if (!plan && !json)
		return STATUS_OK;
	TRY(output_open(&output, option_text(arguments, OPTION_OUTPUT), NULL, err));

	const enum status status = json ? output_json(&output, plan_to_json(plan, remarks), err)
					: plan_print(output.stream, plan, remarks, err);

	return output_close(&output, status, err);
}

static int run(const struct arguments *arguments, const char *operand)
{
	struct remarks remarks = { 0 };
	struct plan *plan;
	struct error err;
	const char *path = option_text(arguments, OPTION_FIXTURE);
	const int reviewed = conclude(review_fixture(path, &plan, &remarks, &err), &err);

	if (plan)
		forecast_cycle_time(plan, &remarks);

	const int shown = conclude(show_plan(arguments, plan, &remarks, &err), &err);

	(void)operand;
	plan_free(plan);
	remarks_clear(&remarks);
	return reviewed ? reviewed : shown;
}

const struct command command_check = {
	.name = "check",
	.summary = "Read a fixture's files; print the plan, or each mistake",
	.details = "Touches no hardware and no database. Exits 2 if there is a mistake.\n",
	.example = "check --fixture fixtures/reference.ini",
	.options = OPTION_BIT(OPTION_FIXTURE) | OPTION_BIT(OPTION_OUTPUT) | OPTION_BIT(OPTION_JSON),
	.ignored = OPTION_BIT(OPTION_DB) | OPTION_BIT(OPTION_SIMULATE) | OPTION_BIT(OPTION_SEED) |
		   OPTION_BIT(OPTION_OPERATOR) | OPTION_BIT(OPTION_STATION) |
		   OPTION_BIT(OPTION_LOT),
	.required = OPTION_BIT(OPTION_FIXTURE),
	.run = run,
};
