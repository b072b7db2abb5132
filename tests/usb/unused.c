/* libftdi and pyusb will not load without these, and neither calls them here. */
#include <stdio.h>
#include <stdlib.h>

#define UNUSED(name)                                                                               \
	void libusb_##name(void);                                                                  \
	void libusb_##name(void)                                                                   \
	{                                                                                          \
		fputs("libusb stand-in: libusb_" #name " is not modelled\n", stderr);              \
		abort();                                                                           \
	}

UNUSED(alloc_transfer)
UNUSED(cancel_transfer)
UNUSED(clear_halt)
UNUSED(free_transfer)
UNUSED(get_max_iso_packet_size)
UNUSED(get_parent)
UNUSED(handle_events)
UNUSED(handle_events_timeout)
UNUSED(handle_events_timeout_completed)
UNUSED(interrupt_transfer)
UNUSED(reset_device)
UNUSED(set_auto_detach_kernel_driver)
UNUSED(set_debug)
UNUSED(set_interface_alt_setting)
UNUSED(submit_transfer)
