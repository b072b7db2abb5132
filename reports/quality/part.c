#include "reports/quality/part.h"

#include "reports/number.h"

void part_begin_section(const struct part *part, const char *anchor, const char *title,
			const char *remark)
{
	html_print(part->out,
		   "<section id='%s-%d'>\n<div class='heading'><h2>%s</h2><p "
		   "class='quiet'>%s</p></div>\n",
		   anchor, part->number, title, remark);
}

struct phrase thousands(int64_t count)
{
	const struct number digits = number_int(count);
	struct phrase result = { "" };
	char *next = result.text;

	for (size_t i = 0; i < digits.length; i++) {
		if (i > 0 && (digits.length - i) % 3 == 0)
			*next++ = ',';
		*next++ = digits.text[i];
	}
	return result;
}

struct phrase counted(int64_t count, const char *noun)
{
	return phrase("%s %s%s", thousands(count).text, noun, count == 1 ? "" : "s");
}

struct phrase bounds_text(const struct track *track, struct bounds bounds)
{
	return html_limits(bounds.low, bounds.high, track->unit.text);
}

struct phrase led_name(const struct map_led *led)
{
	if (!*led->name)
		return phrase("%s SW%d CS%d", led->chip, led->sw, led->cs);
	return phrase("%s%s%s", led->name, *led->colour ? " " : "", led->colour);
}

static bool ranks_before(const struct position *a, const struct position *b)
{
	return a->boards == b->boards ? a < b : a->boards > b->boards;
}

const struct position *next_worst_position(const struct failures *failures,
					   const struct position *previous)
{
	const struct position *worst = NULL;

	for (const struct position *at = failures->positions;
	     at < failures->positions + failures->map.count; at++)
		if (at->boards > 0 && (!previous || ranks_before(previous, at)) &&
		    (!worst || ranks_before(at, worst)))
			worst = at;
	return worst;
}
