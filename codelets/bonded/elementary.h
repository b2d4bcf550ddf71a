// The elementary functions of the bonded terms, to single precision over the ranges that they need.
#pragma once

#include "codelets/simd/simd.h"

#include <float.h>
#include <math.h>

// atan2(y, x) for x >= 0. It is 0 at the origin.
SIMD_INLINE vfloat vfloat_right_atan2(vfloat y, vfloat x) {
    vfloat size = vfloat_abs(y), low = vfloat_min(size, x), high = vfloat_max(size, x);
    // Past tan(pi/8), measure from pi/4.
    vmask steep = vfloat_less(0.41421356F * high, low);
    vfloat t = (low - vfloat_keep(steep, high)) / (high + vfloat_keep(steep, low) + FLT_MIN), z = t * t;
    // A least-squares fit on Chebyshev nodes, good to 2e-9.
    vfloat series = (((-0.0645931284F * z + 0.107462795F) * z - 0.142642308F) * z + 0.1999955F) * z - 0.333333318F;
    vfloat angle = t + t * z * series + vfloat_keep(steep, vfloat_set((float)M_PI_4));
    angle = vfloat_select(vfloat_less(x, size), (float)M_PI_2 - angle, angle);
    return (vfloat)((vint)angle ^ ((vint)y & INT32_MIN));
}

// ln(1 - x) for 0 <= x < 1, from ln m = 2 atanh((m - 1) / (m + 1)) with m scaled to be near 1.
SIMD_INLINE vfloat vfloat_log_one_less(vfloat x) {
    vint exponent = ((vint)(1.0F - x) - (vint)vfloat_set((float)M_SQRT1_2)) >> 23;
    vfloat power = (vfloat)((127 - exponent) << 23);
    vfloat above_one = (power - 1.0F) - power * x, t = above_one / (above_one + 2.0F), z = t * t;
    vfloat series = (((2.0F / 9 * z + 2.0F / 7) * z + 2.0F / 5) * z + 2.0F / 3) * z + 2.0F;
    return t * series + (float)M_LN2 * vfloat_from_int(exponent);
}

// For |x| <= pi/2, by Taylor's series.
SIMD_INLINE void vfloat_right_sincos(vfloat x, vfloat *sine, vfloat *cosine) {
    vfloat odd = vfloat_set(1), even = odd, z = x * x;
    SIMD_UNROLL
    for (int n = 12; n > 0; n -= 2) {
        odd = 1.0F - z * odd * (1.0F / (float)(n * (n + 1)));
        even = 1.0F - z * even * (1.0F / (float)(n * (n - 1)));
    }
    *sine = x * odd;
    *cosine = even;
}
