/* What the doctor found: one item for each thing that it looked at. */
#ifndef DOCTOR_CHECKUP_H
#define DOCTOR_CHECKUP_H

#include <stdbool.h>
#include <stddef.h>

#include "base/error.h"

enum grade {
	GRADE_OK,
	GRADE_WARNING, /* boards can be tested, but it deserves a look */
	GRADE_FAULT,
};

struct checkup_item {
	enum grade grade;
	char subject[96];  /* such as "bus board" */
	const char *check; /* a literal, such as "round_trip" */
	char text[512];
	char cure[256]; /* empty if it is ok */
	double value;
	const char *unit; /* a literal; NULL if there is no value */
};

/* Start from all zeros. */
struct checkup {
	struct checkup_item *items;
	size_t count;
	bool out_of_memory;        /* so items are missing */
	struct checkup_item spare; /* stands in for those */
};

void checkup_clear(struct checkup *checkup);

/* The item is ok until it is marked. It is never NULL, and lasts until the next is added. */
struct checkup_item *checkup_add(struct checkup *checkup, const char *kind, const char *name,
				 const char *check);

size_t checkup_count(const struct checkup *checkup, enum grade grade);

void item_describe(struct checkup_item *item, const char *format, ...) PRINTF_LIKE(2, 3);
void item_set_value(struct checkup_item *item, double value, const char *unit);
void item_mark(struct checkup_item *item, enum grade grade, const char *format, ...)
	PRINTF_LIKE(3, 4);

/* A fault, in the error's words. Where those end in a cure, after a semicolon, it is preferred. */
void item_fail(struct checkup_item *item, const struct error *err, const char *cure);

/* "ok", "warning" or "fault". */
const char *grade_name(enum grade grade);

#endif
