#include "src/build/draws.h"

#include <math.h>
#include <string.h>

enum { MODULUS = 2147483647, MULTIPLIER = 16807 };

int64_t draws_read_seed(Command *command) {
    return command_integer(command, "the seed", 1, INT64_MAX);
}

Draws draws_start(int64_t seed, int skipped) {
    Draws draws = {.state = seed > 0 ? (uint64_t)(seed - 1) % (MODULUS - 1) + 1 : 1};
    while (skipped--)
        draws_uniform(&draws);
    return draws;
}

// Jenkins's one-at-a-time hash, over signed bytes with the lowest first.
static uint32_t hash_bytes(uint32_t hash, uint64_t bits, int count) {
    for (; count--; bits >>= 8) {
        hash = (hash + (uint32_t)(int8_t)bits) * 1025;
        hash ^= hash >> 6;
    }
    return hash;
}

Draws draws_at(int64_t seed, const double x[3]) {
    uint32_t hash = hash_bytes(0, (uint64_t)seed, 4);
    for (int axis = 0; axis < 3; axis++) {
        uint64_t bits;
        memcpy(&bits, &x[axis], sizeof bits);
        hash = hash_bytes(hash, bits, 8);
    }
    hash *= 9;
    hash = (hash ^ hash >> 11) * 32769;
    return draws_start(hash % (1U << 27), 5);
}

uint64_t draws_mix(int64_t seed, int64_t id) {
    uint64_t bits = (uint64_t)id * 0x9e3779b97f4a7c15U + (uint64_t)seed * 0xd6e8feb86659fd93U;
    bits = (bits ^ bits >> 30) * 0xbf58476d1ce4e5b9U;
    bits = (bits ^ bits >> 27) * 0x94d049bb133111ebU;
    return bits ^ bits >> 31;
}

Draws draws_for(int64_t seed, int64_t id) {
    return draws_start((int64_t)(draws_mix(seed, id) >> 1), 0);
}

double draws_uniform(Draws *draws) {
    draws->state = draws->state * MULTIPLIER % MODULUS;
    return (double)draws->state * (1.0 / MODULUS);
}

// Marsaglia's polar method.
double draws_gaussian(Draws *draws) {
    draws->has_spare = !draws->has_spare;
    if (!draws->has_spare)
        return draws->spare;
    for (;;) {
        double a = 2 * draws_uniform(draws) - 1;
        double b = 2 * draws_uniform(draws) - 1;
        double square = a * a + b * b;
        if (square < 1 && square > 0) {
            double factor = sqrt(-2 * log(square) / square);
            draws->spare = a * factor;
            return b * factor;
        }
    }
}
