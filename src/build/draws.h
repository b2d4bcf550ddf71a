// Random numbers for set-up: Park and Miller's minimal standard generator. LAMMPS uses it for the same commands, so a
// script's seed gives the same start in both programs.
#pragma once

#include "src/script/command.h"

typedef struct {
    uint64_t state;
    bool has_spare;
    double spare;
} Draws;

int64_t draws_read_seed(Command *command);
// The stream after its first `skipped` numbers.
Draws draws_start(int64_t seed, int skipped);
// Streams that depend only on the seed and on a position, or on an ID, and so not on the number of ranks.
Draws draws_at(int64_t seed, const double x[3]);
Draws draws_for(int64_t seed, int64_t id);

// Between 0 and 1, and never either.
double draws_uniform(Draws *draws);
double draws_gaussian(Draws *draws);

// 64 well-mixed bits. For one seed, different IDs give different values.
uint64_t draws_mix(int64_t seed, int64_t id);
