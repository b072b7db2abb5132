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
	unsigned taps;    /* so many windows in a row are tapered into one reading; 0: just one */
	unsigned repeats; /* and so many of those are averaged, against noise */
	struct window idle_window; /* for the baseline, with the same conversion time */
	int64_t settle_us; /* from the write that lights the LED to the start of the window */
	double ripple;     /* as a share of the LED's current */
	double residue;    /* what is left of a step in the current, as a share of the step */
	double gain;       /* likewise of the LED's current */
	double noise_ma;   /* of the reading less its baseline */
	/* For an LED that takes over from one of its own row in a single write. 0 if none does. */
	int64_t handover_us;
	double carry; /* the error, as a share of how far the two readings differ */
};

/* The most error to allow in all, and the most of it that may be noise. */
struct aperture_goal {
	double error_ma;
	double noise_ma;
};

/* The quickest that meets the goal or, if none does, the nearest. */
struct aperture aperture_choose(const struct plan_monitor *monitor, struct pulse pulse,
				struct aperture_goal goal);

/* The ways to save time that the fixture and the chip allow. */
struct short_cuts {
	bool taper;
	unsigned relay; /* so many LEDs can take over from each other; 1 if none can */
};

/* The quickest that meets the goal with those short cuts. False if none does. */
bool aperture_fit(const struct plan_monitor *monitor, struct pulse pulse, struct aperture_goal goal,
		  struct short_cuts short_cuts, struct aperture *aperture);

/* The mean time that one LED takes, less the bus's. */
int64_t aperture_duration_us(const struct aperture *aperture, unsigned relay);

/* Like aperture_error_ma(), for a reading after a handover. */
double aperture_handover_error_ma(const struct aperture *aperture, double current_ma,
				  double previous_ma);

/* The bound on the error in a reading of `current_ma` that followed one of `previous_ma`. */
double aperture_error_ma(const struct aperture *aperture, double current_ma, double previous_ma);

/* From putting the LED out until the idle window would see no more than `residue` of it. */
int64_t aperture_idle_wait_us(const struct plan_monitor *monitor, const struct aperture *aperture,
			      double residue);

/* The most that the pulse train can put on the monitor's inputs, after the filter. */
double aperture_filtered_peak_ma(const struct plan_monitor *monitor, struct pulse pulse);

/* The wait that leaves no more than `share` of a step in the filter. */
int64_t aperture_decay_us(const struct plan_monitor *monitor, double share);

#endif
