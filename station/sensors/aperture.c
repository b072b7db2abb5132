#include "sensors/aperture.h"

#include <complex.h>
#include <math.h>

#include "sensors/taper.h"

#define RATE_TOLERANCE 0.11  /* the chip's 10 % and the monitor's 1 % */
#define FILTER_TOLERANCE 0.2 /* of the RC time constant */
#define RATE_STEP 0.002
#define PHASE_STEPS 48
#define SAMPLING_MARGIN 1.03 /* for peaks that fall between the steps */
#define FULL_WORKING_SCANS 24
#define PLAIN_WINDOWS (INA228_TIME_CODES * INA228_AVERAGE_CODES)
#define SINGLE_TAPERS (TAPER_MOST_TAPS - TAPER_LEAST_TAPS + 1)
#define TAPERS (SINGLE_TAPERS + TAPER_MOST_REPEATS - 1)
#define HARMONICS 48
#define SHORTEST_WINDOW_US 2000 /* a real supply has noise of its own */
#define LONGEST_WINDOW_US 300000
#define LEAST_RESIDUE 0.0002

/* A handover is timed for neighbours this far apart. Those further apart are read again. */
#define USUAL_DIFFERENCE 0.035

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

/* The envelope of even_gain() over the rates between two samples. */
static double averaging_envelope(double cycles, unsigned count)
{
	const double slack = cycles * RATE_STEP / 2;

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
static double ripple_at(double rate_hz, double duty, double filter_s,
			const struct aperture *aperture)
{
	const struct window window = aperture->window;
	const double conversion_s = window_conversion_us(window) * 1e-6;
	const unsigned count = window_count(window);
	const bool in_full = filter_s > 0 && rate_hz * conversion_s * count < FULL_WORKING_SCANS;
	double complex tones[WEIGHTING_COUNT][HARMONICS];
	double sums[WEIGHTING_COUNT] = { 0 };
	double worst = 0;
	unsigned k = 0;

	while (k < HARMONICS && (k < 8 || 2 * M_PI * k * rate_hz * filter_s < 100)) {
		const double cycles = ++k * rate_hz * conversion_s;
		const double complex tone =
			2 * sinc(k * duty) / (1 + 2 * M_PI * I * k * rate_hz * filter_s) *
			(in_full ? even_gain(count, cycles) : averaging_envelope(cycles, count)) *
			taper_gain(aperture->taps, cycles * count);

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
			   const struct aperture *aperture, double too_much)
{
	/* An unscanned IS31FL3758 may blank its outputs all the same. */
	const double duty = fmin(pulse.duty, 0.93);
	const unsigned steps = (unsigned)ceil(2 * RATE_TOLERANCE / RATE_STEP);
	double worst = 0;

	for (unsigned i = 0; i <= steps && worst <= too_much; i++) {
		const double rate = 1 + RATE_TOLERANCE * (2.0 * i / steps - 1);

		worst = fmax(worst,
			     ripple_at(rate / pulse.period_s, duty,
				       monitor->filter_s * (1 - FILTER_TOLERANCE), aperture));
	}
	return worst;
}

int64_t aperture_decay_us(const struct plan_monitor *monitor, double share)
{
	return (int64_t)ceil(monitor->filter_s * (1 + FILTER_TOLERANCE) * -log(fmin(share, 1)) *
			     1e6);
}

/* The slowest filter's time constant, in windows. */
static double filter_windows(const struct plan_monitor *monitor, struct window window)
{
	return monitor->filter_s * (1 + FILTER_TOLERANCE) / ((double)window_us(window) * 1e-6);
}

/* The share of a step at its start that a window sees as still to come. */
static double lag_in_window(const struct plan_monitor *monitor, const struct aperture *aperture)
{
	const double windows = filter_windows(monitor, aperture->window);
	double left = 0;

	if (aperture->taps == 0 || windows == 0)
		return fmin(1, windows);
	for (unsigned i = 0; i < aperture->repeats; i++)
		left += exp(-(double)(i * aperture->taps) / windows) / aperture->repeats;
	return left * taper_lag(aperture->taps, windows);
}

/* A write may not show for some scans. After that the filter decays, into the window too. */
static int64_t wait_for_us(const struct plan_monitor *monitor, struct pulse pulse, double lag,
			   double scans, double residue)
{
	return (int64_t)ceil(scans * pulse.period_s / (1 - RATE_TOLERANCE) * 1e6) +
	       (lag > 0 ? aperture_decay_us(monitor, residue / lag) : 0);
}

/* The settling time suits the LED's own window, and the idle one may see more of a step. */
int64_t aperture_idle_wait_us(const struct plan_monitor *monitor, const struct aperture *aperture,
			      double residue)
{
	if (monitor->filter_s == 0)
		return aperture->settle_us;

	const double seen = aperture->residue / lag_in_window(monitor, aperture) *
			    fmin(1, filter_windows(monitor, aperture->idle_window));

	return aperture->settle_us + aperture_decay_us(monitor, residue / fmax(seen, residue));
}

/* Of one reading, less what is common to all. */
static double scatter_ma(const struct aperture *aperture, double current_ma)
{
	return aperture->ripple * fabs(current_ma) + aperture->noise_ma;
}

/*
 * `room` is the share of the current that is left for settling. In a handover the step is only the
 * difference between two LEDs, and it comes with the row's pulse, up to half a scan later still.
 */
static void plan_waits(struct aperture *aperture, const struct plan_monitor *monitor,
		       struct pulse pulse, double room, unsigned relay)
{
	const double current_ma = pulse.peak_ma * pulse.duty;
	const double lag = lag_in_window(monitor, aperture);

	aperture->residue = fmin(room, lag);
	aperture->settle_us = wait_for_us(monitor, pulse, lag, 1, room);
	if (relay == 1)
		return;

	const double carry =
		room / (USUAL_DIFFERENCE + 2 * scatter_ma(aperture, current_ma) / current_ma);
	const double left = fmin(carry / (1 + carry), lag);

	aperture->carry = left / (1 - left);
	aperture->handover_us = wait_for_us(monitor, pulse, lag, 1.5, left);
}

double aperture_error_ma(const struct aperture *aperture, double current_ma, double previous_ma)
{
	return scatter_ma(aperture, current_ma) + aperture->gain * fabs(current_ma) +
	       aperture->residue * fmax(fabs(current_ma), fabs(previous_ma));
}

double aperture_handover_error_ma(const struct aperture *aperture, double current_ma,
				  double previous_ma)
{
	const double step_ma = fabs(current_ma - previous_ma) + scatter_ma(aperture, current_ma) +
			       scatter_ma(aperture, previous_ma);

	return scatter_ma(aperture, current_ma) + aperture->gain * fabs(current_ma) +
	       aperture->carry * step_ma;
}

/* A taper's first result may have been waiting for a whole window. */
static int64_t span_us(const struct aperture *aperture)
{
	return window_us(aperture->window) * (aperture->taps + 1) * aperture->repeats;
}

int64_t aperture_duration_us(const struct aperture *aperture, unsigned relay)
{
	return (aperture->settle_us + (relay - 1) * aperture->handover_us) / relay +
	       span_us(aperture);
}

/* Every plain window, longest conversion first, then every taper, then the longest repeated. */
static struct aperture candidate(const struct plan_monitor *monitor, unsigned index)
{
	struct aperture aperture = { .repeats = 1, .gain = ina228_gain_error(monitor) };
	double share = 1;

	if (index < PLAIN_WINDOWS) {
		aperture.window =
			(struct window){ INA228_TIME_CODES - 1 - index % INA228_TIME_CODES,
					 index / INA228_TIME_CODES };
		aperture.idle_window = aperture.window;
	} else {
		const unsigned taps = TAPER_LEAST_TAPS + index - PLAIN_WINDOWS;

		aperture.window = TAPER_WINDOW;
		aperture.taps = taps < TAPER_MOST_TAPS ? taps : TAPER_MOST_TAPS;
		aperture.repeats += taps - aperture.taps;
		aperture.idle_window =
			aperture.repeats > 1 ? TAPER_LONG_IDLE_WINDOW : TAPER_IDLE_WINDOW;
		share = taper_noise(aperture.taps) / sqrt(aperture.repeats);
	}
	aperture.noise_ma = hypot(share * ina228_noise_ma(monitor, aperture.window),
				  ina228_noise_ma(monitor, aperture.idle_window));
	return aperture;
}

bool aperture_fit(const struct plan_monitor *monitor, struct pulse pulse, struct aperture_goal goal,
		  struct short_cuts short_cuts, struct aperture *aperture)
{
	const unsigned count = PLAIN_WINDOWS + (short_cuts.taper ? TAPERS : 0);
	const double current_ma = pulse.peak_ma * pulse.duty;
	int64_t best_us = INT64_MAX;

	for (unsigned i = 0; i < count; i++) {
		struct aperture trial = candidate(monitor, i);
		const double room =
			(goal.error_ma - trial.noise_ma) / current_ma - trial.gain - LEAST_RESIDUE;

		if (room <= 0 || trial.noise_ma > goal.noise_ma ||
		    span_us(&trial) < SHORTEST_WINDOW_US || span_us(&trial) > LONGEST_WINDOW_US ||
		    span_us(&trial) > best_us)
			continue;
		trial.ripple = worst_ripple(monitor, pulse, &trial, room);
		if (trial.ripple > room)
			continue;
		plan_waits(&trial, monitor, pulse, room - trial.ripple + LEAST_RESIDUE,
			   short_cuts.relay);
		if (aperture_duration_us(&trial, short_cuts.relay) < best_us) {
			best_us = aperture_duration_us(&trial, short_cuts.relay);
			*aperture = trial;
		}
	}
	return best_us < INT64_MAX;
}

struct aperture aperture_choose(const struct plan_monitor *monitor, struct pulse pulse,
				struct aperture_goal goal)
{
	struct aperture aperture = { .window = { INA228_TIME_CODES - 1, 0 },
				     .repeats = 1,
				     .ripple = 1 };
	const struct short_cuts none = { .relay = 1 };

	/* Noise and ripple are finite, so some goal is met long before the tries run out. */
	for (unsigned i = 0; i < 100 && !aperture_fit(monitor, pulse, goal, none, &aperture); i++) {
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
