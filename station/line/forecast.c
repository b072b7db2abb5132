#include "line/forecast.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#include "line/hardware.h"

/* Midway through what adapters are reported to take. */
#define USUAL_PIN_COMMAND_NS 350

static void describe(const struct record *record, struct remarks *remarks)
{
	char steps[256] = "";

	for (enum step_id step = 0; step < STEP_COUNT; step++) {
		const size_t length = strlen(steps);

		if (!isnan(record->step_seconds[step]))
			snprintf(steps + length, sizeof(steps) - length, "%s%s %.2f",
				 length > 0 ? ", " : "", step_name(step),
				 record->step_seconds[step]);
	}
	remarks_add(remarks, REMARK_NOTE, (struct origin){ 0 },
		    "cycle time: about %.1f s (%s), simulated with 250 us USB round trips%s%s",
		    record->seconds, steps,
		    record->verdict == VERDICT_PASS
			    ? ""
			    : "; it may be off, as the simulated board did not pass: ",
		    record->reason);
}

void forecast_cycle_time(const struct plan *plan, struct remarks *remarks)
{
	const struct simulation simulation = { .seed = 1 };
	struct record *record = record_new(plan);
	struct hardware hardware = { 0 };
	struct error err = { "out of memory" };

	if (record && hardware_open(&hardware, plan, &simulation, &err) == STATUS_OK) {
		struct sim_quirks quirks = sim_get_quirks(hardware.sim);

		quirks.pin_command_ns = USUAL_PIN_COMMAND_NS;
		sim_set_quirks(hardware.sim, &quirks);
		sim_insert_board(hardware.sim, "forecast");
		sequencer_run(hardware.sequencer, record, NULL);
		describe(record, remarks);
	} else {
		remarks_add(remarks, REMARK_NOTE, (struct origin){ 0 }, "cycle time: unknown (%s)",
			    err.message);
	}
	hardware_close(&hardware);
	record_free(record);
}
