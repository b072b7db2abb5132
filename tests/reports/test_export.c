#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "reports/export.h"
#include "tests/support/results.h"
#include "tests/support/suite.h"

static const char *export(struct results *results, struct export_request request)
{
	REQUIRE(export_write(results->store, &request, results_stream(results), &results->err) ==
		STATUS_OK);
	return results_text(results);
}

static size_t count_lines(const char *text)
{
	size_t count = 0;

	for (; *text; text++)
		count += *text == '\n';
	return count;
}

static void each_kind_has_its_views_columns(void)
{
	struct results *results = results_open();

	CHECK_TEXT(export(results, (struct export_request){ .kind = "runs" }),
		   "run,serial,board,fixture,station,operator,lot,kind,attempt,started_at,seconds,"
		   "verdict,reason,software_version,limits_version,marginal,stop_step,stop_reason,"
		   "simulated\n");
	CHECK_TEXT(export(results, (struct export_request){ .kind = "leds" }),
		   "run,serial,chip,sw,cs,led,colour,open,short,current_ma,light_lux,verdict,"
		   "marginal\n");
	CHECK_TEXT(
		export(results, (struct export_request){ .kind = "measurements" }),
		"run,serial,step,measure,chip,sw,cs,colour,engine,value,unit,low,high,uncertainty,"
		"verdict,marginal,too_close,warn_low,warn_high,led\n");
	results_close(results);
}

/* Every state of an LED, more plans than are kept formatted, a dead run and a live one. */
static void add_varied_runs(struct results *results)
{
	const struct run_label label = { .serial = "=A;1" };
	char name[16];

	results_begin(results, label);
	store_close(results->store);
	REQUIRE(store_open(results->path, STORE_SIMULATED, &results->store, &results->err) ==
		STATUS_OK);
	for (int run = 0; run < 40; run++) {
		struct record *record = results_good_record(results);

		snprintf(name, sizeof(name), "D\"%d", run % 20);
		results->leds[5].name = name;
		for (size_t i = 0; i < 40; i++)
			record->leds[i] = (struct led_result){
				.detected = i & 1,
				.open = i & 2,
				.shorted = i & 4,
				.current_ma = i % 3 ? -0.01 * run : NAN,
				.current_uncertainty_ma = 0.02,
				.light_lux = NAN,
				.light_uncertainty_lux = NAN,
				.outcome = (enum outcome)(i / 8),
			};
		results_add(results, label, record);
	}
	results_begin(results, label);
}

static void the_led_export_is_the_view(void)
{
	const struct csv_dialect dialect = { .semicolon = true };
	struct results *results = results_open();

	add_varied_runs(results);

	struct sheet sheet = sheet_start(results_stream(results), dialect);
	struct query rows = query_open(store_sql(results->store),
				       "SELECT l.* FROM led_results l JOIN runs USING (run)"
				       " ORDER BY attempt, sw, cs",
				       SQL_NO_VALUES);

	while (query_next(&rows)) {
		sheet_columns(&sheet, &rows, sqlite3_column_count(rows.statement));
		sheet_end_row(&sheet);
	}
	REQUIRE(query_close(&rows, &results->err) == STATUS_OK);

	char *view = strdup(results_text(results));
	const char *text = export(results, (struct export_request){ "leds", .dialect = dialect });

	REQUIRE(view);
	CHECK(count_lines(view) == (size_t)41 * RESULTS_LEDS, "%zu rows", count_lines(view));
	CHECK(strcmp(strchr(text, '\n') + 1, view) == 0, "the export differs from the view");
	free(view);
	results_close(results);
}

static void text_stays_text(void)
{
	static const char *const cases[][2] = {
		{ "KB-1", "KB-1" },
		{ "a,b", "\"a,b\"" },
		{ "a;b", "\"a;b\"" },
		{ "5\"", "\"5\"\"\"" },
		{ "a\nb", "\"a\nb\"" },
		{ " a", "\" a\"" },
		{ "=1+1", "\"'=1+1\"" },
		{ "-5", "\"'-5\"" },
		{ "+\"a", "\"'+\"\"a\"" },
		{ "@a", "\"'@a\"" },
		{ " =1", "\"' =1\"" },
		{ "'=1", "\"''=1\"" },
		{ "'a", "'a" },
		{ "", "" },
	};
	struct results *results = results_open();

	for (size_t i = 0; i < COUNT_OF(cases); i++) {
		struct sheet sheet =
			sheet_start(results_stream(results), (struct csv_dialect){ 0 });

		sheet_text(&sheet, cases[i][0]);
		CHECK_TEXT(results_text(results), cases[i][1]);
	}
	results_close(results);
}

