#include "sim/random.h"

struct sim_random sim_random_new(uint64_t seed, const char *name)
{
	struct sim_random random = { seed };

	for (; *name; name++)
		random.state = sim_random_next(&random) ^ (unsigned char)*name;
	return random;
}

/* SplitMix64 */
uint64_t sim_random_next(struct sim_random *random)
{
	uint64_t bits = random->state += 0x9E3779B97F4A7C15;

	bits = (bits ^ (bits >> 30)) * 0xBF58476D1CE4E5B9;
	bits = (bits ^ (bits >> 27)) * 0x94D049BB133111EB;
	return bits ^ (bits >> 31);
}

bool sim_random_flip(struct sim_random *random)
{
	return sim_random_next(random) & 1;
}

double sim_random_within(struct sim_random *random, double bound)
{
	return bound * ((double)(sim_random_next(random) >> 11) * 0x1p-52 - 1);
}

double sim_random_noise(struct sim_random *random)
{
	double sum = 0;

	/* Each term has a variance of 1/6. */
	for (int i = 0; i < 6; i++)
		sum += sim_random_within(random, 0.7071067811865476);
	return sum;
}
