// Holonomic constraints on small groups of consecutive atoms: SETTLE for isosceles triangles such as water, and
// Newton's method for the rest. Double precision, one group in each lane.
#pragma once

#include "codelets/simd/level.h"

#include <stdbool.h>
#include <stdint.h>

enum { RIGID_MAX_ATOMS = 4 };

// A central atom, which comes first, and one to three atoms bonded to it.
typedef struct {
    int atoms;
    bool triangle;    // three atoms, with the distance between the outer two fixed too
    double length[3]; // from the centre to each outer atom; in a triangle, length[2] joins the outer two
    double mass[RIGID_MAX_ATOMS];
} RigidShape;

typedef struct {
    // `first` has the index of each group's central atom. `move` holds the displacement that each atom would make if
    // free. Corrects it, by equal and opposite impulses along the bonds at x, so that x + move has the shape to
    // rounding error. Touches no other atom. Returns the place in `first` of a group with no solution, or -1.
    int (*constrain)(const RigidShape *shape, const int32_t *first, int groups, double *const x[3],
                     double *const move[3]);
} RigidKernels;

SIMD_DECLARE(RigidKernels, rigid_kernels)
