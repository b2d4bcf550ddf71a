// Vectors and 3 x 3 matrices in double precision, for set-up.
#pragma once

static inline double vector_dot(const double a[3], const double b[3]) {
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

static inline void vector_cross(const double a[3], const double b[3], double result[3]) {
    for (int axis = 0; axis < 3; axis++)
        result[axis] = a[(axis + 1) % 3] * b[(axis + 2) % 3] - a[(axis + 2) % 3] * b[(axis + 1) % 3];
}

typedef struct {
    double row[3][3];
} Matrix;

#define MATRIX_IDENTITY ((Matrix){{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}})

// In place.
void matrix_apply(const Matrix *matrix, double x[3]);
double matrix_determinant(const Matrix *matrix);
Matrix matrix_inverse(const Matrix *matrix);
// A right-handed turn about `axis`, which may have any length but 0.
Matrix matrix_rotation(const double axis[3], double degrees);
