#include "reports/quality/report.h"

#include "reports/output.h"
#include "reports/quality/part.h"

#define MOST_PARTS 6

struct report {
	FILE *out;
	const struct selection *selection;
	struct part parts[MOST_PARTS];
	int part_count;
	int left_out;
	struct phrase left_out_names;
	int64_t first_ms;
	int64_t last_ms;
	int64_t newest_ms; /* of the whole database */
	bool simulated;
};

static enum status keep_product(void *context, struct product *product, struct error *err)
{
	struct report *report = context;

	if (report->part_count == 0 || product->first_ms < report->first_ms)
		report->first_ms = product->first_ms;
	if (report->part_count == 0 || product->last_ms > report->last_ms)
		report->last_ms = product->last_ms;
	if (report->part_count == MOST_PARTS) {
		report->left_out_names = phrase("%s%s%s", report->left_out_names.text,
						report->left_out++ ? ", " : "", product->board);
		product_free(product);
		return STATUS_OK;
	}
	report->parts[report->part_count] =
		(struct part){ report->out, product, report->part_count + 1,
			       report->part_count > 0 };
	report->parts[0].among_many = report->part_count++ > 0;
	return measures_fill_histograms(product->measures, err);
}

static struct phrase title_of(const struct report *report)
{
	if (report->part_count == 1)
		return phrase("%s", report->parts[0].product->board);
	return report->part_count ? counted(report->part_count + report->left_out, "product")
				  : phrase("No runs");
}

static struct phrase period_of(const struct report *report)
{
	const int64_t first = calendar_day_of(&report->selection->calendar, report->first_ms);
	const int64_t last = calendar_day_of(&report->selection->calendar, report->last_ms);

	if (report->part_count == 0)
		return phrase("%s", "");
	return first == last ? phrase("%s", day_date(first).text)
			     : phrase("%s to %s", day_date(first).text, day_date(last).text);
}

static void print_header(const struct report *report)
{
	const struct run_filter *filter = report->selection->filter;
	const char *const filters[][2] = {
		{ "from", filter->from }, { "to", filter->to },         { "board", filter->board },
		{ "lot", filter->lot },   { "serial", filter->serial },
	};
	const char *joint = "<br>Only ";

	html_print(report->out,
		   "<header>\n<div><p class='quiet'>Quality report</p><h1>%s</h1></div>\n"
		   "<p class='period'><b>%s</b><br>Days start at %d:00, %s",
		   title_of(report).text, period_of(report).text, (int)filter->day_start_hour,
		   filter->time_zone ? filter->time_zone : "UTC");
	for (size_t i = 0; i < COUNT_OF(filters); i++) {
		if (!filters[i][1])
			continue;
		fputs(joint, report->out);
		html_print(report->out, "%s %s", filters[i][0], filters[i][1]);
		joint = ", ";
	}
	html_print(report->out, "</p>\n</header>\n");
}

static struct phrase percent_text(int64_t passed, int64_t units)
{
	return units ? phrase("%.2f %%", yield_percent(passed, units)) : phrase("–");
}

static void print_totals(const struct part *part)
{
	const struct yield_row *total = &part->product->total;
	const struct {
		const char *name;
		struct phrase value;
	} figures[] = {
		{ "Boards", thousands(total->units) },
		{ "First-pass yield", percent_text(total->first_pass, total->units) },
		{ "Final yield", percent_text(total->final_pass, total->units) },
		{ "Not passed", thousands(total->units - total->final_pass) },
		{ "Runs", thousands(total->runs) },
		{ "Station errors", thousands(total->error) },
	};

	html_print(part->out, "<dl class='facts totals'>\n");
	for (size_t i = 0; i < COUNT_OF(figures); i++)
		html_print(part->out, "<div><dt>%s</dt><dd>%s</dd></div>\n", figures[i].name,
			   figures[i].value.text);
	html_print(part->out, "</dl>\n");
}

static void print_attention(const struct report *report)
{
	int count = 0;

	html_print(report->out,
		   "<section>\n<h2>What needs attention</h2>\n<ol class='attention'>\n");
	for (int i = 0; i < report->part_count; i++)
		count += part_attention(&report->parts[i]);
	html_print(report->out, "</ol>\n");
	if (count == 0)
		html_print(report->out, "<p>Nothing stands out in these runs.</p>\n");
	html_print(report->out, "</section>\n");
}

