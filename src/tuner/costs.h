// The cost model, in core-nanoseconds on the scale of mesh_plan's costs. The AVX2 row is fitted to a Zen 3 core, and
// the others are scaled from it by how much more or less a kernel gains from the vector width than the mesh does.
#pragma once

#include "codelets/simd/level.h"

typedef struct {
    double tile;      // the forces of one cluster pair
    double search;    // finding one
    double atom_mode; // the structure factor and the force
} Costs;

static inline Costs costs_of(SimdLevel simd) {
    static const Costs costs[SIMD_LEVELS] = {
        [SIMD_GENERIC] = {30, 10, 2.5}, [SIMD_AVX2] = {20, 8, 1.2}, [SIMD_AVX512] = {14, 6, 0.8}};
    return costs[simd];
}

// For each atom, apart from the last two.
static const double COST_OF_MOVING = 30, COST_OF_DRAWING = 3, COST_OF_CLASS = 1.5, COST_OF_STORED_TILE = 0.4,
                    COST_OF_MODE = 40;
