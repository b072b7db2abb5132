/* What a quality engineer should look at first. docs/reports.md has the rules. */
#include "reports/quality/part.h"
#include "reports/quality/shifts.h"

#define MOST_NAMED 4
#define LEAST_EVENTS 3
#define FALSE_ALARM_CHANCE 0.003
#define LEAST_CAPABLE 1.33
#define LEAST_FOR_CAPABILITY 30

struct attention {
	const struct part *part;
	const struct product *product;
	int count;
};

/* Names the first few of any number of things. */
struct names {
	struct phrase list;
	int count;
};

static void names_add(struct names *names, const char *joint, struct phrase name)
{
	if (names->count++ < MOST_NAMED)
		names->list = phrase("%s%s%s", names->list.text, names->count > 1 ? joint : "",
				     name.text);
}

static struct phrase names_text(const struct names *names)
{
	if (names->count <= MOST_NAMED)
		return names->list;
	return phrase("%s and %d more", names->list.text, names->count - MOST_NAMED);
}

static void say(struct attention *attention, const char *anchor, struct phrase headline,
		struct phrase detail)
{
	const struct part *part = attention->part;

	attention->count++;
	html_print(part->out, "<li><a href='#%s-%d'>%s%s%s</a>: %s</li>\n", anchor, part->number,
		   part->among_many ? part->product->board : "", part->among_many ? " – " : "",
		   headline.text, detail.text);
}

static void mention_positions(struct attention *attention)
{
	const struct product *product = attention->product;
	const struct failures *failures = &product->failures;
	const struct position *worst = next_worst_position(failures, NULL);
	struct names names = { 0 };

	for (const struct position *at = worst; at && at->stands_out;
	     at = next_worst_position(failures, at))
		names_add(&names, ", ", led_name(&failures->map.leds[at - failures->positions]));
	if (names.count == 0)
		return;

	const bool by_lot = product->yields[YIELD_BY_LOT].count > 1 && *worst->lot &&
			    2 * worst->lot_lead > worst->boards;

	say(attention, "positions",
	    phrase("%s %s far more often than other LEDs", names_text(&names).text,
		   names.count > 1 ? "fail" : "fails"),
	    phrase("%son %s (%.1f %%), where the rest average %.2f. Mostly “%s”%s%s, from %s to "
		   "%s. Check the feeder and the footprint.",
		   names.count > 1 ? "the first " : "", counted(worst->boards, "board").text,
		   yield_percent(worst->boards, product->judged), failures->usual_boards,
		   html_name(worst->usual_cause).text, by_lot ? " in lot " : "",
		   by_lot ? worst->lot : "", product_date(product, worst->first_ms).text,
		   product_date(product, worst->last_ms).text));
}

static void mention_low_yield(struct attention *attention, const struct yield_table *table,
			      const char *anchor)
{
	const struct product *product = attention->product;
	const char *noun = yield_grouping_name(table->grouping);
	struct names names = { 0 };

	for (const struct yield_row *row = table->rows; row < table->rows + table->count; row++)
		if (product_yield_is_low(product, row) &&
		    row->units - row->first_pass >= LEAST_EVENTS)
			names_add(&names, ", ",
				  phrase("%s at %.1f %%", *row->group ? row->group : "(none)",
					 yield_percent(row->first_pass, row->units)));
	if (names.count > 0)
		say(attention, anchor,
		    phrase("First-pass yield is below its control limit for %s",
			   counted(names.count, noun).text),
		    phrase("%s, against %.1f %% overall.", names_text(&names).text,
			   yield_percent(product->total.first_pass, product->total.units)));
}

static struct phrase fixture_names(const struct product *product, unsigned fixtures)
{
	struct names names = { 0 };

	if (product->fixture_count > 1 && (~fixtures & ((1U << product->fixture_count) - 1)) == 0)
		return phrase("every fixture");
	for (size_t i = 0; i < product->fixture_count; i++)
		if (fixtures & 1U << i)
			names_add(&names, ", ", product->fixtures[i].name);
	return names_text(&names);
}

