#include "sim/light.h"

#include "sim/world.h"

void sim_set_ambient_lux(struct sim *sim, double lux)
{
	sim_settle(sim);
	sim->ambient_lux = lux;
}

/* Lamps on 50 Hz mains flicker at twice that. */
static double room_lux(const struct sim *sim, int64_t from_ns, int64_t to_ns)
{
	const double radians_per_ns = 2 * M_PI * 100e-9;
	const double from = radians_per_ns * (double)from_ns;
	const double to = radians_per_ns * (double)to_ns;

	if (!sim->fixture_faults.lid_open)
		return 0;
	return sim->fixture_faults.room_lux * (1 + 0.3 * (sin(to) - sin(from)) / (to - from));
}

/* The LEDs' own light is not modelled: every zone sees white ambient light alone. */
double sim_light_lux(const struct sim *sim, size_t zone, enum sim_band band, int64_t from_ns,
		     int64_t to_ns)
{
	(void)zone;
	(void)band;
	return sim->ambient_lux + room_lux(sim, from_ns, to_ns);
}
