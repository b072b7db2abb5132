#include "sim/light.h"

#include "sim/world.h"

void sim_set_ambient_lux(struct sim *sim, double lux)
{
	sim_settle(sim);
	sim->ambient_lux = lux;
}

/* The LEDs' own light is not modelled: every zone sees white ambient light alone. */
double sim_light_lux(const struct sim *sim, size_t zone, enum sim_band band, int64_t from_ns,
		     int64_t to_ns)
{
	(void)zone;
	(void)band;
	(void)from_ns;
	(void)to_ns;
	return sim->ambient_lux;
}
