#include "reports/stats/control.h"

#include <math.h>

struct control_limits control_individuals(const struct series *baseline)
{
	return control_xbar(baseline, 1);
}

struct control_limits control_xbar(const struct series *baseline, int64_t size)
{
	const double centre = baseline->n > 0 ? baseline->mean : NAN;
	const double reach =
		size > 0 ? 3 * series_within_sigma(baseline) / sqrt((double)size) : NAN;

	return (struct control_limits){ centre, centre - reach, centre + reach };
}

struct control_limits control_p(double share, int64_t n)
{
	if (n <= 0 || !(share >= 0 && share <= 1))
		return (struct control_limits){ share, NAN, NAN };

	const double reach = 3 * sqrt(share * (1 - share) / (double)n);

	return (struct control_limits){ share, fmax(0, share - reach), fmin(1, share + reach) };
}

bool control_is_beyond(struct control_limits limits, double value)
{
	return value < limits.lcl || value > limits.ucl;
}
