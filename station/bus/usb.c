/* Only libftdi's blocking calls are used: in version 1.5 the others never time out. */
#include "bus/usb.h"

#include <errno.h>
#include <ftdi.h>
#include <libusb.h>
#include <stdio.h>
#include <string.h>
#include <time.h>

#include "bus/adapter.h"

#define FTDI_VENDOR 0x0403
#define LATENCY_MS 2 /* the least that FTDI's own driver allows */
#define WRITE_CHUNK_BYTES 32768
#define TIMEOUT_MS 250
#define US_ENGLISH 0x0409 /* the one language of FTDI's strings */

/* Devices stay valid until libusb_free_device_list(all). */
struct census {
	libusb_device **all;
	libusb_device *devices[USB_MAX_ADAPTERS];
	struct usb_adapter adapters[USB_MAX_ADAPTERS];
	size_t count;
};

/* libftdi reuses its codes between calls, so a message needs the call, the code and the text. */
static enum status checked(struct ftdi_context *ftdi, const char *call, int result,
			   struct error *err)
{
	if (result >= 0)
		return STATUS_OK;
	return FAILURE(err, STATUS_STATION,
		       "USB failure in %s (%d: %s); is the adapter plugged in?", call, result,
		       ftdi_get_error_string(ftdi));
}

#define CHECKED(err, function, ftdi, ...) checked(ftdi, #function, function(ftdi, __VA_ARGS__), err)

static bool identify(const struct libusb_device_descriptor *descriptor, enum adapter_model *model)
{
	for (*model = 0; *model < ADAPTER_MODEL_COUNT; ++*model) {
		const struct adapter_kind *kind = adapter_kind(*model);

		if (descriptor->idVendor == FTDI_VENDOR &&
		    descriptor->idProduct == kind->product_id &&
		    descriptor->bcdDevice == kind->bcd_device)
			return true;
	}
	return false;
}

/* As Linux names it: the bus, a dash, and the hub ports with dots between. */
static void read_port(libusb_device *device, struct usb_adapter *adapter)
{
	uint8_t ports[7];
	const int depth = libusb_get_port_numbers(device, ports, sizeof(ports));
	int length = sprintf(adapter->port, "%u", libusb_get_bus_number(device));

	for (int i = 0; i < depth; i++)
		length += sprintf(adapter->port + length, "%c%u", i == 0 ? '-' : '.', ports[i]);
}

/* libusb's own call for this waits a whole second for an adapter that has hung. */
static bool read_serial(libusb_device_handle *handle, uint8_t index, struct usb_adapter *adapter)
{
	uint8_t utf16[2 * sizeof(adapter->serial)]; /* after two bytes of header */
	const int size = libusb_control_transfer(
		handle, LIBUSB_ENDPOINT_IN, LIBUSB_REQUEST_GET_DESCRIPTOR,
		LIBUSB_DT_STRING << 8 | index, US_ENGLISH, utf16, sizeof(utf16), TIMEOUT_MS);

	for (int i = 2; i + 1 < size; i += 2) {
		const bool printable = utf16[i] >= ' ' && utf16[i] <= '~' && utf16[i + 1] == 0;

		adapter->serial[i / 2 - 1] = (char)(printable ? utf16[i] : '?');
	}
	/* A stall is an answer: there is no such string. */
	return size >= 0 || size == LIBUSB_ERROR_PIPE;
}

/* Index 0 is no serial. */
static void look_inside(libusb_device *device, uint8_t serial_index, struct usb_adapter *adapter)
{
	libusb_device_handle *handle = NULL;
	const int result = libusb_open(device, &handle);

	adapter->denied = result == LIBUSB_ERROR_ACCESS;
	adapter->silent = result < 0 && !adapter->denied;
	if (result < 0)
		return;
	adapter->silent = serial_index != 0 && !read_serial(handle, serial_index, adapter);
	libusb_close(handle);
}

static bool could_be(const struct usb_adapter *adapter, const struct channel_id *id)
{
	return adapter->model == id->model && (!id->port || strcmp(id->port, adapter->port) == 0);
}

/*
 * Lists the adapters that could be `wanted`, or all if that is NULL, and troubles no other.
 * libftdi's own search stops at the first adapter that has no serial or that it may not open.
 */
