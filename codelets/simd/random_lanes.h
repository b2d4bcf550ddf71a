// random_words in every lane. Random123 has Threefry only for scalars, and compilers do not vectorise it.
#pragma once

#include "codelets/random.h"
#include "codelets/simd/simd.h"

SIMD_INLINE void threefry_mix(vuint *sum, vuint *rotated, int bits) {
    *sum += *rotated;
    *rotated = (*rotated << bits | *rotated >> (32 - bits)) ^ *sum;
}

// words[k][lane] = random_words(key, high[lane] << 32 | low[lane], second).v[k], for SIMD_PADDING lanes.
SIMD_INLINE void random_words_each(RandomKey key, const uint32_t *low, const uint32_t *high, uint64_t second,
                                   uint32_t words[4][SIMD_PADDING]) {
    static const int rotations[8][2] = {{10, 26}, {11, 21}, {13, 27}, {23, 5}, {6, 20}, {17, 11}, {25, 10}, {18, 20}};
    const uint32_t keys[5] = {key.v[0], key.v[1], key.v[2], key.v[3],
                              SKEIN_KS_PARITY32 ^ key.v[0] ^ key.v[1] ^ key.v[2] ^ key.v[3]};
    for (int lane = 0; lane < SIMD_PADDING; lane += SIMD_LANES) {
        vuint x[4] = {vuint_load(low + lane), vuint_load(high + lane), vuint_set((uint32_t)second),
                      vuint_set((uint32_t)(second >> 32))};
        SIMD_UNROLL
        for (int round = 0; round < RANDOM_ROUNDS; round++) {
            SIMD_UNROLL
            for (int k = 0; k < 4; k++)
                if (round % 4 == 0)
                    x[k] += keys[(round / 4 + k) % 5] + (uint32_t)(k == 3 ? round / 4 : 0);
            threefry_mix(&x[0], &x[round % 2 ? 3 : 1], rotations[round % 8][0]);
            threefry_mix(&x[2], &x[round % 2 ? 1 : 3], rotations[round % 8][1]);
        }
        SIMD_UNROLL
        for (int k = 0; k < 4; k++)
            vuint_store(words[k] + lane, x[k]);
    }
}
