/* An FTDI adapter's side of control and bulk transfers. */
#include <string.h>

#include "tests/usb/standin.h"

enum request {
	RESET = 0x00,
	SET_FLOW_CONTROL = 0x02,
	SET_BAUD_RATE = 0x03,
	GET_MODEM_STATUS = 0x05,
	SET_EVENT_CHAR = 0x06,
	SET_ERROR_CHAR = 0x07,
	SET_LATENCY = 0x09,
	GET_LATENCY = 0x0A,
	SET_BIT_MODE = 0x0B,
};

enum {
	FLUSH_COMMANDS = 1,
	FLUSH_REPLIES = 2,
	MODE_UART = 0,
	MODE_MPSSE = 2,
};

#define STATUS_BYTES 2
#define MODEM_STATUS 0x32
#define LINE_STATUS 0x60
/* How often the host controller asks again when the adapter has no room, or nothing to send. */
#define RETRY_NS (20 * STANDIN_US)

/* Nobody has published what a plain reset (0) does to a running engine, so it does nothing. */
static void flush(struct channel *channel, uint16_t what)
{
	if (channel->port && what == FLUSH_COMMANDS)
		sim_port_flush_commands(channel->port);
	if (channel->port && what == FLUSH_REPLIES)
		sim_port_flush_replies(channel->port);
}

static int reply(const struct libusb_control_setup *setup, uint8_t *data, const uint8_t *bytes,
		 size_t size)
{
	if (size > setup->wLength)
		return LIBUSB_ERROR_OVERFLOW;
	memcpy(data, bytes, size);
	return (int)size;
}

static int vendor_request(struct channel *channel, const struct libusb_control_setup *setup,
			  uint8_t *data)
{
	const unsigned mode = setup->wValue >> 8;

	switch (setup->bRequest) {
	case RESET:
		flush(channel, setup->wValue);
		return 0;
	case SET_FLOW_CONTROL:
	case SET_BAUD_RATE:
	case SET_EVENT_CHAR:
	case SET_ERROR_CHAR:
		return 0;
	case GET_MODEM_STATUS:
		return reply(setup, data, (const uint8_t[]){ MODEM_STATUS, LINE_STATUS }, 2);
	case SET_LATENCY:
		channel->latency_ms = (uint8_t)setup->wValue;
		return 0;
	case GET_LATENCY:
		return reply(setup, data, &channel->latency_ms, 1);
	case SET_BIT_MODE:
		if (mode != MODE_UART && mode != MODE_MPSSE)
			standin_die("bit mode %u is not modelled", mode);
		if (channel->port)
			sim_port_set_mpsse(channel->port, mode == MODE_MPSSE);
		return 0;
	default:
		standin_die("vendor request %02Xh is not modelled", setup->bRequest);
	}
}

int device_control(struct libusb_device *device, const struct libusb_control_setup *setup,
		   uint8_t *data)
{
	const unsigned channel = setup->wIndex & 0xFF; /* from 1 */
	int result = LIBUSB_ERROR_PIPE;

	site_pass_time(device->site, device->site->round_trip_ns / 2);
	if (setup->bmRequestType & LIBUSB_REQUEST_TYPE_VENDOR) {
		if (channel >= 1 && channel <= device_channel_count(device))
			result = vendor_request(&device->channels[channel - 1], setup, data);
	} else if (setup->bRequest == LIBUSB_REQUEST_GET_DESCRIPTOR &&
		   setup->wValue >> 8 == LIBUSB_DT_STRING) {
		result = device_read_string(device, (uint8_t)setup->wValue, data, setup->wLength);
	}
	site_pass_time(device->site, device->site->round_trip_ns / 2);
	return result;
}

int channel_write(struct site *site, struct channel *channel, const uint8_t *data, size_t size,
		  size_t *done, int64_t deadline_ns)
{
	site_pass_time(site, site->round_trip_ns / 2);
	*done = channel->port && size ? sim_port_push(channel->port, data, size) : size;
	while (*done < size) {
		if (site_now_ns(site) >= deadline_ns) {
			sim_port_write_timed_out(channel->port);
			return LIBUSB_ERROR_TIMEOUT;
		}
		site_pass_time(site, RETRY_NS);
		*done += sim_port_push(channel->port, data + *done, size - *done);
	}
	return LIBUSB_SUCCESS;
}

/* Half of the time it is the worst that a crashed station could leave: echoes of bad opcodes. */
static size_t make_stale_bytes(struct site *site, uint8_t *data, size_t room)
{
	const bool echoes = room >= 8 && site_draw(site, 0, 1);
	const size_t size = echoes ? 2 * site_draw(site, 1, 4) : site_draw(site, 1, room);

	for (size_t i = 0; i < size; i++)
		data[i] = (uint8_t)(!echoes ? site_draw(site, 0, 0xFF)
				    : i % 2 ? site_draw(site, 0xAA, 0xAB)
					    : 0xFA);
	return size;
}

static size_t take_replies(struct site *site, struct sim_port *port, uint8_t *data, size_t room,
			   bool timer_ran_out)
{
	struct trouble *trouble = &site->trouble;

	if (trouble->stale_read) {
		trouble->stale_read = false;
		return make_stale_bytes(site, data, room);
	}
	if (!port || trouble->mute || trouble->empty_reads > 0)
		return 0;

	const size_t most = trouble->short_read ? site_draw(site, 1, room < 6 ? room : 6) : room;
	size_t size = sim_port_pop(port, data, most, timer_ran_out);

	if (size > 0 && trouble->short_read) {
		trouble->short_read = false;
		trouble->empty_reads = 1; /* or libftdi would hide it */
	} else if (size > 0 && trouble->lossy_read) {
		const size_t lost = site_draw(site, 0, --size);

		trouble->lossy_read = false;
		memmove(data + lost, data + lost + 1, size - lost);
	}
	return size;
}

size_t site_await_replies(struct site *site, struct sim_port *port, uint8_t *data, size_t room,
			  int64_t timer_ns)
{
	for (;; site_pass_time(site, RETRY_NS)) {
		const bool ran_out = site_now_ns(site) >= timer_ns;
		const size_t size = take_replies(site, port, data, room, ran_out);

		if (size == 0 && ran_out && site->trouble.empty_reads > 0)
			site->trouble.empty_reads--;
		if (size > 0 || ran_out)
			return size;
	}
}

/* A transfer ends at the first packet that is not full. */
int channel_read(struct site *site, struct channel *channel, uint8_t *data, size_t size,
		 size_t *done, int64_t deadline_ns)
{
	uint8_t packet[512] = { MODEM_STATUS, LINE_STATUS };
	size_t length = site->packet_size;

	for (*done = 0; length == site->packet_size && *done < size; *done += length) {
		const int64_t timer_ns = channel->sent_ns + channel->latency_ms * STANDIN_MS;

		length = STATUS_BYTES +
			 site_await_replies(site, channel->port, packet + STATUS_BYTES,
					    site->packet_size - STATUS_BYTES,
					    timer_ns < deadline_ns ? timer_ns : deadline_ns);
		if (length == STATUS_BYTES && timer_ns > deadline_ns)
			return LIBUSB_ERROR_TIMEOUT;
		if (length > size - *done)
			return LIBUSB_ERROR_OVERFLOW;
		memcpy(data + *done, packet, length);
		channel->sent_ns = site_now_ns(site);
	}
	site_pass_time(site, site->round_trip_ns / 2);
	return LIBUSB_SUCCESS;
}
