#include "sensors/aperture.h"

#include <complex.h>
#include <math.h>

#define RATE_TOLERANCE 0.11  /* the chip's 10 % and the monitor's 1 % */
#define FILTER_TOLERANCE 0.2 /* of the RC time constant */
#define RATE_STEPS 110
#define PHASE_STEPS 48
#define SAMPLING_MARGIN 1.03 /* for peaks that fall between the steps */
#define FULL_WORKING_SCANS 24
#define HARMONICS 48
#define SHORTEST_WINDOW_US 2000 /* a real supply has noise of its own */
#define LONGEST_WINDOW_US 300000
#define LEAST_RESIDUE 0.0002

/* A plain integrator, one that is blind for part of each conversion, and a triangle. */
enum weighting {
	INTEGRATOR,
	BLIND_GAP,
	TRIANGLE,
	WEIGHTING_COUNT
};

static double sinc(double x)
{
	return x == 0 ? 1 : sin(M_PI * x) / (M_PI * x);
}

/* What is left of a tone of so many cycles per conversion, by one conversion. */
static double conversion_gain(enum weighting weighting, struct window window, double cycles)
{
	/* The times are 32 us times a power of two, plus some 20 us that may be blind. */
	const double active = (32U << window.time_code) / (double)window_conversion_us(window);

	if (weighting == TRIANGLE)
		return sinc(cycles / 2) * sinc(cycles / 2);
	return sinc(weighting == BLIND_GAP ? cycles * active : cycles);
}

/* Averaging cancels a tone unless it keeps step with the conversions. */
static double averaging_gain(double cycles, unsigned count)
{
	const double off_step = sin(M_PI * cycles);

	return fabs(off_step) < 1e-9 ? 1 : sin(M_PI * cycles * count) / (count * off_step);
}

/* Its envelope over the rates between two samples. */
static double averaging_envelope(double cycles, unsigned count)
{
	const double slack = cycles * RATE_TOLERANCE / RATE_STEPS;

	return 1 / fmax(1, count * sin(M_PI * fmax(0, fabs(cycles - round(cycles)) - slack)));
}

static double peak_over_phase(const double complex *tones, unsigned count)
{
	const double complex step = cexp(2 * M_PI * I / PHASE_STEPS);
	double complex phase = 1;
	double peak = 0;

	for (unsigned i = 0; i < PHASE_STEPS; i++, phase *= step) {
		double complex sum = 0;

		for (unsigned k = count; k > 0; k--)
			sum = (sum + tones[k - 1]) * phase;
		peak = fmax(peak, fabs(creal(sum)));
	}
	return peak * SAMPLING_MARGIN;
}

/*
 * A short window is worked out in full. A long one has peaks too narrow to sample, so there the
 * harmonics' envelopes are added as if all peaked together.
 */
static double ripple_at(double rate_hz, double duty, double filter_s, struct window window)
{
	const double conversion_s = window_conversion_us(window) * 1e-6;
	const unsigned count = window_count(window);
	const bool in_full = filter_s > 0 && rate_hz * conversion_s * count < FULL_WORKING_SCANS;
	double complex tones[WEIGHTING_COUNT][HARMONICS];
	double sums[WEIGHTING_COUNT] = { 0 };
	double worst = 0;
	unsigned k = 0;

	while (k < HARMONICS && (k < 8 || 2 * M_PI * k * rate_hz * filter_s < 100)) {
		const double cycles = ++k * rate_hz * conversion_s;
		const double complex tone = 2 * sinc(k * duty) /
					    (1 + 2 * M_PI * I * k * rate_hz * filter_s) *
					    (in_full ? averaging_gain(cycles, count)
						     : averaging_envelope(cycles, count));

		for (enum weighting w = 0; w < WEIGHTING_COUNT; w++) {
			tones[w][k - 1] = tone * conversion_gain(w, window, cycles);
			sums[w] += cabs(tones[w][k - 1]);
		}
	}
	for (enum weighting w = 0; w < WEIGHTING_COUNT; w++)
		worst = fmax(worst, in_full ? peak_over_phase(tones[w], k) : sums[w]);
	return worst;
}

