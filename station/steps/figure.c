#include "steps/figure.h"

#include <math.h>
#include <stdlib.h>

/* The figure moved by `side` times its uncertainty. */
static double moved(const struct figure *figure, double side)
{
	return figure->value + side * figure->uncertainty;
}

static int compare(const void *a, const void *b, void *side)
{
	const double difference = moved(a, *(double *)side) - moved(b, *(double *)side);

	return (difference > 0) - (difference < 0);
}

static double median(struct figure *figures, size_t count, double side)
{
	qsort_r(figures, count, sizeof(*figures), compare, &side);
	return (moved(&figures[(count - 1) / 2], side) + moved(&figures[count / 2], side)) / 2;
}

struct figure figure_median(struct figure *figures, size_t count)
{
	const double lowest = median(figures, count, -1);
	const double highest = median(figures, count, 1);
	const double value = median(figures, count, 0);

	return (struct figure){ value, fmax(value - lowest, highest - value) };
}

struct figure figure_percent(struct figure part, struct figure whole)
{
	const double ratio = part.value / whole.value;
	/* A whole that might be nothing leaves a wide bound, but a finite one. */
	const double least = fmax(whole.value - whole.uncertainty, whole.value / 100);

	return (struct figure){
		100 * ratio, 100 * (part.uncertainty + fabs(ratio) * whole.uncertainty) / least
	};
}

struct figure figure_share(const struct figure *parts, size_t count, size_t index)
{
	struct figure sum = { 0 };

	for (size_t i = 0; i < count; i++) {
		sum.value += parts[i].value;
		sum.uncertainty += parts[i].uncertainty;
	}

	const double share = parts[index].value / sum.value;
	const double error = fabs(1 - share) * parts[index].uncertainty +
			     fabs(share) * (sum.uncertainty - parts[index].uncertainty);

	return (struct figure){ share, error / fmax(sum.value - sum.uncertainty, sum.value / 100) };
}

struct figure figure_higher(struct figure a, struct figure b)
{
	return isnan(moved(&a, 1)) || moved(&a, 1) > moved(&b, 1) ? a : b;
}
