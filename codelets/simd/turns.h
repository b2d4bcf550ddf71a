// Sines and angles in turns, where a whole circle is 1. A phase is a turn in 32-bit fixed point, so it wraps by itself.
#pragma once

#include "codelets/simd/simd.h"

// sin(2 pi y) / y for |y| <= 1/4. The sine's error is under 1e-8, before rounding.
SIMD_INLINE vfloat vfloat_sine_ratio(vfloat y) {
    vfloat square = y * y;
    return 6.28318516F +
           square * (-41.3416550F + square * (81.6010041F + square * (-76.5497823F + square * 39.5367061F)));
}

// The y with |y| <= 1/4 whose sine is the phase's cosine.
SIMD_INLINE vfloat vfloat_fold_phase(vuint phase) {
    return 0.25F - vfloat_abs(vfloat_from_int((vint)phase)) * 0x1p-32F;
}

SIMD_INLINE vfloat vfloat_cosine(vuint phase) {
    vfloat y = vfloat_fold_phase(phase);
    return y * vfloat_sine_ratio(y);
}

enum { QUARTER_TURN = 1 << 30 };

// The phase of x + iy, to 1e-7 of a radian (Abramowitz and Stegun, 4.4.49).
SIMD_INLINE vuint vuint_phase_of(vfloat x, vfloat y) {
    static const float terms[] = {0.0028662257F,  -0.0161657367F, 0.0429096138F,
                                  -0.0752896400F, 0.1065626393F,  -0.1420889944F,
                                  0.1999355085F,  -0.3333314528F, 1.0F};
    vfloat across = vfloat_abs(x), up = vfloat_abs(y), zero = {0};
    vfloat ratio = vfloat_min(across, up) / vfloat_max(vfloat_max(across, up), vfloat_set(1e-30F));
    vfloat sum = zero;
    SIMD_UNROLL
    for (int k = 0; k < 9; k++)
        sum = sum * (ratio * ratio) + terms[k];
    vuint phase = (vuint)vint_truncate(sum * ratio * (float)(0x1p32 / 6.283185307179586));
    phase = (vuint)vfloat_select(vfloat_less(across, up), (vfloat)(QUARTER_TURN - phase), (vfloat)phase);
    phase = (vuint)vfloat_select(vfloat_less(x, zero), (vfloat)(2U * QUARTER_TURN - phase), (vfloat)phase);
    return (vuint)vfloat_select(vfloat_less(y, zero), (vfloat)(-phase), (vfloat)phase);
}
