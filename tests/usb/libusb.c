/* The part of libusb's interface that libftdi and pyusb use, as Linux's usbfs behaves. */
#include <stdlib.h>

#include "tests/usb/standin.h"

#define STRING_TIMEOUT_MS 1000 /* libusb's own */
#define LONGEST_WAIT_MS 60000  /* for a transfer with no time-out */

/* Contexts, lists and handles are allocated so that a leak checker sees one that is not freed. */
int libusb_init(libusb_context **ctx)
{
	standin_start();
	if (standin_machine()->no_usb)
		return LIBUSB_ERROR_OTHER;
	if (ctx)
		*ctx = malloc(1);
	return LIBUSB_SUCCESS;
}

void libusb_exit(libusb_context *ctx)
{
	free(ctx);
}

ssize_t libusb_get_device_list(libusb_context *ctx, libusb_device ***list)
{
	const struct machine *machine = standin_machine();
	libusb_device **devices = calloc(STANDIN_MAX_SITES * PLAN_MAX_BUSES + 1, sizeof(void *));
	ssize_t count = 0;
	int error = 0;

	(void)ctx;
	if (!devices)
		return LIBUSB_ERROR_NO_MEM;
	for (size_t i = 0; i < machine->site_count; i++) {
		struct site *site = machine->sites[i];

		site_enter(site);
		if (site_take_error(site, LIBUSB_ERROR_IO))
			error = LIBUSB_ERROR_IO;
		for (size_t n = 0; n < site->device_count && !site->trouble.unplugged; n++)
			devices[count++] = &site->devices[n];
		/* Listing takes no time, even while another thread is in a transfer. */
		pthread_mutex_unlock(&site->lock);
	}
	if (error) {
		free(devices);
		return error;
	}
	*list = devices;
	return count;
}

void libusb_free_device_list(libusb_device **list, int unref_devices)
{
	(void)unref_devices;
	free(list);
}

/* Devices last as long as their site. */
libusb_device *libusb_ref_device(libusb_device *dev)
{
	return dev;
}

void libusb_unref_device(libusb_device *dev)
{
	(void)dev;
}

static int leave(struct site *site, int result)
{
	site_leave(site);
	return result;
}

int libusb_open(libusb_device *dev, libusb_device_handle **dev_handle)
{
	struct site *site = dev->site;

	site_enter(site);
	if (site->trouble.unplugged)
		return leave(site, LIBUSB_ERROR_NO_DEVICE);
	if (site->trouble.denied)
		return leave(site, LIBUSB_ERROR_ACCESS);
	if (site_take_error(site, LIBUSB_ERROR_IO))
		return leave(site, LIBUSB_ERROR_IO);
	*dev_handle = malloc(sizeof(**dev_handle));
	if (!*dev_handle)
		return leave(site, LIBUSB_ERROR_NO_MEM);
	**dev_handle = (struct libusb_device_handle){ dev, site->plugging };
	site->open_handles++;
	return leave(site, LIBUSB_SUCCESS);
}

/* Nothing goes to the adapter, so its pins stay as they are. */
void libusb_close(libusb_device_handle *dev_handle)
{
	if (!dev_handle)
		return;

	struct libusb_device *device = dev_handle->device;

	pthread_mutex_lock(&device->site->lock);
	for (size_t i = 0; i < STANDIN_MAX_CHANNELS; i++) {
		if (device->channels[i].owner == dev_handle)
			device->channels[i].owner = NULL;
	}
	device->site->open_handles--;
	pthread_mutex_unlock(&device->site->lock);
	free(dev_handle);
}

/* Enters the site, and tells whether the handle and this interface of it still exist. */
static int enter(const libusb_device_handle *handle, int interface)
{
	struct site *site = handle->device->site;

	site_enter(site);
	if (site->trouble.unplugged || handle->plugging != site->plugging)
		return LIBUSB_ERROR_NO_DEVICE;
	if (interface < 0 || (unsigned)interface >= device_channel_count(handle->device))
		return LIBUSB_ERROR_NOT_FOUND;
	return site_take_error(site, LIBUSB_ERROR_IO) ? LIBUSB_ERROR_IO : LIBUSB_SUCCESS;
}

int libusb_get_configuration(libusb_device_handle *dev, int *config)
{
	*config = 1;
	return leave(dev->device->site, enter(dev, 0));
}

int libusb_set_configuration(libusb_device_handle *dev_handle, int configuration)
{
	const int result = enter(dev_handle, 0);

	return leave(dev_handle->device->site,
		     configuration == 1 ? result : LIBUSB_ERROR_NOT_FOUND);
}

static int on_channel(libusb_device_handle *handle, int interface,
		      int (*act)(struct channel *channel, const void *handle))
{
	const int result = enter(handle, interface);

	return leave(handle->device->site,
		     result < 0 ? result : act(&handle->device->channels[interface], handle));
}

static int has_driver(struct channel *channel, const void *handle)
{
	(void)handle;
	return !channel->driver_detached;
}

