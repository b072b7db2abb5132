/* The world's life and its clock. */
#include "sim/sim.h"

#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

#include "sim/wires.h"
#include "sim/world.h"

static double planned_supply_v(const struct plan *plan)
{
	const struct check_range checks = plan->checks_of[MEASURE_SUPPLY_VOLTAGE];
	const struct plan_limit *limit = checks.count ? plan->checks[checks.first].limit : NULL;

	if (!limit)
		return 5;
	if (!isnan(limit->low) && !isnan(limit->high))
		return (limit->low + limit->high) / 2;
	return fmin(fmax(5, limit->low * 1.05), limit->high * 0.95);
}

struct sim *sim_new(const struct plan *plan, uint64_t seed)
{
	struct sim *sim = calloc(1, sizeof(*sim));

	if (!sim)
		return NULL;
	sim->plan = plan;
	sim->seed = seed;
	sim->quirks = sim_quirks_from_seed(seed);
	sim->spread = (struct sim_spread){
		.chip = 0.03,
		.led = 0.025,
		.oscillator = 0.05,
		.idle = 0.1,
		.light = 0.08,
		.colour = 0.003,
		.capacitance = 0.3,
		.position = 0.12,
	};
	sim->noise = sim_random_new(seed, "noise");
	sim->supply_v = planned_supply_v(plan);
	sim->ambient_lux = 0.02;
	sim->alarm_ns = SIM_NEVER;
	if (!sim_board_init(sim)) {
		sim_free(sim);
		return NULL;
	}
	sim_ina228_init(&sim->supply_monitor, sim, &plan->supply);
	sim_ina228_init(&sim->sleep_monitor, sim, &plan->sleep);
	for (size_t zone = 0; zone < plan->zone_count; zone++)
		sim_opt_init(&sim->light_sensors[zone], sim, zone);
	sim_wires_init(sim);
	return sim;
}

void sim_free(struct sim *sim)
{
	if (!sim)
		return;
	sim_trace(sim, NULL);
	free(sim->board.chips);
	free(sim);
}

struct sim_quirks sim_get_quirks(const struct sim *sim)
{
	return sim->quirks;
}

void sim_set_quirks(struct sim *sim, const struct sim_quirks *quirks)
{
	sim_settle(sim);
	sim->quirks = *quirks;
}

void sim_set_spread(struct sim *sim, const struct sim_spread *spread)
{
	sim->spread = *spread;
}

void sim_vary_noise(struct sim *sim, uint64_t variant)
{
	sim->noise = sim_random_new(sim_random_next(&sim->noise) ^ variant, "noise");
}

void sim_set_supply_v(struct sim *sim, double volts)
{
	sim_settle(sim);
	sim->supply_v = volts;
	sim_wires_refresh(sim);
	sim_board_redraw(sim);
}

void sim_violate(struct sim *sim, const char *format, ...)
{
	char what[200];
	va_list values;

	if (sim->violation[0])
		return;
	va_start(values, format);
	vsnprintf(what, sizeof(what), format, values);
	va_end(values);
	snprintf(sim->violation, sizeof(sim->violation), "%s (at %lld us)", what,
		 (long long)(sim->now_ns / SIM_US));
}

const char *sim_violation(const struct sim *sim)
{
	return sim->violation[0] ? sim->violation : NULL;
}

void sim_forget_violation(struct sim *sim)
{
	sim->violation[0] = '\0';
}

/* The load has not changed since the last settling. */
static int64_t present_overcurrent_ns(const struct sim *sim)
{
	if (sim_board_current_ma(sim) > sim->plan->max_current_ma)
		return sim->overcurrent_ns + sim->now_ns - sim->settled_ns;
	return 0;
}

int64_t sim_overcurrent_us(const struct sim *sim)
{
	const int64_t present_ns = present_overcurrent_ns(sim);

	return (present_ns > sim->worst_overcurrent_ns ? present_ns : sim->worst_overcurrent_ns) /
	       SIM_US;
}

void sim_settle(struct sim *sim)
{
	if (sim->settled_ns == sim->now_ns)
		return;
	sim->overcurrent_ns = present_overcurrent_ns(sim);
	if (sim->overcurrent_ns > sim->worst_overcurrent_ns)
		sim->worst_overcurrent_ns = sim->overcurrent_ns;
	if (sim->plan->supply.fitted)
		sim_ina228_run(&sim->supply_monitor, sim->settled_ns, sim->now_ns);
	if (sim->plan->sleep.fitted)
		sim_ina228_run(&sim->sleep_monitor, sim->settled_ns, sim->now_ns);
	for (size_t zone = 0; zone < sim->plan->zone_count; zone++)
		sim_opt_run(&sim->light_sensors[zone], sim->settled_ns, sim->now_ns);
	sim->settled_ns = sim->now_ns;
}

int64_t sim_set_alarm(struct sim *sim, int64_t at_ns)
{
	if (at_ns < sim->alarm_ns)
		sim->alarm_ns = at_ns;
	return at_ns;
}

/* Each timer that is still running sets the alarm again. */
static void ring_alarm(struct sim *sim)
{
	sim->alarm_ns = SIM_NEVER;
	sim_faults_run_timers(sim);
	for (size_t chip = 0; chip < sim->plan->chip_count; chip++)
		sim_chip_run_timers(&sim->board.chips[chip]);
	sim_wires_wake_engines(sim);
	sim_trace_sample(sim);
}

int64_t sim_now_ns(const struct sim *sim)
{
	return sim->now_ns;
}

void sim_advance(struct sim *sim, int64_t until_ns)
{
	const size_t port_count = sim->plan->bus_count;

	for (;;) {
		struct sim_port *due = NULL;
		int64_t due_ns = sim->alarm_ns;

		for (size_t i = 0; i < port_count; i++) {
			if (sim->ports[i].engine.next_ns < due_ns) {
				due = &sim->ports[i];
				due_ns = due->engine.next_ns;
			}
		}
		if (due_ns > until_ns)
			break;
		if (due_ns > sim->now_ns)
			sim->now_ns = due_ns;
		if (due)
			sim_engine_step(due);
		else
			ring_alarm(sim);
	}
	if (until_ns > sim->now_ns)
		sim->now_ns = until_ns;
	for (size_t i = 0; i < port_count; i++)
		sim_i2c_check_stall(&sim->ports[i]);
}
