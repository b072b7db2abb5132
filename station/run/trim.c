#include "run/trim.h"

#include <stdlib.h>

struct trim *trim_new(const struct plan *plan)
{
	struct trim *trim = calloc(1, sizeof(*trim));
	double *gains = calloc(plan->led_count, sizeof(*gains));

	if (!trim || !gains) {
		free(trim);
		free(gains);
		return NULL;
	}
	for (size_t i = 0; i < plan->led_count; i++)
		gains[i] = 1;
	trim->current.gain = 1;
	trim->positions.gains = gains;
	return trim;
}

void trim_free(struct trim *trim)
{
	if (trim)
		free(trim->positions.gains);
	free(trim);
}

struct plan_monitor trim_monitor(const struct trim *trim, const struct plan *plan)
{
	struct plan_monitor monitor = plan->supply;

	if (trim && trim->current.stamp.learnt) {
		monitor.shunt_ohm /= trim->current.gain;
		monitor.shunt_tolerance = trim->current.uncertainty;
	}
	return monitor;
}
