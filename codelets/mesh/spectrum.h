// The arithmetic between a mesh's Fourier transforms. A complex number is two floats, and strides count floats.
#pragma once

#include "codelets/simd/level.h"

#include <stdbool.h>
#include <stddef.h>

// Rows of floats in memory.
typedef struct {
    float *values;
    size_t stride;
} Rows;

// The influence function is a product of three gains over a sum of three squares. These are one axis's factors.
typedef struct {
    float *gain;
    float *square; // k^2, and a little for the aliases
    float *wave;   // k
} SpectrumAxis;

// The modes with one k_y: a row for each k_x, a complex number for each k_z.
typedef struct {
    Rows modes;
    int rows, columns;
    SpectrumAxis x; // [rows]
    SpectrumAxis y; // [1]
    SpectrumAxis z; // each value twice; zero from 2 * columns up to a multiple of SIMD_PADDING, as are the rows
    float width;    // 1 / 4 g^2
} SpectrumPlane;

typedef struct {
    // Copies or adds exactly `width` floats of each row.
    void (*copy)(Rows to, Rows from, int rows, int width, bool add);
    // `packed` is the transform, down its `size` rows, of `width` real columns taken in pairs as complex numbers.
    // Makes rows 0 to `top` < size / 2 of each column's own transform. `width` is a multiple of 4.
    void (*separate)(Rows modes, Rows packed, int size, int top, int width);
    // The inverse. Modes past `top` are taken as zero.
    void (*combine)(Rows packed, Rows modes, int size, int top, int width);
    // Adds the sum of G |mode|^2 to sums[0], and its virial (xx, yy, zz, xy, xz, yz) to the next six.
    void (*measure)(const SpectrumPlane *plane, double sums[7]);
    // Multiplies each mode by G, and the one with k = 0 by 0.
    void (*convolve)(const SpectrumPlane *plane);
} SpectrumKernels;

SIMD_DECLARE(SpectrumKernels, spectrum_kernels)
