/* Repeatable randomness. */
#ifndef SIM_RANDOM_H
#define SIM_RANDOM_H

#include <stdbool.h>
#include <stdint.h>

struct sim_random {
	uint64_t state;
};

/* Streams of different names are unrelated. */
struct sim_random sim_random_new(uint64_t seed, const char *name);

uint64_t sim_random_next(struct sim_random *random);
bool sim_random_flip(struct sim_random *random);

/* Uniform, from -bound to bound. */
double sim_random_within(struct sim_random *random, double bound);

/* Close to normal, with a standard deviation of 1. */
double sim_random_noise(struct sim_random *random);

#endif
