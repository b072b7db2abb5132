/* What the adapters say of themselves. The figures are FTDI's, not taken from bus/adapter.c. */
#include <stdlib.h>
#include <string.h>

#include "tests/usb/standin.h"

enum {
	STRING_LANGUAGES,
	STRING_MAKER,
	STRING_PRODUCT,
	STRING_SERIAL,
};

static const struct {
	uint16_t product_id;
	uint16_t release;
	uint8_t channels;
	const char *product;
} models[] = {
	[ADAPTER_FT232H] = { 0x6014, 0x0900, 1, "Single RS232-HS" },
	[ADAPTER_FT2232H] = { 0x6010, 0x0700, 2, "Dual RS232-HS" },
	[ADAPTER_FT4232H] = { 0x6011, 0x0800, 4, "Quad RS232-HS" },
};

struct configuration {
	struct libusb_config_descriptor head;
	struct libusb_interface interfaces[STANDIN_MAX_CHANNELS];
	struct libusb_interface_descriptor settings[STANDIN_MAX_CHANNELS];
	struct libusb_endpoint_descriptor endpoints[STANDIN_MAX_CHANNELS][2];
};

unsigned device_channel_count(const struct libusb_device *device)
{
	return models[device->model].channels;
}

int device_read_string(const struct libusb_device *device, uint8_t index, uint8_t *data, int size)
{
	const char *const texts[] = { [STRING_MAKER] = "FTDI",
				      [STRING_PRODUCT] = models[device->model].product,
				      [STRING_SERIAL] = device->serial };
	uint8_t whole[2 + 2 * sizeof(device->serial)] = { 4, LIBUSB_DT_STRING, 0x09, 0x04 };

	if (index != STRING_LANGUAGES) {
		if (index > STRING_SERIAL || !texts[index][0])
			return LIBUSB_ERROR_PIPE;
		whole[0] = 2;
		for (const char *text = texts[index]; *text; text++) {
			whole[whole[0]++] = (uint8_t)*text;
			whole[whole[0]++] = 0;
		}
	}
	if (size > whole[0])
		size = whole[0];
	memcpy(data, whole, (size_t)size);
	return size;
}

int libusb_get_device_descriptor(libusb_device *dev, struct libusb_device_descriptor *desc)
{
	*desc = (struct libusb_device_descriptor){
		.bLength = LIBUSB_DT_DEVICE_SIZE,
		.bDescriptorType = LIBUSB_DT_DEVICE,
		.bcdUSB = 0x0200,
		.bMaxPacketSize0 = 64,
		.idVendor = 0x0403,
		.idProduct = models[dev->model].product_id,
		.bcdDevice = models[dev->model].release,
		.iManufacturer = STRING_MAKER,
		.iProduct = STRING_PRODUCT,
		.iSerialNumber = dev->serial[0] ? STRING_SERIAL : 0,
		.bNumConfigurations = 1,
	};
	return LIBUSB_SUCCESS;
}

static void describe_channel(struct configuration *whole, uint8_t index, uint16_t packet_size)
{
	const uint8_t addresses[] = { (uint8_t)(0x81 + 2 * index), (uint8_t)(0x02 + 2 * index) };

	for (size_t i = 0; i < COUNT_OF(addresses); i++)
		whole->endpoints[index][i] = (struct libusb_endpoint_descriptor){
			.bLength = LIBUSB_DT_ENDPOINT_SIZE,
			.bDescriptorType = LIBUSB_DT_ENDPOINT,
			.bEndpointAddress = addresses[i],
			.bmAttributes = LIBUSB_TRANSFER_TYPE_BULK,
			.wMaxPacketSize = packet_size,
		};
	whole->settings[index] = (struct libusb_interface_descriptor){
		.bLength = LIBUSB_DT_INTERFACE_SIZE,
		.bDescriptorType = LIBUSB_DT_INTERFACE,
		.bInterfaceNumber = index,
		.bNumEndpoints = COUNT_OF(addresses),
		.bInterfaceClass = LIBUSB_CLASS_VENDOR_SPEC,
		.iInterface = STRING_PRODUCT,
		.endpoint = whole->endpoints[index],
	};
	whole->interfaces[index] = (struct libusb_interface){ &whole->settings[index], 1 };
}

int libusb_get_config_descriptor(libusb_device *dev, uint8_t config_index,
				 struct libusb_config_descriptor **config)
{
	if (config_index != 0)
		return LIBUSB_ERROR_NOT_FOUND;

	struct configuration *whole = calloc(1, sizeof(*whole));

	if (!whole)
		return LIBUSB_ERROR_NO_MEM;
	whole->head = (struct libusb_config_descriptor){
		.bLength = LIBUSB_DT_CONFIG_SIZE,
		.bDescriptorType = LIBUSB_DT_CONFIG,
		.bNumInterfaces = models[dev->model].channels,
		.bConfigurationValue = 1,
		.bmAttributes = 0x80,
		.interface = whole->interfaces,
	};
	for (uint8_t i = 0; i < whole->head.bNumInterfaces; i++)
		describe_channel(whole, i, (uint16_t)dev->site->packet_size);
	*config = &whole->head;
	return LIBUSB_SUCCESS;
}

void libusb_free_config_descriptor(struct libusb_config_descriptor *config)
{
	free(config);
}

uint8_t libusb_get_bus_number(libusb_device *dev)
{
	return dev->path[0];
}

/* It changes with every plugging. */
uint8_t libusb_get_device_address(libusb_device *dev)
{
	const unsigned place = 8U * dev->path[1] + (unsigned)(dev - dev->site->devices);

	return (uint8_t)(2 + (place + dev->site->plugging) % 126);
}

int libusb_get_port_numbers(libusb_device *dev, uint8_t *port_numbers, int port_numbers_len)
{
	const int depth = (int)dev->path_length - 1;

	if (depth > port_numbers_len)
		return LIBUSB_ERROR_OVERFLOW;
	memcpy(port_numbers, dev->path + 1, (size_t)depth);
	return depth;
}

int libusb_get_device_speed(libusb_device *dev)
{
	return dev->site->packet_size == 512 ? LIBUSB_SPEED_HIGH : LIBUSB_SPEED_FULL;
}
