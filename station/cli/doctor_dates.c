#include <unistd.h>

#include "cli/database.h"
#include "cli/doctor_calibrate.h"
#include "db/trim.h"
#include "line/socket.h"
#include "run/trim_age.h"

static enum status load_of_kind(struct store *store, bool simulating, const struct plan *plan,
				struct trim **trim, struct error *err)
{
	TRY(store_check_kind(store, simulating ? STORE_SIMULATED : STORE_REAL, err));
	return trim_load(store, plan, trim, err);
}

/* With no database yet, nothing has been learnt. */
static enum status load(const struct arguments *arguments, const struct plan *plan,
			struct trim **trim, struct error *err)
{
	struct database database;
	struct store *store = NULL;

	TRY(database_locate(&database, arguments, err));
	if (access(database.path, F_OK) != 0) {
		*trim = trim_new(plan);
		return *trim ? STATUS_OK : OUT_OF_MEMORY(err);
	}
	TRY(store_open_to_read(database.path, &store, err));

	const enum status status =
		load_of_kind(store, option_given(arguments, OPTION_SIMULATE), plan, trim, err);

	store_close(store);
	return status;
}

static void add_dates(const struct plan *plan, const struct trim *trim, struct checkup *checkup)
{
	const struct trim_items items = trim_items_of(plan);
	const int64_t now_ms = wall_clock_ms();
	bool any = false;
	struct error err;

	for (size_t i = 0; i < items.count; i++) {
		const struct trim_standing standing =
			trim_standing_of(plan, trim, items.each[i], now_ms);

		if (standing.state == TRIM_UNUSED)
			continue;

		struct checkup_item *item = checkup_add(checkup, "calibration",
							trim_kind_name(items.each[i].kind), "date");

		any = true;
		item_describe(item, "%s", standing.text);
		if (standing.state != TRIM_GOOD)
			item_mark(item, standing.state == TRIM_BARS ? GRADE_FAULT : GRADE_WARNING,
				  "%s", standing.cure);
	}
	if (!any && trim_check(plan, trim, now_ms, &err) != STATUS_OK)
		item_fail(checkup_add(checkup, "fixture", plan->fixture_name, "calibration"), &err,
			  "run doctor --calibrate");
}

void doctor_check_calibrations(const struct arguments *arguments, const struct plan *plan,
			       struct checkup *checkup)
{
	struct trim *trim = NULL;
	struct error err;

	if (load(arguments, plan, &trim, &err) == STATUS_OK)
		add_dates(plan, trim, checkup);
	else if (plan->calibration_lasts_s > 0 || plan->calibrations_named ||
		 option_given(arguments, OPTION_DB))
		item_fail(checkup_add(checkup, "fixture", plan->fixture_name, "calibration"), &err,
			  "name the database that holds its calibrations, with --db");
	trim_free(trim);
}
