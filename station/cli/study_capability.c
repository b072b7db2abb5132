#include <math.h>

#include "cli/study.h"
#include "cli/study_data.h"
#include "cli/terminal.h"
#include "reports/stats/control.h"

/* Fewer readings than this leave Cpk too uncertain to rely on. */
#define ENOUGH_READINGS 30
#define BEYOND_SHOWN 10

struct summary {
	struct series series;
	struct capability capability;
	struct capability_indices within;
	struct capability_indices overall;
	size_t points; /* of the control chart: subgroups, or readings */
	bool sizes_differ;
	struct control_limits control; /* for a subgroup of the mean size */
	size_t below;
	size_t above;
	size_t beyond;
	const struct sample *first_beyond[BEYOND_SHOWN];
};

static bool is_grouped(const struct samples *samples)
{
	return *samples->items[0].group != '\0';
}

static size_t point_size(const struct samples *samples, size_t first)
{
	return is_grouped(samples) ? samples_in_cell(samples, first) : 1;
}

static enum status add_point(struct summary *summary, const struct sample *first, size_t size,
			     struct error *err)
{
	double values[SERIES_SUBGROUP_MAX];

	summary->points++;
	if (!*first->group) {
		series_add(&summary->series, first->value);
		return STATUS_OK;
	}
	for (size_t i = 0; i < size && i < COUNT_OF(values); i++)
		values[i] = first[i].value;
	if (series_add_subgroup(&summary->series, values, size))
		return STATUS_OK;
	return FAILURE(err, STATUS_INPUT,
		       "subgroup %s has %zu readings, and ranges serve up to %d; use smaller "
		       "subgroups, or none",
		       first->group, size, SERIES_SUBGROUP_MAX);
}

static void count_outliers(const struct study_data *data, struct summary *summary)
{
	const struct samples *samples = &data->samples;

	for (size_t at = 0, size; at < samples->count; at += size) {
		const struct sample *first = &samples->items[at];
		double sum = 0;

		size = point_size(samples, at);
		summary->sizes_differ |= size * summary->points != samples->count;
		for (size_t i = 0; i < size; i++) {
			sum += first[i].value - first->value;
			summary->below += first[i].value < data->low;
			summary->above += first[i].value > data->high;
		}
		if (!control_is_beyond(control_xbar(&summary->series, (int64_t)size),
				       first->value + sum / (double)size))
			continue;
		if (summary->beyond < BEYOND_SHOWN)
			summary->first_beyond[summary->beyond] = first;
		summary->beyond++;
	}
}

static enum status summarise(struct study_data *data, struct summary *summary, struct error *err)
{
	struct samples *samples = &data->samples;
	const struct capability *figures = &summary->capability;

	if (samples->count < 2)
		return FAILURE(err, STATUS_INPUT,
			       "there is 1 reading, and a spread needs at least 2");
	samples_sort(samples);
	for (size_t at = 0; at < samples->count; at += point_size(samples, at))
		TRY(add_point(summary, &samples->items[at], point_size(samples, at), err));
	if (summary->series.ranges == 0)
		return FAILURE(
			err, STATUS_INPUT,
			"subgroup %s has 1 reading, as have the others; leave --subgroup out",
			samples->items[0].group);
	summary->capability = capability_of(&summary->series, data->low, data->high);
	summary->within =
		capability_indices(figures->mean, figures->within_sigma, data->low, data->high);
	summary->overall =
		capability_indices(figures->mean, figures->overall_sigma, data->low, data->high);
	summary->control = control_xbar(&summary->series,
					llround((double)samples->count / (double)summary->points));
	count_outliers(data, summary);
	return STATUS_OK;
}

static json_t *to_json(const struct study_data *data, const struct summary *summary)
{
	const struct capability *figures = &summary->capability;
	const struct series *series = &summary->series;
	const struct json_member members[] = {
		{ "n", json_integer(figures->n) },
		{ "subgroups", json_from_ordinal(series->grouped ? (unsigned)summary->points : 0) },
		{ "unit", json_from_text(data->samples.unit) },
		{ "simulated", json_boolean(data->simulated) },
		{ "mean", json_from_number(figures->mean) },
		{ "min", json_from_number(series->min) },
		{ "max", json_from_number(series->max) },
		{ "mean_range", json_from_number(series->range_sum / (double)series->ranges) },
		{ "estimator", json_from_text(figures->estimator) },
		{ "sigma_within", json_from_number(figures->within_sigma) },
		{ "sigma_overall", json_from_number(figures->overall_sigma) },
		{ "low", json_from_number(data->low) },
		{ "high", json_from_number(data->high) },
		{ "below", json_integer((json_int_t)summary->below) },
		{ "above", json_integer((json_int_t)summary->above) },
		{ "cp", json_from_number(figures->cp) },
		{ "cpl", json_from_number(summary->within.lower) },
		{ "cpu", json_from_number(summary->within.upper) },
		{ "cpk", json_from_number(figures->cpk) },
		{ "cpk_low95", json_from_number(figures->cpk_low95) },
		{ "cpk_high95", json_from_number(figures->cpk_high95) },
		{ "pp", json_from_number(figures->pp) },
		{ "ppl", json_from_number(summary->overall.lower) },
		{ "ppu", json_from_number(summary->overall.upper) },
		{ "ppk", json_from_number(figures->ppk) },
		{ "lcl", json_from_number(summary->control.lcl) },
		{ "ucl", json_from_number(summary->control.ucl) },
		{ "beyond_control", json_integer((json_int_t)summary->beyond) },
		{ "verdict", json_from_text(capability_verdict(fmin(figures->cpk, figures->ppk))) },
	};

	return json_from_members(members, COUNT_OF(members));
}

