#include "line/hardware.h"

#include "bus/usb.h"

enum status hardware_open(struct hardware *hardware, const struct plan *plan,
			  const struct simulation *simulation, struct error *err)
{
	*hardware = (struct hardware){ .sim = simulation ? sim_new(plan, simulation->seed) : NULL };
	if (simulation && !hardware->sim)
		return OUT_OF_MEMORY(err);
	hardware->host = simulation ? sim_host(hardware->sim) : usb_host();
	hardware->sequencer = sequencer_new(plan, hardware->host);
	return hardware->sequencer ? STATUS_OK : OUT_OF_MEMORY(err);
}

void hardware_tap(struct hardware *hardware, struct taps taps)
{
	if (hardware->sim)
		sim_trace(hardware->sim, taps.trace);
	sequencer_listen(hardware->sequencer, taps.listener);
}

void hardware_close(struct hardware *hardware)
{
	sequencer_free(hardware->sequencer);
	sim_free(hardware->sim);
	*hardware = (struct hardware){ 0 };
}

const char *hardware_violation(const struct hardware *hardware)
{
	return hardware->sim ? sim_violation(hardware->sim) : NULL;
}
