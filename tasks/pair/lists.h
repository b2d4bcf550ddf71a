// The cluster-pair lists, and the lists of bonded terms. Each slice lists a range of the rank's own clusters, and
// computes the pairs that it listed.
//
// Most neighbours are in the outermost class. If that is seldom taken it is "far": only the boxes that come within its
// inner edge are stored, and the rest are searched for when their turn comes.
#pragma once

#include "tasks/bonded/bonded.h"
#include "tasks/pair/run_grid.h"
#include "tasks/plan/plan.h"
#include "tasks/space/buffers.h"
#include "tasks/space/lookup.h"

typedef enum {
    LIST_INTERIOR, // needs no other rank
    LIST_BOUNDARY, // with ghosts
    LIST_BOTH_WAYS // every pair from both sides, for the paper's shell
} ListKind;
enum { HALF_LISTS = LIST_BOTH_WAYS, LIST_KINDS };

typedef struct {
    ListRow *rows;
    uint32_t *words;
    int row_count, longest_row;
    size_t word_count;
} PairList;

typedef struct {
    _Alignas(64) PairList lists[LIST_KINDS];
    double tiles[LIST_CLASSES]; // in the half lists; the masked ones count as class 0
    double work;
    int first, end;     // its clusters
    int64_t missing[2]; // the keeper and the atom of a term that the halo lacks, or 0

    NearRun *near;
    Window *windows;
    uint32_t *found;
    float *squares;
    MaskedEntry *masked;
} ListSlice;

typedef struct {
    Space *space;
    Buffers *buffers;
    Bonded *bonded; // may be NULL
    const ListKernels *kernels;
    bool needs_index;
    bool both_ways, has_far;
    float stored_radius;
    int thinning; // lists only one cluster in 2^thinning, for the survey
    ShellClasses shell;
    Classes classes;
    RunGrid grid;
    Lookup lookup;
    double *cut; // [graph_slices() + 1]: each slice's first cluster, as a share of the rank's
    ListSlice *slices;
} Lists;

// Collective.
void lists_init(Lists *lists, Buffers *buffers, Bonded *bonded, SimdLevel simd);
void lists_free(Lists *lists);
// Collective. After space_sort. Builds the halo too, as deep as the bonded terms need, and moves the cuts for the next
// time so that the slices' work evens out.
void lists_build(Lists *lists, const ShellClasses *shell, bool both_ways);
// What a row costs in a step, in tiles.
double lists_row_work(const Lists *lists, const ListRow *row);
size_t lists_bytes(const Lists *lists);
