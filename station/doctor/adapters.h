/* The adapters that are plugged in, and what stands in the way of using them. */
#ifndef DOCTOR_ADAPTERS_H
#define DOCTOR_ADAPTERS_H

#include "bus/usb.h"
#include "doctor/checkup.h"

struct adapters {
	struct usb_adapter items[USB_MAX_ADAPTERS];
	size_t count;
};

/* Adds an item for each problem, and a fault if there is no adapter. Disturbs no station. */
void adapters_examine(struct adapters *adapters, struct checkup *checkup);

#endif
