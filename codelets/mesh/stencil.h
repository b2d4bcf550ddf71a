// Between atoms and a mesh: spreading charges, and interpolating forces from the slope of the window.
//
// Both work on a brick, which covers the points that a run of atoms touches and does not wrap round. Along z a brick
// is cut into overlapping strips of 8 points, so that every atom's points lie inside one strip. Each access is then a
// whole aligned vector, and a load never straddles the stores of the atom before, which would stall it.
#pragma once

#include "codelets/mesh/window.h"
#include "codelets/simd/level.h"

#include <stddef.h>
#include <stdint.h>

enum { STRIP_POINTS = 8 };

// From the start of one strip to the start of the next, in points.
static inline int strip_pitch(int order) {
    return STRIP_POINTS + 1 - order;
}

typedef struct {
    int size;                                     // points across the box
    float weight[WINDOW_MAX_ORDER][WINDOW_TERMS]; // see window_polynomials
    float slope[WINDOW_MAX_ORDER][WINDOW_TERMS];  // their derivatives
    float points_per_length;                      // follows the box
    float self[WINDOW_TERMS];                     // a unit charge's energy with itself, less its mean, in powers of t^2
} StencilAxis;

typedef struct {
    // The z weights by the atom's first point in its strip, power of t, and point; twice over, to fill any vector.
    _Alignas(64) float strip_weight[STRIP_POINTS][WINDOW_TERMS][2 * STRIP_POINTS];
    int order;
    StencilAxis axis[3];
} Stencil;

// Sets all but points_per_length and self, which are left at 0.
void stencil_init(Stencil *stencil, const MeshWindow window[3], const int size[3]);

// Arrays are read up to SIMD_PADDING elements past `count`.
typedef struct {
    int count;
    const uint32_t *fraction[3]; // of the box, times 2^32
    const float *charge;
} StencilAtoms;

// An atom's first point is the one nearest to fraction * size / 2^32, in the image nearest to `reference`.
typedef struct {
    uint32_t reference[3];
    int first[3], count[3]; // points, before wrapping; all 0 with no atoms
    int strips, rows;       // `rows` is count[1], padded
    float *values;          // [count[0]][strips][rows][STRIP_POINTS], aligned to a cache line; the caller's
} Brick;

static inline size_t brick_plane_floats(const Brick *brick) {
    return (size_t)brick->strips * brick->rows * STRIP_POINTS;
}

// One x plane of a mesh, or a rectangle of it. Rows run along z and have STRIP_POINTS spare floats at their end.
typedef struct {
    int first[2], count[2]; // along y and z; a range may wrap round
    size_t stride;
    float *values;
} Sheet;

// x modulo size, from 0 up.
static inline int mesh_wrap(int x, int size) {
    int rest = x % size;
    return rest < 0 ? rest + size : rest;
}

typedef struct {
    // Given brick->reference, sets the brick's extent.
    void (*measure)(const Stencil *stencil, const StencilAtoms *atoms, Brick *brick);
    // Overwrites the brick with the atoms' charges.
    void (*spread)(const Stencil *stencil, const StencilAtoms *atoms, const Brick *brick);
    // Adds a plane of the brick to a sheet that covers it. The spare floats of the rows must be 0, and stay so.
    void (*fold)(const Stencil *stencil, const Brick *brick, int plane, const Sheet *sheet);
    // Copies a sheet to a plane of the brick. Overwrites the spare floats.
    void (*unfold)(const Stencil *stencil, const Sheet *sheet, const Brick *brick, int plane);
    // From the potential in the brick, overwrites exactly atoms->count forces, and adds up their sum. No self-force.
    void (*interpolate)(const Stencil *stencil, const StencilAtoms *atoms, const Brick *brick, float *const force[3],
                        double net_force[3]);
    // The energy that belongs to the self-forces.
    double (*self_energy)(const Stencil *stencil, const StencilAtoms *atoms);
} StencilKernels;

SIMD_DECLARE(StencilKernels, stencil_kernels)
