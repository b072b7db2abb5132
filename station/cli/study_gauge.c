#include <math.h>

#include "cli/study.h"
#include "cli/study_data.h"
#include "cli/terminal.h"

#define ENOUGH_CATEGORIES 5
#define ANOVA_ROW "  %-16s%6s%14s%14s%12s%9s\n"
#define COMPONENT_ROW "  %-16s%12s%16s%13s%14s\n"

static const char *const sources[ANOVA_SOURCE_COUNT] = {
	"part", "appraiser", "interaction", "error", "total",
};

static const struct {
	const char *key;
	const char *label;
} variations[VARIATION_COUNT] = {
	[VARIATION_REPEATABILITY] = { "repeatability", "repeatability" },
	[VARIATION_REPRODUCIBILITY] = { "reproducibility", "reproducibility" },
	[VARIATION_APPRAISER] = { "appraiser", "  appraiser" },
	[VARIATION_INTERACTION] = { "interaction", "  interaction" },
	[VARIATION_GRR] = { "grr", "gauge R&R" },
	[VARIATION_PART] = { "part", "part" },
	[VARIATION_TOTAL] = { "total", "total" },
};

static json_t *row_json(const struct anova_row *row)
{
	const struct json_member members[] = {
		{ "df", json_integer((json_int_t)row->df) }, { "ss", json_from_number(row->ss) },
		{ "ms", json_from_number(row->ms) },         { "f", json_from_number(row->f) },
		{ "p", json_from_number(row->p) },
	};

	return json_from_members(members, COUNT_OF(members));
}

static json_t *component_json(const struct gauge_component *component)
{
	const struct json_member members[] = {
		{ "variance", json_from_number(component->variance) },
		{ "sigma", json_from_number(component->sigma) },
		{ "percent_contribution", json_from_number(component->percent_contribution) },
		{ "percent_study", json_from_number(component->percent_study) },
		{ "percent_tolerance", json_from_number(component->percent_tolerance) },
	};

	return json_from_members(members, COUNT_OF(members));
}

/* A station passes and fails boards, and boards that are all alike make %GRR look bad. */
static double telling_percent(const struct gauge *gauge)
{
	const struct gauge_component *grr = &gauge->components[VARIATION_GRR];

	if (grr->sigma == 0)
		return NAN;
	return isnan(grr->percent_tolerance) ? grr->percent_study : grr->percent_tolerance;
}

static json_t *to_json(const struct study_data *data, const struct gauge_design *design,
		       const struct gauge *gauge)
{
	const struct gauge_component *grr = &gauge->components[VARIATION_GRR];
	struct json_member anova[ANOVA_SOURCE_COUNT];
	struct json_member components[VARIATION_COUNT];

	for (size_t i = 0; i < COUNT_OF(anova); i++)
		anova[i] = (struct json_member){ sources[i], row_json(&gauge->anova[i]) };
	for (size_t i = 0; i < COUNT_OF(components); i++)
		components[i] = (struct json_member){ variations[i].key,
						      component_json(&gauge->components[i]) };

	const struct json_member members[] = {
		{ "parts", json_integer((json_int_t)design->parts) },
		{ "appraisers", json_integer((json_int_t)design->appraisers) },
		{ "trials", json_integer((json_int_t)design->trials) },
		{ "unit", json_from_text(data->samples.unit) },
		{ "simulated", json_boolean(data->simulated) },
		{ "low", json_from_number(data->low) },
		{ "high", json_from_number(data->high) },
		{ "percent_grr", json_from_number(grr->percent_study) },
		{ "percent_tolerance", json_from_number(grr->percent_tolerance) },
		{ "ndc", isnan(gauge->ndc) ? json_null()
					   : json_integer((json_int_t)fmin(gauge->ndc, 1e15)) },
		{ "verdict", json_from_text(gauge_verdict(telling_percent(gauge))) },
		{ "interaction_pooled", json_boolean(gauge->pooled) },
		{ "anova", json_from_members(anova, COUNT_OF(anova)) },
		{ "components", json_from_members(components, COUNT_OF(components)) },
	};

	return json_from_members(members, COUNT_OF(members));
}