typedef struct shift shift_finder(const struct track *track);

/* One cause moves several measures. False unless this is the one of them that moved most. */
static bool leads_its_kind(const struct product *product, shift_finder *find, size_t index,
			   struct names *others)
{
	const struct shift own = find(measures_track(product->measures, index));
	const struct track *track;

	for (size_t i = 0; own.fixtures && (track = measures_track(product->measures, i)); i++) {
		const struct shift other = find(track);

		if (i == index || other.fixtures != own.fixtures)
			continue;
		if (other.share > own.share || (other.share == own.share && i < index))
			return false;
		names_add(others, "; ", track_name(track));
	}
	return own.fixtures != 0;
}

static void mention_shifts(struct attention *attention, shift_finder *find)
{
	const struct product *product = attention->product;
	const struct track *track;

	for (size_t i = 0; (track = measures_track(product->measures, i)); i++) {
		struct names others = { 0 };

		if (!leads_its_kind(product, find, i, &others))
			continue;

		const struct shift shift = find(track);
		const struct phrase anchor = phrase("measure%d", (int)i);
		const struct phrase from =
			phrase("%.*f%s", track_decimals(track), shift.from, track_unit(track).text);
		const struct phrase to =
			phrase("%.*f%s", track_decimals(track), shift.to, track_unit(track).text);
		const struct phrase name =
			phrase("%s%s", track_name(track).text,
			       track->figure == FIGURE_SPREAD ? " (its spread)" : "");
		const struct phrase also =
			others.count ? phrase(" Likewise: %s.", names_text(&others).text)
				     : others.list;

		if (find == shift_over_time)
			say(attention, anchor.text,
			    phrase("%s drifted %s on %s", name.text,
				   shift.to > shift.from ? "up" : "down",
				   fixture_names(product, shift.fixtures).text),
			    phrase("from %s at first to %s around %s.%s", from.text, to.text,
				   product_date(product, product_time_at(product, shift.place))
					   .text,
				   also.text));
		else
			say(attention, anchor.text,
			    phrase("%s reads %s on %s", name.text,
				   shift.to > shift.from ? "high" : "low",
				   fixture_names(product, shift.fixtures).text),
			    phrase("%s against %s on the others at the same times.%s", to.text,
				   from.text, also.text));
	}
}

/* Of `all` events in `trials`, one fixture has `own` in `own_trials`. */
static bool is_more_than_its_share(int64_t own, int64_t own_trials, int64_t all, int64_t trials)
{
	return own >= LEAST_EVENTS && own_trials < trials &&
	       own * trials > all * own_trials * 5 / 4 &&
	       chance_of_share(own, all, (double)own_trials / (double)trials) < FALSE_ALARM_CHANCE;
}

static void mention_causes(struct attention *attention)
{
	const struct product *product = attention->product;
	const struct failures *failures = &product->failures;

	for (const struct fixture *fixture = product->fixtures;
	     fixture < product->fixtures + product->fixture_count; fixture++) {
		struct names names = { 0 };

		for (const struct cause *cause = failures->causes;
		     cause < failures->causes + failures->cause_count; cause++) {
			const int64_t own = cause->boards_by_fixture[fixture - product->fixtures];

			if (is_more_than_its_share(own, fixture->units, cause->boards,
						   product->total.units))
				names_add(&names, "; ",
					  phrase("%s of the %s with “%s”", thousands(own).text,
						 counted(cause->boards, "board").text,
						 html_name(cause->name).text));
		}
		if (names.count > 0)
			say(attention, "groups",
			    phrase("Failures gather on %s", fixture->name.text),
			    phrase("%s, though it tested %.0f %% of all. Suspect the fixture.",
				   names_text(&names).text,
				   yield_percent(fixture->units, product->total.units)));
	}
}

