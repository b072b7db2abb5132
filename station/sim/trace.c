#include "sim/trace.h"

#include <ctype.h>

#include "sim/wires.h"
#include "sim/world.h"

/* Less than the shortest clock phase of an MPSSE. A decoder's time grows with the tick count. */
#define TICK_NS 10
#define PIN_COUNT 16

static void put_code(FILE *file, size_t bus, unsigned bit)
{
	fputc('A' + (int)bus, file);
	fputc('a' + (int)bit, file);
}

static void declare(struct sim_trace *trace, size_t bus, unsigned bit, const char *name,
		    const char *suffix)
{
	trace->buses[bus].pins |= (uint16_t)(1U << bit);
	fputs("$var wire 1 ", trace->file);
	put_code(trace->file, bus, bit);
	fputc(' ', trace->file);
	for (; *name; name++)
		fputc(isalnum((unsigned char)*name) || *name == '-' ? *name : '_', trace->file);
	fprintf(trace->file, "%s $end\n", suffix);
}

static void declare_bus(struct sim_trace *trace, const struct sim_port *port)
{
	const char *name = port->plan->name;
	const bool i2c = port->plan->protocol == PROTOCOL_I2C;
	char suffix[16];

	declare(trace, port->bus, 0, name, i2c ? "_scl" : "_sck");
	declare(trace, port->bus, 1, name, i2c ? "_sda" : "_mosi");
	if (!i2c)
		declare(trace, port->bus, 2, name, "_miso");
	for (unsigned bit = 0; bit < PIN_COUNT; bit++) {
		snprintf(suffix, sizeof(suffix), "_cs%u", bit);
		if (port->spi.select_pins >> bit & 1)
			declare(trace, port->bus, bit, name, suffix);
	}
}

static void put_time(struct sim_trace *trace, int64_t tick)
{
	if (tick > trace->tick) {
		trace->tick = tick;
		fprintf(trace->file, "#%lld\n", (long long)tick);
	}
}

static void put_levels(struct sim *sim, size_t bus, uint16_t levels, unsigned pins)
{
	struct sim_trace *trace = &sim->trace;
	struct sim_traced_bus *traced = &trace->buses[bus];

	put_time(trace, sim->now_ns / TICK_NS);
	/* Edges of one bus that come apart stay apart. */
	if (sim->now_ns != traced->changed_ns)
		put_time(trace, traced->changed_tick + 1);
	traced->changed_ns = sim->now_ns;
	traced->changed_tick = trace->tick;
	traced->levels = levels;
	for (unsigned bit = 0; pins >> bit; bit++) {
		if (pins >> bit & 1) {
			fputc(levels >> bit & 1 ? '1' : '0', trace->file);
			put_code(trace->file, bus, bit);
			fputc('\n', trace->file);
		}
	}
}

void sim_trace_sample(struct sim *sim)
{
	for (size_t bus = 0; sim->trace.file && bus < sim->plan->bus_count; bus++) {
		const struct sim_traced_bus *traced = &sim->trace.buses[bus];
		const uint16_t levels = sim_wires_levels(&sim->ports[bus]);
		const unsigned changed = (levels ^ traced->levels) & traced->pins;

		if (changed)
			put_levels(sim, bus, levels, changed);
	}
}

static void begin(struct sim *sim)
{
	struct sim_trace *trace = &sim->trace;
	const struct plan *plan = sim->plan;

	fprintf(trace->file, "$timescale %d ns $end\n$scope module fixture $end\n", TICK_NS);
	for (size_t bus = 0; bus < plan->bus_count; bus++)
		declare_bus(trace, &sim->ports[bus]);
	for (enum pin_role role = 0; role < PIN_ROLE_COUNT; role++)
		if (plan->pins[role].wired)
			declare(trace, plan->pins[role].bus, plan->pins[role].bit,
				pin_role_name(role), "");
	fputs("$upscope $end\n$enddefinitions $end\n", trace->file);
	for (size_t bus = 0; bus < plan->bus_count; bus++) {
		trace->buses[bus].changed_ns = sim->now_ns;
		put_levels(sim, bus, sim_wires_levels(&sim->ports[bus]), trace->buses[bus].pins);
	}
}

void sim_trace(struct sim *sim, FILE *file)
{
	struct sim_trace *trace = &sim->trace;

	/* A decoder sees an edge only if time goes on after it. */
	if (trace->file) {
		put_time(trace, trace->tick + 1 > sim->now_ns / TICK_NS ? trace->tick + 1
									: sim->now_ns / TICK_NS);
		fflush(trace->file);
	}
	*trace = (struct sim_trace){ .file = file, .tick = -1 };
	if (file)
		begin(sim);
}
