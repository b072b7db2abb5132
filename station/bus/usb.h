#ifndef BUS_USB_H
#define BUS_USB_H

#include "bus/host.h"

/* Real adapters, through libftdi1, and the real clock. There is nothing to free. */
struct host usb_host(void);

#endif
