// Cluster-pair lists: finding the neighbours of a cluster, sorting them into classes by distance, and drawing from
// them.
#pragma once

#include "codelets/cluster.h"
#include "codelets/simd/level.h"

#include <stdbool.h>
#include <stddef.h>

enum { LIST_CLASSES = 11, LIST_MAX_ROW = UINT16_MAX, ENTRY_CLASS_SHIFT = 28 };

// An entry is a neighbour's index, with its class in the top four bits.
static inline uint32_t entry_cluster(uint32_t entry) {
    return entry & ((1U << ENTRY_CLASS_SHIFT) - 1);
}

// A neighbour that needs masks: the cluster itself, or one that holds an exclusion. Bit 4 i + j is for atom i of the
// row's cluster and atom j of the neighbour.
typedef struct {
    uint32_t cluster;
    uint16_t counted;  // the pair has any force at all
    uint16_t included; // it is not excluded, so it has more than the Ewald correction
} MaskedEntry;
enum { MASKED_ENTRY_WORDS = 2 };

// One cluster's neighbours. From `first` on, the list's words hold its masked entries and then its plain ones.
typedef struct {
    uint32_t cluster, first;
    uint16_t masked;
    uint16_t end[LIST_CLASSES]; // how many plain entries are in this class or an earlier one
} ListRow;

static inline const uint32_t *row_plain_entries(const ListRow *row, const uint32_t *words) {
    return words + row->first + (size_t)MASKED_ENTRY_WORDS * row->masked;
}

// Bounding boxes, in length units from the domain's corner. A "run" is consecutive clusters from one column along z.
typedef struct {
    float *low[3], *high[3];
    float *floor;   // the least low[2] from this cluster to the end of its run
    float *ceiling; // the greatest high[2] from the start of its run to this cluster
} Bounds;

// What is left of a run that is near the run being searched.
typedef struct {
    int32_t next, end;
    float reach; // along z
} Window;

// Class c holds the neighbours whose nearest atoms have a squared distance, in quanta, from edge[c - 1] to edge[c].
typedef struct {
    int count;
    float edge[LIST_CLASSES];
} Classes;

enum { CYCLE_SKIP = -1 };

// A quick hash that spreads the rows' phases. Cycle.turn starts at random, and that alone keeps a draw unbiased.
static inline uint32_t list_scramble(uint32_t word) {
    word *= 0x9e3779b1U;
    word = (word ^ (word >> 15)) * 0x85ebca77U;
    return word ^ (word >> 16);
}

// A draw takes one of the 2^shift segments of each class. As `turn` counts up it takes each in turn, from a place that
// `key` chooses for each row.
typedef struct {
    int classes;
    int shift[LIST_CLASSES]; // or CYCLE_SKIP to take none
    bool masked;             // keep the masked entries
    uint32_t key, turn;
} Cycle;

// Outputs need SIMD_PADDING spare elements.
typedef struct {
    // Lists the clusters in the windows whose boxes are from `inner` to `radius` away from that of `cluster`, and
    // counts them. Call it for the clusters of a run in order: it moves the windows along.
    int (*find)(const Bounds *bounds, int cluster, float inner, float radius, Window *windows, int window_count,
                uint32_t *found);
    // Fills row->end and `entries` from `found`, which it spoils, leaving out the clusters in `masked`.
    void (*classify)(const Cluster *clusters, const Classes *classes, const MaskedEntry *masked, int masked_count,
                     uint32_t *found, int found_count, float *scratch, ListRow *row, uint32_t *entries);
    // Copies `found` to `entries`, all in one class, leaving out the clusters in `masked`. Returns how many are left.
    int (*label)(int class, const MaskedEntry *masked, int masked_count, const uint32_t *found, int found_count,
                 uint32_t *entries);
    // Writes one row for each row, with all that was drawn counted in end[0]. Returns the number of words.
    size_t (*draw)(const Cycle *cycle, const ListRow *rows, int row_count, const uint32_t *words, ListRow *drawn_rows,
                   uint32_t *drawn_words);
} ListKernels;

SIMD_DECLARE(ListKernels, list_kernels)
