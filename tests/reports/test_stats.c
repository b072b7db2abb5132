#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "reports/stats/control.h"
#include "reports/stats/distribution.h"
#include "reports/stats/gauge.h"
#include "tests/support/suite.h"

#define CHECK_WITHIN(value, expected, tolerance)                                                   \
	CHECK(fabs((value) - (expected)) <= (tolerance), #value " is %.12g, not %.12g",            \
	      (double)(value), (double)(expected))
#define CHECK_CLOSE(value, expected) CHECK_WITHIN(value, expected, 1e-9)

static struct series series_of_values(const double *values, size_t count, double offset)
{
	struct series series = { 0 };

	for (size_t i = 0; i < count; i++)
		series_add(&series, values[i] + offset);
	return series;
}

static void individuals_use_the_moving_range(void)
{
	static const double values[] = { 10, 12, NAN, 11, 15 };
	const struct series series = series_of_values(values, COUNT_OF(values), 0);
	const struct capability figures = capability_of(&series, 0, 20);
	const double sigma = 7.0 / 3 / 1.128;

	CHECK(figures.n == 4, "a NAN was counted");
	CHECK_CLOSE(figures.cp, 20 / (6 * sigma));
	CHECK_CLOSE(figures.cpk, 8 / (3 * sigma));
	CHECK_CLOSE(figures.ppk, 8 / (3 * sqrt(14.0 / 3)));
	CHECK_CLOSE(control_individuals(&series).ucl, 12 + 3 * sigma);
	CHECK_CONTAINS(figures.estimator, "moving range");
}

static void a_large_mean_does_not_swamp_the_spread(void)
{
	static const double values[] = { 1, 2, 3 };
	const struct series series = series_of_values(values, COUNT_OF(values), 1e12);

	CHECK_CLOSE(series_overall_sigma(&series), 1);
}

static void each_subgroup_has_the_constant_of_its_size(void)
{
	static const double values[SERIES_SUBGROUP_MAX + 1] = { 1, 3, 7 };
	struct series series = { 0 };

	REQUIRE(series_add_subgroup(&series, values, 2));
	REQUIRE(series_add_subgroup(&series, values, 3));
	REQUIRE(series_add_subgroup(&series, values, 1));
	CHECK(!series_add_subgroup(&series, values, COUNT_OF(values)), "the table was overrun");
	CHECK_CLOSE(series_within_sigma(&series), (2 / 1.128 + 6 / 1.693) / 2);
	CHECK_CLOSE(control_xbar(&series, 4).ucl - series.mean, 1.5 * series_within_sigma(&series));
}

static void an_index_needs_limits_and_spread(void)
{
	static const double values[] = { 5, 5, 6 };
	const struct series flat = series_of_values(values, 2, 0);
	const struct series series = series_of_values(values, 3, 0);
	const struct capability one_sided = capability_of(&series, NAN, 9);

	CHECK(isnan(capability_of(&flat, 0, 9).cpk), "an index without spread");
	CHECK(isnan(capability_of(&series, NAN, NAN).ppk), "an index without limits");
	CHECK(isnan(one_sided.cp) && one_sided.cpk > 0, "Cp %g, Cpk %g", one_sided.cp,
	      one_sided.cpk);
}

static void p_limits_follow_n_and_stay_within_0_and_1(void)
{
	CHECK_CLOSE(control_p(0.5, 100).lcl, 0.35);
	CHECK_CLOSE(control_p(0.5, 900).ucl, 0.55);
	CHECK_CLOSE(control_p(0.9, 10).ucl, 1);
	CHECK_CLOSE(control_p(0.1, 10).lcl, 0);
	CHECK(!control_is_beyond(control_p(0.5, 0), 1), "a day without boards has limits");
}

/* These cases have closed forms. */
static void the_f_tail_is_exact(void)
{
	for (int i = -3; i <= 3; i++) {
		const double f = pow(4, i);

		CHECK_CLOSE(f_upper_tail(f, 2, 60), pow(1 + f / 30, -30));
		CHECK_CLOSE(f_upper_tail(f, 1, 1), 1 - 2 * atan(sqrt(f)) / M_PI);
	}
	CHECK_WITHIN(f_upper_tail(1, 50000, 50000), 0.5, 1e-8);
	CHECK_CLOSE(f_upper_tail(0, 3, 4), 1);
	CHECK_CLOSE(f_upper_tail(INFINITY, 3, 4), 0);
}

static double variance(const struct gauge *gauge, enum variation variation)
{
	return gauge->components[variation].variance;
}

/* Parts at -10 and 10, appraisers at -3 and 3, trials at -1 and 1. */
static struct gauge analyse_with_interaction(double twist)
{
	double values[8];