static void numbers_follow_the_dialect(void)
{
	struct export_request request = { .kind = "measurements" };
	struct results *results = results_open();
	struct record *record = results_good_record(results);

	record->readings[0] = (struct reading){ OUTCOME_FAIL, true, -0.25, 0.01 };
	results_add(results, (struct run_label){ .serial = "-1.5" }, record);
	CHECK_CONTAINS(export(results, request),
		       ",\"'-1.5\",power,supply_voltage,,,,,,-0.25,V,,5.5,0.01,FAIL,0,0,,,\n");
	CHECK(count_lines(results->text) == results->plan.check_count + 1, "rows are missing");
	request.dialect = (struct csv_dialect){ .bom = true, .semicolon = true };
	CHECK_CONTAINS(export(results, request),
		       ";\"'-1.5\";power;supply_voltage;;;;;;\"-0,25\";V;;\"5,5\";\"0,01\";"
		       "FAIL;0;0;;;\n");
	CHECK(strncmp(results->text, "\xef\xbb\xbfrun;", 7) == 0, "no BOM");
	results_close(results);
}

static void runs_are_filtered_and_in_order_of_time(void)
{
	static const struct {
		struct run_filter filter;
		const char *serials;
	} cases[] = {
		{ { 0 }, "CAB" },
		{ { .from = "2025-03-02" }, "AB" },
		{ { .to = "2025-03-02" }, "CA" },
		{ { .lot = "L' OR 1" }, "B" },
		{ { .serial = "A" }, "A" },
		{ { .board = "matrix", .serial = "C" }, "C" },
		{ { .board = "panel" }, "" },
	};
	static const char *const runs[][3] = {
		{ "A", "L", "2025-03-02 23:59" },
		{ "B", "L' OR 1", "2025-03-03 00:00" },
		{ "C", NULL, "2025-03-01 23:59" },
	};
	struct results *results = results_open();

	for (size_t i = 0; i < COUNT_OF(runs); i++)
		results_add_verdict(results,
				    (struct run_label){ runs[i][0], .lot = runs[i][1],
							.started_at_ms = results_time(runs[i][2]) },
				    VERDICT_PASS);
	for (size_t i = 0; i < COUNT_OF(cases); i++) {
		struct export_request request = { "runs", .filter = cases[i].filter };
		const char *line = export(results, request);
		char serials[8] = "";

		for (size_t n = 0; n < 7 && (line = strchr(line, '\n') + 1)[0]; n++)
			serials[n] = strchr(line, ',')[1];
		CHECK_TEXT(serials, cases[i].serials);
		request.kind = "leds";
		CHECK(count_lines(export(results, request)) == 1 + RESULTS_LEDS * strlen(serials),
		      "the LEDs are not those of %s", serials);
	}
	results_close(results);
}

static void a_bad_request_writes_nothing(void)
{
	static const struct {
		struct export_request request;
		const char *message;
	} cases[] = {
		{ { .kind = "run" }, "choose runs, leds" },
		{ { "yield", .by = "month" }, "choose day, week" },
		{ { "leds", .by = "day" }, "only yield" },
		{ { "runs", .filter.from = "2025-02-30" }, "YYYY-MM-DD" },
		{ { "runs", .filter.to = "03/04/2025" }, "YYYY-MM-DD" },
		{ { "runs", .filter.to = "25-03-04" }, "YYYY-MM-DD" },
		{ { "runs", .filter = { .from = "2025-03-02", .to = "2025-03-01" } }, "is after" },
		{ { "runs", .filter.time_zone = "Europe/Atlantis" }, "unknown time zone" },
		{ { "runs", .filter.time_zone = "Europe" }, "unknown time zone" },
		{ { "runs", .filter.day_start_hour = 24 }, "0 to 23" },
	};
	struct results *results = results_open();
	struct error *err = &results->err;

	for (size_t i = 0; i < COUNT_OF(cases); i++) {
		const struct export_request *request = &cases[i].request;

		CHECK(export_check(request, err) == STATUS_INPUT &&
			      export_write(results->store, request, results_stream(results), err) ==
				      STATUS_INPUT,
		      "case %zu was taken", i);
		CHECK_CONTAINS(err->message, cases[i].message);
		CHECK_TEXT(results_text(results), "");
	}
	results_close(results);
}

static void a_failed_write_is_reported(void)
{
	const struct export_request request = { .kind = "leds" };
	struct results *results = results_open();
	FILE *full = fopen("/dev/full", "w");

	REQUIRE(full);
	results_add_verdict(results, (struct run_label){ .serial = "A" }, VERDICT_PASS);
	CHECK(export_write(results->store, &request, full, &results->err) == STATUS_STATION,
	      "the loss went unnoticed");
	CHECK_CONTAINS(results->err.message, "cannot write");
	fclose(full);
	results_close(results);
}

SUITE(TEST(each_kind_has_its_views_columns), TEST(the_led_export_is_the_view),
      TEST(text_stays_text), TEST(numbers_follow_the_dialect),
      TEST(runs_are_filtered_and_in_order_of_time), TEST(a_bad_request_writes_nothing),
      TEST(a_failed_write_is_reported))
