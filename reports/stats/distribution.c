#include "reports/stats/distribution.h"

#include <float.h>
#include <math.h>

/* It needs about the square root of the larger of a and b. */
#define MAX_TERMS 20000

/* lgamma() writes a global. */
static double log_gamma(double x)
{
	int sign;

	return lgamma_r(x, &sign);
}

static double nonzero(double value)
{
	return fabs(value) < 1e-300 ? 1e-300 : value;
}

/* 1 + d1 / (1 + d2 / (1 + ...)), as in DLMF 8.17.22, by Lentz's method. */
static double continued_fraction(double a, double b, double x)
{
	double value = 1;
	double numerators = 1;
	double denominators = 0;

	for (int term = 1; term <= MAX_TERMS; term++) {
		const double m = floor(term / 2.0);
		const double d = (term % 2 ? -(a + m) * (a + b + m) : m * (b - m)) * x /
				 ((a + term - 1) * (a + term));

		numerators = nonzero(1 + d / numerators);
		denominators = 1 / nonzero(1 + d * denominators);
		value *= numerators * denominators;
		if (fabs(numerators * denominators - 1) < 4 * DBL_EPSILON)
			break;
	}
	return value;
}

/* The regularised incomplete beta function, for a and b above 0. */
static double incomplete_beta(double a, double b, double x)
{
	if (!(x > 0 && x < 1))
		return isnan(x) ? x : x >= 1;

	const double front =
		exp(log_gamma(a + b) - log_gamma(a) - log_gamma(b) + a * log(x) + b * log1p(-x));

	/* The fraction converges quickly only on the near side of the peak. */
	if (x < (a + 1) / (a + b + 2))
		return front / (a * continued_fraction(a, b, x));
	return 1 - front / (b * continued_fraction(b, a, 1 - x));
}

double f_upper_tail(double f, double above, double below)
{
	return incomplete_beta(below / 2, above / 2, below / (below + above * f));
}
