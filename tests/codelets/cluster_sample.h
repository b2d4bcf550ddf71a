// A block of clusters with the density of water's atoms, in columns along z. Lengths are in A.
#pragma once

#include "codelets/pair/pair.h"
#include "runtime/memory.h"

#include <stdlib.h>
#include <string.h>

enum { SAMPLE_TYPES = 3 }; // type 0 is an empty lane

static const double SAMPLE_CELL = 3.42; // holds one cluster
static const double SAMPLE_QUANTUM = 0x1p-24;

typedef struct {
    int side, count; // count is side^3; the cluster at (x, y, z) is (x * side + y) * side + z
    Cluster *clusters;
    ClusterTraits *traits;
    int32_t *home;
    Bounds bounds;
} ClusterSample;

// From atom j of cluster b to atom i of cluster a, in quanta.
static inline double sample_separation(const ClusterSample *sample, int a, int i, int b, int j, double apart[3]) {
    for (int axis = 0; axis < 3; axis++)
        apart[axis] = (int32_t)(sample->clusters[a].position[axis][i] - sample->clusters[b].position[axis][j]);
    return apart[0] * apart[0] + apart[1] * apart[1] + apart[2] * apart[2];
}

static inline float sample_square(double length) {
    return (float)pow(length / SAMPLE_QUANTUM, 2);
}

// Atoms sit near the corners of a tetrahedron. The fixed-point coordinates wrap round inside the block.
static inline void sample_place(ClusterSample *sample, int cluster, double slide, int atoms) {
    const int cell[3] = {cluster / sample->side / sample->side, cluster / sample->side % sample->side,
                         cluster % sample->side};
    for (int axis = 0; axis < 3; axis++) {
        double place[CLUSTER_SIZE] = {0}, corner = cell[axis] + (axis == 2 ? slide * drand48() : 0);
        for (int lane = 0; lane < CLUSTER_SIZE; lane++) {
            double site = lane == 0 || lane == axis + 1 ? 0.1 : 0.6;
            place[lane] = lane < atoms ? (corner + site + 0.3 * drand48()) * SAMPLE_CELL : place[0];
            sample->clusters[cluster].position[axis][lane] = (uint32_t)llrint((place[lane] - 7) / SAMPLE_QUANTUM);
        }
        sample->bounds.low[axis][cluster] = (float)fmin(fmin(place[0], place[1]), fmin(place[2], place[3]));
        sample->bounds.high[axis][cluster] = (float)fmax(fmax(place[0], place[1]), fmax(place[2], place[3]));
    }
    for (int lane = 0; lane < atoms; lane++) {
        sample->clusters[cluster].charge[lane] = (float)((20 * drand48() - 10) / SAMPLE_QUANTUM);
        sample->traits[cluster].type[lane] = 1 + (int32_t)(lrand48() % (SAMPLE_TYPES - 1));
    }
    sample->home[cluster] = cluster;
}

// Clusters move up by as much as `slide` cells, and the share `partial` of them have empty lanes.
static inline ClusterSample sample_clusters(int side, double slide, double partial, long seed) {
    ClusterSample sample = {.side = side, .count = side * side * side};
    Bounds *bounds = &sample.bounds;
    size_t room = (size_t)sample.count + SIMD_PADDING;
    MEMORY_NEW(sample.clusters, room);
    MEMORY_NEW(sample.traits, room);
    MEMORY_NEW(sample.home, room);
    MEMORY_NEW(bounds->floor, room);
    MEMORY_NEW(bounds->ceiling, room);
    for (int axis = 0; axis < 3; axis++) {
        MEMORY_NEW(bounds->low[axis], room);
        MEMORY_NEW(bounds->high[axis], room);
    }
    srand48(seed);
    for (int up = 0; up < sample.count; up++) {
        sample_place(&sample, up, slide, drand48() < partial ? 1 + (int)(lrand48() % 3) : CLUSTER_SIZE);
        bounds->ceiling[up] = fmaxf(bounds->high[2][up], up % side ? bounds->ceiling[up - 1] : -INFINITY);
    }
    for (int down = sample.count - 1; down >= 0; down--)
        bounds->floor[down] = fminf(bounds->low[2][down], (down + 1) % side ? bounds->floor[down + 1] : INFINITY);
    return sample;
}

static inline ClusterView sample_view(const ClusterSample *sample) {
    return (ClusterView){
        .clusters = sample->clusters, .home = sample->home, .traits = sample->traits, .quantum = SAMPLE_QUANTUM};
}

// One for each column from `first_column` on that is within `radius` of the column of `cluster`.
static inline int sample_windows(const ClusterSample *sample, int cluster, int first_column, double radius,
                                 Window *windows) {
    int side = sample->side, own = cluster / side, count = 0;
    for (int column = first_column; column < side * side; column++) {
        double gap = SAMPLE_CELL *
                     hypot(fmax(abs(column / side - own / side) - 1, 0), fmax(abs(column % side - own % side) - 1, 0));
        if (gap < radius)
            windows[count++] = (Window){column * side, (column + 1) * side, (float)sqrt(radius * radius - gap * gap)};
    }
    return count;
}

// Even steps up to `radius`.
static inline Classes sample_classes(int count, double radius) {
    Classes classes = {.count = count};
    for (int k = 0; k < count; k++)
        classes.edge[k] = sample_square(radius * (k + 1 + 4) / (count + 4));
    return classes;
}

static inline double sample_sigma(int type) {
    return type == 1 ? 1.9 : 1.3;
}

static inline double sample_epsilon(int type) {
    return type == 1 ? 0.15 : 0.4;
}

// Sets the traits for a mixing rule. The screening is any smooth polynomial of about the right size.
static inline PairModel sample_model(ClusterSample *sample, Mixing mixing, int terms, double cutoff) {
    for (int slot = 0; slot < CLUSTER_SIZE * sample->count; slot++) {
        ClusterTraits *traits = &sample->traits[slot / CLUSTER_SIZE];
        int lane = slot % CLUSTER_SIZE, type = traits->type[lane];
        double size = sample_sigma(type) / SAMPLE_QUANTUM;
        traits->size[lane] = type ? (float)(mixing == MIXING_SUM ? size / 2 : sqrt(size)) : 0;
        traits->depth[lane] = type ? (float)sqrt(48 * sample_epsilon(type) / SAMPLE_QUANTUM) : 0;
    }
    PairModel model = {.mixing = mixing,
                       .cutoff_square = sample_square(cutoff),
                       .coulomb_cutoff_square = sample_square(cutoff),
                       .to_unit = 2 / sample_square(cutoff)};
    Screening *screenings[] = {&model.force, &model.exact_force, &model.exact_energy};
    for (int which = 0; which < 3 && terms; which++) {
        screenings[which]->count = terms + 2 * which;
        for (int k = 0; k < screenings[which]->count; k++)
            screenings[which]->term[k] =
                (float)(pow(SAMPLE_QUANTUM / cutoff, which == 2 ? 1 : 3) * pow(-0.8, k) * (0.5 + drand48()));
    }
    return model;
}
