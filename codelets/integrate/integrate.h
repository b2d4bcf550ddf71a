// The pieces of a velocity Verlet step, each a pass over a range of atoms that fits the first-level cache. A pass may
// read past the range, within SIMD_PADDING, and writes past it only in arrays that are called scratch.
#pragma once

#include "codelets/cluster.h"
#include "codelets/random.h"
#include "codelets/simd/level.h"

#include <stdbool.h>

typedef struct {
    int count;
    const int64_t *id;
    const uint32_t *groups; // a pass with a `group` acts on the atoms that have any of its bits
    const double *inertia;  // mass, in units that make it energy over velocity squared
    double *x[3], *v[3];
    double *f[3];     // scratch
    float *travel[3]; // how far each atom has moved, apart from changes of the box, since the lists were built
} AtomRange;

// x becomes scale * x + offset + step * v.
typedef struct {
    uint32_t group; // other atoms only follow the box
    double scale[3], offset[3], step[3];
} Drift;

// The greatest squared travel, and the greatest squared move in the last step.
typedef struct {
    double travel, move;
} Farthest;

// The force is -friction m v + kick sqrt(m) u, with u uniform in [-1/2, 1/2), less `mean`.
typedef struct {
    uint32_t group;
    double friction, kick, mean[3];
    const double *coupling; // multiplies each atom's friction and the variance of its kicks; NULL for 1
    RandomKey key;
    uint64_t step;
} Bath;

// Fixed-point coordinates are (x - origin) * scale, rounded and wrapped.
typedef struct {
    double origin[3], scale[3];
} FixedPoint;

typedef struct {
    // Copies between clusters and a scratch array for each axis. Cluster c has atoms first[c] - first[0] to
    // first[c + 1] - first[0]. take_forces adds up the buffers, and clears them.
    void (*take_forces)(ClusterForce *const *buffers, int buffer_count, const int32_t *first, int clusters,
                        float *const scratch[3]);
    void (*fill_clusters)(uint32_t *const scratch[3], const int32_t *first, int clusters, Cluster *to);
    // f = a + b + constant. `b` may be NULL.
    void (*set_forces)(const AtomRange *atoms, float *const a[3], float *const b[3], const double constant[3]);
    void (*to_fixed_point)(const AtomRange *atoms, const FixedPoint *frame, uint32_t *const to[3]);

    // Adds the bath's force to f and writes it to `scratch`.
    void (*add_bath)(const AtomRange *atoms, const Bath *bath, double *const scratch[3]);
    // scratch = velocity_step * v + force_step * f / m
    void (*free_moves)(const AtomRange *atoms, double velocity_step, double force_step, double *const scratch[3]);
    // Adds to f the force that turns the free moves into `moves`, and its virial to `virial` unless that is NULL.
    void (*add_constraint_forces)(const AtomRange *atoms, double velocity_step, double force_step,
                                  double *const moves[3], double virial[6]);

    // v += step * f / m
    void (*kick)(const AtomRange *atoms, uint32_t group, double step);
    void (*scale_velocities)(const AtomRange *atoms, uint32_t group, const double factor[3]);
    void (*limit_speeds)(const AtomRange *atoms, uint32_t group, double limit);
    // Raises `farthest` to cover these atoms. Returns false if a move is not finite.
    bool (*drift)(const AtomRange *atoms, const Drift *drift, Farthest *farthest);

    // Adds m v_a^2 for each axis.
    void (*add_kinetic)(const AtomRange *atoms, uint32_t group, double sums[3]);
    // The sum of force . v
    double (*power)(const AtomRange *atoms, double *const force[3]);
} IntegrateKernels;

SIMD_DECLARE(IntegrateKernels, integrate_kernels)