static enum status take_census(struct ftdi_context *ftdi, const struct channel_id *wanted,
			       struct census *census, struct error *err)
{
	const ssize_t count = libusb_get_device_list(ftdi->usb_ctx, &census->all);

	if (count < 0)
		return FAILURE(err, STATUS_STATION,
			       "cannot list the USB devices (libusb error %zd)", count);
	for (ssize_t i = 0; i < count && census->count < USB_MAX_ADAPTERS; i++) {
		struct usb_adapter *adapter = &census->adapters[census->count];
		struct libusb_device_descriptor descriptor;

		if (libusb_get_device_descriptor(census->all[i], &descriptor) < 0 ||
		    !identify(&descriptor, &adapter->model))
			continue;
		read_port(census->all[i], adapter);
		if (wanted && !could_be(adapter, wanted))
			continue;
		look_inside(census->all[i],
			    !wanted || wanted->serial ? descriptor.iSerialNumber : 0, adapter);
		census->devices[census->count++] = census->all[i];
	}
	return STATUS_OK;
}

static enum status new_context(struct ftdi_context **ftdi, struct error *err)
{
	*ftdi = ftdi_new();
	if (!*ftdi)
		return FAILURE(err, STATUS_STATION,
			       "cannot start libusb: has this machine any USB?");
	(*ftdi)->usb_read_timeout = TIMEOUT_MS;
	(*ftdi)->usb_write_timeout = TIMEOUT_MS;
	return STATUS_OK;
}

/* A claim sends nothing to the adapter. The kernel's serial driver would give way, so is no bar. */
static void find_busy_channels(libusb_device *device, struct usb_adapter *adapter)
{
	libusb_device_handle *handle = NULL;

	if (libusb_open(device, &handle) < 0)
		return;
	for (int i = 0; i < (int)adapter_kind(adapter->model)->channels; i++) {
		if (libusb_kernel_driver_active(handle, i) != 0)
			continue;

		const int result = libusb_claim_interface(handle, i);

		adapter->busy[i] = result == LIBUSB_ERROR_BUSY;
		if (result == 0)
			libusb_release_interface(handle, i);
	}
	libusb_close(handle);
}

enum status usb_list(struct usb_adapter adapters[USB_MAX_ADAPTERS], size_t *count,
		     struct error *err)
{
	struct ftdi_context *ftdi = NULL;
	struct census census = { 0 };

	TRY(new_context(&ftdi, err));

	const enum status status = take_census(ftdi, NULL, &census, err);

	if (status == STATUS_OK) {
		for (size_t i = 0; i < census.count; i++)
			find_busy_channels(census.devices[i], &census.adapters[i]);
		memcpy(adapters, census.adapters, sizeof(census.adapters));
		*count = census.count;
		libusb_free_device_list(census.all, 1);
	}
	ftdi_free(ftdi);
	return status;
}

static enum status choose(const struct census *census, const struct channel_id *id, size_t *chosen,
			  struct error *err)
{
	const char *model = adapter_kind(id->model)->name;
	const struct usb_adapter *denied = NULL;
	const struct usb_adapter *silent = NULL;

	*chosen = census->count;
	for (size_t i = 0; i < census->count; i++) {
		const struct usb_adapter *adapter = &census->adapters[i];

		if (adapter->silent)
			silent = adapter;
		if (adapter->denied)
			denied = adapter;
		if (id->serial && strcmp(id->serial, adapter->serial) != 0)
			continue;
		if (*chosen < census->count)
			return FAILURE(err, STATUS_STATION,
				       "more than one %s matches, at ports %s and %s; "
				       "name one in the fixture file, as in port = %s",
				       model, census->adapters[*chosen].port, adapter->port,
				       adapter->port);
		*chosen = i;
	}
	if (*chosen < census->count && !census->adapters[*chosen].denied)
		return STATUS_OK;
	if (denied)
		return FAILURE(err, STATUS_STATION,
			       "no permission to open the %s at port %s; " USB_PERMISSION_CURE,
			       model, denied->port);
	if (silent)
		return FAILURE(err, STATUS_STATION,
			       "the %s at port %s does not answer; plug it in again", model,
			       silent->port);
	return FAILURE(err, STATUS_STATION,
		       "no %s%s%s%s%s is plugged in; `ledstation doctor` lists the adapters", model,
		       id->serial ? " with serial " : "", id->serial ? id->serial : "",
		       id->port ? " at port " : "", id->port ? id->port : "");
}

