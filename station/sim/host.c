/* The seam's operations on the virtual clock, which moves only while the host waits. */
#include <string.h>

#include "sim/world.h"

/* Half a USB round trip. */
#define TRANSFER_NS (125 * SIM_US)
/* How often the host controller asks again when the adapter has no room, or nothing to send. */
#define RETRY_NS (20 * SIM_US)
#define STATION_LATENCY_MS 2

static void pass_time(struct sim *sim, int64_t ns)
{
	sim_advance(sim, sim->now_ns + ns);
}

static bool label_matches(const char *wanted, const char *label)
{
	return !wanted || (label && strcmp(wanted, label) == 0);
}

static bool id_matches(const struct channel_id *wanted, const struct channel_id *id)
{
	return wanted->model == id->model && wanted->channel == id->channel &&
	       label_matches(wanted->serial, id->serial) && label_matches(wanted->port, id->port);
}

static enum status open_channel(void *context, const struct channel_id *id, void **link,
				struct error *err)
{
	struct sim *sim = context;
	struct sim_port *port = NULL;

	for (size_t bus = 0; bus < sim->plan->bus_count; bus++) {
		if (!id_matches(id, &sim->plan->buses[bus].id))
			continue;
		if (port)
			return FAILURE(err, STATUS_STATION,
				       "several simulated adapters match; give a serial or a port");
		port = sim_port_of(sim, bus);
	}
	if (!port)
		return FAILURE(err, STATUS_STATION, "no such simulated adapter");
	if (!sim_port_claim(port))
		return FAILURE(err, STATUS_STATION, "the simulated channel of bus %s is in use",
			       port->plan->name);
	sim_port_set_latency_ms(port, STATION_LATENCY_MS);
	pass_time(sim, 2 * TRANSFER_NS);
	*link = port;
	return STATUS_OK;
}

/* As on a real adapter, the way to a fresh engine leads through UART mode. */
static enum status reset_channel(void *link, struct error *err)
{
	struct sim_port *port = link;

	(void)err;
	pass_time(port->sim, TRANSFER_NS);
	sim_port_set_mpsse(port, false);
	pass_time(port->sim, 2 * TRANSFER_NS);
	sim_port_flush_commands(port);
	sim_port_flush_replies(port);
	pass_time(port->sim, 2 * TRANSFER_NS);
	sim_port_set_mpsse(port, true);
	pass_time(port->sim, TRANSFER_NS);
	return STATUS_OK;
}

static enum status write_channel(void *link, const uint8_t *bytes, size_t size, unsigned timeout_ms,
				 struct error *err)
{
	struct sim_port *port = link;
	struct sim *sim = port->sim;
	const int64_t deadline_ns = sim->now_ns + timeout_ms * SIM_MS;

	pass_time(sim, TRANSFER_NS);
	for (size_t sent = sim_port_push(port, bytes, size); sent < size;) {
		if (sim->now_ns >= deadline_ns) {
			sim_port_write_timed_out(port);
			return FAILURE(err, STATUS_STATION, "USB write timed out after %u ms",
				       timeout_ms);
		}
		pass_time(sim, RETRY_NS);
		sent += sim_port_push(port, bytes + sent, size - sent);
	}
	return STATUS_OK;
}

static enum status read_channel(void *link, uint8_t *bytes, size_t size, size_t *got,
				struct error *err)
{
	struct sim_port *port = link;
	struct sim *sim = port->sim;
	const int64_t timer_ns = sim->now_ns + sim_port_latency_ms(port) * SIM_MS;
	bool ran_out = false;

	(void)err;
	while ((*got = sim_port_pop(port, bytes, size, ran_out)) == 0 && !ran_out) {
		pass_time(sim, RETRY_NS);
		ran_out = sim->now_ns >= timer_ns;
	}
	pass_time(sim, TRANSFER_NS);
	return STATUS_OK;
}

static void close_channel(void *link)
{
	if (link)
		sim_port_release(link);
}

static int64_t now_us(void *context)
{
	return sim_now_ns(context) / SIM_US;
}

static void wait_us(void *context, int64_t us)
{
	pass_time(context, us * SIM_US);
}

struct host sim_host(struct sim *sim)
{
	static const struct host_ops ops = {
		.open = open_channel,
		.reset = reset_channel,
		.write = write_channel,
		.read = read_channel,
		.close = close_channel,
		.now_us = now_us,
		.wait_us = wait_us,
	};

	return (struct host){ &ops, sim };
}