static void print_anova(FILE *out, const struct gauge *gauge)
{
	const struct anova_row *interaction = &gauge->anova[ANOVA_INTERACTION];

	fprintf(out, ANOVA_ROW, "source", "df", "SS", "MS", "F", "p");
	for (size_t i = 0; i < ANOVA_SOURCE_COUNT; i++) {
		const struct anova_row *row = &gauge->anova[i];

		if (row->df > 0)
			fprintf(out, ANOVA_ROW, sources[i], number_int((int64_t)row->df).text,
				study_figure(row->ss, 5).text, study_figure(row->ms, 5).text,
				study_fixed(row->f, 3).text, study_fixed(row->p, 3).text);
	}
	if (interaction->df == 0)
		fputs("\nWith one appraiser, this shows repeatability alone.\n\n", out);
	else
		fprintf(out, "\nThe interaction is %s %s).\n\n",
			gauge->pooled ? "pooled with the error (p is not under"
				      : "kept (p is under",
			number_plain(GAUGE_ALPHA).text);
}

static void print_components(FILE *out, const struct gauge *gauge)
{
	fprintf(out, COMPONENT_ROW, "variation", "sigma", "% contribution", "% of study",
		"% tolerance");
	for (size_t i = 0; i < VARIATION_COUNT; i++) {
		const struct gauge_component *component = &gauge->components[i];

		fprintf(out, COMPONENT_ROW, variations[i].label,
			study_figure(component->sigma, 4).text,
			study_fixed(component->percent_contribution, 2).text,
			study_fixed(component->percent_study, 2).text,
			study_fixed(component->percent_tolerance, 2).text);
	}
}

static void print_verdicts(FILE *out, const struct study_data *data, const struct gauge *gauge)
{
	const struct gauge_component *grr = &gauge->components[VARIATION_GRR];

	if (grr->sigma == 0) {
		fputs("\nNo verdict: each part always read the same, so the readings are too "
		      "coarse "
		      "to show\nthe gauge's variation.\n",
		      out);
		return;
	}
	if (isnan(grr->percent_tolerance))
		fputs("\nGive --low and --high to judge the gauge against the tolerance.\n", out);
	else
		fprintf(out, "\nGauge R&R is %s %% of the tolerance, %s to %s: %s.\n",
			study_fixed(grr->percent_tolerance, 2).text, number_plain(data->low).text,
			number_plain(data->high).text, gauge_verdict(grr->percent_tolerance));
	fprintf(out, "Gauge R&R is %s %% of the study's variation: %s.\n",
		study_fixed(grr->percent_study, 2).text, gauge_verdict(grr->percent_study));
	fprintf(out, "Distinct categories (ndc): %s, which is %s.\n",
		study_fixed(gauge->ndc, 0).text,
		gauge->ndc >= ENOUGH_CATEGORIES ? "enough" : "too few");
	fprintf(out, "Under 10 %% is good and over 30 %% unfit; ndc should be %d or more.\n",
		ENOUGH_CATEGORIES);
}

static enum status write_study(struct study_data *data, struct output *output, struct error *err)
{
	FILE *out = output->stream;
	struct gauge_design design;

	TRY(samples_cross(&data->samples, &design, err));

	const struct gauge gauge = gauge_analyse(&design, data->high - data->low);

	if (data->json)
		return output_json(output, to_json(data, &design, &gauge), err);
	fputs("Gauge R&R of ", out);
	study_data_print_source(data, out);
	fprintf(out, "Crossed ANOVA of %zu parts, %zu appraiser%s and %zu trials\n\n", design.parts,
		design.appraisers, plural(design.appraisers), design.trials);
	print_anova(out, &gauge);
	print_components(out, &gauge);
	print_verdicts(out, data, &gauge);
	return stream_flush(out, output->name, err);
}

static int run(const struct arguments *arguments)
{
	const char *by = option_text(arguments, OPTION_BY);
	const struct study_method method = {
		.columns = { "value", "part", "appraiser", "trial", NULL },
		.choice = { .group = by ? by : "fixture", .with_parts = true },
		.write = write_study,
	};

	return study_data_run(arguments, method);
}

const struct study_kind study_gauge = {
	.name = "gauge",
	.usage = "gauge [FILE]",
	.example = "study gauge readings.csv",
	.takes_file = true,
	.options = STUDY_DATA_OPTIONS,
	.ignored = OPTION_BIT(OPTION_FIXTURE) | OPTION_BIT(OPTION_SEED),
	.run = run,
};
