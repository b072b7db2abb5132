#include "reports/board_report.h"

#include <math.h>
#include <string.h>

#include "db/history.h"
#include "reports/html.h"
#include "reports/output.h"
#include "reports/section.h"

#define FINDINGS_PER_EARLIER_ATTEMPT 12

/* The newest first. */
static const char attempts_of_board[] =
	"SELECT run, serial, board, attempt, ifnull(verdict, 'UNFINISHED'), reason, marginal,"
	" started_at, seconds, fixture, station, operator, lot, nullif(kind, 'production'),"
	" stop_step, stop_reason, software_version, simulated"
	" FROM runs WHERE serial = ?1 AND board = ifnull(?2, board) ORDER BY attempt DESC";

enum {
	RUN_NAME,
	RUN_SERIAL,
	RUN_BOARD,
	RUN_ATTEMPT,
	RUN_VERDICT,
	RUN_REASON,
	RUN_MARGINAL,
	RUN_STARTED_AT,
	RUN_SECONDS,
	RUN_FIXTURE,
	RUN_STATION,
	RUN_OPERATOR,
	RUN_LOT,
	RUN_SPECIAL_KIND,
	RUN_STOP_STEP,
	RUN_STOP_REASON,
	RUN_SOFTWARE,
	RUN_SIMULATED,
};

static bool verdict_is(const struct query *run, const char *verdict)
{
	return strcmp(query_text(run, RUN_VERDICT), verdict) == 0;
}

static const char *meaning_of(const struct query *run)
{
	if (verdict_is(run, "PASS"))
		return query_int(run, RUN_MARGINAL)
			       ? "Every reading is within its limits, but some are marginal."
			       : "Every planned reading was taken and is within its limits.";
	if (verdict_is(run, "ERROR"))
		return "A fault of the station kept it from judging the board. Test the board "
		       "again.";
	if (verdict_is(run, "ABORTED"))
		return "The test was stopped before it could judge the board. Test the board "
		       "again.";
	if (verdict_is(run, "FAIL"))
		return "";
	return "This run has no result: it is still going, or its station has died.";
}

static void print_fact(FILE *out, const char *name, const char *value)
{
	if (*value)
		html_print(out, "<div><dt>%s</dt><dd>%s</dd></div>\n", name, value);
}

static void print_header(FILE *out, const struct query *run)
{
	const char *verdict = query_text(run, RUN_VERDICT);

	html_print(out,
		   "<header class='%s'>\n<div><p class='quiet'>Test report for "
		   "%s</p><h1>%s</h1></div>\n"
		   "<p class='verdict'>%s</p>\n</header>\n",
		   verdict, query_text(run, RUN_BOARD), query_text(run, RUN_SERIAL), verdict);
	html_print(out, "<p class='reason'><b>%s</b> %s</p>\n", query_text(run, RUN_REASON),
		   meaning_of(run));
	html_print(out, "<dl class='facts'>\n<div><dt>Started</dt><dd>");
	html_print_time(out, query_text(run, RUN_STARTED_AT));
	html_print(out, "</dd></div>\n");
	print_fact(out, "Attempt", query_text(run, RUN_ATTEMPT));
	print_fact(out, "Fixture", query_text(run, RUN_FIXTURE));
	print_fact(out, "Station", query_text(run, RUN_STATION));
	print_fact(out, "Operator", query_text(run, RUN_OPERATOR));
	print_fact(out, "Lot", query_text(run, RUN_LOT));
	print_fact(out, "Kind of run", query_text(run, RUN_SPECIAL_KIND));
	html_print(out, "</dl>\n");
}

/* A finding reads "what is wrong: where to look". */
static int fault_length(const char *text)
{
	const char *cure = strstr(text, ": ");

	return (int)(cure ? (size_t)(cure - text) : strlen(text));
}

static struct query findings_query(const struct section *section, bool advisory)
{
	return query_open(section->sql,
			  "SELECT text FROM findings WHERE run = ? AND advisory = ? ORDER BY rank",
			  SQL_VALUES(sql_text(section->run), sql_int(advisory)));
}

static enum status print_findings(const struct section *section, bool advisory, struct error *err)
{
	struct query findings = findings_query(section, advisory);
	bool any = false;

	for (; query_next(&findings); any = true) {
		const char *text = query_text(&findings, 0);
		const int length = fault_length(text);

		if (!any)
			html_print(section->out, "<section>\n<h2>%s</h2>\n<ol class='%s'>\n",
				   advisory ? "Notes" : "What to repair",
				   advisory ? "notes" : "repairs");
		html_print(section->out, "<li><b>%.*s</b>%s</li>\n", length, text, text + length);
	}
	if (any)
		html_print(section->out, "</ol>\n</section>\n");
	return query_close(&findings, err);
}

