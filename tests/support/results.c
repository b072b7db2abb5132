#include "tests/support/results.h"

#include <math.h>
#include <sqlite3.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "calibration/die.h"
#include "tests/support/suite.h"

#define ROWS 12
#define COLUMNS 16

static const char *const colours[] = { "red", "green", "blue" };

static void add_checks(struct results *results, enum measure_id id)
{
	static const size_t counts[] = {
		[PER_BOARD] = 1,  [PER_CHIP] = 1,   [PER_LED] = RESULTS_LEDS,
		[PER_ROW] = ROWS, [PER_ENGINE] = 3, [PER_COLOUR] = COUNT_OF(colours),
	};
	const struct measure *measure = measure_info(id);
	const enum measure_scope scope = measure->scope;
	struct plan *plan = &results->plan;

	results->limits[id] = (struct plan_limit){
		.percent = measure->percent,
		.low = measure->percent ? 88 : NAN,
		.high = measure->percent ? 112 : 5.5,
		.warn_low = NAN,
		.warn_high = NAN,
	};
	plan->checks_of[id] = (struct check_range){ plan->check_count, counts[scope] };
	for (unsigned i = 0; i < counts[scope]; i++)
		results->checks[plan->check_count++] = (struct plan_check){
			.measure = id,
			.chip = scope == PER_BOARD ? PLAN_NONE : 0,
			.led = scope == PER_LED ? i : PLAN_NONE,
			.colour = scope == PER_COLOUR ? i : PLAN_NONE,
			.sw = scope == PER_ROW ? i + 1 : 0,
			.engine = scope == PER_ENGINE ? i + 1 : 0,
			.limit = &results->limits[id],
		};
}

static void make_plan(struct results *results)
{
	results->chip = (struct plan_chip){
		.name = "U1",
		.part_name = "IS31FL3733",
		.sw_count = ROWS,
		.cs_count = COLUMNS,
		.led_count = RESULTS_LEDS,
	};
	for (unsigned i = 0; i < RESULTS_LEDS; i++)
		results->leds[i] = (struct plan_led){
			.sw = i / COLUMNS + 1,
			.cs = i % COLUMNS + 1,
			.colour = i / COLUMNS % COUNT_OF(colours),
			.zone = PLAN_NONE,
			.x = NAN,
			.y = NAN,
		};
	results->plan = (struct plan){
		.fixture_name = "bench",
		.board_name = "matrix",
		.chips = &results->chip,
		.chip_count = 1,
		.leds = results->leds,
		.led_count = RESULTS_LEDS,
		.colours = colours,
		.colour_count = COUNT_OF(colours),
		.checks = results->checks,
		.sources[SOURCE_LIMITS] = { "limits/matrix.csv", (const uint8_t *)"foobar", 6 },
	};
	for (size_t step = 0; step < STEP_COUNT; step++)
		results->plan.steps[step] = true;
	for (enum measure_id id = 0; id < MEASURE_COUNT; id++)
		add_checks(results, id);
}

struct results *results_open(void)
{
	struct results *results = calloc(1, sizeof(*results));

	REQUIRE(results);
	scratch_open(&results->scratch);
	snprintf(results->path, sizeof(results->path), "%s/results.db", results->scratch.folder);
	make_plan(results);
	REQUIRE(store_open(results->path, STORE_SIMULATED, &results->store, &results->err) ==
		STATUS_OK);
	return results;
}

void results_close(struct results *results)
{
	store_close(results->store);
	scratch_close(&results->scratch);
	free(results->text);
	free(results);
}

struct record *results_good_record(struct results *results)
{
	static const uint8_t fault_bytes[48] = { 0x01, 0xfe };
	struct record *record = record_new(&results->plan);

	REQUIRE(record);
	for (size_t i = 0; i < results->plan.check_count; i++) {
		const struct plan_check *check = &results->checks[i];
		const double spread = check->led == PLAN_NONE ? 0 : (double)check->led / 3000;
		const double value = (check->limit->percent ? 97 : 5) * (1 + spread);

		record_take(record, i, value, value * 0.013);
		record->readings[i].outcome = OUTCOME_PASS;
	}
	record->dies = calloc(results->plan.led_count, sizeof(*record->dies));
	REQUIRE(record->dies);
	record->calibrated = true;
	for (size_t i = 0; i < results->plan.led_count; i++)
		record->dies[i] = (struct die){ .gcc = 230,
						.pwm = (uint8_t)(255 - i / 8),
						.before_percent = 93 + (double)i / 16 };
	for (size_t i = 0; i < results->plan.led_count; i++)
		record->leds[i] = (struct led_result){
			.detected = true,
			.current_ma = 3.2 + (double)i / 1000,
			.current_uncertainty_ma = 0.042,
			.light_lux = 410 + (double)i / 10,
			.light_uncertainty_lux = 8.2,
			.outcome = OUTCOME_PASS,
		};
	for (size_t step = 0; step < STEP_COUNT; step++)
		record->step_seconds[step] = 0.25 * (double)(step + 1);
	REQUIRE(record_attach(record, "fault_bytes", 0, fault_bytes, sizeof(fault_bytes),
			      &results->err) == STATUS_OK);
	record->seconds = 9.125;
	record->verdict = VERDICT_PASS;
	return record;
}

int64_t results_time(const char *text)
{
	struct tm parts = { 0 };

	REQUIRE(strptime(text, "%Y-%m-%d %H:%M", &parts));
	return (int64_t)timegm(&parts) * 1000;
}

struct run_ticket results_begin(struct results *results, struct run_label label)
{
	struct run_ticket ticket;

	if (!label.station)
		label.station = "station-1";
	REQUIRE(store_begin_run(results->store, &results->plan, &label, &ticket, &results->err) ==
		STATUS_OK);
	return ticket;
}

void results_add(struct results *results, struct run_label label, struct record *record)
{
	const struct run_ticket ticket = results_begin(results, label);

	REQUIRE(store_finish_run(results->store, &ticket, record, &results->err) == STATUS_OK);
	record_free(record);
}

void results_add_verdict(struct results *results, struct run_label label, enum verdict verdict)
{
	struct record *record = record_new(&results->plan);

	REQUIRE(record);
	record->verdict = verdict;
	results_add(results, label, record);
}

FILE *results_stream(struct results *results)
{
	free(results->text);
	results->stream = open_memstream(&results->text, &results->text_size);
	REQUIRE(results->stream);
	return results->stream;
}

const char *results_text(struct results *results)
{
	REQUIRE(fclose(results->stream) == 0);
	return results->text;
}

static int print_row(void *stream, int count, char **values, char **names)
{
	(void)names;
	for (int i = 0; i < count; i++)
		fprintf(stream, "%s%c", values[i] ? values[i] : "", i + 1 < count ? '|' : '\n');
	return 0;
}

const char *results_rows(struct results *results, const char *statement)
{
	sqlite3 *plain;

	REQUIRE(sqlite3_open(results->path, &plain) == SQLITE_OK);

	const int code = sqlite3_exec(plain, statement, print_row, results_stream(results), NULL);

	CHECK(code == SQLITE_OK, "%s: %s", statement, sqlite3_errmsg(plain));
	sqlite3_close(plain);
	return results_text(results);
}

void results_check_text(const char *text, const char *expected, const char *file, unsigned line)
{
	suite_check(strcmp(text, expected) == 0, file, line, "got\n%s\ninstead of\n%s", text,
		    expected);
}
