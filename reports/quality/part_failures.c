/* The Pareto of causes, the map of failures, and the boards that failed. */
#include "reports/quality/part.h"

#define MOST_CAUSES_SHOWN 12
#define MOST_POSITIONS_LISTED 8

static void print_cause(const struct part *part, const char *name, int64_t boards, int64_t so_far)
{
	const struct product *product = part->product;
	const int64_t lost = product->total.units - product->total.first_pass;

	html_print(part->out,
		   "<tr><td>%s</td><td class='number'>%s</td><td class='bars pareto'>"
		   "<i class='before' style='width:%.1f%%'></i><i style='width:%.1f%%'></i></td>"
		   "<td class='number'>%.2f %%</td><td class='number'>%.2f %%</td><td "
		   "class='number'>%.2f %%</td></tr>\n",
		   name, thousands(boards).text, yield_percent(so_far - boards, lost),
		   yield_percent(boards, lost), yield_percent(boards, lost),
		   yield_percent(so_far, lost), yield_percent(boards, product->total.units));
}

void part_pareto(const struct part *part)
{
	const struct failures *failures = &part->product->failures;
	const int64_t lost = part->product->total.units - part->product->total.first_pass;
	int64_t so_far = 0;

	if (lost == 0)
		return;
	part_begin_section(part, "pareto", "Pareto of causes",
			   phrase("%s not passed at first, each under its first finding",
				  counted(lost, "board").text)
				   .text);
	html_print(part->out, "<table class='together'>\n<thead><tr><th>Cause</th><th "
			      "class='number'>Boards</th><th></th>"
			      "<th class='number'>Share</th><th class='number'>Cumulative</th><th "
			      "class='number'>Yield lost</th></tr></thead>\n");
	for (size_t i = 0; i < MOST_CAUSES_SHOWN && so_far < lost; i++) {
		so_far += failures->causes[i].boards;
		print_cause(part, html_name(failures->causes[i].name).text,
			    failures->causes[i].boards, so_far);
	}
	if (so_far < lost)
		print_cause(part, "All others", lost - so_far, lost);
	html_print(part->out, "</table>\n</section>\n");
}

/* Even steps up to the worst position's rate: whole boards, unless that passes 100 %. */
static void choose_edges(const struct product *product, int64_t most, double edges[MAP_SHADES - 1])
{
	const double step = fmin(ceil((double)most / (MAP_SHADES - 1)),
				 ((double)product->judged - 0.5) / (MAP_SHADES - 1));

	for (int i = 0; i < MAP_SHADES - 1; i++)
		edges[i] = 100 * (0.5 + i * step) / (double)product->judged;
}

static void shade_positions(struct product *product, const double edges[MAP_SHADES - 1])
{
	struct failures *failures = &product->failures;

	for (size_t i = 0; i < failures->map.count; i++) {
		const struct position *position = &failures->positions[i];
		const double percent = yield_percent(position->boards, product->judged);
		struct map_led *led = &failures->map.leds[i];

		led->mark = position->stands_out ? MARK_OUT_OF_LIMITS : MARK_PASS;
		led->shade = led_map_shade(percent, edges);
		led->note =
			phrase("%s, %.2f %%", counted(position->boards, "failure").text, percent);
	}
}

static void list_positions(const struct part *part)
{
	const struct failures *failures = &part->product->failures;
	const struct position *at = NULL;

	html_print(part->out, "<table>\n<thead><tr><th>LED</th><th class='number'>Boards</th><th "
			      "class='number'>Rate</th><th>Mostly</th></tr></thead>\n");
	for (int i = 0; i < MOST_POSITIONS_LISTED && (at = next_worst_position(failures, at));
	     i++) {
		const struct map_led *led = &failures->map.leds[at - failures->positions];

		html_print(part->out, "<tr><td><span class='%s'>%s%s</span>",
			   at->stands_out ? "failed" : "", at->stands_out ? "✕ " : "",
			   led_name(led).text);
		if (*led->name)
			html_print(part->out, " <small class='quiet'>%s SW%d CS%d</small>",
				   led->chip, led->sw, led->cs);
		html_print(part->out,
			   "</td><td class='number'>%s</td><td class='number'>%.2f "
			   "%%</td><td>%s</td></tr>\n",
			   thousands(at->boards).text,
			   yield_percent(at->boards, part->product->judged),
			   html_name(at->usual_cause).text);
	}
	html_print(part->out, "</table>\n");
}

