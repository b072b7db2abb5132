/* The routes that look back: runs, repair notes, reports and exports. */
#include <limits.h>
#include <stdio.h>

#include "db/repair.h"
#include "line/label.h"
#include "line/socket.h"
#include "panel/download.h"
#include "panel/records.h"
#include "panel/routes.h"
#include "reports/board_report.h"
#include "reports/quality/report.h"

/* A report is one file with its styles in it, and runs no script. */
#define REPORT_POLICY                                                                              \
	"default-src 'none'; style-src 'unsafe-inline'; img-src 'self' data:; base-uri 'none'; "   \
	"form-action 'none'; frame-ancestors 'none'"

typedef enum status records_adder(json_t *json, struct store *store,
				  const struct run_search *search, struct error *err);

static enum status read_filter(const struct request *request, struct run_filter *filter,
			       struct error *err)
{
	*filter = (struct run_filter){
		.from = request_parameter(request, "from"),
		.to = request_parameter(request, "to"),
		.board = request_parameter(request, "board"),
		.lot = request_parameter(request, "lot"),
		.serial = request_parameter(request, "serial"),
		.time_zone = request_parameter(request, "time_zone"),
	};
	return request_number(request, "day_start", 23, &filter->day_start_hour, err);
}

/* A scanned label may hold more than the serial. Anything else is looked for as it is. */
static const char *serial_within(const struct line_setup *setup, const char *text,
				 struct label *label)
{
	for (size_t i = 0; text && i < setup->socket_count; i++) {
		label_read(label, setup->plans[i], text);
		if (label->kind == LABEL_BOARD)
			return label->serial;
	}
	return text;
}

static enum status find_records(const struct request *request, records_adder *add, json_t *json,
				struct error *err)
{
	struct site *site = request->site;
	struct label label;
	struct run_search search = {
		.part = serial_within(site->setup, request_parameter(request, "search"), &label),
		.verdict = request_parameter(request, "verdict"),
		.cause = request_parameter(request, "cause"),
	};
	struct store *store;

	TRY(read_filter(request, &search.filter, err));
	TRY(request_number(request, "offset", INT_MAX, &search.offset, err));
	TRY(store_open_cancellable(site, &site->closing, &store, err));

	const enum status status = add(json, store, &search, err);

	store_close(store);
	return status;
}

static enum MHD_Result reply_records(const struct request *request, records_adder *add)
{
	struct gate *gate = &request->site->queries;
	struct error err;

	if (!gate_enter(gate))
		return reply_crowded(request, gate);

	json_t *json = json_object();
	const enum status status = find_records(request, add, json, &err);

	gate_leave(gate);
	if (status == STATUS_OK)
		return reply_json(request, MHD_HTTP_OK, json);
	json_decref(json);
	return reply_failure(request, status, &err);
}

enum MHD_Result serve_runs(const struct request *request)
{
	return reply_records(request, records_add_runs);
}

enum MHD_Result serve_repairs(const struct request *request)
{
	return reply_records(request, records_add_repairs);
}

static enum status note_repair(const struct request *request, struct error *err)
{
	const struct line_setup *setup = request->site->setup;
	struct repair repair = { .noted_at_ms = wall_clock_ms() };
	struct store *store;
	unsigned attempt;

	TRY(request_unpack(request, err, "{s:s, s:s, s?s, s?s}", "serial", &repair.serial, "note",
			   &repair.note, "board", &repair.board, "operator",
			   &repair.operator_name));
	if (store_open(setup->database, setup->simulation ? STORE_SIMULATED : STORE_REAL, &store,
		       err) != STATUS_OK)
		return STATUS_STATION;

	const enum status status = repair_add(store, &repair, &attempt, err);

	store_close(store);
	return status;
}

enum MHD_Result serve_repair_note(const struct request *request)
{
	struct gate *gate = &request->site->queries;
	struct error err;

	if (!gate_enter(gate))
		return reply_crowded(request, gate);

	const enum status status = note_repair(request, &err);

	gate_leave(gate);
	return reply_status(request, status, &err);
}

static enum status write_report(struct store *store, const struct export_request *what, FILE *out,
				struct error *err)
{
	const struct run_filter *filter = &what->filter;

	return filter->serial ? board_report_write(store, filter->serial, filter->board, out, err)
			      : quality_report_write(store, filter, out, err);
}

enum MHD_Result serve_report(const struct request *request)
{
	struct download_order order = {
		.write = write_report,
		.type = "text/html; charset=utf-8",
		.header = "Content-Security-Policy",
		.value = REPORT_POLICY,
	};
	struct error err;
	const enum status status = read_filter(request, &order.what.filter, &err);

	return status == STATUS_OK ? reply_download(request, &order)
				   : reply_failure(request, status, &err);
}

static enum status read_export(const struct request *request, struct export_request *what,
			       struct error *err)
{
	unsigned excel = 0;
	unsigned semicolon = 0;

	TRY(request_number(request, "excel", 1, &excel, err));
	TRY(request_number(request, "semicolon", 1, &semicolon, err));
	*what = (struct export_request){
		.kind = request->tail,
		.by = request_parameter(request, "by"),
		.dialect = { .bom = excel, .semicolon = semicolon },
	};
	TRY(read_filter(request, &what->filter, err));
	return export_check(what, err);
}

enum MHD_Result serve_export(const struct request *request)
{
	char disposition[128];
	struct download_order order = {
		.write = export_write,
		.type = "text/csv; charset=utf-8",
		.header = "Content-Disposition",
		.value = disposition,
	};
	const struct run_filter *filter = &order.what.filter;
	struct error err;
	const enum status status = read_export(request, &order.what, &err);

	if (status != STATUS_OK)
		return reply_failure(request, status, &err);
	/* The kind and the days have been checked, so they are fit for a header and a file name. */
	snprintf(disposition, sizeof(disposition), "attachment; filename=\"%s%s%s%s%s.csv\"",
		 order.what.kind, filter->from ? "_from_" : "", filter->from ? filter->from : "",
		 filter->to ? "_to_" : "", filter->to ? filter->to : "");
	return reply_download(request, &order);
}
