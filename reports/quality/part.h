/* The sections of one product's part of the quality report. */
#ifndef REPORTS_QUALITY_PART_H
#define REPORTS_QUALITY_PART_H

#include "reports/quality/product.h"

struct part {
	FILE *out;
	struct product *product;
	int number;      /* keeps its anchors apart from another's, as in #yield-1 */
	bool among_many; /* of other products' parts */
};

/* List items, the most pressing first. Returns how many. */
int part_attention(const struct part *part);

void part_yield_chart(const struct part *part);
void part_groups(const struct part *part);
void part_pareto(const struct part *part);
MUST_CHECK enum status part_positions(const struct part *part, struct error *err);
void part_capability(const struct part *part);
void part_measure_charts(const struct part *part);
MUST_CHECK enum status part_lists(const struct part *part, struct error *err);

/* Opens a section with an anchor, a title and a remark beside it. */
void part_begin_section(const struct part *part, const char *anchor, const char *title,
			const char *remark);

/* "1 board", "12,500 boards" */
struct phrase counted(int64_t count, const char *noun);

/* "12,500" */
struct phrase thousands(int64_t count);

/* "88 to 112 %", "≤ 1 %" */
struct phrase bounds_text(const struct track *track, struct bounds bounds);

/* "D37 red", or "U1 SW3 CS5" for an LED with no name. */
struct phrase led_name(const struct map_led *led);

/* The position that failed most often after `previous`, which is NULL at first; NULL if none did.
 */
const struct position *next_worst_position(const struct failures *failures,
					   const struct position *previous);

#endif
