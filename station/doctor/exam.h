/* The parts of examine_fixture(); private to doctor/. */
#ifndef DOCTOR_EXAM_H
#define DOCTOR_EXAM_H

#include "doctor/checkup.h"
#include "run/rig.h"

struct exam {
	struct rig rig;
	struct checkup *checkup;
	bool carries[PLAN_MAX_BUSES]; /* it is open, and its lines are sound */
};

void exam_bus(struct exam *exam, size_t index);
void exam_pin(struct exam *exam, enum pin_role role);
void exam_monitor(struct exam *exam, const char *role, const struct plan_monitor *spec,
		  struct ina228 *monitor);
void exam_zone(struct exam *exam, size_t index);

/* Adds an item that says why nothing is known of this subject. */
void exam_skip(struct exam *exam, const char *kind, const char *name, size_t bus);

#endif
