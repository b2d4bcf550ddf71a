// The SIMD layer, for *.simd.c files. Vectors are the compiler's own types, so + - * / and shifts work on them, and
// a * b + c becomes a fused multiply-add. What has no operator is here, or in the header of each instruction set.
//
// A "quad" is four consecutive lanes. A vector holds SIMD_QUADS of them.
#pragma once

#include "codelets/simd/level.h"

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#if defined(SIMD_SET_AVX512)
#define SIMD_LANES 16
#define SIMD_NAME(name) name##_avx512
#elif defined(SIMD_SET_AVX2)
#define SIMD_LANES 8
#define SIMD_NAME(name) name##_avx2
#else
#define SIMD_LANES 4
#define SIMD_NAME(name) name##_generic
#endif

enum { SIMD_QUADS = SIMD_LANES / 4, SIMD_DOUBLE_LANES = SIMD_LANES / 2 };

#define SIMD_INLINE static inline __attribute__((always_inline, unused))
#define SIMD_UNROLL _Pragma("GCC unroll 32")

// The alignment is stated so that it is the same, and is checked, when AVX-512 is emulated.
#define SIMD_WHOLE __attribute__((vector_size(4 * SIMD_LANES), aligned(4 * SIMD_LANES)))
typedef float vfloat SIMD_WHOLE;
typedef int32_t vint SIMD_WHOLE;
typedef uint32_t vuint SIMD_WHOLE;
typedef double vdouble SIMD_WHOLE;
typedef int64_t vlong SIMD_WHOLE;
// As many lanes as a vdouble.
typedef float hfloat __attribute__((vector_size(2 * SIMD_LANES)));
typedef int32_t hint __attribute__((vector_size(2 * SIMD_LANES)));
typedef uint32_t huint __attribute__((vector_size(2 * SIMD_LANES)));
// One quad, in every set.
typedef float qfloat __attribute__((vector_size(16)));
typedef uint32_t quint __attribute__((vector_size(16)));

// Defines Vector_load, Vector_store (neither needs alignment) and Vector_set.
#define SIMD_DEFINE_ACCESS(Vector, Scalar)                                                                             \
    SIMD_INLINE Vector Vector##_load(const Scalar from[]) {                                                            \
        Vector value;                                                                                                  \
        memcpy(&value, from, sizeof value);                                                                            \
        return value;                                                                                                  \
    }                                                                                                                  \
    SIMD_INLINE void Vector##_store(Scalar to[], Vector value) {                                                       \
        typedef Vector Unaligned __attribute__((aligned(sizeof(Scalar))));                                             \
        *(Unaligned *)to = value;                                                                                      \
    }                                                                                                                  \
    SIMD_INLINE Vector Vector##_set(Scalar value) {                                                                    \
        return value - (Vector){0};                                                                                    \
    }

SIMD_DEFINE_ACCESS(vfloat, float)
SIMD_DEFINE_ACCESS(vint, int32_t)
SIMD_DEFINE_ACCESS(vuint, uint32_t)
SIMD_DEFINE_ACCESS(vdouble, double)
SIMD_DEFINE_ACCESS(hfloat, float)
SIMD_DEFINE_ACCESS(hint, int32_t)
SIMD_DEFINE_ACCESS(huint, uint32_t)
SIMD_DEFINE_ACCESS(qfloat, float)
SIMD_DEFINE_ACCESS(quint, uint32_t)

SIMD_INLINE vfloat vfloat_from_int(vint value) {
    return __builtin_convertvector(value, vfloat);
}
SIMD_INLINE vint vint_truncate(vfloat value) {
    return __builtin_convertvector(value, vint);
}
SIMD_INLINE vdouble vdouble_from_float(hfloat value) {
    return __builtin_convertvector(value, vdouble);
}
SIMD_INLINE vfloat vfloat_abs(vfloat value) {
    return (vfloat)((vint)value & INT32_MAX);
}
SIMD_INLINE vdouble vdouble_abs(vdouble value) {
    return (vdouble)((vlong)value & INT64_MAX);
}

// a - b for fixed-point numbers that wrap round.
SIMD_INLINE vfloat vfloat_difference(vuint a, vuint b) {
    return vfloat_from_int((vint)(a - b));
}

// 0, 1, 2, ...
SIMD_INLINE vint vint_lanes(void) {
    static const int32_t lanes[] = {0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15};
    return vint_load(lanes);
}