static int detach_driver(struct channel *channel, const void *handle)
{
	if (!has_driver(channel, handle))
		return LIBUSB_ERROR_NOT_FOUND;
	channel->driver_detached = true;
	return LIBUSB_SUCCESS;
}

static int attach_driver(struct channel *channel, const void *handle)
{
	if (channel->owner || has_driver(channel, handle))
		return LIBUSB_ERROR_BUSY;
	channel->driver_detached = false;
	return LIBUSB_SUCCESS;
}

static int claim(struct channel *channel, const void *handle)
{
	if (has_driver(channel, handle) || (channel->owner && channel->owner != handle))
		return LIBUSB_ERROR_BUSY;
	channel->owner = handle;
	return LIBUSB_SUCCESS;
}

static int release(struct channel *channel, const void *handle)
{
	if (channel->owner != handle)
		return LIBUSB_ERROR_NOT_FOUND;
	channel->owner = NULL;
	return LIBUSB_SUCCESS;
}

int libusb_kernel_driver_active(libusb_device_handle *dev_handle, int interface_number)
{
	return on_channel(dev_handle, interface_number, has_driver);
}

int libusb_detach_kernel_driver(libusb_device_handle *dev_handle, int interface_number)
{
	return on_channel(dev_handle, interface_number, detach_driver);
}

int libusb_attach_kernel_driver(libusb_device_handle *dev_handle, int interface_number)
{
	return on_channel(dev_handle, interface_number, attach_driver);
}

int libusb_claim_interface(libusb_device_handle *dev_handle, int interface_number)
{
	return on_channel(dev_handle, interface_number, claim);
}

int libusb_release_interface(libusb_device_handle *dev_handle, int interface_number)
{
	return on_channel(dev_handle, interface_number, release);
}

static int64_t deadline_in(const struct site *site, unsigned timeout_ms)
{
	return site_now_ns(site) + (timeout_ms ? timeout_ms : LONGEST_WAIT_MS) * STANDIN_MS;
}

static int time_out(struct site *site, int64_t deadline_ns)
{
	site_pass_time(site, deadline_ns - site_now_ns(site));
	return LIBUSB_ERROR_TIMEOUT;
}

int libusb_control_transfer(libusb_device_handle *dev_handle, uint8_t request_type,
			    uint8_t bRequest, uint16_t wValue, uint16_t wIndex, unsigned char *data,
			    uint16_t wLength, unsigned int timeout)
{
	const struct libusb_control_setup setup = { request_type, bRequest, wValue, wIndex,
						    wLength };
	struct site *site = dev_handle->device->site;
	const int result = enter(dev_handle, 0);

	if (result < 0)
		return leave(site, result);
	if (site->trouble.hung || site_take_error(site, LIBUSB_ERROR_TIMEOUT))
		return leave(site, time_out(site, deadline_in(site, timeout)));
	return leave(site, device_control(dev_handle->device, &setup, data));
}

int libusb_get_string_descriptor_ascii(libusb_device_handle *dev_handle, uint8_t desc_index,
				       unsigned char *data, int length)
{
	uint8_t raw[255];
	int count = 0;
	const int size = libusb_control_transfer(
		dev_handle, LIBUSB_ENDPOINT_IN, LIBUSB_REQUEST_GET_DESCRIPTOR,
		LIBUSB_DT_STRING << 8 | desc_index, 0x0409, raw, sizeof(raw), STRING_TIMEOUT_MS);

	if (size < 0)
		return size;
	for (int i = 2; i < size && count + 1 < length; i += 2)
		data[count++] = raw[i];
	data[count] = '\0';
	return count;
}

static int transfer(struct site *site, struct channel *channel, bool in, uint8_t *data, size_t size,
		    size_t *done, int64_t deadline_ns)
{
	if (site->trouble.hung || site->trouble.bulk_hung)
		return time_out(site, deadline_ns);
	if (!site_take_error(site, LIBUSB_ERROR_TIMEOUT))
		return in ? channel_read(site, channel, data, size, done, deadline_ns)
			  : channel_write(site, channel, data, size, done, deadline_ns);
	/* Some of a write that times out has got through: anything from none of it to all. */
	if (!in)
		channel_write(site, channel, data, site_draw(site, 0, size), done, deadline_ns);
	return time_out(site, deadline_ns);
}

int libusb_bulk_transfer(libusb_device_handle *dev_handle, unsigned char endpoint,
			 unsigned char *data, int length, int *actual_length, unsigned int timeout)
{
	struct site *site = dev_handle->device->site;
	const int interface = ((endpoint & LIBUSB_ENDPOINT_ADDRESS_MASK) - 1) / 2;
	int result = enter(dev_handle, interface);
	size_t done = 0;

	if (result == 0 && dev_handle->device->channels[interface].owner != dev_handle)
		result = LIBUSB_ERROR_IO;
	if (result == 0)
		result = transfer(site, &dev_handle->device->channels[interface],
				  endpoint & LIBUSB_ENDPOINT_IN, data, (size_t)length, &done,
				  deadline_in(site, timeout));
	if (actual_length)
		*actual_length = (int)done;
	return leave(site, result);
}
