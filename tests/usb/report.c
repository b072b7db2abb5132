/* The truth about a site, as JSON, for tests in another process. */
#include <jansson.h>
#include <stdio.h>

#include "tests/usb/standin.h"

static json_t *true_leds(const struct site *site)
{
	json_t *leds = json_array();

	for (size_t i = 0; i < site->plan->led_count; i++) {
		const struct plan_led *led = &site->plan->leds[i];
		const struct plan_chip *chip = &site->plan->chips[led->chip];

		json_array_append_new(leds,
				      json_pack("{ss si si sf}", "chip", chip->name, "sw",
						(int)led->sw, "cs", (int)led->cs, "current_ma",
						sim_led_current_ma(site->sim, i, chip->gcc, 255)));
	}
	return leds;
}

static json_t *true_board(const struct site *site)
{
	const struct sim *sim = site->sim;

	return json_pack("{ss? sb sb sb sb sf sI so}", "violation", sim_violation(sim), "powered",
			 sim_board_powered(sim), "back_fed", sim_board_back_fed(sim), "pass_lamp",
			 sim_pin_asserted(sim, PIN_PASS_LAMP), "fail_lamp",
			 sim_pin_asserted(sim, PIN_FAIL_LAMP), "current_ma",
			 sim_board_current_ma(sim), "overcurrent_us",
			 (json_int_t)sim_overcurrent_us(sim), "leds", true_leds(site));
}

/* Renamed into place, so that a reader never sees half of it. */
void site_report(const struct site *site)
{
	json_t *report = site->sim ? true_board(site) : json_object();
	char draft[STANDIN_ORDER_SIZE + 8];

	json_object_set_new(report, "calls", json_integer((json_int_t)site->calls));
	json_object_set_new(report, "open_handles", json_integer(site->open_handles));
	snprintf(draft, sizeof(draft), "%s.new", site->report_path);
	if (json_dump_file(report, draft, 0) != 0 || rename(draft, site->report_path) != 0)
		standin_die("cannot write %s", site->report_path);
	json_decref(report);
}

/* Commands that are still in a FIFO run on after the program has gone. */
__attribute__((destructor)) static void report_at_exit(void)
{
	const struct machine *machine = standin_machine();

	for (size_t i = 0; i < machine->site_count; i++) {
		struct site *site = machine->sites[i];

		pthread_mutex_lock(&site->lock);
		site_pass_time(site, 10 * STANDIN_MS);
		if (site->report_path[0])
			site_report(site);
		pthread_mutex_unlock(&site->lock);
	}
}
