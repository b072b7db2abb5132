#ifndef BUS_USB_H
#define BUS_USB_H

#include <stdbool.h>

#include "bus/host.h"

#define USB_MAX_ADAPTERS 64

#define USB_PERMISSION_CURE                                                                        \
	"install the udev rule (docs/fixture.md), join group plugdev, then replug the adapter"

/* An adapter that is plugged in. */
struct usb_adapter {
	enum adapter_model model;
	char port[40];
	char serial[64]; /* empty if it has none, or if it cannot be read */
	bool denied;     /* this user may not open it */
	bool silent;     /* it does not answer */
	bool busy[2];    /* another program holds channel A, or B */
};

/* Real adapters, through libftdi1, and the real clock. There is nothing to free. */
struct host usb_host(void);

/* Moves no pin, and leaves every channel with the program or driver that has it. */
MUST_CHECK enum status usb_list(struct usb_adapter adapters[USB_MAX_ADAPTERS], size_t *count,
				struct error *err);

#endif
