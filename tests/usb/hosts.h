/* Two ways for a test to reach a site, both on the site's virtual clock. */
#ifndef TESTS_USB_HOSTS_H
#define TESTS_USB_HOSTS_H

#include "tests/usb/standin.h"

/* Through usb.c and libftdi. */
struct host site_usb_host(struct site *site);

/* Around them: the simulator's own host, with the site's trouble made at the seam. */
struct host site_seam_host(struct site *site);

#endif
