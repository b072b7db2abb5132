/* Turns symptoms into causes, in a technician's words. */
#ifndef DIAGNOSIS_DIAGNOSE_H
#define DIAGNOSIS_DIAGNOSE_H

#include "run/record.h"

/* The outcomes must be set. Every failure ends up in a finding, its own or its cause's. */
void diagnose_record(struct record *record);

#endif
