// The SIMD layer's primitives for AVX-512. Include simd.h, which describes them.
#pragma once

#include <immintrin.h>

typedef __mmask16 vmask;

SIMD_INLINE vmask vfloat_less(vfloat a, vfloat b) {
    return _mm512_cmp_ps_mask(a, b, _CMP_LT_OQ);
}
SIMD_INLINE vmask vint_equal(vint a, vint b) {
    return _mm512_cmpeq_epi32_mask((__m512i)a, (__m512i)b);
}
SIMD_INLINE vmask vmask_and(vmask a, vmask b) {
    return _kand_mask16(a, b);
}
SIMD_INLINE vmask vmask_from_bits(uint32_t bits) {
    return (vmask)bits;
}
SIMD_INLINE uint32_t vmask_bits(vmask mask) {
    return mask;
}
SIMD_INLINE vfloat vfloat_keep(vmask mask, vfloat a) {
    return _mm512_maskz_mov_ps(mask, a);
}
SIMD_INLINE vfloat vfloat_select(vmask mask, vfloat yes, vfloat no) {
    return _mm512_mask_mov_ps(no, mask, yes);
}

SIMD_INLINE vfloat vfloat_min(vfloat a, vfloat b) {
    return _mm512_min_ps(a, b);
}
SIMD_INLINE vfloat vfloat_max(vfloat a, vfloat b) {
    return _mm512_max_ps(a, b);
}
SIMD_INLINE vfloat vfloat_sqrt(vfloat a) {
    return _mm512_sqrt_ps(a);
}
SIMD_INLINE vfloat vfloat_rsqrt_estimate(vfloat a) {
    return _mm512_rsqrt14_ps(a);
}
SIMD_INLINE float vfloat_sum(vfloat a) {
    return _mm512_reduce_add_ps(a);
}
SIMD_INLINE vdouble vdouble_min(vdouble a, vdouble b) {
    return _mm512_min_pd(a, b);
}
SIMD_INLINE vdouble vdouble_max(vdouble a, vdouble b) {
    return _mm512_max_pd(a, b);
}
SIMD_INLINE vdouble vdouble_sqrt(vdouble a) {
    return _mm512_sqrt_pd(a);
}

SIMD_INLINE vint vint_min(vint a, vint b) {
    return (vint)_mm512_min_epi32((__m512i)a, (__m512i)b);
}
SIMD_INLINE vint vint_max(vint a, vint b) {
    return (vint)_mm512_max_epi32((__m512i)a, (__m512i)b);
}

// Lane i of each quad is the sum of that quad in from[i].
SIMD_INLINE vfloat vfloat_sum_four(const vfloat from[4]) {
    vfloat low = _mm512_unpacklo_ps(from[0], from[1]) + _mm512_unpackhi_ps(from[0], from[1]);
    vfloat high = _mm512_unpacklo_ps(from[2], from[3]) + _mm512_unpackhi_ps(from[2], from[3]);
    return _mm512_shuffle_ps(low, high, 0x44) + _mm512_shuffle_ps(low, high, 0xee);
}

SIMD_INLINE vfloat vfloat_sum_each(const vfloat from[SIMD_LANES]) {
    vfloat a = vfloat_sum_four(from);
    vfloat b = vfloat_sum_four(from + 4);
    vfloat c = vfloat_sum_four(from + 8);
    vfloat d = vfloat_sum_four(from + 12);
    vfloat ab = _mm512_shuffle_f32x4(a, b, 0x44) + _mm512_shuffle_f32x4(a, b, 0xee);
    vfloat cd = _mm512_shuffle_f32x4(c, d, 0x44) + _mm512_shuffle_f32x4(c, d, 0xee);
    return _mm512_shuffle_f32x4(ab, cd, 0x88) + _mm512_shuffle_f32x4(ab, cd, 0xdd);
}

SIMD_INLINE vuint vuint_gather(const uint32_t *base, vint index) {
    return (vuint)_mm512_i32gather_epi32((__m512i)index, base, 4);
}

// Compressing straight to memory is microcoded on AMD, so this goes through a register.
SIMD_INLINE int vuint_compress(uint32_t *to, vmask mask, vuint a) {
    vuint_store(to, (vuint)_mm512_mask_compress_epi32((__m512i)a, mask, (__m512i)a));
    return __builtin_popcount(mask);
}

SIMD_INLINE void vdouble_store_first(double *to, vdouble a, int count) {
    _mm512_mask_storeu_pd(to, (__mmask8)(count < 8 ? (1U << count) - 1 : 0xff), a);
}

SIMD_INLINE vfloat vfloat_load_quads(const void *const from[SIMD_QUADS]) {
    __m512 a = _mm512_castps128_ps512(_mm_loadu_ps(from[0]));
    a = _mm512_insertf32x4(a, _mm_loadu_ps(from[1]), 1);
    a = _mm512_insertf32x4(a, _mm_loadu_ps(from[2]), 2);
    return _mm512_insertf32x4(a, _mm_loadu_ps(from[3]), 3);
}
SIMD_INLINE void vfloat_split_quads(vfloat a, qfloat quads[SIMD_QUADS]) {
    quads[0] = _mm512_castps512_ps128(a);
    quads[1] = _mm512_extractf32x4_ps(a, 1);
    quads[2] = _mm512_extractf32x4_ps(a, 2);
    quads[3] = _mm512_extractf32x4_ps(a, 3);
}
SIMD_INLINE void vfloat_interleave(vfloat a, vfloat b, vfloat *low, vfloat *high) {
    *low = _mm512_unpacklo_ps(a, b);
    *high = _mm512_unpackhi_ps(a, b);
}
SIMD_INLINE void vdouble_interleave(vdouble a, vdouble b, vdouble *low, vdouble *high) {
    *low = _mm512_unpacklo_pd(a, b);
    *high = _mm512_unpackhi_pd(a, b);
}
SIMD_INLINE uint32_t vlong_bits(vlong which) {
    return _mm512_movepi64_mask((__m512i)which);
}

SIMD_INLINE vfloat vfloat_min_pairs(vfloat a, vfloat b) {
    vint even = 2 * vint_lanes();
    return vfloat_min(_mm512_permutex2var_ps(a, (__m512i)even, b), _mm512_permutex2var_ps(a, (__m512i)(even + 1), b));
}

SIMD_INLINE vuint vuint_repeat_quad(const uint32_t *from) {
    return (vuint)_mm512_broadcast_i32x4(_mm_loadu_si128((const __m128i *)from));
}

SIMD_INLINE vuint vuint_spread_quads(const uint32_t *from) {
    return (vuint)_mm512_permutevar_ps((__m512)vuint_repeat_quad(from), (__m512i)(vint_lanes() >> 2));
}

SIMD_INLINE vfloat vfloat_sum_within_quads(vfloat a) {
    a += _mm512_permute_ps(a, 0xb1);
    return a + _mm512_permute_ps(a, 0x4e);
}

SIMD_INLINE void vfloat_subtract_quads(float *to, vfloat x, vfloat y, vfloat z) {
    vfloat xy = _mm512_shuffle_f32x4(x, y, 0x44) + _mm512_shuffle_f32x4(x, y, 0xee);
    vfloat zz = z + _mm512_shuffle_f32x4(z, z, 0x4e);
    vfloat sums = _mm512_shuffle_f32x4(xy, zz, 0x88) + _mm512_shuffle_f32x4(xy, zz, 0xdd);
    vfloat_store(to, vfloat_load(to) - sums);
}
