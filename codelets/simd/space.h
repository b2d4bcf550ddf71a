// Vectors in space, one in each lane: vfloat3 and vdouble3.
#pragma once

#include "codelets/simd/simd.h"

#define SIMD_DEFINE_SPACE(Vector)                                                                                      \
    typedef struct {                                                                                                   \
        Vector x, y, z;                                                                                                \
    } Vector##3;                                                                                                       \
    SIMD_INLINE Vector##3 Vector##3_add(Vector##3 a, Vector##3 b) {                                                    \
        return (Vector##3){a.x + b.x, a.y + b.y, a.z + b.z};                                                           \
    }                                                                                                                  \
    SIMD_INLINE Vector##3 Vector##3_subtract(Vector##3 a, Vector##3 b) {                                               \
        return (Vector##3){a.x - b.x, a.y - b.y, a.z - b.z};                                                           \
    }                                                                                                                  \
    SIMD_INLINE Vector##3 Vector##3_negate(Vector##3 a) {                                                              \
        return (Vector##3){-a.x, -a.y, -a.z};                                                                          \
    }                                                                                                                  \
    SIMD_INLINE Vector##3 Vector##3_scale(Vector factor, Vector##3 a) {                                                \
        return (Vector##3){factor * a.x, factor * a.y, factor * a.z};                                                  \
    }                                                                                                                  \
    SIMD_INLINE Vector##3 Vector##3_add_scaled(Vector##3 a, Vector factor, Vector##3 b) {                              \
        return (Vector##3){a.x + factor * b.x, a.y + factor * b.y, a.z + factor * b.z};                                \
    }                                                                                                                  \
    SIMD_INLINE Vector Vector##3_dot(Vector##3 a, Vector##3 b) {                                                       \
        return a.x * b.x + a.y * b.y + a.z * b.z;                                                                      \
    }                                                                                                                  \
    SIMD_INLINE Vector##3 Vector##3_cross(Vector##3 a, Vector##3 b) {                                                  \
        return (Vector##3){a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x};                       \
    }

SIMD_DEFINE_SPACE(vfloat)
SIMD_DEFINE_SPACE(vdouble)
