#include "reports/stats/gauge.h"

#include <math.h>

#include "reports/stats/distribution.h"

/* Of `runs` runs of `length` values, `stride` apart. Equal values give exactly that value. */
static double mean_of(const double *values, size_t length, size_t runs, size_t stride)
{
	double sum = 0;

	for (size_t run = 0; run < runs; run++) {
		for (size_t i = 0; i < length; i++)
			sum += values[run * stride + i] - values[0];
	}
	return values[0] + sum / (double)(length * runs);
}

static double square(double value)
{
	return value * value;
}

static void sum_squares(const struct gauge_design *design, struct anova_row *rows)
{
	const size_t trials = design->trials;
	const size_t per_part = design->appraisers * trials;
	const double grand = mean_of(design->values, design->parts * per_part, 1, 0);

	for (size_t a = 0; a < design->appraisers; a++) {
		const double *first = &design->values[a * trials];
		const double appraiser = mean_of(first, trials, design->parts, per_part);

		for (size_t p = 0; p < design->parts; p++) {
			const double *values = &first[p * per_part];
			const double part = mean_of(&design->values[p * per_part], per_part, 1, 0);
			const double cell = mean_of(values, trials, 1, 0);

			for (size_t t = 0; t < trials; t++) {
				rows[ANOVA_PART].ss += square(part - grand);
				rows[ANOVA_APPRAISER].ss += square(appraiser - grand);
				rows[ANOVA_INTERACTION].ss +=
					square((cell - part) - (appraiser - grand));
				rows[ANOVA_ERROR].ss += square(values[t] - cell);
				rows[ANOVA_TOTAL].ss += square(values[t] - grand);
			}
		}
	}
}

static void test_against(struct anova_row *row, const struct anova_row *noise)
{
	row->f = row->ms / noise->ms;
	row->p = f_upper_tail(row->f, (double)row->df, (double)noise->df);
}

static void fill_anova(const struct gauge_design *design, struct anova_row *rows)
{
	const size_t cells = design->parts * design->appraisers;

	sum_squares(design, rows);
	rows[ANOVA_PART].df = design->parts - 1;
	rows[ANOVA_APPRAISER].df = design->appraisers - 1;
	rows[ANOVA_INTERACTION].df = rows[ANOVA_PART].df * rows[ANOVA_APPRAISER].df;
	rows[ANOVA_ERROR].df = cells * (design->trials - 1);
	rows[ANOVA_TOTAL].df = cells * design->trials - 1;
	for (size_t i = 0; i < ANOVA_SOURCE_COUNT; i++) {
		rows[i].ms = rows[i].df && i != ANOVA_TOTAL ? rows[i].ss / (double)rows[i].df : NAN;
		rows[i].f = rows[i].p = NAN;
	}
	test_against(&rows[ANOVA_PART],
		     &rows[design->appraisers > 1 ? ANOVA_INTERACTION : ANOVA_ERROR]);
	test_against(&rows[ANOVA_APPRAISER], &rows[ANOVA_INTERACTION]);
	test_against(&rows[ANOVA_INTERACTION], &rows[ANOVA_ERROR]);
}

/* An estimate below zero counts as zero, and so does the NAN of a lone appraiser. */
static double excess(double ms, double noise_ms, size_t readings)
{
	return fmax(0, (ms - noise_ms) / (double)readings);
}

static void estimate(const struct gauge_design *design, const struct gauge *gauge,
		     double *variances)
{
	const struct anova_row *error = &gauge->anova[ANOVA_ERROR];
	const struct anova_row *interaction = &gauge->anova[ANOVA_INTERACTION];
	const double merged = (error->ss + interaction->ss) / (double)(error->df + interaction->df);
	const double noise = gauge->pooled ? merged : interaction->ms;

	variances[VARIATION_REPEATABILITY] = gauge->pooled ? merged : error->ms;
	variances[VARIATION_INTERACTION] =
		gauge->pooled ? 0 : excess(interaction->ms, error->ms, design->trials);
	variances[VARIATION_APPRAISER] =
		excess(gauge->anova[ANOVA_APPRAISER].ms, noise, design->parts * design->trials);
	variances[VARIATION_PART] =
		excess(gauge->anova[ANOVA_PART].ms, noise, design->appraisers * design->trials);
	variances[VARIATION_REPRODUCIBILITY] =
		variances[VARIATION_APPRAISER] + variances[VARIATION_INTERACTION];
	variances[VARIATION_GRR] =
		variances[VARIATION_REPEATABILITY] + variances[VARIATION_REPRODUCIBILITY];
	variances[VARIATION_TOTAL] = variances[VARIATION_GRR] + variances[VARIATION_PART];
}

struct gauge gauge_analyse(const struct gauge_design *design, double tolerance)
{
	struct gauge gauge = { 0 };
	double variances[VARIATION_COUNT];

	fill_anova(design, gauge.anova);
	gauge.pooled = !(gauge.anova[ANOVA_INTERACTION].p <= GAUGE_ALPHA);
	estimate(design, &gauge, variances);
	for (size_t i = 0; i < VARIATION_COUNT; i++) {
		const double share = variances[i] / variances[VARIATION_TOTAL];

		gauge.components[i] = (struct gauge_component){
			.variance = variances[i],
			.sigma = sqrt(variances[i]),
			.percent_contribution = 100 * share,
			.percent_study = 100 * sqrt(share),
			.percent_tolerance = 100 * 6 * sqrt(variances[i]) / tolerance,
		};
	}

	const double ratio = sqrt(variances[VARIATION_PART] / variances[VARIATION_GRR]);

	gauge.ndc = isfinite(ratio) ? fmax(1, floor(1.41 * ratio)) : NAN;
	return gauge;
}

const char *gauge_verdict(double percent)
{
	if (isnan(percent))
		return NULL;
	if (percent < 10)
		return "good";
	return percent <= 30 ? "conditional" : "unfit";
}