/* ftdi_sio stays detached afterwards: a program that opened its tty could move pins 2 and 4. */
static enum status claim(struct ftdi_context *ftdi, const struct census *census,
			 const struct channel_id *id, struct error *err)
{
	size_t chosen = 0;

	TRY(choose(census, id, &chosen, err));
	TRY(CHECKED(err, ftdi_set_interface, ftdi, id->channel == 0 ? INTERFACE_A : INTERFACE_B));

	const int result = ftdi_usb_open_dev(ftdi, census->devices[chosen]);

	if (result == -5)
		return FAILURE(err, STATUS_STATION,
			       "channel %c of the %s at port %s is busy; "
			       "stop the other ledstation or program that is using it",
			       'A' + id->channel, adapter_kind(id->model)->name,
			       census->adapters[chosen].port);
	return checked(ftdi, "ftdi_usb_open_dev", result, err);
}

/* ftdi_free() alone would not release the interface. */
static void usb_close(void *link)
{
	ftdi_usb_close(link);
	ftdi_free(link);
}

static enum status usb_open(void *context, const struct channel_id *id, void **link,
			    struct error *err)
{
	struct ftdi_context *ftdi = NULL;
	struct census census = { 0 };

	(void)context;
	TRY(new_context(&ftdi, err));

	enum status status = take_census(ftdi, id, &census, err);

	if (status == STATUS_OK) {
		status = claim(ftdi, &census, id, err);
		libusb_free_device_list(census.all, 1);
	}
	if (status == STATUS_OK)
		*link = ftdi;
	else
		usb_close(ftdi);
	return status;
}

/* Only leaving MPSSE mode frees an engine that is waiting for the rest of a command. */
static enum status usb_reset(void *link, struct error *err)
{
	struct ftdi_context *ftdi = link;

	TRY(CHECKED(err, ftdi_set_bitmode, ftdi, 0, BITMODE_RESET));
	TRY(checked(ftdi, "ftdi_tcioflush", ftdi_tcioflush(ftdi), err));
	TRY(CHECKED(err, ftdi_set_bitmode, ftdi, 0, BITMODE_MPSSE));
	/* A batch goes out as one transfer, so that a busy computer cannot leave gaps in it. */
	TRY(CHECKED(err, ftdi_write_data_set_chunksize, ftdi, WRITE_CHUNK_BYTES));
	TRY(CHECKED(err, ftdi_set_latency_timer, ftdi, LATENCY_MS));
	TRY(CHECKED(err, ftdi_set_event_char, ftdi, 0, 0));
	return CHECKED(err, ftdi_set_error_char, ftdi, 0, 0);
}

/* After a failure nobody knows how much was sent, so nothing is sent again. */
static enum status usb_write(void *link, const uint8_t *bytes, size_t size, unsigned timeout_ms,
			     struct error *err)
{
	struct ftdi_context *ftdi = link;

	ftdi->usb_write_timeout = (int)timeout_ms;

	const enum status status = CHECKED(err, ftdi_write_data, ftdi, bytes, (int)size);

	ftdi->usb_write_timeout = TIMEOUT_MS;
	return status;
}

static enum status usb_read(void *link, uint8_t *bytes, size_t size, size_t *got, struct error *err)
{
	const int result = ftdi_read_data(link, bytes, (int)size);

	*got = result > 0 ? (size_t)result : 0;
	return checked(link, "ftdi_read_data", result, err);
}

static int64_t real_now_us(void *context)
{
	struct timespec now;

	(void)context;
	clock_gettime(CLOCK_MONOTONIC, &now);
	return (int64_t)now.tv_sec * 1000000 + now.tv_nsec / 1000;
}

static void real_wait_us(void *context, int64_t us)
{
	struct timespec left = { .tv_sec = us / 1000000, .tv_nsec = us % 1000000 * 1000 };

	(void)context;
	while (nanosleep(&left, &left) != 0 && errno == EINTR)
		continue;
}

struct host usb_host(void)
{
	static const struct host_ops ops = {
		.open = usb_open,
		.reset = usb_reset,
		.write = usb_write,
		.read = usb_read,
		.close = usb_close,
		.now_us = real_now_us,
		.wait_us = real_wait_us,
	};

	return (struct host){ .ops = &ops };
}
