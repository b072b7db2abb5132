/* Repeatability and reproducibility of a gauge, by a crossed analysis of variance. */
#ifndef REPORTS_STATS_GAUGE_H
#define REPORTS_STATS_GAUGE_H

#include <stdbool.h>
#include <stddef.h>

/* An interaction with a p-value above this is pooled with the error. */
#define GAUGE_ALPHA 0.05

/* At least 2 parts, 1 appraiser and 2 trials. The values go by part, then appraiser, then trial. */
struct gauge_design {
	size_t parts;
	size_t appraisers;
	size_t trials;
	const double *values;
};

enum anova_source {
	ANOVA_PART,
	ANOVA_APPRAISER,
	ANOVA_INTERACTION,
	ANOVA_ERROR,
	ANOVA_TOTAL,
	ANOVA_SOURCE_COUNT,
};

/* Of the model with the interaction, against which parts and appraisers are tested. NAN: none. */
struct anova_row {
	size_t df;
	double ss;
	double ms;
	double f;
	double p;
};

enum variation {
	VARIATION_REPEATABILITY,
	VARIATION_REPRODUCIBILITY, /* the next two */
	VARIATION_APPRAISER,
	VARIATION_INTERACTION,
	VARIATION_GRR,
	VARIATION_PART,
	VARIATION_TOTAL,
	VARIATION_COUNT,
};

struct gauge_component {
	double variance;
	double sigma;
	double percent_contribution; /* of the total variance */
	double percent_study;        /* of the total sigma */
	double percent_tolerance;    /* 6 sigma of the tolerance */
};

struct gauge {
	struct anova_row anova[ANOVA_SOURCE_COUNT];
	bool pooled;
	struct gauge_component components[VARIATION_COUNT];
	double ndc; /* distinct categories, cut down; NAN if the gauge shows no variation */
};

/* `tolerance` is the width of the limits, or NAN. */
struct gauge gauge_analyse(const struct gauge_design *design, double tolerance);

/* "good" under 10 %, "conditional" up to 30 %, else "unfit"; NULL for NAN. */
const char *gauge_verdict(double percent);

#endif
