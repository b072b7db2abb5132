#include "run/trim_age.h"

#include <stdio.h>
#include <time.h>

#define WARNING_SHARE 0.1

/* Stations that share a database do not share a clock. */
#define CLOCK_SLACK_MS 3600000

struct moment {
	char text[32];
};

static struct moment moment_of(int64_t ms)
{
	const time_t seconds = (time_t)(ms / 1000);
	struct moment moment = { "an unknown date" };
	struct tm parts;

	if (gmtime_r(&seconds, &parts))
		strftime(moment.text, sizeof(moment.text), "%Y-%m-%d %H:%M UTC", &parts);
	return moment;
}

static enum trim_state judge_age(const struct plan *plan, const struct trim_stamp *stamp,
				 int64_t now_ms, char *text, size_t size)
{
	const double lasts_ms = plan->calibration_lasts_s * 1000;
	const int64_t due_ms = stamp->at_ms + (int64_t)lasts_ms;

	if (lasts_ms <= 0) {
		snprintf(text, size, "does not expire");
		return TRIM_GOOD;
	}
	if (stamp->at_ms > now_ms + CLOCK_SLACK_MS) {
		snprintf(text, size, "is dated in the future, so check the clock");
		return TRIM_BARS;
	}
	if (now_ms >= due_ms) {
		snprintf(text, size, "is overdue since %s", moment_of(due_ms).text);
		return TRIM_BARS;
	}
	snprintf(text, size, "lasts until %s", moment_of(due_ms).text);
	return (double)(due_ms - now_ms) < WARNING_SHARE * lasts_ms ? TRIM_DUE_SOON : TRIM_GOOD;
}

struct trim_standing trim_standing_of(const struct plan *plan, const struct trim *trim,
				      struct trim_item item, int64_t now_ms)
{
	static const char *const cures[TRIM_KIND_COUNT] = {
		[TRIM_CURRENT] = "run doctor --calibrate --load",
		[TRIM_POSITIONS] = "run doctor --calibrate --reference",
		[TRIM_COLOUR] = "run doctor --calibrate --known",
	};
	const struct trim_stamp *stamp = trim_stamp_of(trim, item);
	struct trim_standing standing = { .state = TRIM_BARS, .cure = cures[item.kind] };
	char verdict[96] = "is void, as the files now describe other hardware";
	char date[48] = "";

	if (stamp->learnt || stamp->outdated)
		snprintf(date, sizeof(date), " of %s", moment_of(stamp->at_ms).text);
	if (stamp->learnt) {
		standing.state = judge_age(plan, stamp, now_ms, verdict, sizeof(verdict));
	} else if (!stamp->outdated) {
		standing.state = plan->calibrations_named ? TRIM_BARS : TRIM_UNUSED;
		snprintf(verdict, sizeof(verdict), "%s",
			 plan->calibrations_named ? "is required and has not been learnt"
						  : "has not been learnt");
	}
	snprintf(standing.text, sizeof(standing.text), "the %s calibration (%s)%s %s",
		 trim_kind_name(item.kind), item.subject, date, verdict);
	return standing;
}

enum status trim_check(const struct plan *plan, const struct trim *trim, int64_t now_ms,
		       struct error *err)
{
	const struct trim_items items = trim_items_of(plan);
	size_t unused = 0;

	for (size_t i = 0; i < items.count; i++) {
		const struct trim_standing standing =
			trim_standing_of(plan, trim, items.each[i], now_ms);

		if (standing.state == TRIM_BARS)
			return FAILURE(err, STATUS_STATION, "%s; %s", standing.text, standing.cure);
		unused += standing.state == TRIM_UNUSED;
	}
	/* Otherwise a fresh database would be a way round the date. */
	if (plan->calibration_lasts_s > 0 && items.count > 0 && unused == items.count)
		return FAILURE(err, STATUS_STATION,
			       "fixture %s sets calibration_lasts, and has no calibration in this "
			       "database; run doctor --calibrate",
			       plan->fixture_name);
	return STATUS_OK;
}
