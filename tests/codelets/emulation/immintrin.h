// Stands in for the compiler's header when IRBE_EMULATE_AVX512 is on. SIMDe supplies most of the intrinsics. Those
// that its release 0.7.4 lacks are here, lane by lane, as Intel's Intrinsics Guide defines them.
#pragma once
#pragma GCC system_header

#include_next <immintrin.h>

#define SIMDE_ENABLE_NATIVE_ALIASES
#include <simde/x86/avx512.h>

#include <math.h>
#include <stdint.h>
#include <string.h>

#define EMULATED static inline __attribute__((always_inline, unused))
typedef float EmulatedFloats __attribute__((vector_size(64)));
typedef int32_t EmulatedWords __attribute__((vector_size(64)));

EMULATED __m512i emulate_gather(__m512i index, const void *base, int scale) {
    EmulatedWords result;
    for (int lane = 0; lane < 16; lane++) {
        int32_t word;
        memcpy(&word, (const char *)base + (int64_t)((EmulatedWords)index)[lane] * scale, sizeof word);
        result[lane] = word;
    }
    return (__m512i)result;
}

EMULATED void emulate_mask_store(double *to, unsigned mask, __m512d a) {
    for (int lane = 0; lane < 8; lane++)
        if (mask >> lane & 1)
            to[lane] = a[lane];
}

EMULATED __m512 emulate_permute_by_lane(__m512 a, __m512i control) {
    EmulatedFloats result;
    for (int lane = 0; lane < 16; lane++)
        result[lane] = a[(lane & 12) + (((EmulatedWords)control)[lane] & 3)];
    return result;
}

EMULATED __m512 emulate_permute(__m512 a, int control) {
    EmulatedFloats result;
    for (int lane = 0; lane < 16; lane++)
        result[lane] = a[(lane & 12) + (control >> 2 * (lane & 3) & 3)];
    return result;
}

EMULATED __m512 emulate_shuffle_quads(__m512 a, __m512 b, int control) {
    EmulatedFloats result;
    for (int lane = 0; lane < 16; lane++)
        result[lane] = (lane < 8 ? a : b)[4 * (control >> 2 * (lane / 4) & 3) + (lane & 3)];
    return result;
}

EMULATED float emulate_sum(__m512 a) {
    for (int half = 8; half > 0; half /= 2)
        for (int lane = 0; lane < half; lane++)
            a[lane] += a[lane + half];
    return a[0];
}

// Keeps only the 14 bits that the instruction promises, so that no kernel can come to rely on more.
EMULATED __m512 emulate_rsqrt14(__m512 a) {
    return (__m512)(((EmulatedWords)(1.0F / _mm512_sqrt_ps(a)) + 0x100) & ~0x1ff);
}

#undef _kand_mask16
#undef _mm512_i32gather_epi32
#undef _mm512_mask_storeu_pd
#undef _mm512_permute_ps
#undef _mm512_permutevar_ps
#undef _mm512_reduce_add_ps
#undef _mm512_rsqrt14_ps
#undef _mm512_shuffle_f32x4
#define _kand_mask16(a, b) ((a) & (b))
#define _mm512_i32gather_epi32 emulate_gather
#define _mm512_mask_storeu_pd emulate_mask_store
#define _mm512_permute_ps emulate_permute
#define _mm512_permutevar_ps emulate_permute_by_lane
#define _mm512_reduce_add_ps emulate_sum
#define _mm512_rsqrt14_ps emulate_rsqrt14
#define _mm512_shuffle_f32x4 emulate_shuffle_quads

// SIMDe lets these take any address, where the CPU faults. The SIMD layer uses none; one that it adopts needs a shim
// here that traps.
#undef _mm512_load_ps
#undef _mm512_load_pd
#undef _mm512_load_si512
#undef _mm512_load_epi32
#undef _mm512_load_epi64
#undef _mm512_store_ps
#undef _mm512_store_pd
#undef _mm512_store_si512
#undef _mm512_store_epi32
#undef _mm512_store_epi64
#pragma GCC poison _mm512_load_ps _mm512_load_pd _mm512_load_si512 _mm512_load_epi32 _mm512_load_epi64
#pragma GCC poison _mm512_store_ps _mm512_store_pd _mm512_store_si512 _mm512_store_epi32 _mm512_store_epi64
