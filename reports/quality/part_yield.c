/* Yield over time, and by lot, fixture, station and operator. */
#include "reports/chart.h"
#include "reports/quality/part.h"

#define MOST_PERIODS 160
#define MOST_TICKS 10
#define MOST_GROUPS 12

struct periods {
	const struct yield_row *first;
	const struct yield_row *end;
	double days; /* in each */
};

static double middle_of(const struct periods *periods, const struct yield_row *row)
{
	return (double)row->day + periods->days / 2;
}

static struct axis yield_axis(const struct product *product, const struct periods *periods)
{
	double least = 99;

	for (const struct yield_row *row = periods->first; row < periods->end; row++)
		least = fmin(least,
			     yield_percent(row->first_pass < row->final_pass ? row->first_pass
									     : row->final_pass,
					   row->units));
	/* The limit of a typical period: that of a day with two boards would flatten the rest. */
	least = fmin(least, product_yield_limits(product, product->total.units /
								  (periods->end - periods->first))
				    .low);

	struct axis axis = axis_around(fmax(0, least - 0.5), 100, 5, "%");

	axis.to = 100;
	return axis;
}

static void draw_control_limits(const struct chart *chart, const struct product *product,
				const struct periods *periods)
{
	for (const struct yield_row *row = periods->first; row < periods->end; row++) {
		const struct bounds limits = product_yield_limits(product, row->units);

		if (row->units > 0)
			chart_box(chart, (struct point){ (double)row->day, limits.low },
				  (struct point){ (double)row->day + periods->days, limits.high },
				  "usual", NULL);
	}
}

static void draw_yield_line(struct chart *chart, const struct periods *periods, bool final)
{
	chart_line_begin(chart, final ? "line final" : "line");
	for (const struct yield_row *row = periods->first; row < periods->end; row++)
		if (row->units > 0)
			chart_line_to(chart, (struct point){ middle_of(periods, row),
							     yield_percent(final ? row->final_pass
										 : row->first_pass,
									   row->units) });
	chart_line_end(chart);
}

static void draw_periods(const struct chart *chart, const struct product *product,
			 const struct periods *periods)
{
	const double tick_room = (chart->x.to - chart->x.from) / MOST_TICKS;
	double next_tick = chart->x.from;

	for (const struct yield_row *row = periods->first; row < periods->end; row++) {
		const struct point at = { middle_of(periods, row),
					  yield_percent(row->first_pass, row->units) };
		const struct bounds limits = product_yield_limits(product, row->units);
		const bool low = product_yield_is_low(product, row);

		chart_dot(chart, at, low,
			  phrase("%s: %.2f %% of %s at first, %.2f %% finally; limits %.2f to %.2f "
				 "%%",
				 row->group, at.y, counted(row->units, "board").text,
				 yield_percent(row->final_pass, row->units), limits.low,
				 limits.high)
				  .text);
		if (low && periods->end - periods->first <= 31)
			chart_text(chart, at, "failed halo", phrase("%.1f", at.y).text);
		if (at.x >= next_tick) {
			chart_tick(chart, at.x, row->group);
			next_tick = at.x + tick_room;
		}
	}
}

static void draw_changes(const struct chart *chart, const struct product *product)
{
	for (size_t i = 0; i < product->change_count; i++) {
		const int64_t at_ms = product->changes[i].at_ms;
		const int64_t day = calendar_day_of(product->calendar, at_ms);
		const int64_t start_ms = calendar_start_ms(product->calendar, day);
		const int64_t length_ms = calendar_start_ms(product->calendar, day + 1) - start_ms;

		chart_upright(chart, (double)day + (double)(at_ms - start_ms) / (double)length_ms,
			      "change", i + 1 == product->change_count ? "limits changed" : NULL);
	}
}

static void print_changes(const struct part *part)
{
	const struct product *product = part->product;

	if (product->change_count == 0)
		return;
	html_print(part->out, "<p class='caption'>The limit file changed");
	for (size_t i = 0; i < product->change_count; i++)
		html_print(part->out, "%s on %s to version %s", i ? "," : "",
			   calendar_clock(product->calendar, product->changes[i].at_ms).text,
			   product->changes[i].version);
	html_print(part->out, ".</p>\n");
}

