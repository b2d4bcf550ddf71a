// The SIMD layer's primitives in portable C, for any CPU. Include simd.h, which describes them.
#pragma once

#include <math.h>

#include "codelets/simd/lane_masks.h"

SIMD_INLINE uint32_t vmask_bits(vmask mask) {
    return (mask[0] & 1) | (mask[1] & 2) | (mask[2] & 4) | (mask[3] & 8);
}

SIMD_INLINE vfloat vfloat_min(vfloat a, vfloat b) {
    return vfloat_select(a < b, a, b);
}
SIMD_INLINE vfloat vfloat_max(vfloat a, vfloat b) {
    return vfloat_select(a > b, a, b);
}
SIMD_INLINE vfloat vfloat_sqrt(vfloat a) {
    return (vfloat){sqrtf(a[0]), sqrtf(a[1]), sqrtf(a[2]), sqrtf(a[3])};
}
SIMD_INLINE vfloat vfloat_rsqrt_estimate(vfloat a) {
    return 1.0F / vfloat_sqrt(a);
}
SIMD_INLINE float vfloat_sum(vfloat a) {
    return (a[0] + a[1]) + (a[2] + a[3]);
}
SIMD_INLINE vdouble vdouble_min(vdouble a, vdouble b) {
    return vdouble_select(a < b, a, b);
}
SIMD_INLINE vdouble vdouble_max(vdouble a, vdouble b) {
    return vdouble_select(a > b, a, b);
}
SIMD_INLINE vdouble vdouble_sqrt(vdouble a) {
    return (vdouble){sqrt(a[0]), sqrt(a[1])};
}

SIMD_INLINE vint vint_min(vint a, vint b) {
    return a ^ ((a ^ b) & (b < a));
}
SIMD_INLINE vint vint_max(vint a, vint b) {
    return a ^ ((a ^ b) & (b > a));
}

SIMD_INLINE vfloat vfloat_sum_each(const vfloat from[SIMD_LANES]) {
    return (vfloat){vfloat_sum(from[0]), vfloat_sum(from[1]), vfloat_sum(from[2]), vfloat_sum(from[3])};
}

SIMD_INLINE vuint vuint_gather(const uint32_t *base, vint index) {
    vuint value;
    for (int lane = 0; lane < SIMD_LANES; lane++) {
        uint32_t word;
        memcpy(&word, base + index[lane], sizeof word);
        value[lane] = word;
    }
    return value;
}

SIMD_INLINE int vuint_compress(uint32_t *to, vmask mask, vuint a) {
    int count = 0;
    SIMD_UNROLL
    for (int lane = 0; lane < SIMD_LANES; lane++) {
        to[count] = a[lane];
        count -= mask[lane];
    }
    return count;
}

SIMD_INLINE void vdouble_store_first(double *to, vdouble a, int count) {
    if (count >= SIMD_DOUBLE_LANES)
        vdouble_store(to, a);
    else if (count == 1)
        to[0] = a[0];
}

SIMD_INLINE vfloat vfloat_load_quads(const void *const from[SIMD_QUADS]) {
    return vfloat_load(from[0]);
}
SIMD_INLINE void vfloat_split_quads(vfloat a, qfloat quads[SIMD_QUADS]) {
    quads[0] = a;
}
SIMD_INLINE void vfloat_interleave(vfloat a, vfloat b, vfloat *low, vfloat *high) {
    vint i = (vint)a, j = (vint)b;
    *low = (vfloat)(vint){i[0], j[0], i[1], j[1]};
    *high = (vfloat)(vint){i[2], j[2], i[3], j[3]};
}
SIMD_INLINE void vdouble_interleave(vdouble a, vdouble b, vdouble *low, vdouble *high) {
    *low = (vdouble){a[0], b[0]};
    *high = (vdouble){a[1], b[1]};
}
SIMD_INLINE uint32_t vlong_bits(vlong which) {
    return (uint32_t)((which[0] & 1) | (which[1] & 2));
}

SIMD_INLINE vfloat vfloat_min_pairs(vfloat a, vfloat b) {
    return vfloat_min((vfloat){a[0], a[2], b[0], b[2]}, (vfloat){a[1], a[3], b[1], b[3]});
}

SIMD_INLINE vuint vuint_repeat_quad(const uint32_t *from) {
    return vuint_load(from);
}

SIMD_INLINE vuint vuint_spread_quads(const uint32_t *from) {
    uint32_t word;
    memcpy(&word, from, sizeof word);
    return vuint_set(word);
}

SIMD_INLINE vfloat vfloat_sum_within_quads(vfloat a) {
    return vfloat_set(vfloat_sum(a));
}

SIMD_INLINE void vfloat_subtract_quads(float *to, vfloat x, vfloat y, vfloat z) {
    vfloat_store(to, vfloat_load(to) - x);
    vfloat_store(to + 4, vfloat_load(to + 4) - y);
    vfloat_store(to + 8, vfloat_load(to + 8) - z);
}
