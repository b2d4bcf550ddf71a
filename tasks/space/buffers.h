// Short-range forces as the slices add them up. Each slice has a buffer of its own over all home clusters, and uses
// only the pages that it marks, so sums have a fixed order and need no lock. Buffers are all zero between steps.
#pragma once

#include "tasks/space/space.h"

enum { TOUCHED_SHIFT = 4 };

typedef struct {
    Space *space;
    ClusterForce **forces; // by slice
    uint8_t **touched;     // by slice, and then by home >> TOUCHED_SHIFT
    ClusterForce *outgoing, *returned;
    Resource *own, *ghost; // per block: the forces on each kind of cluster
} Buffers;

void buffers_init(Buffers *buffers, Space *space);
void buffers_free(Buffers *buffers);
// After halo_build, and then buffers_reset in a task for each slice.
void buffers_resize(Buffers *buffers);
void buffers_reset(Buffers *buffers, int slice);

static inline void buffers_touch(const Buffers *buffers, int slice, int first_home, int last_home) {
    for (int page = first_home >> TOUCHED_SHIFT; page <= last_home >> TOUCHED_SHIFT; page++)
        buffers->touched[slice][page] = 1;
}

// Sends the forces on ghosts to their owners.
void buffers_submit_return(Buffers *buffers);
// Once that is complete, each slice calls this before buffers_take.
void buffers_add_returned(const Buffers *buffers, int slice);
// Writes a chunk's forces to `scratch`, by atom, and clears them. `list` has room for graph_slices() pointers.
void buffers_take(const Buffers *buffers, int chunk, ClusterForce **list, float *const scratch[3]);
