/* The little linear algebra that colour takes. */
#ifndef LEARN_MATRIX_H
#define LEARN_MATRIX_H

struct vector {
	double at[3];
};

/* The determinant of the matrix with these columns. */
double vector_volume(struct vector a, struct vector b, struct vector c);

/* The weights that make `sum` of the three columns, which must have a volume. */
struct vector vector_solve(const struct vector columns[3], struct vector sum);

/* X, Y and Z that add up to 1. */
static inline struct vector vector_of_xy(double x, double y)
{
	return (struct vector){ { x, y, 1 - x - y } };
}

#endif
