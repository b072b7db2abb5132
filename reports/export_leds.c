#include "reports/export_leds.h"

#include <stdlib.h>
#include <string.h>

#include "db/packed.h"

/* Runs from several sockets alternate, and each socket has a plan of its own. */
#define PLANS_KEPT 16

/* Groups of CSV fields, each ended by a NUL. */
struct snippets {
	char *text;
	size_t size;
	size_t count;
};

struct exporter {
	struct sql *sql;
	struct sheet *sheet;
	struct query led_rows;
	struct {
		int64_t id;
		struct snippets leds;
	} plans[PLANS_KEPT];
};

enum {
	RUN_NAME,
	RUN_SERIAL,
	RUN_PLAN,
	RUN_FIRST_LED_ROW,
};

static enum status snippets_open(struct snippets *snippets, const struct sheet *like,
				 struct sheet *sheet, struct error *err)
{
	free(snippets->text);
	*snippets = (struct snippets){ 0 };
	*sheet = (struct sheet){ .dialect = like->dialect };
	sheet->out = open_memstream(&snippets->text, &snippets->size);
	return sheet->out ? STATUS_OK : OUT_OF_MEMORY(err);
}

static enum status snippets_close(struct sheet *sheet, struct error *err)
{
	const bool lost = ferror(sheet->out);

	return fclose(sheet->out) != 0 || lost ? OUT_OF_MEMORY(err) : STATUS_OK;
}

static enum status format_leds(struct exporter *exporter, int64_t plan, struct snippets *leds,
			       struct error *err)
{
	struct sheet sheet;

	TRY(snippets_open(leds, exporter->sheet, &sheet, err));

	struct query query = query_open(exporter->sql,
					"SELECT chip, sw, cs, led, colour FROM plan_led"
					" WHERE plan_id = ? ORDER BY position",
					SQL_VALUES(sql_int(plan)));

	for (; query_next(&query); leds->count++) {
		sheet_columns(&sheet, &query, 5);
		putc('\0', sheet.out);
		sheet.in_row = false;
	}

	const enum status status = query_close(&query, err);

	TRY(snippets_close(&sheet, err));
	return status;
}

static void write_flag(struct sheet *sheet, bool known, bool set)
{
	sheet_paste(sheet, set ? "1" : "0", known);
}

static void write_packed(struct sheet *sheet, const struct query *row, int column)
{
	if (row && !query_is_null(row, column))
		sheet_number(sheet, number_plain(packed_bare_value(query_int(row, column))));
	else
		sheet_empty(sheet);
}

/* `row` is NULL for a run that died with its station. */
static void write_result(struct sheet *sheet, const struct query *row)
{
	const int64_t state = row ? query_int(row, 0) : 0;
	const enum outcome outcome = (enum outcome)(state & LED_STATE_OUTCOME);

	write_flag(sheet, state & LED_STATE_DETECTED, state & LED_STATE_OPEN);
	write_flag(sheet, state & LED_STATE_DETECTED, state & LED_STATE_SHORT);
	write_packed(sheet, row, 1);
	write_packed(sheet, row, 2);
	sheet_paste(sheet, outcome_fails(outcome) ? "FAIL" : "PASS",
		    outcome == OUTCOME_NONE ? 0 : 4);
	write_flag(sheet, outcome != OUTCOME_NONE, outcome == OUTCOME_MARGINAL);
}

static void write_rows(struct exporter *exporter, const struct query *run,
		       const struct snippets *label, const struct snippets *leds)
{
	const bool has_rows = !query_is_null(run, RUN_FIRST_LED_ROW);
	struct query *rows = &exporter->led_rows;
	const char *led = leds->text;

	query_restart(rows, SQL_VALUES(sql_int(query_int(run, RUN_FIRST_LED_ROW))));
	for (size_t i = 0; i < leds->count; i++) {
		const size_t size = strlen(led);

		if (has_rows && !query_next(rows))
			return;
		sheet_paste(exporter->sheet, label->text, label->size);
		sheet_paste(exporter->sheet, led, size);
		write_result(exporter->sheet, has_rows ? rows : NULL);
		sheet_end_row(exporter->sheet);
		led += size + 1;
	}
}

static enum status write_run(struct exporter *exporter, const struct query *run,
			     struct snippets *label, struct error *err)
{
	const int64_t plan = query_int(run, RUN_PLAN);
	const size_t slot = (size_t)plan % PLANS_KEPT;
	struct sheet sheet;

	if (!exporter->plans[slot].leds.text || exporter->plans[slot].id != plan) {
		TRY(format_leds(exporter, plan, &exporter->plans[slot].leds, err));
		exporter->plans[slot].id = plan;
	}
	TRY(snippets_open(label, exporter->sheet, &sheet, err));
	sheet_columns(&sheet, run, RUN_SERIAL + 1);
	TRY(snippets_close(&sheet, err));
	write_rows(exporter, run, label, &exporter->plans[slot].leds);
	return STATUS_OK;
}

enum status export_leds(struct sql *sql, const struct selection *selection, struct sheet *sheet,
			struct error *err)
{
	struct exporter exporter = { .sql = sql, .sheet = sheet };
	struct snippets label = { 0 };
	enum status status = STATUS_OK;
	struct pace pace;

	TRY(pace_start(&pace, selection, sql, err));

	struct query runs = selection_query(
		selection, sql, "SELECT run, serial, plan_id, first_led_row FROM run_row r",
		"AND verdict IS NOT NULL ORDER BY started_ms, id");

	exporter.led_rows = query_open(
		sql, "SELECT state, current_ma, light_lux FROM led_row WHERE id >= ? ORDER BY id",
		SQL_NO_VALUES);
	while (status == STATUS_OK && !ferror(sheet->out) && query_next(&runs)) {
		pace_step(&pace);
		status = write_run(&exporter, &runs, &label, err);
	}

	for (size_t i = 0; i < PLANS_KEPT; i++)
		free(exporter.plans[i].leds.text);
	free(label.text);
	return query_close_after(&runs, query_close_after(&exporter.led_rows, status, err), err);
}
