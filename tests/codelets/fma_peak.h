// Loops of independent multiply-adds in each kernel set's vectors, which measure the peak of a core.
#pragma once

#include "codelets/simd/level.h"

// Twelve chains hide the latency of two pipes, and fit in sixteen registers.
enum { PEAK_CHAINS = 12, PEAK_ROUNDS = 20000 };

// Defines a function that returns how many single-precision operations it did.
#define PEAK_LOOP(name, lanes, ...)                                                                                    \
    __attribute__((__VA_ARGS__)) static double name(void) {                                                            \
        typedef float Vector __attribute__((vector_size(4 * (lanes))));                                                \
        static volatile float seed = 0.5F;                                                                             \
        Vector factor = seed - (Vector){0}, chain[PEAK_CHAINS];                                                        \
        _Pragma("GCC unroll 12") for (int k = 0; k < PEAK_CHAINS; k++) chain[k] = factor + (float)k;                   \
        for (int round = 0; round < PEAK_ROUNDS; round++)                                                              \
            _Pragma("GCC unroll 12") for (int k = 0; k < PEAK_CHAINS; k++) chain[k] = PEAK_STEP(chain[k], factor);     \
        _Pragma("GCC unroll 12") for (int k = 0; k < PEAK_CHAINS; k++) {                                               \
            volatile Vector kept = chain[k];                                                                           \
            (void)kept;                                                                                                \
        }                                                                                                              \
        return 2.0 * (lanes)*PEAK_CHAINS * PEAK_ROUNDS;                                                                \
    }

#define PEAK_STEP(x, y) ((x) * (y) + (y))
PEAK_LOOP(peak_loop_generic, 4, noinline)
#undef PEAK_STEP

#if defined(__x86_64__)
#include <immintrin.h>
#define PEAK_STEP(x, y) _mm256_fmadd_ps(x, y, y)
PEAK_LOOP(peak_loop_avx2, 8, noinline, target("avx2,fma"))
#undef PEAK_STEP
#define PEAK_STEP(x, y) _mm512_fmadd_ps(x, y, y)
PEAK_LOOP(peak_loop_avx512, 16, noinline, target("avx512f"))
#undef PEAK_STEP
#endif

static inline double peak_loop(SimdLevel level) {
#if defined(__x86_64__)
    if (level != SIMD_GENERIC)
        return level == SIMD_AVX512 && __builtin_cpu_supports("avx512f") ? peak_loop_avx512() : peak_loop_avx2();
#endif
    (void)level;
    return peak_loop_generic();
}
