// A rank's atoms as the long-range tasks see them, in the order of Atoms. Arrays have SIMD_PADDING spare elements.
#pragma once

#include "runtime/graph.h"

// Atoms are sorted into thin columns along z, with y changing faster than x from one column to the next, so a slice is
// close to a slab across x.
typedef struct {
    int *slice_first;      // [graph_slices() + 1]
    uint32_t *fraction[3]; // (x - box.low) / length * 2^32, wrapping round
    float *charge;         // q * sqrt(Coulomb constant / dielectric)
    float *force[3];       // the long-range force; a slice writes only its own atoms
    Resource *positions;   // per block: stands for `fraction`
    Resource *forces;      // per block: stands for `force`
} Charges;
