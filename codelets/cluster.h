// Atoms as the short-range kernels see them: clusters of four, each a cache line.
//
// Positions are 32-bit fixed point and wrap round. Only differences have meaning, and those are as precise at the far
// end of a large box as at the origin. A "slot" is 4 * cluster + lane.
#pragma once

#include <stdint.h>

enum { CLUSTER_SIZE = 4 };

// A lane with no atom repeats the position of one that has, with no charge and type 0.
typedef struct {
    _Alignas(64) uint32_t position[3][CLUSTER_SIZE]; // in quanta
    float charge[CLUSTER_SIZE];                      // q * sqrt(Coulomb constant) / quantum
} Cluster;

typedef struct {
    _Alignas(64) float force[3][CLUSTER_SIZE]; // in the script's units
    float scratch[CLUSTER_SIZE];
} ClusterForce;

static inline void cluster_force_add(ClusterForce *restrict to, const ClusterForce *restrict from) {
    for (int axis = 0; axis < 3; axis++)
        for (int lane = 0; lane < CLUSTER_SIZE; lane++)
            to->force[axis][lane] += from->force[axis][lane];
}

// What does not change between list rebuilds.
typedef struct {
    float size[CLUSTER_SIZE], depth[CLUSTER_SIZE]; // factors of the mixing rule
    int32_t type[CLUSTER_SIZE];
} ClusterTraits;

// A rank's clusters: its own first, then copies from other ranks, then periodic images of both.
typedef struct {
    const Cluster *clusters;
    const int32_t *home; // for each cluster, its index in `traits` and in force arrays; an image has its source's
    const ClusterTraits *traits;
    double quantum; // the length of one fixed-point unit
} ClusterView;
