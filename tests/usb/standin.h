/*
 * A stand-in for libusb-1.0 whose devices are simulated FTDI adapters. As a shared library it is
 * set up from $STANDIN and runs in real time; linked into a test, it is set up through this
 * header and runs on a virtual clock. docs/usb.md lists the orders.
 */
#ifndef TESTS_USB_STANDIN_H
#define TESTS_USB_STANDIN_H

#include <libusb.h>
#include <pthread.h>

#include "sim/port.h"
#include "sim/random.h"
#include "sim/sim.h"

#define STANDIN_MAX_SITES 16
#define STANDIN_MAX_CHANNELS 4
#define STANDIN_MAX_LATER 8
#define STANDIN_MAX_DEPTH 7
#define STANDIN_ORDER_SIZE 512

#define STANDIN_US INT64_C(1000)
#define STANDIN_MS INT64_C(1000000)

struct channel {
	struct sim_port *port; /* NULL: nothing is wired to it */
	const void *owner;     /* a handle, or the device itself for another program */
	bool driver_detached;
	uint8_t latency_ms;
	int64_t sent_ns; /* the latency timer runs from the last packet */
};

struct libusb_device {
	struct site *site;
	enum adapter_model model;
	char serial[64];
	uint8_t path[1 + STANDIN_MAX_DEPTH]; /* the bus, then the hub ports */
	size_t path_length;
	struct channel channels[STANDIN_MAX_CHANNELS];
};

struct libusb_device_handle {
	struct libusb_device *device;
	unsigned plugging; /* a handle does not outlive the plugging that it was opened in */
};

/* What has been ordered to go wrong. */
struct trouble {
	bool unplugged;
	bool denied;
	bool hung;       /* every transfer times out */
	bool bulk_hung;  /* control requests still work */
	bool mute;       /* every read is empty */
	int next_error;  /* a libusb code for the next call that can fail */
	bool short_read; /* these three wait for a read that has data */
	bool lossy_read;
	bool stale_read;
	unsigned empty_reads;
};

#define STANDIN_AT_POWER UINT64_MAX

struct later_order {
	uint64_t call;
	char text[STANDIN_ORDER_SIZE];
};

/* One fixture with its adapters, or a bare adapter. Sites share nothing, not even a lock. */
struct site {
	pthread_mutex_t lock;
	const struct plan *plan; /* NULL for a bare adapter, and so is `sim` */
	struct sim *sim;
	struct sim_random random;
	struct libusb_device devices[PLAN_MAX_BUSES];
	size_t device_count;
	unsigned packet_size;
	int64_t round_trip_ns;

	bool real_time;
	int64_t epoch_ns;    /* the real clock when the site's was 0 */
	int64_t bare_now_ns; /* the clock, where there is no simulator to keep it */
	struct host_ops ops; /* of site_usb_host() */

	uint64_t calls;
	unsigned plugging;
	unsigned open_handles;
	struct trouble trouble;
	struct later_order later[STANDIN_MAX_LATER];
	char orders_path[STANDIN_ORDER_SIZE];
	char report_path[STANDIN_ORDER_SIZE];
};

/* The machine's USB. Sites are added only while nothing uses it. */
struct machine {
	struct site *sites[STANDIN_MAX_SITES];
	size_t site_count;
	bool no_usb;
};

/* site.c */

struct machine *standin_machine(void);

/* Ends the process: a test that is set up wrongly must not pass for a fault. */
_Noreturn void standin_die(const char *format, ...) PRINTF_LIKE(1, 2);

/* Plugs in a fixture's adapters, on a virtual clock. The plan and `sim` must outlive the site. */
struct site *site_add(const struct plan *plan, struct sim *sim, uint64_t seed);
struct site *site_add_bare(enum adapter_model model);
void site_remove_all(void);

void site_use_real_time(struct site *site);
void site_set_port(struct libusb_device *device, const char *port);

/* Every adapter starts afresh, as a UART that the kernel's driver holds. */
void site_plug_in(struct site *site);

/*
 * A call runs ahead on the site's clock and then sleeps until the real one has caught up, so a
 * busy machine cannot stall a transfer in its middle, just as it cannot stall a host controller.
 */
void site_enter(struct site *site); /* counts the call, and obeys the orders that are due */
void site_pass_time(struct site *site, int64_t ns);
void site_leave(struct site *site);

int64_t site_now_ns(const struct site *site);

/* Whether that error was ordered for the next call. It happens once. */
bool site_take_error(struct site *site, int error);

size_t site_draw(struct site *site, size_t least, size_t most);

/* orders.c */

/* Orders are separated by semicolons or newlines. */
void site_obey(struct site *site, const char *orders);
void site_obey_due(struct site *site);

/* Obeys $STANDIN, the first time that it is called. */
void standin_start(void);

/* report.c */

void site_report(const struct site *site);

/* descriptors.c */

unsigned device_channel_count(const struct libusb_device *device);
int device_read_string(const struct libusb_device *device, uint8_t index, uint8_t *data, int size);

/* transfers.c */

/* Waits for replies, or for the latency timer, and spoils them as ordered. `port` may be NULL. */
size_t site_await_replies(struct site *site, struct sim_port *port, uint8_t *data, size_t room,
			  int64_t timer_ns);

/* These return libusb's codes, and are called between site_enter() and site_leave(). */
int device_control(struct libusb_device *device, const struct libusb_control_setup *setup,
		   uint8_t *data);
int channel_write(struct site *site, struct channel *channel, const uint8_t *data, size_t size,
		  size_t *done, int64_t deadline_ns);
int channel_read(struct site *site, struct channel *channel, uint8_t *data, size_t size,
		 size_t *done, int64_t deadline_ns);

#endif