	for (size_t i = 0; i < COUNT_OF(values); i++) {
		const double part = i & 4 ? 1 : -1;
		const double appraiser = i & 2 ? 1 : -1;

		values[i] = 100 + 10 * part + 3 * appraiser + twist * part * appraiser +
			    (i & 1 ? 1 : -1);
	}
	return gauge_analyse(&(struct gauge_design){ 2, 2, 2, values }, 60);
}

static void a_weak_interaction_is_pooled(void)
{
	const struct gauge gauge = analyse_with_interaction(1);

	CHECK(gauge.pooled, "p is %g", gauge.anova[ANOVA_INTERACTION].p);
	CHECK_CLOSE(variance(&gauge, VARIATION_REPEATABILITY), 16.0 / 5);
	CHECK_CLOSE(variance(&gauge, VARIATION_APPRAISER), (72 - 3.2) / 4);
	CHECK_CLOSE(variance(&gauge, VARIATION_PART), (800 - 3.2) / 4);
	CHECK_CLOSE(gauge.components[VARIATION_GRR].percent_tolerance, 10 * sqrt(20.4));
}

static void a_strong_interaction_is_kept(void)
{
	const struct gauge gauge = analyse_with_interaction(4);

	CHECK(!gauge.pooled, "p is %g", gauge.anova[ANOVA_INTERACTION].p);
	CHECK_CLOSE(variance(&gauge, VARIATION_INTERACTION), (128 - 2) / 2.0);
	CHECK_CLOSE(variance(&gauge, VARIATION_APPRAISER), 0);
	CHECK_CLOSE(variance(&gauge, VARIATION_PART), (800 - 128) / 4.0);
}

static void one_appraiser_shows_repeatability_and_ndc_is_cut_down(void)
{
	static const double values[] = { 0, 2, 7, 9 };
	const struct gauge gauge = gauge_analyse(&(struct gauge_design){ 2, 1, 2, values }, NAN);

	CHECK_CLOSE(variance(&gauge, VARIATION_GRR), 2);
	CHECK_CLOSE(variance(&gauge, VARIATION_PART), 23.5);
	CHECK_CLOSE(gauge.ndc, 4); /* of 4.83 */
}

/* The next field of a line of the reference files, which need no quotes. */
static double next_number(char **rest)
{
	const char *field = strsep(rest, ",");

	REQUIRE(field);
	return strtod(field, NULL);
}

static FILE *open_reference(const char *name)
{
	char path[512];

	snprintf(path, sizeof(path), "%s/statistics/%s.csv", getenv("REFERENCE"), name);

	FILE *file = fopen(path, "re");

	REQUIRE(file);
	return file;
}

static struct control_limits orange_juice_limits(const char *name)
{
	FILE *file = open_reference("orangejuice");
	const double wanted_phase = strcmp(name, "phase_2") == 0 ? 2 : 1;
	const bool revised = strcmp(name, "without_15_23") == 0;
	double defective = 0;
	double units = 0;
	char line[128];

	while (fgets(line, sizeof(line), file)) {
		char *rest = line;
		const double sample = next_number(&rest);
		const double bad = next_number(&rest);
		const double size = next_number(&rest);

		if (next_number(&rest) != wanted_phase ||
		    (revised && (sample == 15 || sample == 23)))
			continue;
		defective += bad;
		units += size;
	}
	fclose(file);
	return control_p(defective / units, 50);
}

/* The other published figures are checked through the program, in tests/e2e. */
static void the_published_p_charts_are_reproduced(void)
{
	const char *folder = getenv("REFERENCE");
	size_t checked = 0;
	char line[256];

	if (!folder || !*folder) {
		suite_skip("REFERENCE is not set");
		return;
	}

	FILE *file = open_reference("expected");

	while (fgets(line, sizeof(line), file)) {
		char *rest = line;

		if (strcmp(strsep(&rest, ","), "orangejuice") != 0)
			continue;

		const struct control_limits limits = orange_juice_limits(strsep(&rest, ","));
		const char *figure = strsep(&rest, ",");

		REQUIRE(figure);

		const double value = *figure == 'p'   ? limits.centre
				     : *figure == 'l' ? limits.lcl
						      : limits.ucl;
		const double expected = next_number(&rest);
		const double tolerance = next_number(&rest);

		CHECK_WITHIN(value, expected, tolerance);
		checked++;
	}
	fclose(file);
	CHECK(checked > 0, "no figure was found");
}

SUITE(TEST(individuals_use_the_moving_range), TEST(a_large_mean_does_not_swamp_the_spread),
      TEST(each_subgroup_has_the_constant_of_its_size), TEST(an_index_needs_limits_and_spread),
      TEST(p_limits_follow_n_and_stay_within_0_and_1), TEST(the_f_tail_is_exact),
      TEST(a_weak_interaction_is_pooled), TEST(a_strong_interaction_is_kept),
      TEST(one_appraiser_shows_repeatability_and_ndc_is_cut_down),
      TEST(the_published_p_charts_are_reproduced))