static enum status print_faults_briefly(const struct section *section, const struct query *run,
					struct error *err)
{
	struct query findings = findings_query(section, false);
	int count = 0;

	for (; query_next(&findings); count++) {
		const char *text = query_text(&findings, 0);

		if (count < FINDINGS_PER_EARLIER_ATTEMPT)
			html_print(section->out, "<div>%.*s</div>", fault_length(text), text);
	}
	if (count > FINDINGS_PER_EARLIER_ATTEMPT)
		html_print(section->out, "<div>and %d more</div>",
			   count - FINDINGS_PER_EARLIER_ATTEMPT);
	if (count == 0)
		html_print(section->out, "%s", query_text(run, RUN_REASON));
	return query_close(&findings, err);
}

static enum status print_earlier_attempt(struct section section, const struct query *run,
					 struct error *err)
{
	FILE *out = section.out;

	section.run = query_text(run, RUN_NAME);
	html_print(out, "<tr><td>%s</td><td>", query_text(run, RUN_ATTEMPT));
	html_print_time(out, query_text(run, RUN_STARTED_AT));
	html_print(out, "<div class='quiet'>%s %s %s</div></td>", query_text(run, RUN_FIXTURE),
		   query_text(run, RUN_OPERATOR), query_text(run, RUN_SPECIAL_KIND));
	html_print(out, "<td class='%s'><span class='tag'>%s</span></td><td class='wide'>",
		   query_text(run, RUN_VERDICT), query_text(run, RUN_VERDICT));
	if (!verdict_is(run, "PASS"))
		TRY(print_faults_briefly(&section, run, err));
	html_print(out, "</td></tr>\n");
	return STATUS_OK;
}

static void begin_attempts(FILE *out, bool *begun)
{
	if (!*begun)
		html_print(out, "<section>\n<h2>Earlier attempts</h2>\n<table>\n<thead><tr>"
				"<th>No.</th><th>Started</th><th>Verdict</th><th>What failed</th>"
				"</tr></thead>\n");
	*begun = true;
}

/* The repairs made after that run, as rows of the table of attempts. */
static enum status print_repairs(struct section section, const struct query *run, bool *any,
				 struct error *err)
{
	section.run = query_text(run, RUN_NAME);

	struct query repairs =
		section_query(&section, "SELECT noted_at, operator, note FROM repairs WHERE run = "
					"?1 ORDER BY noted_at DESC");

	while (query_next(&repairs)) {
		begin_attempts(section.out, any);
		html_print(section.out, "<tr><td></td><td>");
		html_print_time(section.out, query_text(&repairs, 0));
		html_print(section.out,
			   "<div class='quiet'>%s</div></td><td><b>Repaired</b></td>"
			   "<td class='wide'>%s</td></tr>\n",
			   query_text(&repairs, 1), query_text(&repairs, 2));
	}
	return query_close(&repairs, err);
}

static enum status print_earlier_attempts(const struct section *section, struct sql_values board,
					  struct error *err)
{
	struct query runs = query_open(section->sql, attempts_of_board, board);
	enum status status = STATUS_OK;
	bool any = false;

	for (bool latest = true; status == STATUS_OK && query_next(&runs); latest = false) {
		status = print_repairs(*section, &runs, &any, err);
		if (status == STATUS_OK && !latest) {
			begin_attempts(section->out, &any);
			status = print_earlier_attempt(*section, &runs, err);
		}
	}
	if (any)
		html_print(section->out, "</table>\n</section>\n");
	return query_close_after(&runs, status, err);
}

static void print_step(FILE *out, const struct query *step, const struct query *run)
{
	const char *name = query_text(step, 0);
	const double seconds = query_real(step, 1);

	html_print(out, "<tr><td>");
	html_print_name(out, strcmp(name, "open_short") == 0 ? "open_and_short" : name);
	if (strcmp(name, query_text(run, RUN_STOP_STEP)) == 0)
		html_print(out, "<div class='quiet'>Stopped here: %s</div>",
			   query_text(run, RUN_STOP_REASON));
	if (isfinite(seconds))
		html_print(out, "</td><td class='number'>%.3f s</td></tr>\n", seconds);
	else
		html_print(out, "</td><td class='number quiet'>not run</td></tr>\n");
}

static enum status print_steps(const struct section *section, const struct query *run,
			       struct error *err)
{
	if (query_is_null(run, RUN_SECONDS))
		return STATUS_OK;

	struct query steps =
		section_query(section, "SELECT step, seconds FROM step_times WHERE run = ?1");

	html_print(section->out, "<section>\n<h2>Steps</h2>\n<table>\n");
	while (query_next(&steps))
		print_step(section->out, &steps, run);
	html_print(section->out,
		   "<tr><td><b>Whole run</b></td><td class='number'><b>%.3f s</b></td></tr>\n"
		   "</table>\n</section>\n",
		   query_real(run, RUN_SECONDS));
	return query_close(&steps, err);
}

