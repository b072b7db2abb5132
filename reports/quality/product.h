/* All that the quality report and its exports say of one product, from one pass over its runs. */
#ifndef REPORTS_QUALITY_PRODUCT_H
#define REPORTS_QUALITY_PRODUCT_H

#include "reports/quality/failures.h"
#include "reports/quality/measures.h"
#include "reports/yield.h"

#define MOST_LISTED 25
#define MOST_CHANGES 12

/* Counts runs, and keeps the latest. */
struct run_list {
	int64_t count;
	int64_t ids[MOST_LISTED]; /* the n-th is at n % MOST_LISTED */
};

struct limits_change {
	int64_t at_ms;
	double place; /* as on a control chart */
	char version[16];
};

struct fixture {
	struct phrase name;
	char limits_version[16];
	int64_t units;
	int64_t runs;
	int64_t errors;
	int64_t recovered;
};

struct product {
	struct sql *sql;
	const struct calendar *calendar;
	char *board;
	int64_t runs;
	int64_t first_ms;
	int64_t last_ms;
	int64_t column_ms[TREND_COLUMNS]; /* when each column of a control chart begins; 0 if empty
					   */

	struct yield_table yields[YIELD_GROUPING_COUNT];
	struct yield_row total;
	int64_t judged; /* first attempts that passed or failed */
	struct failures failures;
	struct measures *measures;

	struct fixture fixtures[TREND_FIXTURES]; /* the first to appear */
	size_t fixture_count;
	char limits_version[16];
	struct limits_change changes[MOST_CHANGES]; /* the latest */
	size_t change_count;

	struct run_list recovered;  /* FAILs that a PASS followed, with no repair between */
	struct run_list unresolved; /* first attempts of boards whose latest is not a PASS */
};

/* Takes the product, to keep or to free. */
typedef enum status product_visitor(void *context, struct product *product, struct error *err);

/* Visits each product that has a counted run, the busiest first. Call it within a transaction. */
MUST_CHECK enum status products_visit(struct sql *sql, const struct selection *selection,
				      product_visitor *visit, void *context, struct error *err);

void product_free(struct product *product);

/* The production day of a moment, as 2025-03-03. */
struct day_name product_date(const struct product *product, int64_t time_ms);

/* When the runs had reached that place on a control chart. */
int64_t product_time_at(const struct product *product, double place);

/* The p-chart limits of first-pass yield for a group of that size, in percent. */
struct bounds product_yield_limits(const struct product *product, int64_t units);

/* Whether the group's first-pass yield is below them. */
bool product_yield_is_low(const struct product *product, const struct yield_row *row);

/* By day, or by week where the days are too many to chart. */
const struct yield_table *product_periods(const struct product *product);

#endif
