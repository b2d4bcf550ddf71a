// Histograms of the distances between all pairs of atoms, periodic images included, in double precision. As in LAMMPS,
// special neighbours whose LJ and Coulomb factors are both 0 are left out. It shares nothing with the engine's lists,
// so any cutoff works and the trajectory is untouched.
#pragma once

#include "codelets/histogram/histogram.h"
#include "tasks/state/domain.h"

typedef struct {
    uint32_t group;
    const int *species_of_type; // from 0; -1 leaves a type out
    int species, bins;
    double cutoff;
    SimdLevel simd;

    // Totals over all ranks.
    int64_t *atoms;  // of each species
    int64_t *counts; // see distances_row
} Distances;

// Collective; needs graph_start. `domain` divides the work, and may be NULL.
void distances_count(Distances *distances, const System *system, const Domain *domain);
void distances_free(Distances *distances);

static inline int distances_stride(const Distances *distances) {
    return distances->bins + HISTOGRAM_SPARE;
}
// Each pair of species a and b is counted once, either here or in the row of b and a.
static inline int64_t *distances_row(const Distances *distances, int a, int b) {
    return distances->counts +
           ((size_t)a * (size_t)distances->species + (size_t)b) * (size_t)distances_stride(distances);
}
