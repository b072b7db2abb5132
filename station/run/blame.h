/* Decides whose fault an early stop was, before the evidence is switched off. */
#ifndef RUN_BLAME_H
#define RUN_BLAME_H

#include "run/rig.h"

/* Returns the status to record. If that is STATUS_BOARD, the record has a finding to say why. */
MUST_CHECK enum status blame_stop(struct rig *rig, enum status status, struct error *err);

#endif