static void print_products(const struct report *report)
{
	html_print(
		report->out,
		"<section>\n<h2>Products</h2>\n<table>\n<thead><tr><th>Board</th>"
		"<th class='number'>Boards</th><th class='number'>First-pass yield</th>"
		"<th class='number'>Final yield</th><th class='number'>Runs</th></tr></thead>\n");
	for (const struct part *part = report->parts; part < report->parts + report->part_count;
	     part++) {
		const struct yield_row *total = &part->product->total;

		html_print(report->out,
			   "<tr><td><a href='#product-%d'>%s</a></td><td class='number'>%s</td>"
			   "<td class='number'>%s</td><td class='number'>%s</td><td "
			   "class='number'>%s</td></tr>\n",
			   part->number, total->board, thousands(total->units).text,
			   percent_text(total->first_pass, total->units).text,
			   percent_text(total->final_pass, total->units).text,
			   thousands(total->runs).text);
	}
	html_print(report->out, "</table>\n");
	if (report->left_out)
		html_print(report->out,
			   "<p class='caption'>Left out, with fewer runs: %s. <code>--board</code> "
			   "reports on one.</p>\n",
			   report->left_out_names.text);
	html_print(report->out, "</section>\n");
}

static enum status print_part(const struct part *part, struct error *err)
{
	if (part->among_many) {
		html_print(part->out, "<h1 class='product' id='product-%d'>%s</h1>\n", part->number,
			   part->product->board);
		print_totals(part);
	}
	part_yield_chart(part);
	part_pareto(part);
	TRY(part_positions(part, err));
	part_groups(part);
	part_capability(part);
	part_measure_charts(part);
	return part_lists(part, err);
}

static void print_rules(const struct report *report)
{
	html_print(
		report->out,
		"<section class='rules'>\n<h2>How this is counted</h2>\n"
		"<p><b>Yield.</b> Attempts are numbered over a board's whole history, and the "
		"board is "
		"filed under its first, so days add up to weeks. First-pass yield counts an ERROR "
		"or "
		"ABORTED first attempt as not passed. Final yield takes the latest verdict, as of "
		"%s. "
		"Golden, study and unfinished runs are left out. Times are on the clock of "
		"%s.</p>\n"
		"<p><b>Readings</b> are those of first attempts that passed or failed, less those "
		"of "
		"open and shorted LEDs, against the latest limits. Pp and Ppk use the sample "
		"deviation of "
		"them all. For one reading a board, Cp and Cpk use the mean <em>moving range</em> "
		"over 1.128. "
		"For several, they use <em>between/within</em>: the pooled deviation within "
		"boards, "
		"with the moving range of the boards' means. All four assume a normal spread, and "
		"a few "
		"gross defects pull them far down.</p>\n"
		"<p><b>Control limits</b> are three sigma, and are no specification. Those of "
		"yield come "
		"from the whole period and each group's own size. Those of a measure come from the "
		"boards that passed in its baseline.</p>\n</section>\n",
		calendar_clock(&report->selection->calendar, report->newest_ms).text,
		report->selection->filter->time_zone ? report->selection->filter->time_zone
						     : "UTC");
}

static enum status print_body(const struct report *report, struct error *err)
{
	if (report->part_count == 1)
		print_totals(&report->parts[0]);
	print_attention(report);
	if (report->part_count > 1)
		print_products(report);
	for (int i = 0; i < report->part_count; i++)
		TRY(print_part(&report->parts[i], err));
	print_rules(report);
	return STATUS_OK;
}

static enum status write_page(struct report *report, struct sql *sql, struct error *err)
{
	TRY(sql_get_int(sql, "SELECT max(started_ms) FROM run_row", SQL_NO_VALUES,
			&report->newest_ms, err));
	TRY(products_visit(sql, report->selection, keep_product, report, err));
	html_begin_page(report->out, title_of(report).text, "quality report", report->simulated);
	print_header(report);
	if (report->part_count > 0)
		TRY(print_body(report, err));
	else
		html_print(report->out,
			   "<p>There is no finished production run to report on.</p>\n");
	html_end_page(report->out);
	return output_finish(report->out, err);
}

enum status quality_report_write(struct store *store, const struct run_filter *filter, FILE *out,
				 struct error *err)
{
	struct selection selection;
	struct report report = { .out = out, .selection = &selection };
	struct sql *sql = store_sql(store);

	TRY(store_is_simulated(store, &report.simulated, err));
	TRY(selection_open(&selection, filter, err));

	/* Every section sees the same runs, while the line goes on. */
	enum status status = sql_script(sql, "BEGIN", err);

	if (status == STATUS_OK)
		status = sql_end(sql, write_page(&report, sql, err), err);
	for (int i = 0; i < report.part_count; i++)
		product_free(report.parts[i].product);
	selection_close(&selection);
	return status;
}
