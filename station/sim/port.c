#include "sim/port.h"

#include "sim/world.h"

struct sim_port *sim_port_of(struct sim *sim, size_t bus)
{
	return &sim->ports[bus];
}

bool sim_port_claim(struct sim_port *port)
{
	const bool was_free = !port->claimed;

	port->claimed = true;
	return was_free;
}

void sim_port_release(struct sim_port *port)
{
	port->claimed = false;
}

void sim_port_set_mpsse(struct sim_port *port, bool on)
{
	port->changing_mode = true;
	sim_engine_restart(port, on);
	port->changing_mode = false;
}

void sim_port_flush_commands(struct sim_port *port)
{
	port->engine.commands.count = 0;
}

void sim_port_flush_replies(struct sim_port *port)
{
	port->engine.replies.count = 0;
	port->engine.replies_due = 0;
	sim_engine_wake(port);
}

unsigned sim_port_latency_ms(const struct sim_port *port)
{
	return port->latency_ms;
}

void sim_port_set_latency_ms(struct sim_port *port, unsigned ms)
{
	port->latency_ms = ms;
}

size_t sim_port_push(struct sim_port *port, const uint8_t *bytes, size_t size)
{
	struct sim_fifo *commands = &port->engine.commands;

	if (!port->engine.running) {
		sim_violate(port->sim, "bus %s: commands were sent before MPSSE mode was set",
			    port->plan->name);
		return size;
	}
	if (size > sim_fifo_room(commands))
		size = sim_fifo_room(commands);
	for (size_t i = 0; i < size; i++)
		sim_fifo_put(commands, bytes[i]);
	sim_engine_wake(port);
	return size;
}

void sim_port_write_timed_out(struct sim_port *port)
{
	if (sim_fifo_room(&port->engine.replies) < 2)
		sim_violate(port->sim,
			    "bus %s: FIFO deadlock: a write waited on %zu unread replies",
			    port->plan->name, port->engine.replies.count);
}

size_t sim_port_pop(struct sim_port *port, uint8_t *bytes, size_t size, bool timer_ran_out)
{
	struct sim_engine *engine = &port->engine;
	const size_t held = engine->replies.count - engine->replies_due;

	engine->replies_due += timer_ran_out ? held : held - held % SIM_PACKET_DATA;
	if (size > engine->replies_due)
		size = engine->replies_due;
	for (size_t i = 0; i < size; i++)
		bytes[i] = sim_fifo_take(&engine->replies);
	engine->replies_due -= size;
	if (size)
		sim_engine_wake(port);
	return size;
}
