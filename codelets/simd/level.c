#include "codelets/simd/level.h"

SimdLevel simd_best_level(void) {
#if defined(__x86_64__)
    if (!__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("fma") || !__builtin_cpu_supports("bmi2"))
        return SIMD_GENERIC;
#if defined(SIMD_EMULATES_AVX512)
    return SIMD_AVX512;
#endif
    if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("avx512bw") &&
        __builtin_cpu_supports("avx512vl"))
        return SIMD_AVX512;
    return SIMD_AVX2;
#else
    return SIMD_GENERIC;
#endif
}

const char *simd_level_name(SimdLevel level) {
    static const char *const names[SIMD_LEVELS] = {"generic", "avx2", "avx512"};
    return names[level];
}
