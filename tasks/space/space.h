// Where a rank's atoms are: sorted into columns along z, cut into clusters, and surrounded by a halo.
//
//     clusters    own | ghosts from other ranks | images of both | copies to send
//
// Ghosts and images come in zones, one for each nearby cell of the rank grid. A pair of two cells belongs to the one
// for which the other is "upper": later along the first axis on which they differ. Axes that the ranks split come
// first, so an image of a ghost is upper if the ghost is.
#pragma once

#include "codelets/integrate/integrate.h"
#include "codelets/list/list.h"
#include "tasks/state/charges.h"
#include "tasks/state/domain.h"

// Consecutive clusters from one column, in one zone.
typedef struct {
    int first, end;
    int layer; // -1, 0 or 1, as the zone is below, level or above along z
    float low[2], high[2];
} Run;

// The squared distance across x and y from a run to a box.
static inline float run_gap_square(const Run *run, const float low[2], const float high[2]) {
    float square = 0;
    for (int axis = 0; axis < 2; axis++) {
        float above = low[axis] - run->high[axis], below = run->low[axis] - high[axis];
        float gap = above > below ? above : below;
        gap += fabsf(gap); // twice the gap, or 0, with no branch
        square += 0.25F * gap * gap;
    }
    return square;
}

// What this rank copies for one cell. The copies are clusters `first` to `end`.
typedef struct {
    int rank;
    int image[3]; // in box lengths
    int layer;
    bool upper;       // as the receiver sees this rank
    bool of_ghosts;   // it holds their images; any other zone copies own clusters
    double corner[3]; // the receiver's, from this rank's
    double extent[3];
    int first, end;
} Zone;

typedef struct {
    int peer_count;
    int *peers;
    Bytes *outgoing, *incoming; // for each peer
    Message *copies, *ghosts;   // the same; they hold clusters
    int zone_count;
    Zone *zones;     // the images first, then by peer
    int32_t *source; // of each image and copy, from Space.home_count on
} Halo;

typedef struct {
    double radius;       // of the lists
    double bonded_reach; // of the halo in the lower zones too
    double density;
    const float *size, *depth; // ClusterTraits by type
    // The atoms have only taken ordinary steps since the last sort. They are then within reach of the halo's ranks, and
    // their groups are no larger, so the sort needs no collective.
    bool routine;
} SpaceRequest;

typedef struct {
    System *system;
    const IntegrateKernels *kernels;
    Domain domain;
    SpaceRequest request;
    double quantum;
    double overhang;             // how far outside the domain an atom can have been at the last sort, on any rank
    double corner[3], extent[3]; // of the domain, then

    int own_count, home_count, cluster_count; // where the ghosts, the images and the copies start
    Cluster *clusters;
    ClusterTraits *traits;
    int32_t *home;
    uint8_t *upper;     // true for own clusters too
    int64_t *ghost_ids; // by slot, from the first ghost on
    Bounds bounds;
    int run_count, own_run_count;
    Run *runs;
    Halo halo;

    // A chunk is whole clusters and whole rigid groups, few enough for the first-level cache.
    int32_t *first_atom;  // [own_count + 1]
    int32_t *chunk_first; // its first cluster
    int *slice_chunk;     // [graph_slices() + 1]
    int largest_chunk;    // in atoms

    // By atom.
    int32_t *slot;
    double *inertia;
    float *travel[3];
    Charges charges;

    struct Sorter *sorter;
} Space;

void space_init(Space *space, System *system, SimdLevel simd);
void space_free(Space *space);
// The quantum of a request. It leaves room for bonds of three list radii.
double space_quantum(double radius);

// Collective. Wraps the atoms into the box and sends each to its domain.
void space_gather(Space *space);
// Collective. The same, and then sorts the atoms and makes the rank's own clusters.
void space_sort(Space *space, const SpaceRequest *request);
// Moves each slice's part of the atoms' arrays to its NUMA node.
void space_place_memory(const Space *space);

// Atoms `first` to `end`, with `f` pointing into Atoms.
AtomRange space_range(const Space *space, int first, int end);
// Brings a chunk's clusters, and its fractions of the box, up to date with x.
void space_publish(const Space *space, int chunk, uint32_t *const scratch[3]);

static inline int space_slice_cluster(const Space *space, int slice) {
    return space->chunk_first[space->slice_chunk[slice]];
}

static inline ClusterView space_view(const Space *space) {
    return (ClusterView){space->clusters, space->home, space->traits, space->quantum};
}

// For the files of this folder.
void space_reserve_clusters(Space *space, int64_t count);
// Sets the run's extent across z, and Bounds.floor and ceiling.
void space_close_run(Space *space, Run *run);
