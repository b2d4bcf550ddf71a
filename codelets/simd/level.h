// The kernel sets in the binary, and how a module picks its table of kernels for one of them.
#pragma once

typedef enum { SIMD_GENERIC, SIMD_AVX2, SIMD_AVX512, SIMD_LEVELS } SimdLevel;

// Lanes of the widest set. Arrays that kernels read or write have this many spare elements at their end.
enum { SIMD_PADDING = 16 };

SimdLevel simd_best_level(void);
const char *simd_level_name(SimdLevel level);

// Declares `const Type *name(SimdLevel)`. The module's .simd.c file defines `const Type SIMD_NAME(name)`.
#if defined(__x86_64__)
#define SIMD_DECLARE(Type, name)                                                                                       \
    extern const Type name##_generic, name##_avx2, name##_avx512;                                                      \
    static inline const Type *name(SimdLevel level) {                                                                  \
        return level == SIMD_AVX512 ? &name##_avx512 : level == SIMD_AVX2 ? &name##_avx2 : &name##_generic;            \
    }
#else
#define SIMD_DECLARE(Type, name)                                                                                       \
    extern const Type name##_generic;                                                                                  \
    static inline const Type *name(SimdLevel level) {                                                                  \
        (void)level;                                                                                                   \
        return &name##_generic;                                                                                        \
    }
#endif
