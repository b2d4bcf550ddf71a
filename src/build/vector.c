#include "src/build/vector.h"

#include <math.h>

void matrix_apply(const Matrix *matrix, double x[3]) {
    double old[3] = {x[0], x[1], x[2]};
    for (int axis = 0; axis < 3; axis++)
        x[axis] = vector_dot(matrix->row[axis], old);
}

double matrix_determinant(const Matrix *matrix) {
    double normal[3];
    vector_cross(matrix->row[1], matrix->row[2], normal);
    return vector_dot(matrix->row[0], normal);
}

Matrix matrix_inverse(const Matrix *matrix) {
    Matrix inverse;
    double determinant = matrix_determinant(matrix);
    for (int j = 0; j < 3; j++) {
        double column[3];
        vector_cross(matrix->row[(j + 1) % 3], matrix->row[(j + 2) % 3], column);
        for (int i = 0; i < 3; i++)
            inverse.row[i][j] = column[i] / determinant;
    }
    return inverse;
}

// Rodrigues' formula.
Matrix matrix_rotation(const double axis[3], double degrees) {
    double length = hypot(hypot(axis[0], axis[1]), axis[2]), angle = fmod(degrees, 360) * M_PI / 180;
    double n[3] = {axis[0] / length, axis[1] / length, axis[2] / length};
    Matrix turn;
    for (int i = 0; i < 3; i++) {
        for (int j = 0; j < 3; j++)
            turn.row[i][j] = n[i] * n[j] * (1 - cos(angle));
        turn.row[i][i] += cos(angle);
        turn.row[i][(i + 1) % 3] -= n[(i + 2) % 3] * sin(angle);
        turn.row[i][(i + 2) % 3] += n[(i + 1) % 3] * sin(angle);
    }
    return turn;
}
