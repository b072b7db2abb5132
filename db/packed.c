#include "db/packed.h"

#include <math.h>

#define SCALE_SHIFT 3
#define UNCERTAINTY_SHIFT 7
#define VALUE_SHIFT 15
#define BARE_SHIFT 4
#define NO_VALUE 15
#define NO_UNCERTAINTY 255

#define COARSEST_STEP 1e4
#define MOST_STEPS 1e11 /* more digits than any sensor gives, and still exact times 1e4 */
#define FOUR_BYTE_STEPS 65535.0

static const double divisors[NO_VALUE + 1] = {
	1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, NAN,
};

static double steps_of(double quantity, int scale)
{
	return round(quantity * divisors[scale] / COARSEST_STEP);
}

static bool is_too_fine(double value, double uncertainty, int scale)
{
	const double value_steps = fabs(steps_of(value, scale));
	const double uncertainty_steps = steps_of(uncertainty, scale);

	if (value_steps > MOST_STEPS || uncertainty_steps >= NO_UNCERTAINTY)
		return true;
	/* A third digit of uncertainty is not worth two more bytes. */
	return value_steps > FOUR_BYTE_STEPS && uncertainty_steps >= 100;
}

int64_t packed_from(double value, double uncertainty, enum outcome outcome)
{
	if (!isfinite(value))
		return (NO_VALUE << SCALE_SHIFT) | (int)outcome;

	const bool known = uncertainty >= 0 && steps_of(uncertainty, 0) < NO_UNCERTAINTY;
	int scale = NO_VALUE - 1;

	while (scale > 0 && is_too_fine(value, known ? uncertainty : 0, scale))
		scale--;

	const double value_steps = fmax(-MOST_STEPS, fmin(steps_of(value, scale), MOST_STEPS));
	const int uncertainty_steps = known ? (int)steps_of(uncertainty, scale) : NO_UNCERTAINTY;

	return (int64_t)value_steps * (1 << VALUE_SHIFT) +
	       ((uncertainty_steps << UNCERTAINTY_SHIFT) | (scale << SCALE_SHIFT) | (int)outcome);
}

double packed_value(int64_t packed)
{
	const double divisor = divisors[(packed >> SCALE_SHIFT) & NO_VALUE];

	return (double)(packed >> VALUE_SHIFT) * COARSEST_STEP / divisor;
}

double packed_uncertainty(int64_t packed)
{
	const int64_t steps = (packed >> UNCERTAINTY_SHIFT) & NO_UNCERTAINTY;
	const double divisor = divisors[(packed >> SCALE_SHIFT) & NO_VALUE];

	return steps == NO_UNCERTAINTY ? NAN : (double)steps * COARSEST_STEP / divisor;
}

int64_t packed_bare_from(double value, double uncertainty)
{
	const int64_t packed = packed_from(value, uncertainty, OUTCOME_NONE);

	return (packed >> VALUE_SHIFT) * (1 << BARE_SHIFT) + ((packed >> SCALE_SHIFT) & NO_VALUE);
}

double packed_bare_value(int64_t bare)
{
	return (double)(bare >> BARE_SHIFT) * COARSEST_STEP / divisors[bare & NO_VALUE];
}
