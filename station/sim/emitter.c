#include "sim/emitter.h"

#include <ctype.h>
#include <string.h>

/* Figures typical of small surface-mount LEDs, and of no one part. */
static const struct sim_emitter emitters[] = {
	{ "white", 30, 0.310, 0.325, 1, 2.75, "warm" },
	{ "red", 8, 0.690, 0.303, -1, 1.80, "amber" },
	{ "green", 24, 0.190, 0.720, -1, 2.65, "yellow" },
	{ "blue", 4.5, 0.140, 0.050, -1, 2.75, "green" },
	{ "amber", 9, 0.572, 0.422, -1, 1.85, "red" },
	{ "yellow", 8, 0.510, 0.480, -1, 1.90, "amber" },
	{ "orange", 9, 0.630, 0.364, -1, 1.85, "red" },
	{ "warm", 27, 0.437, 0.404, 0.4, 2.75, "white" },
};

const struct sim_emitter *sim_emitter_named(const char *name)
{
	for (size_t i = 0; name[0] && !name[1] && i < COUNT_OF(emitters); i++)
		if (tolower((unsigned char)name[0]) == emitters[i].name[0])
			return &emitters[i];
	/* Backwards, so that "warm white" is not white. */
	for (size_t i = COUNT_OF(emitters); i-- > 0;)
		if (strcasestr(name, emitters[i].name))
			return &emitters[i];
	return NULL;
}

const struct sim_emitter *sim_emitter_of(const struct plan *plan, size_t colour)
{
	const struct sim_emitter *known =
		colour < plan->colour_count ? sim_emitter_named(plan->colours[colour]) : NULL;

	return known ? known : &emitters[0];
}

struct sim_xyz sim_emitter_xyz(const struct sim_emitter *emitter, double lux, double x_error)
{
	const double x = emitter->x + x_error;
	const double y = emitter->y + x_error * emitter->y_per_x;

	return (struct sim_xyz){ lux * x / y, lux, lux * (1 - x - y) / y };
}
