/* The count, mean and spread of any number of values, kept without the values. */
#ifndef DB_MOMENTS_H
#define DB_MOMENTS_H

#include <math.h>
#include <stdint.h>

/* All zeros is no values. */
struct moments {
	int64_t count;
	double mean;
	double squares; /* of the distances from the mean, summed */
	double least;
	double most;
};

static inline struct moments moments_of(double value)
{
	return (struct moments){ 1, value, 0, value, value };
}

static inline void moments_merge(struct moments *sum, struct moments more)
{
	if (sum->count == 0)
		*sum = more;
	else if (more.count > 0) {
		const double step = more.mean - sum->mean;
		const double share = (double)more.count / (double)(sum->count + more.count);

		sum->squares += more.squares + step * step * share * (double)sum->count;
		sum->mean += step * share;
		sum->count += more.count;
		sum->least = fmin(sum->least, more.least);
		sum->most = fmax(sum->most, more.most);
	}
}

/* With n - 1; NAN for fewer than two values. */
static inline double moments_deviation(const struct moments *moments)
{
	return moments->count > 1 ? sqrt(moments->squares / (double)(moments->count - 1)) : NAN;
}

#endif