/* Stops early once it is past `too_much`. */
static double worst_ripple(const struct plan_monitor *monitor, struct pulse pulse,
			   struct window window, double too_much)
{
	/* An unscanned IS31FL3758 may blank its outputs all the same. */
	const double duty = fmin(pulse.duty, 0.93);
	double worst = 0;

	for (unsigned i = 0; i <= RATE_STEPS && worst <= too_much; i++) {
		const double rate = 1 + RATE_TOLERANCE * (2.0 * i / RATE_STEPS - 1);

		worst = fmax(worst, ripple_at(rate / pulse.period_s, duty,
					      monitor->filter_s * (1 - FILTER_TOLERANCE), window));
	}
	return worst;
}

int64_t aperture_decay_us(const struct plan_monitor *monitor, double share)
{
	return (int64_t)ceil(monitor->filter_s * (1 + FILTER_TOLERANCE) * -log(fmin(share, 1)) *
			     1e6);
}

/* A write may not show until the next scan. After that the filter decays, into the window too. */
static void settle(struct aperture *aperture, const struct plan_monitor *monitor,
		   struct pulse pulse, double residue)
{
	const double slow_filter_s = monitor->filter_s * (1 + FILTER_TOLERANCE);
	const double in_window =
		fmin(1, slow_filter_s / ((double)window_us(aperture->window) * 1e-6));

	aperture->residue = fmin(residue, in_window);
	aperture->settle_us = (int64_t)ceil(pulse.period_s / (1 - RATE_TOLERANCE) * 1e6);
	if (in_window > 0)
		aperture->settle_us += aperture_decay_us(monitor, residue / in_window);
}

double aperture_error_ma(const struct aperture *aperture, double current_ma, double previous_ma)
{
	return (aperture->ripple + aperture->gain) * fabs(current_ma) +
	       aperture->residue * fmax(fabs(current_ma), fabs(previous_ma)) + aperture->noise_ma;
}

static int64_t duration_us(const struct aperture *aperture)
{
	return aperture->settle_us + window_us(aperture->window);
}

/* False if no window meets the goal. */
static bool find_quickest(const struct plan_monitor *monitor, struct pulse pulse,
			  struct aperture_goal goal, struct aperture *best)
{
	const double current_ma = pulse.peak_ma * pulse.duty;
	bool found = false;

	for (unsigned i = 0; i < INA228_TIME_CODES * INA228_AVERAGE_CODES; i++) {
		const struct window window = { INA228_TIME_CODES - 1 - i % INA228_TIME_CODES,
					       i / INA228_TIME_CODES };
		struct aperture trial = {
			.window = window,
			.gain = ina228_gain_error(monitor),
			.noise_ma = M_SQRT2 * ina228_noise_ma(monitor, window),
		};
		const double room =
			(goal.error_ma - trial.noise_ma) / current_ma - trial.gain - LEAST_RESIDUE;

		if (room <= 0 || trial.noise_ma > goal.noise_ma ||
		    window_us(window) < SHORTEST_WINDOW_US ||
		    window_us(window) > (found ? duration_us(best) : LONGEST_WINDOW_US))
			continue;
		trial.ripple = worst_ripple(monitor, pulse, window, room);
		if (trial.ripple > room)
			continue;
		settle(&trial, monitor, pulse, room - trial.ripple + LEAST_RESIDUE);
		if (!found || duration_us(&trial) < duration_us(best))
			*best = trial;
		found = true;
	}
	return found;
}

struct aperture aperture_choose(const struct plan_monitor *monitor, struct pulse pulse,
				struct aperture_goal goal)
{
	struct aperture aperture = { .window = { INA228_TIME_CODES - 1, 0 }, .ripple = 1 };

	/* Noise and ripple are finite, so some goal is met long before the tries run out. */
	for (unsigned i = 0; i < 100 && !find_quickest(monitor, pulse, goal, &aperture); i++) {
		goal.error_ma *= 1.25;
		goal.noise_ma *= 1.25;
	}
	return aperture;
}

double aperture_filtered_peak_ma(const struct plan_monitor *monitor, struct pulse pulse)
{
	if (monitor->filter_s == 0)
		return pulse.peak_ma;

	const double periods = pulse.period_s / (1 - RATE_TOLERANCE) /
			       (monitor->filter_s * (1 - FILTER_TOLERANCE));

	return pulse.peak_ma * expm1(-periods * pulse.duty) / expm1(-periods);
}
