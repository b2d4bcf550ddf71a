// Counter-based random numbers. The same key and counter give the same four words on any rank and in any order.
#pragma once

#include <Random123/threefry.h>
#include <math.h>
#include <stdint.h>

// Each use has a stream of its own.
typedef enum {
    STREAM_SHELL = 1,
    STREAM_MODE_ORDER,
    STREAM_MODE_TAIL,
    STREAM_MODE_CHAIN,
    STREAM_LANGEVIN,
    STREAM_RESCALE,
    STREAM_PROBE
} RandomStream;

typedef threefry4x32_key_t RandomKey;
typedef threefry4x32_ctr_t RandomWords;

static inline RandomKey random_key(uint64_t seed, RandomStream stream, uint32_t variant) {
    return (RandomKey){{(uint32_t)seed, (uint32_t)(seed >> 32), stream, variant}};
}

// Twelve rounds pass BigCrush (Salmon et al., SC11); this has one more.
enum { RANDOM_ROUNDS = 13 };

static inline __attribute__((always_inline)) RandomWords random_words(RandomKey key, uint64_t first, uint64_t second) {
    RandomWords counter = {{(uint32_t)first, (uint32_t)(first >> 32), (uint32_t)second, (uint32_t)(second >> 32)}};
    return threefry4x32_R(RANDOM_ROUNDS, counter, key);
}

// In (0, 1).
static inline double random_uniform(uint32_t word) {
    return (word + 0.5) * 0x1p-32;
}

// In [0, count).
static inline uint32_t random_below(uint32_t word, uint32_t count) {
    return (uint32_t)(((uint64_t)word * count) >> 32);
}

static inline double random_normal(uint32_t first, uint32_t second) {
    return sqrt(-2 * log(random_uniform(first))) * cos(2 * M_PI * random_uniform(second));
}
