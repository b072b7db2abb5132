#include "learn/matrix.h"

double vector_volume(struct vector a, struct vector b, struct vector c)
{
	double volume = 0;

	for (int i = 0; i < 3; i++) {
		const int j = (i + 1) % 3;
		const int k = (i + 2) % 3;

		volume += a.at[i] * (b.at[j] * c.at[k] - b.at[k] * c.at[j]);
	}
	return volume;
}

struct vector vector_solve(const struct vector columns[3], struct vector sum)
{
	const double volume = vector_volume(columns[0], columns[1], columns[2]);
	struct vector weights;

	for (int i = 0; i < 3; i++)
		weights.at[i] =
			vector_volume(sum, columns[(i + 1) % 3], columns[(i + 2) % 3]) / volume;
	return weights;
}
