/*
 * How long to wait and to average for a true reading of one scanned LED. The LED is a pulse train
 * whose rate is known only to 10 %, and how the INA228 weights a conversion is not published, so
 * every figure here is the worst over all rates, phases and likely weightings.
 */
#ifndef SENSORS_APERTURE_H
#define SENSORS_APERTURE_H

#include "chips/part.h"
#include "sensors/ina228.h"

struct aperture {
	struct window window;
	int64_t settle_us; /* from the write that lights the LED to the start of the window */
	double ripple;     /* as a share of the LED's current */
	double residue;    /* what is left of a step in the current, as a share of the step */
	double gain;       /* likewise of the LED's current */
	double noise_ma;   /* of the reading less its baseline */
};

/* The most error to allow in all, and the most of it that may be noise. */
struct aperture_goal {
	double error_ma;
	double noise_ma;
};

/* The quickest that meets the goal or, if none does, the nearest. */
struct aperture aperture_choose(const struct plan_monitor *monitor, struct pulse pulse,
				struct aperture_goal goal);

/* The bound on the error in a reading of `current_ma` that followed one of `previous_ma`. */
double aperture_error_ma(const struct aperture *aperture, double current_ma, double previous_ma);

/* The most that the pulse train can put on the monitor's inputs, after the filter. */
double aperture_filtered_peak_ma(const struct plan_monitor *monitor, struct pulse pulse);

/* The wait that leaves no more than `share` of a step in the filter. */
int64_t aperture_decay_us(const struct plan_monitor *monitor, double share);

#endif