static void mention_errors(struct attention *attention)
{
	const struct product *product = attention->product;
	const struct yield_row *total = &product->total;
	struct names names = { 0 };

	for (const struct fixture *fixture = product->fixtures;
	     fixture < product->fixtures + product->fixture_count; fixture++)
		if (is_more_than_its_share(fixture->errors, fixture->runs, total->error,
					   total->runs))
			names_add(&names, ", ",
				  phrase("%s has %s", fixture->name.text,
					 thousands(fixture->errors).text));
	if (names.count > 0 || (total->error >= LEAST_EVENTS && total->error * 100 > total->runs))
		say(attention, "groups",
		    phrase("%s ended in a station error", counted(total->error, "run").text),
		    phrase("%.1f %% of all%s%s.", yield_percent(total->error, total->runs),
			   names.count ? ", and " : "", names_text(&names).text));
}

static void mention_recovered(struct attention *attention)
{
	const struct product *product = attention->product;
	const int64_t count = product->recovered.count;
	struct names names = { 0 };

	for (const struct fixture *fixture = product->fixtures;
	     fixture < product->fixtures + product->fixture_count; fixture++)
		if (is_more_than_its_share(fixture->recovered, fixture->runs, count,
					   product->total.runs))
			names_add(&names, ", ",
				  phrase("%s on %s", thousands(fixture->recovered).text,
					 fixture->name.text));
	if (count > 0)
		say(attention, "recovered",
		    phrase("%s cleared on retest with no repair on record",
			   counted(count, "failure").text),
		    names.count
			    ? phrase("%s, so check the contacts there.", names_text(&names).text)
			    : phrase("a fault may come and go, or the first test was wrong."));
}

static void mention_changes(struct attention *attention)
{
	const struct product *product = attention->product;
	struct names names = { 0 };
	const struct track *track;

	for (size_t i = 0; (track = measures_track(product->measures, i)); i++)
		if (bounds_exist(track->earlier))
			names_add(&names, "; ",
				  phrase("%s was %s and is now %s", track_name(track).text,
					 bounds_text(track, track->earlier).text,
					 bounds_text(track, track->limits).text));
	if (names.count > 0 && product->change_count > 0)
		say(attention, "yield",
		    phrase("The limits last changed on %s",
			   product_date(product, product->changes[product->change_count - 1].at_ms)
				   .text),
		    phrase("%s.", names_text(&names).text));
}

static void mention_capability(struct attention *attention)
{
	struct names names = { 0 };
	const struct track *track;

	for (size_t i = 0; (track = measures_track(attention->product->measures, i)); i++) {
		const double ppk = track_capability(track).ppk;

		if (track->means.n >= LEAST_FOR_CAPABILITY && ppk < LEAST_CAPABLE)
			names_add(&names, "; ", phrase("%s at %.2f", track_name(track).text, ppk));
	}
	if (names.count > 0)
		say(attention, "capability",
		    phrase("Ppk is under %g for %s", LEAST_CAPABLE,
			   counted(names.count, "measure").text),
		    phrase("%s.", names_text(&names).text));
}

static void mention_unresolved(struct attention *attention)
{
	const struct product *product = attention->product;
	const struct cause *top = &product->failures.causes[0];
	const int64_t count = product->unresolved.count;

	if (count == 0)
		return;
	say(attention, "unresolved",
	    phrase("%s %s not passed", counted(count, "board").text, count == 1 ? "has" : "have"),
	    top->boards ? phrase("the commonest loss at the first attempt is “%s”, on %s.",
				 html_name(top->name).text, counted(top->boards, "board").text)
			: phrase("a retest undid a first pass."));
}

int part_attention(const struct part *part)
{
	struct attention attention = { part, part->product, 0 };

	mention_positions(&attention);
	mention_shifts(&attention, shift_over_time);
	mention_low_yield(&attention, product_periods(part->product), "yield");
	for (enum yield_grouping by = YIELD_BY_LOT; by <= YIELD_BY_OPERATOR; by++)
		mention_low_yield(&attention, &part->product->yields[by], "groups");
	mention_causes(&attention);
	mention_shifts(&attention, shift_between_fixtures);
	mention_recovered(&attention);
	mention_errors(&attention);
	mention_capability(&attention);
	mention_changes(&attention);
	mention_unresolved(&attention);
	return attention.count;
}