// `which` is the result of comparing two vdoubles with an operator.
SIMD_INLINE vdouble vdouble_select(vlong which, vdouble yes, vdouble no) {
    return (vdouble)((which & (vlong)yes) | (~which & (vlong)no));
}

SIMD_INLINE double vdouble_sum(vdouble value) {
    double sum = 0;
    SIMD_UNROLL
    for (int lane = 0; lane < SIMD_DOUBLE_LANES; lane++)
        sum += value[lane];
    return sum;
}

// Each set defines the type vmask, with one truth value for each lane of a vfloat, and:
//
//   vfloat_less, vint_equal, vmask_and, vmask_from_bits, vmask_bits
//   vfloat_keep(mask, a)                 a where the mask holds, else 0
//   vfloat_select(mask, yes, no)
//   vfloat_min, vfloat_max, vfloat_sqrt, vdouble_min, vdouble_max, vdouble_sqrt
//   vfloat_rsqrt_estimate                at least 11 bits
//   vfloat_sum                           of all lanes
//   vfloat_sum_each(from)                lane i is the sum of the vector from[i]
//   vint_min, vint_max
//   vuint_gather(base, index)
//   vuint_compress(to, mask, a)          packs the chosen lanes and counts them; may write a whole vector
//   vdouble_store_first(to, a, count)    writes only the first `count` lanes, or all if count is larger
//   vfloat_load_quads(from)              quad q is the 16 bytes at from[q]
//   vfloat_split_quads(a, quads)
//   vfloat_interleave(a, b, low, high)   in each quad, low = a0 b0 a1 b1 and high = a2 b2 a3 b3
//   vdouble_interleave(a, b, low, high)  in each two lanes, low = a0 b0 and high = a1 b1
//   vlong_bits(which)                    one bit for each lane of a comparison of vdoubles
//   vfloat_min_pairs(a, b)               the lesser of each two neighbouring lanes, a's and then b's
//   vuint_repeat_quad(from)              from[0..3] in every quad
//   vuint_spread_quads(from)             from[q] in each lane of quad q
//   vfloat_sum_within_quads(a)           each lane gets the sum of its quad
//   vfloat_subtract_quads(to, x, y, z)   to[0..3] -= the sum of x's quads, to[4..7] y's, to[8..11] z's; `to` is a
//                                        cache line, and its last four floats are scratch
#if defined(SIMD_SET_AVX512)
#include "codelets/simd/avx512.h"
#elif defined(SIMD_SET_AVX2)
#include "codelets/simd/avx2.h"
#else
#include "codelets/simd/generic.h"
#endif

SIMD_INLINE vfloat vfloat_gather(const float *base, vint index) {
    return (vfloat)vuint_gather((const uint32_t *)base, index);
}
SIMD_INLINE vfloat vfloat_repeat_quad(const float *from) {
    return (vfloat)vuint_repeat_quad((const uint32_t *)from);
}
SIMD_INLINE vfloat vfloat_spread_quads(const float *from) {
    return (vfloat)vuint_spread_quads((const uint32_t *)from);
}

// One Newton step takes an estimate y of 1/sqrt(x) to single precision. It leaves 0 as it is.
SIMD_INLINE vfloat vfloat_refine_rsqrt(vfloat x, vfloat y) {
    return 0.5F * y * (3.0F - x * y * y);
}
SIMD_INLINE vfloat vfloat_rsqrt(vfloat x) {
    return vfloat_refine_rsqrt(x, vfloat_rsqrt_estimate(x));
}

// The first `count` lanes, for count >= 0.
SIMD_INLINE vmask vmask_first(int count) {
    return vmask_from_bits(count < SIMD_LANES ? (1U << count) - 1 : ~0U);
}

// Like vdouble_store_first.
SIMD_INLINE void vuint_store_first(uint32_t *to, vuint a, int count) {
    if (count >= SIMD_LANES) {
        vuint_store(to, a);
        return;
    }
    uint32_t lanes[SIMD_LANES];
    vuint_store(lanes, a);
    memcpy(to, lanes, (size_t)count * sizeof *to);
}
SIMD_INLINE void vfloat_store_first(float *to, vfloat a, int count) {
    vuint_store_first((uint32_t *)to, (vuint)a, count);
}
