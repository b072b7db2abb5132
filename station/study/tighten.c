#include "study/tighten.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "reports/number.h"
#include "run/sequencer.h"

static struct plan_limit narrowed(struct plan_limit limit, double share)
{
	const double cut = (limit.high - limit.low) * (1 - share) / 2;

	if (isfinite(cut)) {
		limit.low += cut;
		limit.high -= cut;
		limit.warn_low = limit.warn_high = NAN;
	}
	return limit;
}

static bool has_one_limit(const struct plan *plan, struct check_range range)
{
	for (size_t i = 1; i < range.count; i++) {
		if (plan->checks[range.first + i].limit != plan->checks[range.first].limit)
			return false;
	}
	return true;
}

/* The chip, colour and led cells that select this check and, where rows cannot, its siblings. */
static void write_selectors(FILE *out, const struct plan *plan, const struct plan_check *check)
{
	const char *chip = plan->chips[check->chip].name;

	if (check->led != PLAN_NONE)
		fprintf(out, ",,\"%s:%u:%u\"", chip, check->sw, plan->leds[check->led].cs);
	else
		fprintf(out, "\"%s\",\"%s\",", chip,
			check->colour == PLAN_NONE ? "" : plan->colours[check->colour]);
}

static void write_measure(FILE *out, const struct plan *plan, enum measure_id id, double share)
{
	const struct measure *measure = measure_info(id);
	const struct check_range range = plan->checks_of[id];
	const bool general = has_one_limit(plan, range);

	for (size_t i = 0; i < range.count; i++) {
		const struct plan_check *check = &plan->checks[range.first + i];
		const struct plan_limit limit =
			share < 1 ? narrowed(*check->limit, share) : *check->limit;

		if (i > 0 &&
		    (general || (check->led == PLAN_NONE && check->chip == check[-1].chip &&
				 check->colour == check[-1].colour)))
			continue;
		fprintf(out, "%s,", measure->name);
		if (general)
			fputs(",,", out);
		else
			write_selectors(out, plan, check);
		fprintf(out, ",%s,%s,%s,%s,%s\n", number_plain(limit.low).text,
			number_plain(limit.high).text, limit.percent ? "%" : measure->unit,
			number_plain(limit.warn_low).text, number_plain(limit.warn_high).text);
	}
}

static struct plan *load_with_limits(const struct plan *plan, const char *text, size_t size)
{
	struct plan_source sources[SOURCE_COUNT];
	struct remarks remarks = { 0 };

	for (size_t i = 0; i < SOURCE_COUNT; i++)
		sources[i] = plan->sources[i];
	sources[SOURCE_LIMITS] =
		(struct plan_source){ "tightened.csv", (const uint8_t *)text, size };

	struct plan *loaded = plan_load_sources(sources, &remarks);

	if (loaded)
		sequencer_review(loaded, &remarks);
	if (remarks.made[REMARK_MISTAKE] > 0) {
		plan_free(loaded);
		loaded = NULL;
	}
	remarks_clear(&remarks);
	return loaded;
}

struct plan *plan_tighten(const struct plan *plan, enum measure_id measure, double share)
{
	const struct check_range range = plan->checks_of[measure];
	const struct plan_limit *limit = range.count ? plan->checks[range.first].limit : NULL;
	char *text = NULL;
	size_t size = 0;
	FILE *out =
		limit && isfinite(limit->high - limit->low) ? open_memstream(&text, &size) : NULL;

	if (!out)
		return NULL;
	fputs("measure,chip,colour,led,low,high,unit,warn_low,warn_high\n", out);
	for (enum measure_id id = 0; id < MEASURE_COUNT; id++)
		write_measure(out, plan, id, id == measure ? share : 1);

	struct plan *tightened = fclose(out) == 0 ? load_with_limits(plan, text, size) : NULL;

	free(text);
	return tightened;
}
