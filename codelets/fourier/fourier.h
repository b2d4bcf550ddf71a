// Sums over a batch of wave vectors k = 2 pi (n_x / L_x, n_y / L_y, n_z / L_z):
//
//     rho(k) = sum of q exp(i k.r)            F = q sum of pull(k) Im(exp(i k.r) conj(rho(k)))
//
// Positions are fractions of the box in 32-bit fixed point, so a phase is an integer product that wraps by itself, and
// is as precise in a large box as in a small one. All arrays have SIMD_PADDING spare elements.
#pragma once

#include "codelets/simd/level.h"

#include <stddef.h>
#include <stdint.h>

typedef struct {
    int count;
    int32_t *n[3];
    float *pull[3]; // the weight times (8 pi / V) exp(-k^2 / 4 alpha) k / k^2, which stands for both k and -k
} Modes;

typedef struct {
    int count;
    const uint32_t *fraction[3];
    const float *charge;
} ChargeRange;

static inline size_t fourier_scratch_size(int modes) {
    return 4 * ((size_t)modes + SIMD_PADDING);
}

typedef struct {
    // `rho` has the real parts of all modes, and then the imaginary parts.
    void (*structure_factor)(const Modes *modes, const ChargeRange *charges, double *rho);
    // Overwrites charges->count elements of each force array.
    void (*forces)(const Modes *modes, const double *rho, const ChargeRange *charges, float *scratch,
                   float *const force[3]);
} FourierKernels;

SIMD_DECLARE(FourierKernels, fourier_kernels)
