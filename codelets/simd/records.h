// Moves 16-byte records at scattered places to and from vectors with one record in each lane. Loads and shuffles do
// this several times as fast as the gather and scatter instructions.
#pragma once

#include "codelets/simd/simd.h"

// Lane l of `first` is base[index[l]], and of `second` the double after it.
SIMD_INLINE void vdouble_load_pairs(const double *base, const int32_t *index, vdouble *first, vdouble *second) {
    const void *even[SIMD_QUADS], *odd[SIMD_QUADS];
    SIMD_UNROLL
    for (int quad = 0; quad < SIMD_QUADS; quad++, index += 2) {
        even[quad] = base + index[0];
        odd[quad] = base + index[1];
    }
    vdouble_interleave((vdouble)vfloat_load_quads(even), (vdouble)vfloat_load_quads(odd), first, second);
}

SIMD_INLINE void vdouble_store_pairs(double *base, const int32_t *index, vdouble first, vdouble second) {
    qfloat even[SIMD_QUADS], odd[SIMD_QUADS];
    vdouble_interleave(first, second, &first, &second);
    vfloat_split_quads((vfloat)first, even);
    vfloat_split_quads((vfloat)second, odd);
    SIMD_UNROLL
    for (int quad = 0; quad < SIMD_QUADS; quad++, index += 2) {
        memcpy(base + index[0], &even[quad], sizeof(qfloat));
        memcpy(base + index[1], &odd[quad], sizeof(qfloat));
    }
}

// Transposes the 4 x 4 matrix that the same quad of each row makes.
SIMD_INLINE void vfloat_transpose_quads(vfloat rows[4]) {
    vfloat low01, high01, low23, high23;
    vdouble columns[4];
    vfloat_interleave(rows[0], rows[1], &low01, &high01);
    vfloat_interleave(rows[2], rows[3], &low23, &high23);
    vdouble_interleave((vdouble)low01, (vdouble)low23, &columns[0], &columns[1]);
    vdouble_interleave((vdouble)high01, (vdouble)high23, &columns[2], &columns[3]);
    SIMD_UNROLL
    for (int row = 0; row < 4; row++)
        rows[row] = (vfloat)columns[row];
}

// Lane l of words[k] has the bits of the 32-bit word index[l] + k of `base`.
SIMD_INLINE void vfloat_load_records(const void *base, const int32_t *index, vfloat words[4]) {
    SIMD_UNROLL
    for (int row = 0; row < 4; row++) {
        const void *from[SIMD_QUADS];
        SIMD_UNROLL
        for (int quad = 0; quad < SIMD_QUADS; quad++)
            from[quad] = (const uint32_t *)base + index[4 * quad + row];
        words[row] = vfloat_load_quads(from);
    }
    vfloat_transpose_quads(words);
}

// base[index[l] + k] += lane l of x, y and z, for k = 0, 1 and 2. The fourth float is scratch. Indices may repeat.
SIMD_INLINE void vfloat_add_records(float *base, const int32_t *index, vfloat x, vfloat y, vfloat z) {
    vfloat rows[4] = {x, y, z, z};
    vfloat_transpose_quads(rows);
    SIMD_UNROLL
    for (int row = 0; row < 4; row++) {
        qfloat quads[SIMD_QUADS];
        vfloat_split_quads(rows[row], quads);
        SIMD_UNROLL
        for (int quad = 0; quad < SIMD_QUADS; quad++) {
            float *to = base + index[4 * quad + row];
            qfloat_store(to, qfloat_load(to) + quads[quad]);
        }
    }
}
