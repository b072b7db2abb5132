/*
 * A reading with soft edges. The monitor can only average evenly, and an even window must span ten
 * scans before the pulses at its ends stop mattering. Its results are therefore read one by one
 * and weighted here, which takes three.
 */
#ifndef SENSORS_TAPER_H
#define SENSORS_TAPER_H

#include "sensors/ina228.h"

/* 84 us x 4: four conversions to a result, so that how each is weighted does not matter. */
#define TAPER_WINDOW ((struct window){ .time_code = 1, .average_code = 1 })
#define TAPER_IDLE_WINDOW ((struct window){ .time_code = 1, .average_code = 4 })

#define TAPER_LEAST_TAPS 8
#define TAPER_MOST_TAPS 28

/* One batch cannot hold more, so a quieter reading is the mean of several, with a longer idle. */
#define TAPER_MOST_REPEATS 8
#define TAPER_LONG_IDLE_WINDOW ((struct window){ .time_code = 1, .average_code = 6 })

/* Start from zeros. */
struct taper {
	unsigned taps;
	size_t reads;          /* that it takes to see so many results */
	int64_t quickest_us;   /* that those have ever taken */
	int64_t round_trip_us; /* that a single read takes */
	unsigned streams;      /* that took no longer than they should */
	unsigned torn;         /* those of them that show a pause all the same */
};

/* Whether the bus can read every result at least twice. */
bool taper_suits(const struct plan_bus *bus);

/* What an even average leaves of a tone: little, unless it keeps step with the samples. */
double even_gain(unsigned count, double cycles);

/* What a taper leaves of a tone of so many cycles per result. With no taps, all of it. */
double taper_gain(unsigned taps, double cycles);

/* Its noise, as a share of one result's. */
double taper_noise(unsigned taps);

/* What it sees of a step at its start that decays with a time constant of so many results. */
double taper_lag(unsigned taps, double time_constant);

/* Has the monitor streaming. The first time, it also learns how fast the bus is. */
MUST_CHECK enum status taper_prepare(struct taper *taper, struct ina228 *ina, unsigned taps,
				     struct error *err);

/* Gives NAN if a result may have been missed. */
MUST_CHECK enum status taper_read(struct taper *taper, struct ina228 *ina, double *current_ma,
				  struct error *err);

/* False if the batches pause so regularly that their times do not show it. Then a stream that
 * looks whole may have missed a result too. */
bool taper_is_sound(const struct taper *taper);

#endif