void part_yield_chart(const struct part *part)
{
	const struct product *product = part->product;
	const struct yield_table *table = product_periods(product);
	const struct periods periods = {
		table->rows + (table->count > MOST_PERIODS ? table->count - MOST_PERIODS : 0),
		table->rows + table->count,
		table->grouping == YIELD_BY_WEEK ? 7 : 1,
	};

	if (product->total.units == 0)
		return;

	const double overall = yield_percent(product->total.first_pass, product->total.units);
	struct chart chart = {
		.out = part->out,
		.width = CHART_FULL,
		.height = 185,
		.x = { (double)periods.first->day, (double)periods.end[-1].day + periods.days, 0,
		       NULL },
		.y = yield_axis(product, &periods),
		.label_room = 30,
	};

	html_print(part->out,
		   "<section id='yield-%d' class='together'>\n<div class='heading'><h2>Yield by "
		   "%s</h2>"
		   "<ul class='key lines'><li class='first'>first pass</li><li "
		   "class='final'>final</li>"
		   "<li class='usual'>p-chart limits</li><li class='alarm'>below "
		   "them</li></ul></div>\n",
		   part->number, yield_grouping_name(table->grouping));
	chart_begin(&chart, "First-pass and final yield over time");
	draw_control_limits(&chart, product, &periods);
	chart_level(&chart, overall, "centre", phrase("%.1f", overall).text);
	draw_changes(&chart, product);
	draw_yield_line(&chart, &periods, true);
	draw_yield_line(&chart, &periods, false);
	draw_periods(&chart, product, &periods);
	chart_end(&chart);
	print_changes(part);
	html_print(part->out, "</section>\n");
}

/* How far its losses are above the usual, in standard errors but for a constant. */
static double excess_of(const struct product *product, const struct yield_row *row)
{
	const double overall = yield_percent(product->total.first_pass, product->total.units);

	return row->units ? (overall - yield_percent(row->first_pass, row->units)) *
				    sqrt((double)row->units)
			  : -INFINITY;
}

static bool is_among_worst(const struct product *product, const struct yield_table *table,
			   const struct yield_row *row)
{
	const double own = excess_of(product, row);
	int worse = 0;

	for (const struct yield_row *other = table->rows;
	     other < table->rows + table->count && worse < MOST_GROUPS; other++)
		worse += excess_of(product, other) > own ||
			 (excess_of(product, other) == own && other < row);
	return worse < MOST_GROUPS;
}

static void print_group(const struct part *part, const struct yield_row *row, double most_loss)
{
	const double first_pass = yield_percent(row->first_pass, row->units);
	const bool low = product_yield_is_low(part->product, row);
	const int64_t counts[] = { row->runs, row->pass, row->fail, row->error, row->aborted };

	html_print(part->out, "<tr><td class='name'>%s</td><td class='number'>%s</td>",
		   *row->group ? row->group : "(none)", thousands(row->units).text);
	if (row->units > 0)
		html_print(part->out,
			   "<td class='number %s'>%s%.2f %%</td><td class='bars'><i class='%s' "
			   "style='width:%.1f%%'></i></td>"
			   "<td class='number'>%.2f %%</td>",
			   low ? "failed" : "", low ? "◆ " : "", first_pass, low ? "bad" : "",
			   fmin(100, 100 * (100 - first_pass) / most_loss),
			   yield_percent(row->final_pass, row->units));
	else
		html_print(part->out, "<td colspan='3' class='quiet'>retests only</td>");
	for (size_t i = 0; i < COUNT_OF(counts); i++)
		html_print(part->out, "<td class='number'>%s</td>", thousands(counts[i]).text);
	html_print(part->out, "</tr>\n");
}

static void print_groups(const struct part *part, const struct yield_table *table, double most_loss)
{
	if (table->count < 2 && table->grouping != YIELD_BY_FIXTURE)
		return;
	html_print(part->out, "<tbody><tr><th class='group' colspan='10'>%s",
		   html_name(yield_grouping_name(table->grouping)).text);
	if (table->count > MOST_GROUPS)
		html_print(part->out, " <span class='quiet'>the worst %d of %s</span>", MOST_GROUPS,
			   thousands((int64_t)table->count).text);
	html_print(part->out, "</th></tr>\n");
	for (const struct yield_row *row = table->rows; row < table->rows + table->count; row++)
		if (is_among_worst(part->product, table, row))
			print_group(part, row, most_loss);
	html_print(part->out, "</tbody>\n");
}

void part_groups(const struct part *part)
{
	static const enum yield_grouping order[] = { YIELD_BY_FIXTURE, YIELD_BY_LOT,
						     YIELD_BY_STATION, YIELD_BY_OPERATOR };
	double most_loss = 1;

	for (size_t i = 0; i < COUNT_OF(order); i++) {
		const struct yield_table *table = &part->product->yields[order[i]];

		for (const struct yield_row *row = table->rows; row < table->rows + table->count;
		     row++)
			most_loss =
				fmax(most_loss, 100 - yield_percent(row->first_pass, row->units));
	}
	part_begin_section(part, "groups", "Fixtures, lots and operators side by side",
			   "◆ below its p-chart limit");
	html_print(part->out, "<table>\n<thead><tr><th></th><th class='number'>Boards</th><th "
			      "class='number'>First pass</th>"
			      "<th>Loss</th><th class='number'>Final</th><th "
			      "class='number'>Runs</th><th class='number'>Pass</th>"
			      "<th class='number'>Fail</th><th class='number'>Error</th><th "
			      "class='number'>Aborted</th></tr></thead>\n");
	for (size_t i = 0; i < COUNT_OF(order); i++)
		print_groups(part, &part->product->yields[order[i]], most_loss);
	html_print(part->out, "</table>\n</section>\n");
}