static enum status print_fixture_calibrations(const struct section *section, struct error *err)
{
	struct query used = section_query(
		section, "SELECT kind, subject, substr(learnt_at, 1, 10), calibration"
			 " FROM run_fixture_calibrations WHERE run = ?1 ORDER BY calibration");

	while (query_next(&used))
		html_print(section->out,
			   "<tr><td>Fixture calibration</td><td>%s (%s), %s</td>"
			   "<td class='number'><code>%s</code></td></tr>\n",
			   query_text(&used, 0), query_text(&used, 1), query_text(&used, 2),
			   query_text(&used, 3));
	return query_close(&used, err);
}

static enum status print_versions(const struct section *section, const struct query *run,
				  struct error *err)
{
	struct query files = section_query(
		section, "SELECT iif(role = 'leds', 'led_map', role), name, version FROM run_files"
			 " WHERE run = ?1");
	FILE *out = section->out;

	html_print(out,
		   "<section>\n<h2>Versions</h2>\n<table>\n"
		   "<tr><td>Run</td><td class='number' colspan='2'><code>%s</code></td></tr>\n"
		   "<tr><td>Software</td><td>ledstation</td>"
		   "<td class='number'><code>%s</code></td></tr>\n",
		   section->run, query_text(run, RUN_SOFTWARE));
	while (query_next(&files)) {
		html_print(out, "<tr><td>");
		html_print_name(out, query_text(&files, 0));
		html_print(out, "</td><td>%s</td><td class='number'><code>%s</code></td></tr>\n",
			   query_text(&files, 1), query_text(&files, 2));
	}
	TRY(query_close(&files, err));
	TRY(print_fixture_calibrations(section, err));
	html_print(out, "</table>\n</section>\n");
	return STATUS_OK;
}

static void print_bytes(FILE *out, const char *hex)
{
	for (size_t i = 0; hex[i]; i += 2) {
		if (hex[i] == '0' && hex[i + 1] == '0')
			html_print(out, "00 ");
		else
			html_print(out, "<b>%.2s</b> ", &hex[i]);
	}
}

static enum status print_fault_bytes(const struct section *section, struct error *err)
{
	struct query chips = section_query(
		section,
		"SELECT chip, hex FROM attachments WHERE run = ?1 AND name = 'fault_bytes'");
	FILE *out = section->out;
	bool any = false;

	for (; query_next(&chips); any = true) {
		if (!any)
			html_print(out, "<section>\n<h2>Fault registers, as read</h2>\n<table>\n");
		html_print(out, "<tr><td>%s</td><td class='wide'><code class='bytes'>",
			   query_text(&chips, 0));
		print_bytes(out, query_text(&chips, 1));
		html_print(out, "</code></td></tr>\n");
	}
	if (any)
		html_print(out, "</table>\n</section>\n");
	return query_close(&chips, err);
}

static enum status print_page(struct sql *sql, const struct query *run, struct sql_values board,
			      FILE *out, struct error *err)
{
	const struct section section = { sql, query_text(run, RUN_NAME), out };

	html_begin_page(out, query_text(run, RUN_SERIAL), query_text(run, RUN_VERDICT),
			query_int(run, RUN_SIMULATED));
	print_header(out, run);
	TRY(print_findings(&section, false, err));
	TRY(print_findings(&section, true, err));
	TRY(section_led_map(&section, err));
	TRY(section_readings(&section, err));
	TRY(print_earlier_attempts(&section, board, err));
	html_print(out, "<div class='tiles'>\n");
	TRY(section_calibration(&section, err));
	TRY(section_heat_maps(&section, err));
	TRY(section_ghost(&section, err));
	TRY(section_breath(&section, err));
	TRY(section_colour(&section, err));
	html_print(out, "</div>\n");
	html_print(out, "<div class='columns'>\n");
	TRY(print_steps(&section, run, err));
	TRY(print_versions(&section, run, err));
	html_print(out, "</div>\n");
	TRY(print_fault_bytes(&section, err));
	html_end_page(out);
	return output_finish(out, err);
}

enum status board_report_write(struct store *store, const char *serial, const char *board,
			       FILE *out, struct error *err)
{
	const struct sql_values key = SQL_VALUES(sql_text(serial), sql_text(board));
	struct sql *sql = store_sql(store);

	TRY(board_check_unique(sql, serial, board, err));

	/* While this query is open, every other sees the database as it does. */
	struct query latest = query_open(sql, attempts_of_board, key);
	const enum status status =
		query_next(&latest) ? print_page(sql, &latest, key, out, err) : STATUS_OK;

	return query_close_after(&latest, status, err);
}
