/* Proves a fixture's buses, pins and sensors. It needs no board, and never switches one on. */
#ifndef DOCTOR_EXAMINE_H
#define DOCTOR_EXAMINE_H

#include "doctor/checkup.h"
#include "run/rig.h"

/* Goes on past every problem, each of which is an item. It fails only with STATUS_ABORTED. */
MUST_CHECK enum status examine_fixture(const struct plan *plan, struct host host,
				       struct bus_listener listener, const struct run_hooks *hooks,
				       struct checkup *checkup, struct error *err);

#endif
