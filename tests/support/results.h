/* A database in a scratch folder, and made-up runs to fill it. Any failure ends the test. */
#ifndef TESTS_SUPPORT_RESULTS_H
#define TESTS_SUPPORT_RESULTS_H

#include <stdio.h>

#include "db/store.h"
#include "tests/support/scratch.h"

#define RESULTS_LEDS 192

/* The plan is one chip of 12 by 16 LEDs with every step. A test may change it between runs. */
struct results {
	struct scratch scratch;
	char path[512];
	struct store *store;
	struct error err;

	struct plan plan;
	struct plan_chip chip;
	struct plan_led leds[RESULTS_LEDS];
	struct plan_limit limits[MEASURE_COUNT];
	struct plan_check checks[6 * RESULTS_LEDS];

	FILE *stream;
	char *text;
	size_t text_size;
};

struct results *results_open(void);
void results_close(struct results *results);

/* A PASS with every reading taken; they differ from LED to LED. */
struct record *results_good_record(struct results *results);

/* Milliseconds since 1970 of "2025-03-03 08:00", in UTC. */
int64_t results_time(const char *text);

struct run_ticket results_begin(struct results *results, struct run_label label);

/* Stores the record and frees it. */
void results_add(struct results *results, struct run_label label, struct record *record);

/* A run with a verdict and no readings. */
void results_add_verdict(struct results *results, struct run_label label, enum verdict verdict);

/* A stream to write to, and then what was written. The text lasts until the next stream. */
FILE *results_stream(struct results *results);
const char *results_text(struct results *results);

/* Checks the rows that a plain SQLite connection gives, as in "a|1\nb|\n". */
#define CHECK_ROWS(results, statement, expected)                                                   \
	CHECK_TEXT(results_rows((results), (statement)), (expected))
const char *results_rows(struct results *results, const char *statement);

#define CHECK_TEXT(text, expected) results_check_text((text), (expected), __FILE__, __LINE__)
void results_check_text(const char *text, const char *expected, const char *file, unsigned line);

#endif