enum status part_positions(const struct part *part, struct error *err)
{
	const struct failures *failures = &part->product->failures;
	const struct position *worst = next_worst_position(failures, NULL);
	const char *width = map_board_is_wide(&failures->map) ? "whole" : "half";
	double edges[MAP_SHADES - 1];

	if (!worst)
		return STATUS_OK;
	choose_edges(part->product, worst->boards, edges);
	shade_positions(part->product, edges);
	for (int i = 0; i < MAP_SHADES - 1; i++) {
		const double place = pow(10, floor(log10(edges[i])) - (i > 0));

		edges[i] = round(edges[i] / place) * place;
	}
	part_begin_section(part, "positions", "Failure rate by LED position",
			   "✕ more than chance explains");
	html_print(part->out, "<div class='tiles'>\n<div class='rates %s'>\n", width);
	TRY(map_board_draw(&failures->map, part->out, err));
	led_map_draw_scale(part->out, edges, "% of boards");
	html_print(part->out, "</div>\n<div class='%s'>\n", width);
	list_positions(part);
	html_print(part->out, "<p class='caption'>Findings against one LED, at the first attempt. "
			      "Those against a whole "
			      "line or chip are not on the map.</p>\n</div>\n</div>\n</section>\n");
	return STATUS_OK;
}

#define LISTED                                                                                     \
	"SELECT serial, started_ms, fixture, verdict, attempt, reason FROM run_row CROSS JOIN "    \
	"plan_version p ON p.id = plan_id"

static const char this_run[] = LISTED " WHERE run_row.id = ?";
static const char latest_of_board[] =
	LISTED " WHERE run_row.id = (SELECT (SELECT id FROM run_row WHERE " YIELD_SAME_BOARD
	       " ORDER BY attempt DESC) FROM run_row r WHERE id = ?)";

static enum status print_list(const struct part *part, const struct run_list *list,
			      const char *statement, struct error *err)
{
	struct query run = query_open(part->product->sql, statement, SQL_NO_VALUES);

	html_print(part->out,
		   "<table class='runs'>\n<thead><tr><th>Serial</th><th>Tested</th><th>Fixture</th>"
		   "<th>Attempt</th><th>What failed</th></tr></thead>\n");
	for (int64_t i = list->count - 1; i >= 0 && i >= list->count - MOST_LISTED; i--) {
		query_restart(&run, SQL_VALUES(sql_int(list->ids[i % MOST_LISTED])));
		if (query_next(&run))
			html_print(part->out,
				   "<tr><td class='name'>%s</td><td><time>%s</time></td><td "
				   "class='name'>%s</td>"
				   "<td class='%s'>%s&nbsp;<span "
				   "class='tag'>%s</span></td><td>%s</td></tr>\n",
				   query_text(&run, 0),
				   calendar_clock(part->product->calendar, query_int(&run, 1)).text,
				   query_text(&run, 2), query_text(&run, 3), query_text(&run, 4),
				   query_text(&run, 3), query_text(&run, 5));
	}
	html_print(part->out, "</table>\n");
	if (list->count > MOST_LISTED)
		html_print(part->out,
			   "<p class='caption'>And %s earlier. <code>ledstation export runs</code> "
			   "has every run.</p>\n",
			   thousands(list->count - MOST_LISTED).text);
	html_print(part->out, "</section>\n");
	return query_close(&run, err);
}

enum status part_lists(const struct part *part, struct error *err)
{
	const struct product *product = part->product;

	if (product->recovered.count > 0) {
		part_begin_section(part, "recovered",
				   "Failed, then passed with no repair on record",
				   counted(product->recovered.count, "such failure").text);
		TRY(print_list(part, &product->recovered, this_run, err));
	}
	if (product->unresolved.count > 0) {
		part_begin_section(part, "unresolved", "Failed boards",
				   phrase("%s whose latest verdict is not PASS",
					  counted(product->unresolved.count, "board").text)
					   .text);
		TRY(print_list(part, &product->unresolved, latest_of_board, err));
	}
	return STATUS_OK;
}
