#include "tasks/space/buffers.h"

#include "tasks/space/halo.h"

#include <string.h>

static TaskKind return_kind = {.name = "halo", .priority = PRIORITY_URGENT};

void buffers_init(Buffers *buffers, Space *space) {
    *buffers = (Buffers){.space = space, .own = graph_new_resource(true), .ghost = graph_new_resource(true)};
    MEMORY_NEW(buffers->forces, (size_t)graph_slices());
    MEMORY_NEW(buffers->touched, (size_t)graph_slices());
}

void buffers_free(Buffers *buffers) {
    graph_free_resource(buffers->own);
    graph_free_resource(buffers->ghost);
    for (int slice = 0; slice < graph_slices(); slice++) {
        memory_free(buffers->forces[slice]);
        memory_free(buffers->touched[slice]);
    }
    memory_free(buffers->forces);
    memory_free(buffers->touched);
    memory_free(buffers->outgoing);
    memory_free(buffers->returned);
}

void buffers_resize(Buffers *buffers) {
    const Space *space = buffers->space;
    MEMORY_RESERVE(buffers->outgoing, (size_t)(space->home_count - space->own_count) + 1);
    MEMORY_RESERVE(buffers->returned, (size_t)halo_copy_count(space) + 1);
}

void buffers_reset(Buffers *buffers, int slice) {
    const Space *space = buffers->space;
    size_t pages = ((size_t)space->home_count >> TOUCHED_SHIFT) + 1;
    MEMORY_RESERVE(buffers->forces[slice], (size_t)space->home_count + 1);
    memset(MEMORY_RESERVE(buffers->touched[slice], pages), 0, pages);
    if (space->halo.peer_count)
        buffers_touch(buffers, slice, space_slice_cluster(space, slice), space_slice_cluster(space, slice + 1) - 1);
}

static void return_forces(void *context, Transfer *transfer) {
    Buffers *buffers = context;
    Space *space = buffers->space;
    memset(buffers->outgoing, 0, (size_t)(space->home_count - space->own_count) * sizeof(ClusterForce));
    for (int slice = 0; slice < graph_slices(); slice++) {
        ClusterForce *forces = buffers->forces[slice];
        for (int ghost = space->own_count, end; ghost < space->home_count; ghost = end) {
            end = ((ghost >> TOUCHED_SHIFT) + 1) << TOUCHED_SHIFT;
            end = end < space->home_count ? end : space->home_count;
            if (!buffers->touched[slice][ghost >> TOUCHED_SHIFT])
                continue;
            for (int cluster = ghost; cluster < end; cluster++) {
                cluster_force_add(&buffers->outgoing[cluster - space->own_count], &forces[cluster]);
                forces[cluster] = (ClusterForce){0};
            }
        }
    }
    halo_send_forces(space, transfer, buffers->outgoing, buffers->returned);
}

void buffers_submit_return(Buffers *buffers) {
    if (buffers->space->halo.peer_count)
        graph_submit_message(&return_kind, return_forces, buffers, USES({buffers->ghost, USE_WRITE}));
}

void buffers_add_returned(const Buffers *buffers, int slice) {
    if (buffers->space->halo.peer_count)
        halo_add_returned(buffers->space, slice, buffers->returned, buffers->forces[slice]);
}

void buffers_take(const Buffers *buffers, int chunk, ClusterForce **list, float *const scratch[3]) {
    const Space *space = buffers->space;
    int first = space->chunk_first[chunk], end = space->chunk_first[chunk + 1], count = 0;
    for (int slice = 0, slices = graph_slices(); slice < slices; slice++) {
        uint8_t touched = 0;
        for (int page = first >> TOUCHED_SHIFT; page <= (end - 1) >> TOUCHED_SHIFT; page++)
            touched |= buffers->touched[slice][page];
        if (touched)
            list[count++] = buffers->forces[slice] + first;
    }
    space->kernels->take_forces(list, count, space->first_atom + first, end - first, scratch);
}
