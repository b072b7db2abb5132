#include "reports/export.h"

#include <string.h>

#include "reports/export_leds.h"
#include "reports/output.h"
#include "reports/quality/export.h"
#include "reports/yield.h"

/* A request, checked. */
struct job {
	const struct kind *kind;
	enum yield_grouping grouping;
	struct selection selection;
};

struct kind {
	const char *name;
	const char *rows_of_run; /* for a kind that is a view */
	enum status (*write)(struct sql *sql, const struct job *job, struct sheet *sheet,
			     struct error *err);
};

static enum status write_header(struct sql *sql, const struct job *job, struct sheet *sheet,
				struct error *err)
{
	struct query query = query_open(sql, job->kind->rows_of_run, SQL_NO_VALUES);

	for (int i = 0; i < sqlite3_column_count(query.statement); i++)
		sheet_text(sheet, sqlite3_column_name(query.statement, i));
	sheet_end_row(sheet);
	return query_close(&query, err);
}

/* Run by run, so that nothing needs sorting. The outer query holds one snapshot throughout. */
static enum status write_view(struct sql *sql, const struct job *job, struct sheet *sheet,
			      struct error *err)
{
	struct pace pace;

	TRY(write_header(sql, job, sheet, err));
	TRY(pace_start(&pace, &job->selection, sql, err));

	struct query runs = selection_query(&job->selection, sql, "SELECT run FROM run_row r",
					    "ORDER BY started_ms, id");
	struct query rows = query_open(sql, job->kind->rows_of_run, SQL_NO_VALUES);

	while (!ferror(sheet->out) && query_next(&runs)) {
		pace_step(&pace);
		query_restart(&rows, SQL_VALUES(sql_text(query_text(&runs, 0))));
		while (query_next(&rows)) {
			sheet_columns(sheet, &rows, sqlite3_column_count(rows.statement));
			sheet_end_row(sheet);
		}
	}
	return query_close_after(&runs, query_close(&rows, err), err);
}

static enum status write_leds(struct sql *sql, const struct job *job, struct sheet *sheet,
			      struct error *err)
{
	TRY(write_header(sql, job, sheet, err));
	return export_leds(sql, &job->selection, sheet, err);
}

static void write_yield_row(struct sheet *sheet, const struct yield_row *row)
{
	const int64_t counts[] = { row->runs, row->pass, row->fail, row->error, row->aborted };

	sheet_text(sheet, row->group);
	sheet_text(sheet, row->board);
	sheet_number(sheet, number_int(row->units));
	sheet_number(sheet, number_int(row->first_pass));
	sheet_number(sheet, number_fixed(yield_percent(row->first_pass, row->units), 2));
	sheet_number(sheet, number_int(row->final_pass));
	sheet_number(sheet, number_fixed(yield_percent(row->final_pass, row->units), 2));
	for (size_t i = 0; i < COUNT_OF(counts); i++)
		sheet_number(sheet, number_int(counts[i]));
	sheet_end_row(sheet);
}

static enum status write_yield(struct sql *sql, const struct job *job, struct sheet *sheet,
			       struct error *err)
{
	static const char *const headers[] = {
		"group",      "board",       "units", "first_pass", "first_pass_yield",
		"final_pass", "final_yield", "runs",  "pass",       "fail",
		"error",      "aborted",
	};
	struct yield_table table;
	const enum status status = yield_compute(sql, &job->selection, job->grouping, &table, err);

	sheet_headers(sheet, headers, COUNT_OF(headers));
	for (size_t i = 0; status == STATUS_OK && i < table.count; i++)
		write_yield_row(sheet, &table.rows[i]);
	yield_table_free(&table);
	return status;
}

static enum status write_pareto(struct sql *sql, const struct job *job, struct sheet *sheet,
				struct error *err)
{
	return export_pareto(sql, &job->selection, sheet, err);
}

static enum status write_capability(struct sql *sql, const struct job *job, struct sheet *sheet,
				    struct error *err)
{
	return export_capability(sql, &job->selection, sheet, err);
}

static const struct kind kinds[] = {
	{ "runs", "SELECT * FROM runs WHERE run = ?", write_view },
	{ "leds", "SELECT * FROM led_results WHERE run = ?", write_leds },
	{ "measurements", "SELECT * FROM measurements WHERE run = ?", write_view },
	{ "yield", NULL, write_yield },
	{ "pareto", NULL, write_pareto },
	{ "capability", NULL, write_capability },
};

/* On success the job's selection must be closed. */
static enum status job_open(struct job *job, const struct export_request *request,
			    struct error *err)
{
	const char *name = request->kind ? request->kind : "";

	job->kind = NULL;
	for (size_t i = 0; i < COUNT_OF(kinds); i++)
		if (strcmp(name, kinds[i].name) == 0)
			job->kind = &kinds[i];
	if (!job->kind)
		return FAILURE(err, STATUS_INPUT,
			       "cannot export '%s': choose runs, leds, measurements, yield, pareto "
			       "or capability",
			       name);
	if (request->by && job->kind->write != write_yield)
		return FAILURE(err, STATUS_INPUT, "only yield can be grouped, not %s", name);
	TRY(yield_grouping_parse(request->by, &job->grouping, err));
	return selection_open(&job->selection, &request->filter, err);
}

enum status export_check(const struct export_request *request, struct error *err)
{
	struct job job;

	TRY(job_open(&job, request, err));
	selection_close(&job.selection);
	return STATUS_OK;
}

enum status export_write(struct store *store, const struct export_request *request, FILE *out,
			 struct error *err)
{
	struct job job;

	TRY(job_open(&job, request, err));

	struct sheet sheet = sheet_start(out, request->dialect);
	const enum status status = job.kind->write(store_sql(store), &job, &sheet, err);

	selection_close(&job.selection);
	return status == STATUS_OK ? output_finish(out, err) : status;
}
