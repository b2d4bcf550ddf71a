// The SIMD layer's primitives for AVX2 with FMA. Include simd.h, which describes them.
#pragma once

#include <immintrin.h>

#include "codelets/simd/lane_masks.h"

SIMD_INLINE uint32_t vmask_bits(vmask mask) {
    return (uint32_t)_mm256_movemask_ps((__m256)mask);
}

SIMD_INLINE vfloat vfloat_min(vfloat a, vfloat b) {
    return _mm256_min_ps(a, b);
}
SIMD_INLINE vfloat vfloat_max(vfloat a, vfloat b) {
    return _mm256_max_ps(a, b);
}
SIMD_INLINE vfloat vfloat_sqrt(vfloat a) {
    return _mm256_sqrt_ps(a);
}
SIMD_INLINE vfloat vfloat_rsqrt_estimate(vfloat a) {
    return _mm256_rsqrt_ps(a);
}
SIMD_INLINE vdouble vdouble_min(vdouble a, vdouble b) {
    return _mm256_min_pd(a, b);
}
SIMD_INLINE vdouble vdouble_max(vdouble a, vdouble b) {
    return _mm256_max_pd(a, b);
}
SIMD_INLINE vdouble vdouble_sqrt(vdouble a) {
    return _mm256_sqrt_pd(a);
}

SIMD_INLINE vint vint_min(vint a, vint b) {
    return (vint)_mm256_min_epi32((__m256i)a, (__m256i)b);
}
SIMD_INLINE vint vint_max(vint a, vint b) {
    return (vint)_mm256_max_epi32((__m256i)a, (__m256i)b);
}

// Lane i of each quad is the sum of that quad in from[i].
SIMD_INLINE vfloat vfloat_sum_four(const vfloat from[4]) {
    vfloat low = _mm256_unpacklo_ps(from[0], from[1]) + _mm256_unpackhi_ps(from[0], from[1]);
    vfloat high = _mm256_unpacklo_ps(from[2], from[3]) + _mm256_unpackhi_ps(from[2], from[3]);
    return _mm256_shuffle_ps(low, high, 0x44) + _mm256_shuffle_ps(low, high, 0xee);
}

SIMD_INLINE vfloat vfloat_sum_each(const vfloat from[SIMD_LANES]) {
    vfloat a = vfloat_sum_four(from);
    vfloat b = vfloat_sum_four(from + 4);
    return _mm256_blend_ps(a, b, 0xf0) + _mm256_permute2f128_ps(a, b, 0x21);
}

SIMD_INLINE vuint vuint_gather(const uint32_t *base, vint index) {
    return (vuint)_mm256_i32gather_epi32((const int *)base, (__m256i)index, 4);
}

SIMD_INLINE int vuint_compress(uint32_t *to, vmask mask, vuint a) {
    uint32_t bits = vmask_bits(mask);
    uint64_t chosen_bytes = _pdep_u64(bits, 0x0101010101010101ULL) * 0xff;
    uint64_t lanes = _pext_u64(0x0706050403020100ULL, chosen_bytes);
    __m256i order = _mm256_cvtepu8_epi32(_mm_cvtsi64_si128((long long)lanes));
    vuint_store(to, (vuint)_mm256_permutevar8x32_epi32((__m256i)a, order));
    return __builtin_popcount(bits);
}

SIMD_INLINE void vdouble_store_first(double *to, vdouble a, int count) {
    if (count >= SIMD_DOUBLE_LANES)
        vdouble_store(to, a);
    else
        _mm256_maskstore_pd(to, (__m256i)((vlong){0, 1, 2, 3} < count), a);
}

SIMD_INLINE vfloat vfloat_load_quads(const void *const from[SIMD_QUADS]) {
    return _mm256_insertf128_ps(_mm256_castps128_ps256(_mm_loadu_ps(from[0])), _mm_loadu_ps(from[1]), 1);
}
SIMD_INLINE void vfloat_split_quads(vfloat a, qfloat quads[SIMD_QUADS]) {
    quads[0] = _mm256_castps256_ps128(a);
    quads[1] = _mm256_extractf128_ps(a, 1);
}
SIMD_INLINE void vfloat_interleave(vfloat a, vfloat b, vfloat *low, vfloat *high) {
    *low = _mm256_unpacklo_ps(a, b);
    *high = _mm256_unpackhi_ps(a, b);
}
SIMD_INLINE void vdouble_interleave(vdouble a, vdouble b, vdouble *low, vdouble *high) {
    *low = _mm256_unpacklo_pd(a, b);
    *high = _mm256_unpackhi_pd(a, b);
}
SIMD_INLINE uint32_t vlong_bits(vlong which) {
    return (uint32_t)_mm256_movemask_pd((__m256d)which);
}

SIMD_INLINE vfloat vfloat_min_pairs(vfloat a, vfloat b) {
    vfloat least = vfloat_min(_mm256_shuffle_ps(a, b, 0x88), _mm256_shuffle_ps(a, b, 0xdd));
    return (vfloat)_mm256_permute4x64_pd((__m256d)least, 0xd8);
}

SIMD_INLINE vuint vuint_repeat_quad(const uint32_t *from) {
    return (vuint)_mm256_broadcastsi128_si256(_mm_loadu_si128((const __m128i *)from));
}

SIMD_INLINE vuint vuint_spread_quads(const uint32_t *from) {
    __m256i pair = _mm256_broadcastq_epi64(_mm_loadl_epi64((const __m128i *)from));
    return (vuint)_mm256_permutevar_ps((__m256)pair, (__m256i)(vint_lanes() >> 2));
}

SIMD_INLINE vfloat vfloat_sum_within_quads(vfloat a) {
    a += _mm256_permute_ps(a, 0xb1);
    return a + _mm256_permute_ps(a, 0x4e);
}

SIMD_INLINE float vfloat_sum(vfloat a) {
    a = vfloat_sum_within_quads(a);
    return a[0] + a[4];
}

SIMD_INLINE void vfloat_subtract_quads(float *to, vfloat x, vfloat y, vfloat z) {
    vfloat xy = _mm256_permute2f128_ps(x, y, 0x20) + _mm256_permute2f128_ps(x, y, 0x31);
    vfloat_store(to, vfloat_load(to) - xy);
    qfloat_store(to + 8, qfloat_load(to + 8) - (_mm256_castps256_ps128(z) + _mm256_extractf128_ps(z, 1)));
}