/* To the place of the spread's fourth digit. */
static struct number level(const struct summary *summary, double value)
{
	const double sigma = summary->capability.overall_sigma;

	return sigma > 0 ? study_fixed(value, (int)fmin(fmax(3 - floor(log10(sigma)), 0), 14))
			 : number_plain(value);
}

static void print_control(FILE *out, const struct study_data *data, const struct summary *summary)
{
	const bool grouped = summary->series.grouped;

	fprintf(out, "  %-16s%s to %s%s; %zu of %zu beyond",
		grouped ? "X-bar limits" : "control limits",
		level(summary, summary->control.lcl).text,
		level(summary, summary->control.ucl).text,
		summary->sizes_differ ? " at the mean subgroup size" : "", summary->beyond,
		summary->points);
	for (size_t i = 0; i < summary->beyond && i < BEYOND_SHOWN; i++) {
		const struct sample *sample = summary->first_beyond[i];

		fputs(i > 0        ? ", "
		      : grouped    ? ": subgroup "
		      : data->path ? ": line "
				   : ": reading ",
		      out);
		print_escaped(out,
			      grouped ? sample->group : number_int((int64_t)sample->place).text);
	}
	fputs(summary->beyond > BEYOND_SHOWN ? ", ...\n" : "\n", out);
}

static void print_indices(FILE *out, const struct study_data *data, const struct summary *summary)
{
	const struct capability *figures = &summary->capability;
	const double worst = fmin(figures->cpk, figures->ppk);

	fprintf(out, "  limits          %s to %s; %zu below, %zu above\n\n",
		isnan(data->low) ? "none" : number_plain(data->low).text,
		isnan(data->high) ? "none" : number_plain(data->high).text, summary->below,
		summary->above);
	fprintf(out, "  Cp %-8s Cpk %-8s (95 %% interval %s to %s)\n",
		study_fixed(figures->cp, 3).text, study_fixed(figures->cpk, 3).text,
		study_fixed(figures->cpk_low95, 3).text, study_fixed(figures->cpk_high95, 3).text);
	fprintf(out, "  Pp %-8s Ppk %s\n\n", study_fixed(figures->pp, 3).text,
		study_fixed(figures->ppk, 3).text);
	if (isnan(worst)) {
		fputs("No index: the readings do not vary.\n", out);
		return;
	}
	fprintf(out,
		"Verdict: %s, as the lower of Cpk and Ppk is %s (capable from 1.33, marginal "
		"from 1).\n",
		capability_verdict(worst), study_fixed(worst, 3).text);
	if (summary->beyond > 0)
		fputs("Points beyond the control limits put Cpk in doubt: the process may not be "
		      "stable.\n",
		      out);
	if (figures->n < ENOUGH_READINGS)
		fprintf(out, "With under %d readings, go by the interval.\n", ENOUGH_READINGS);
}

static void print_text(FILE *out, const struct study_data *data, const struct summary *summary)
{
	const struct capability *figures = &summary->capability;

	fputs("Capability of ", out);
	study_data_print_source(data, out);
	fprintf(out, "\n  readings        %zu", data->samples.count);
	if (summary->series.grouped)
		fprintf(out, " in %zu subgroup%s", summary->points, plural(summary->points));
	fprintf(out, ", from %s to %s\n", number_plain(summary->series.min).text,
		number_plain(summary->series.max).text);
	fprintf(out, "  mean            %s\n", level(summary, figures->mean).text);
	fprintf(out, "  within sigma    %s (%s)\n", study_figure(figures->within_sigma, 4).text,
		figures->estimator);
	fprintf(out, "  overall sigma   %s (sample deviation)\n",
		study_figure(figures->overall_sigma, 4).text);
	print_control(out, data, summary);
	if (isnan(data->low) && isnan(data->high))
		fputs("\nGive --low, --high or both for Cp, Cpk, Pp and Ppk.\n", out);
	else
		print_indices(out, data, summary);
}

static enum status write_study(struct study_data *data, struct output *output, struct error *err)
{
	struct summary summary = { 0 };

	TRY(summarise(data, &summary, err));
	if (data->json)
		return output_json(output, to_json(data, &summary), err);
	print_text(output->stream, data, &summary);
	return stream_flush(output->stream, output->name, err);
}

static int run(const struct arguments *arguments)
{
	const char *subgroup = option_text(arguments, OPTION_SUBGROUP);

	return study_data_run(arguments, (struct study_method){
						 .columns = { .value = "value", .group = subgroup },
						 .choice.group = subgroup,
						 .write = write_study,
					 });
}

const struct study_kind study_capability = {
	.name = "capability",
	.usage = "capability [FILE]",
	.example = "study capability readings.csv --column value --low 0.5 --high 3.5",
	.takes_file = true,
	.options = (STUDY_DATA_OPTIONS & ~OPTION_BIT(OPTION_BY)) | OPTION_BIT(OPTION_SUBGROUP),
	.ignored = OPTION_BIT(OPTION_FIXTURE) | OPTION_BIT(OPTION_SEED),
	.run = run,
};
