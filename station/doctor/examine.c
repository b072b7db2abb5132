#include "doctor/examine.h"

#include "doctor/exam.h"

void exam_skip(struct exam *exam, const char *kind, const char *name, size_t bus)
{
	struct checkup_item *item = checkup_add(exam->checkup, kind, name, "skipped");

	item_describe(item, "not checked");
	item_mark(item, GRADE_WARNING, "mend bus %s first", exam->rig.plan->buses[bus].name);
}

/* An abort that cuts an item short is seen by the look after it. */
static enum status examine_each(struct exam *exam, struct error *err)
{
	struct rig *rig = &exam->rig;
	const struct plan *plan = rig->plan;

	for (size_t i = 0; i < plan->bus_count; i++) {
		exam_bus(exam, i);
		TRY(rig_look_now(rig, err));
	}
	for (enum pin_role role = 0; role < PIN_ROLE_COUNT; role++) {
		if (plan->pins[role].wired)
			exam_pin(exam, role);
	}
	if (plan->supply.fitted)
		exam_monitor(exam, "supply", &plan->supply, &rig->supply);
	if (plan->sleep.fitted)
		exam_monitor(exam, "sleep", &plan->sleep, &rig->sleep);
	for (size_t i = 0; i < plan->zone_count; i++) {
		TRY(rig_look_now(rig, err));
		exam_zone(exam, i);
	}
	return rig_look_now(rig, err);
}

enum status examine_fixture(const struct plan *plan, struct host host, struct bus_listener listener,
			    const struct run_hooks *hooks, struct checkup *checkup,
			    struct error *err)
{
	struct exam exam = {
		.rig = { .plan = plan, .host = host, .hooks = *hooks },
		.checkup = checkup,
	};
	struct wiring *wiring = &exam.rig.wiring;
	struct error why;

	*wiring = (struct wiring){ .plan = plan, .host = host, .listener = listener };
	/* Power goes off first. Whatever fails here fails again below, as an item of its own. */
	(void)!wiring_make_safe(wiring, &why);

	const enum status status = examine_each(&exam, err);

	if (wiring_make_safe(wiring, &why) != STATUS_OK && checkup_count(checkup, GRADE_FAULT) == 0)
		item_fail(checkup_add(checkup, "fixture", "", "safe_state"), &why,
			  "plug the adapter in again");
	wiring_disconnect(wiring);
	return status;
}
