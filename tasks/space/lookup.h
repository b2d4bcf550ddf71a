// Finds an atom's bonded partners among the clusters, by ID. Valid from one halo_build to the next.
#pragma once

#include "tasks/space/space.h"

typedef struct {
    const Space *space;
    bool indexed; // without an index it finds only the atoms of the same rigid group
    int shift;
    int32_t *table;      // 1 + a slot, or 0
    int32_t *next_image; // from a cluster to its next image, or 0
} Lookup;

// Collective. Whether any special neighbour is outside its atom's rigid group.
bool lookup_needs_index(const Atoms *atoms);
void lookup_build(Lookup *lookup, const Space *space, bool indexed);
void lookup_free(Lookup *lookup);
// The slot of the image of `id` that is nearest to the rank's atom `atom`, or -1 if the halo lacks it. `context` is a
// Lookup.
int32_t lookup_find(const void *context, int atom, int64_t id);
