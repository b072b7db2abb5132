/* What `study capability` and `study gauge` share: their readings, limits and way of printing. */
#ifndef CLI_STUDY_DATA_H
#define CLI_STUDY_DATA_H

#include "cli/filter.h"
#include "cli/output.h"
#include "line/json.h"
#include "reports/number.h"
#include "study/samples.h"

#define STUDY_FILE_OPTIONS (OPTION_BIT(OPTION_COLUMN) | OPTION_BIT(OPTION_WHERE))

#define STUDY_STORE_OPTIONS                                                                        \
	(FILTER_OPTIONS | OPTION_BIT(OPTION_MEASURE) | OPTION_BIT(OPTION_CHIP) |                   \
	 OPTION_BIT(OPTION_LED) | OPTION_BIT(OPTION_BY))

#define STUDY_DATA_OPTIONS                                                                         \
	(STUDY_FILE_OPTIONS | STUDY_STORE_OPTIONS | DATABASE_OPTIONS | OPTION_BIT(OPTION_JSON) |   \
	 OPTION_BIT(OPTION_LOW) | OPTION_BIT(OPTION_HIGH))

struct study_data {
	struct samples samples;
	const char *path; /* NULL for stored runs */
	const char *name; /* the column or the measure */
	double low;       /* each NAN if there is none */
	double high;
	bool simulated;
	bool json;
};

struct study_method {
	struct sample_columns columns; /* of a file */
	struct sample_choice choice;   /* of stored runs: the grouping and the parts */
	enum status (*write)(struct study_data *data, struct output *output, struct error *err);
};

/* Reads the data that the arguments name, has the method write, and returns the exit code. */
int study_data_run(const struct arguments *arguments, struct study_method method);

/* Such as "width in sizes.csv", and a new line. */
void study_data_print_source(const struct study_data *data, FILE *out);

/* To that many significant digits; "-" for NAN. */
struct number study_figure(double value, int digits);

/* With that many decimals; likewise. */
struct number study_fixed(double value, int decimals);

#endif
