/* Each chip's supply current as it breathed, against its limits. */
#include <math.h>

#include "reports/chart.h"
#include "reports/html.h"
#include "reports/section.h"

/* docs/checks.md has the format. */
#define POINT_BYTES 6
#define NOT_JUDGED INT16_MIN
#define MOST_POINTS 256

static const char traces[] =
	"SELECT a.chip, a.bytes, m.value, c.low, c.high, m.verdict = 'FAIL',"
	" EXISTS (SELECT * FROM plan_check WHERE plan_id = r.plan_id AND chip = a.chip"
	"  AND measure = 'breath_time')"
	" FROM run_row r JOIN attachment a ON a.run_id = r.id AND a.name = 'breath_trace'"
	" JOIN plan_check c ON c.plan_id = r.plan_id AND c.chip = a.chip"
	"  AND c.measure = 'breath_peak'"
	" LEFT JOIN (SELECT * FROM measurements WHERE run = ?1 AND measure = 'breath_peak'"
	"  LIMIT -1) m ON m.chip = a.chip"
	" WHERE r.run = ?1 ORDER BY c.position";

enum {
	TRACE_CHIP,
	TRACE_BYTES,
	TRACE_PEAK,
	TRACE_LOW,
	TRACE_HIGH,
	TRACE_FAILED,
	TRACE_HAS_ENGINES,
};

/* In percent of the steady current. The limits are NAN where the point is not judged. */
struct sample {
	struct point at;
	double due;
	double low;
	double high;
};

struct trace {
	struct sample samples[MOST_POINTS];
	size_t count;
};

static int word_at(const uint8_t *bytes)
{
	return (int16_t)(bytes[0] | bytes[1] << 8);
}

static void trace_read(struct trace *trace, const struct query *row)
{
	const uint8_t *bytes = sqlite3_column_blob(row->statement, TRACE_BYTES);
	const size_t size = (size_t)sqlite3_column_bytes(row->statement, TRACE_BYTES);

	trace->count = size / POINT_BYTES < MOST_POINTS ? size / POINT_BYTES : MOST_POINTS;
	for (size_t i = 0; i < trace->count; i++, bytes += POINT_BYTES) {
		const double due =
			word_at(bytes + 4) == NOT_JUDGED ? NAN : word_at(bytes + 4) / 10.0;

		trace->samples[i] = (struct sample){
			.at = { word_at(bytes) / 1000.0, word_at(bytes + 2) / 10.0 },
			.due = due,
			.low = due + query_real(row, TRACE_LOW) - 100,
			.high = due + query_real(row, TRACE_HIGH) - 100,
		};
	}
}

/* A limit that is left open runs to the edge of the chart. */
static double edge_or(double limit, double edge)
{
	return isnan(limit) ? edge : limit;
}

/* One band for each run of judged points, a little wider than the run so that a lone one shows. */
static void draw_bands(struct chart *chart, const struct trace *trace)
{
	const struct sample *samples = trace->samples;
	const double reach = chart->x.to / 100;

	for (size_t first = 0, end = 0; first < trace->count; first = ++end) {
		while (end < trace->count && !isnan(samples[end].due))
			end++;
		if (end == first)
			continue;
		chart_line_begin(chart, "band");
		for (size_t step = 0, length = end - first; step < 2 * length; step++) {
			const bool upper = step < length;
			const size_t i = upper ? first + step : end - 1 - (step - length);
			const double y = upper ? edge_or(samples[i].high, chart->y.to)
					       : edge_or(samples[i].low, chart->y.from);
			const double left = samples[i].at.x - (i == first ? reach : 0);
			const double right = samples[i].at.x + (i + 1 == end ? reach : 0);

			chart_line_to(chart, (struct point){ upper ? left : right, y });
			chart_line_to(chart, (struct point){ upper ? right : left, y });
		}
		chart_line_end(chart);
	}
}

static void draw_trace(FILE *out, const struct trace *trace)
{
	double seconds = 0;
	double least = 0;
	double most = 100;

	for (const struct sample *sample = trace->samples; sample < trace->samples + trace->count;
	     sample++) {
		seconds = fmax(seconds, sample->at.x);
		least = fmin(least, fmin(sample->at.y, sample->low));
		most = fmax(most, fmax(sample->at.y, sample->high));
	}

	struct chart chart = {
		.out = out,
		.width = CHART_HALF,
		.height = 170,
		.x = axis_between(0, seconds * 1.02, 7, "Seconds"),
		.y = axis_between(least - 3, most + 3, 4, "% of the steady current"),
	};

	chart_begin(&chart, "The supply current during the breath");
	draw_bands(&chart, trace);
	chart_line_begin(&chart, "line");
	for (size_t i = 0; i < trace->count; i++)
		chart_line_to(&chart, trace->samples[i].at);
	chart_line_end(&chart);
	for (const struct sample *sample = trace->samples; sample < trace->samples + trace->count;
	     sample++) {
		struct phrase tip = phrase("%g s: %.1f %%", sample->at.x, sample->at.y);

		if (!isnan(sample->due))
			tip = phrase("%s, where %.1f %% was due", tip.text, sample->due);
		chart_dot(&chart, sample->at,
			  sample->at.y < sample->low || sample->at.y > sample->high, tip.text);
	}
	chart_end(&chart);
}

static enum status print_times(const struct section *section, const char *chip, struct error *err)
{
	struct query engines = query_open(
		section->sql,
		"SELECT engine, value, verdict = 'FAIL' FROM measurements"
		" WHERE run = ? AND chip = ? AND measure = 'breath_time' ORDER BY engine",
		SQL_VALUES(sql_text(section->run), sql_text(chip)));

	for (const char *lead = "Engine times:"; query_next(&engines); lead = ",")
		html_print(section->out, "%s <span class='%s' title='Engine %s'>%.1f %%</span>",
			   lead, query_int(&engines, 2) ? "failed" : "", query_text(&engines, 0),
			   query_real(&engines, 1));
	return query_close(&engines, err);
}

static enum status print_chip(const struct section *section, const struct query *row,
			      struct error *err)
{
	FILE *out = section->out;
	struct trace trace;

	trace_read(&trace, row);
	html_print(out, "<section class='half'>\n<div class='heading'><h2>Breath, %s</h2>",
		   query_text(row, TRACE_CHIP));
	if (!query_is_null(row, TRACE_PEAK))
		html_print(out, "<p class='%s'>Peak %.1f %%</p>",
			   query_int(row, TRACE_FAILED) ? "failed" : "quiet",
			   query_real(row, TRACE_PEAK));
	html_print(out, "</div>\n");
	draw_trace(out, &trace);
	html_print(out, "<p class='caption'>Limits are shaded. ");
	if (query_int(row, TRACE_HAS_ENGINES))
		TRY(print_times(section, query_text(row, TRACE_CHIP), err));
	else
		html_print(out, "Time: not applicable.");
	html_print(out, "</p>\n</section>\n");
	return STATUS_OK;
}

enum status section_breath(const struct section *section, struct error *err)
{
	struct query rows = section_query(section, traces);
	enum status status = STATUS_OK;

	while (status == STATUS_OK && query_next(&rows))
		status = print_chip(section, &rows, err);
	return query_close_after(&rows, status, err);
}
