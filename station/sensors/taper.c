#include "sensors/taper.h"

#include <math.h>

/* A pause as long as a result less a read could hide one, so no batch may be that much late. */
#define LONGEST_PAUSE_US 200

/* The quickest may have paused too. This allows for the computer's own work on a long batch. */
#define LONGEST_OVERHEAD_US 1000

/* A pause in every batch tears about half of them. */
#define MOST_TORN_SHARE 0.1

#define TRIAL_READS 32
#define TRIAL_BATCHES 2

bool taper_suits(const struct plan_bus *bus)
{
	return bus_clock_hz(bus) > 380e3;
}

/* Hamming's. The weights add up to 1. */
static double weight(unsigned taps, unsigned i)
{
	return (0.54 - 0.46 * cos(2 * M_PI * (i + 0.5) / taps)) / (0.54 * taps);
}

double even_gain(unsigned count, double cycles)
{
	const double off_step = sin(M_PI * cycles);

	return fabs(off_step) < 1e-9 ? cos(M_PI * round(cycles) * (count - 1))
				     : sin(M_PI * cycles * count) / (count * off_step);
}

/* The cosine in the weights adds two shifted copies of an even average's response. */
double taper_gain(unsigned taps, double cycles)
{
	if (taps == 0)
		return 1;
	return even_gain(taps, cycles) + 0.23 / 0.54 *
						 (even_gain(taps, cycles - 1.0 / taps) +
						  even_gain(taps, cycles + 1.0 / taps));
}

double taper_noise(unsigned taps)
{
	double variance = 0;

	for (unsigned i = 0; i < taps; i++)
		variance += weight(taps, i) * weight(taps, i);
	return sqrt(variance);
}

double taper_lag(unsigned taps, double time_constant)
{
	double lag = 0;

	for (unsigned i = 0; i < taps && time_constant > 0; i++)
		lag += weight(taps, i) * exp(-(i + 0.5) / time_constant);
	return lag;
}

/*
 * The weighted mean of the last `taps` results among the reads; NAN unless they are unbroken.
 * Reads come at a steady pace, so each result is seen n or n + 1 times, and noise keeps it apart
 * from the next. Anything else means that the adapter ran dry, or that two were alike after all.
 */
static double weigh(unsigned taps, const double *reads_ma, size_t count)
{
	double sum = weight(taps, 0) * reads_ma[count - 1];
	size_t fewest = SIZE_MAX;
	size_t most = 0;
	size_t end = count;
	unsigned found = 1;

	for (size_t i = count - 1; i > 0 && found < taps; i--) {
		if (reads_ma[i - 1] == reads_ma[i])
			continue;
		/* The batch may have cut the last result short. */
		if (found > 1 && end - i < fewest)
			fewest = end - i;
		if (end - i > most)
			most = end - i;
		sum += weight(taps, found++) * reads_ma[i - 1];
		end = i;
	}
	return found == taps && fewest >= 2 && most <= fewest + 1 && most < 2 * fewest ? sum : NAN;
}

static enum status time_reads(struct ina228 *ina, double *reads_ma, size_t count, int64_t *took_us,
			      int64_t *quickest_us, struct error *err)
{
	const int64_t start_us = host_now_us(&ina->host);

	TRY(ina228_read_many(ina, reads_ma, count, err));
	*took_us = host_now_us(&ina->host) - start_us;
	if (*took_us < *quickest_us)
		*quickest_us = *took_us;
	return STATUS_OK;
}

/* How long a read takes depends on the adapter's pin commands, which no datasheet times. */
static enum status learn_pace(struct taper *taper, struct ina228 *ina, unsigned taps,
			      struct error *err)
{
	double reads_ma[INA228_MOST_READS];
	size_t changes = 0;
	size_t first = 0;
	size_t last = 0;

	TRY(ina228_read_many(ina, reads_ma, TRIAL_READS, err));
	for (size_t i = 1; i < TRIAL_READS; i++) {
		if (reads_ma[i] == reads_ma[i - 1])
			continue;
		first = changes++ == 0 ? i : first;
		last = i;
	}

	const double pace =
		changes > 1 ? (double)(last - first + 1) / (double)(changes - 1) : INFINITY;

	*taper = (struct taper){ .taps = taps,
				 .reads = (size_t)fmin(pace * (taps - 1) + 2, INA228_MOST_READS),
				 .quickest_us = INT64_MAX,
				 .round_trip_us = INT64_MAX };
	for (unsigned i = 0; i < TRIAL_BATCHES; i++) {
		int64_t took_us = 0;

		TRY(time_reads(ina, reads_ma, 1, &took_us, &taper->round_trip_us, err));
		TRY(time_reads(ina, reads_ma, taper->reads, &took_us, &taper->quickest_us, err));
	}
	return STATUS_OK;
}

enum status taper_prepare(struct taper *taper, struct ina228 *ina, unsigned taps, struct error *err)
{
	if (ina->task != INA228_STREAMING)
		TRY(ina228_start_stream(ina, TAPER_WINDOW, err));
	return taper->taps == taps ? STATUS_OK : learn_pace(taper, ina, taps, err);
}

/* Whether it took longer than others have, or than the results that it saw can account for. */
static bool has_paused(const struct taper *taper, const double *reads_ma, int64_t took_us)
{
	int64_t results = 1;

	for (size_t i = 1; i < taper->reads; i++)
		results += reads_ma[i] != reads_ma[i - 1];
	return took_us - taper->quickest_us > LONGEST_PAUSE_US ||
	       took_us - taper->round_trip_us >
		       results * window_us(TAPER_WINDOW) + LONGEST_OVERHEAD_US;
}

/* Only a pause leaves a result that is seen just once. */
static bool is_torn(const double *reads_ma, size_t count)
{
	for (size_t i = 1; i + 1 < count; i++) {
		if (reads_ma[i] != reads_ma[i - 1] && reads_ma[i] != reads_ma[i + 1])
			return true;
	}
	return false;
}

enum status taper_read(struct taper *taper, struct ina228 *ina, double *current_ma,
		       struct error *err)
{
	double reads_ma[INA228_MOST_READS];
	int64_t took_us = 0;

	TRY(time_reads(ina, reads_ma, taper->reads, &took_us, &taper->quickest_us, err));
	*current_ma = NAN;
	if (has_paused(taper, reads_ma, took_us))
		return STATUS_OK;
	taper->streams++;
	taper->torn += is_torn(reads_ma, taper->reads);
	*current_ma = weigh(taper->taps, reads_ma, taper->reads);
	return STATUS_OK;
}

bool taper_is_sound(const struct taper *taper)
{
	return taper->torn <= MOST_TORN_SHARE * taper->streams;
}
