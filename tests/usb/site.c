/* The sites, their adapters and their clocks. */
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#include "tests/usb/standin.h"

#define EXIT_MISUSED 98
/* Linux wakes a sleeper up to 50 us late, which would be 40 % of a round trip. */
#define SPIN_NS (60 * STANDIN_US)

struct machine *standin_machine(void)
{
	/* libusb's callers have no way to pass it in. */
	static struct machine machine;

	return &machine;
}

void standin_die(const char *format, ...)
{
	va_list values;

	fputs("libusb stand-in: ", stderr);
	va_start(values, format);
	vfprintf(stderr, format, values);
	va_end(values);
	fputc('\n', stderr);
	_exit(EXIT_MISUSED);
}

void site_set_port(struct libusb_device *device, const char *port)
{
	const char *rest = port;

	for (device->path_length = 0; *rest; rest += *rest != '\0') {
		char *end = NULL;
		const unsigned long number = strtoul(rest, &end, 10);

		if (end == rest || number > UINT8_MAX ||
		    device->path_length == sizeof(device->path))
			standin_die("\"%s\" is no port path", port);
		device->path[device->path_length++] = (uint8_t)number;
		rest = end;
	}
}

static struct site *site_new(uint64_t seed)
{
	struct machine *machine = standin_machine();
	struct site *site = calloc(1, sizeof(*site));

	if (!site || machine->site_count == STANDIN_MAX_SITES)
		standin_die("no room for another site");
	pthread_mutex_init(&site->lock, NULL);
	site->random = sim_random_new(seed, "usb");
	site->packet_size = 512;
	site->round_trip_ns = 250 * STANDIN_US;
	machine->sites[machine->site_count++] = site;
	return site;
}

/* Unless the fixture says otherwise, site 2's first adapter is SIM2A at port 1-2.1. */
static struct libusb_device *add_device(struct site *site, const struct channel_id *id)
{
	const size_t number = standin_machine()->site_count;
	const size_t index = site->device_count++;
	struct libusb_device *device = &site->devices[index];

	*device = (struct libusb_device){
		.site = site,
		.model = id->model,
		.path = { 1, (uint8_t)number, (uint8_t)(index + 1) },
		.path_length = 3,
	};
	if (id->port)
		site_set_port(device, id->port);
	if (id->serial)
		snprintf(device->serial, sizeof(device->serial), "%s", id->serial);
	else
		snprintf(device->serial, sizeof(device->serial), "SIM%zu%c", number,
			 (char)('A' + index));
	return device;
}

static bool same_label(const char *one, const char *other)
{
	return one && other ? strcmp(one, other) == 0 : one == other;
}

static bool same_adapter(const struct channel_id *one, const struct channel_id *other)
{
	return one->model == other->model && same_label(one->serial, other->serial) &&
	       same_label(one->port, other->port);
}

struct site *site_add(const struct plan *plan, struct sim *sim, uint64_t seed)
{
	struct site *site = site_new(seed);
	struct libusb_device *devices[PLAN_MAX_BUSES] = { 0 };

	site->plan = plan;
	site->sim = sim;
	for (size_t bus = 0; bus < plan->bus_count; bus++) {
		const struct channel_id *id = &plan->buses[bus].id;
		size_t first = 0;

		while (first < bus && !same_adapter(&plan->buses[first].id, id))
			first++;
		devices[bus] = first < bus ? devices[first] : add_device(site, id);
		devices[bus]->channels[id->channel].port = sim_port_of(sim, bus);
	}
	site_plug_in(site);
	return site;
}

struct site *site_add_bare(enum adapter_model model)
{
	struct site *site = site_new(0);

	add_device(site, &(struct channel_id){ .model = model });
	site_plug_in(site);
	return site;
}

void site_remove_all(void)
{
	struct machine *machine = standin_machine();

	for (size_t i = 0; i < machine->site_count; i++) {
		pthread_mutex_destroy(&machine->sites[i]->lock);
		free(machine->sites[i]);
	}
	*machine = (struct machine){ 0 };
}

void site_plug_in(struct site *site)
{
	site->plugging++;
	site->trouble = (struct trouble){ 0 };
	for (size_t i = 0; i < site->device_count; i++) {
		for (size_t n = 0; n < STANDIN_MAX_CHANNELS; n++) {
			struct channel *channel = &site->devices[i].channels[n];

			*channel = (struct channel){ .port = channel->port, .latency_ms = 16 };
			if (!channel->port)
				continue;
			sim_port_set_mpsse(channel->port, false);
			sim_port_flush_commands(channel->port);
			sim_port_flush_replies(channel->port);
		}
	}
}

static int64_t real_now_ns(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return (int64_t)now.tv_sec * 1000 * STANDIN_MS + now.tv_nsec;
}

static void sleep_until(int64_t due_ns)
{
	const int64_t wake_ns = due_ns - SPIN_NS;
	const struct timespec wake = { .tv_sec = wake_ns / (1000 * STANDIN_MS),
				       .tv_nsec = wake_ns % (1000 * STANDIN_MS) };

	while (real_now_ns() < wake_ns)
		clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &wake, NULL);
	while (real_now_ns() < due_ns)
		continue;
}

void site_use_real_time(struct site *site)
{
	site->real_time = true;
	site->epoch_ns = real_now_ns() - site_now_ns(site);
}

void site_pass_time(struct site *site, int64_t ns)
{
	if (site->sim)
		sim_advance(site->sim, sim_now_ns(site->sim) + ns);
	else if (ns > 0)
		site->bare_now_ns += ns;
}

int64_t site_now_ns(const struct site *site)
{
	return site->sim ? sim_now_ns(site->sim) : site->bare_now_ns;
}

bool site_take_error(struct site *site, int error)
{
	if (site->trouble.next_error != error)
		return false;
	site->trouble.next_error = 0;
	return true;
}

size_t site_draw(struct site *site, size_t least, size_t most)
{
	return least + (size_t)(sim_random_next(&site->random) % (most - least + 1));
}

void site_enter(struct site *site)
{
	pthread_mutex_lock(&site->lock);
	if (site->real_time)
		site_pass_time(site, real_now_ns() - site->epoch_ns - site_now_ns(site));
	site->calls++;
	site_obey_due(site);
}

void site_leave(struct site *site)
{
	const int64_t due_ns = site->real_time ? site->epoch_ns + site_now_ns(site) : 0;

	pthread_mutex_unlock(&site->lock);
	sleep_until(due_ns);
}
