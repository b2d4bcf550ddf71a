// A tile's force is one chain of about a hundred cycles, and a core cannot look far enough ahead to overlap such
// chains. So tiles are queued, whatever their rows, and the chain is cut into stages that work on different tiles:
//
//     measure (distances)  ->  invert (1 / r)  ->  weigh (force over distance)  ->  apply (to both clusters)
#pragma once

#include "codelets/pair/interaction.h"
#include "codelets/pair/tile.h"

enum {
    // Where a tile is one vector, the registers hold a tile for every stage. Elsewhere tiles wait in memory.
    PIPELINED = TILE_PARTS == 1,
    PIPELINE_DEPTH = 3,
    // With the clusters that they touch, these fit the first-level cache.
    QUEUE_TILES = PIPELINED ? 256 : 32,
    QUEUE_ROWS = PIPELINED ? 24 : 10,
    // A queue has spare places at both ends, for filling and draining the pipeline.
    QUEUE_START = PIPELINE_DEPTH,
    QUEUE_END = QUEUE_START + QUEUE_TILES,
    QUEUE_ROOM = QUEUE_END + SIMD_PADDING
};

typedef struct {
    TilePositions position[TILE_PARTS];
    Side side[TILE_PARTS];
    vfloat3 force[TILE_PARTS];
} Row;

typedef struct {
    vfloat3 apart[TILE_PARTS];
    vfloat square[TILE_PARTS];
    vfloat value[TILE_PARTS]; // 1 / r, and then the force over r
} Tile;

typedef struct {
    Row rows[QUEUE_ROWS];
    vfloat3 virial;
    uint32_t entry[QUEUE_ROOM], row_offset[QUEUE_ROOM], home[QUEUE_ROOM];
    MaskedEntry masks[QUEUE_ROOM];
    uint32_t row_cluster[QUEUE_ROWS];
    float weights[LIST_CLASSES + 1], plain_cutoff_square;
    bool masked; // all of the queued tiles, or none
    bool with_virial;
    const PairModel *model;
    const ClusterView *view;
    ClusterForce *forces;
} Queue;

// What the stages read. As a local copy, it is not loaded again after each store of a force.
typedef struct {
    PairModel model;
    Limits limits;
    ClusterView view;
    ClusterForce *forces;
    bool masked, with_virial;
} Context;

SIMD_INLINE Row *row_of(Queue *queue, long place) {
    return (Row *)(void *)((char *)queue->rows + queue->row_offset[place]);
}

SIMD_INLINE Side row_side(const Cluster *cluster, const ClusterTraits *traits, int part) {
    int atom = part * SIMD_QUADS;
    return (Side){vfloat_spread_quads(cluster->charge + atom), vfloat_spread_quads(traits->size + atom),
                  vfloat_spread_quads(traits->depth + atom),
                  (vint)vuint_spread_quads((const uint32_t *)traits->type + atom)};
}

SIMD_INLINE Side neighbour_side(const Cluster *cluster, const ClusterTraits *traits) {
    return (Side){vfloat_repeat_quad(cluster->charge), vfloat_repeat_quad(traits->size),
                  vfloat_repeat_quad(traits->depth), (vint)vuint_repeat_quad((const uint32_t *)traits->type)};
}

SIMD_INLINE vmask tile_mask(uint16_t bits, int part) {
    return vmask_from_bits((uint32_t)bits >> (part * SIMD_LANES));
}

SIMD_INLINE void measure(const Context *context, Queue *queue, long place, Tile *tile) {
    uint32_t cluster = entry_cluster(queue->entry[place]), home = (uint32_t)context->view.home[cluster];
    const Row *row = row_of(queue, place);
    queue->home[place] = home;
    __builtin_prefetch(context->view.traits + home);
    __builtin_prefetch(context->forces + home, 1);
    const Cluster neighbour = context->view.clusters[cluster];
    SIMD_UNROLL
    for (int part = 0; part < TILE_PARTS; part++) {
        vfloat3 apart = tile->apart[part] = tile_separation(&row->position[part], &neighbour);
        tile->square[part] = vfloat3_dot(apart, apart);
    }
}

// A pair with no force is put beyond every cutoff, and an excluded one loses its 1 / r.
SIMD_INLINE void invert(const Context *context, const Queue *queue, long place, Tile *tile) {
    SIMD_UNROLL
    for (int part = 0; part < TILE_PARTS; part++)
        tile->value[part] = vfloat_rsqrt(tile->square[part]);
    if (!context->masked)
        return;
    MaskedEntry masks = queue->masks[place];
    SIMD_UNROLL
    for (int part = 0; part < TILE_PARTS; part++) {
        tile->square[part] = vfloat_select(tile_mask(masks.counted, part), tile->square[part], vfloat_set(FAR_SQUARE));
        tile->value[part] = vfloat_keep(tile_mask(masks.included, part), tile->value[part]);
    }
}

SIMD_INLINE void weigh(const Context *context, Queue *queue, long place, Variant variant, Tile *tile) {
    Side other = neighbour_side(context->view.clusters + entry_cluster(queue->entry[place]),
                                context->view.traits + queue->home[place]);
    const Row *row = row_of(queue, place);
    vfloat force[TILE_PARTS];
    SIMD_UNROLL
    for (int part = 0; part < TILE_PARTS; part++)
        force[part] = interact_at(&context->model, variant, &row->side[part], &other, &context->limits,
                                  tile->square[part], tile->value[part])
                          .force;
    SIMD_UNROLL
    for (int part = 0; part < TILE_PARTS; part++)
        tile->value[part] = force[part];
}

SIMD_INLINE void apply(const Context *context, Queue *queue, long place, const Tile *tile, vfloat3 *virial) {
    Row *row = row_of(queue, place);
    float weight = queue->weights[queue->entry[place] >> ENTRY_CLASS_SHIFT];
    vfloat3 reaction;
    SIMD_UNROLL
    for (int part = 0; part < TILE_PARTS; part++) {
        vfloat3 apart = tile->apart[part], pull = vfloat3_scale(tile->value[part] * weight, apart);
        row->force[part] = vfloat3_add(row->force[part], pull);
        reaction = part ? vfloat3_add(reaction, pull) : pull;
        if (context->with_virial)
            *virial = vfloat3_add(*virial, (vfloat3){apart.x * pull.x, apart.y * pull.y, apart.z * pull.z});
    }
    vfloat_subtract_quads(context->forces[queue->home[place]].force[0], reaction.x, reaction.y, reaction.z);
}

SIMD_INLINE void run_in_turn(const Context *context, Queue *queue, long end, Variant variant, vfloat3 *virial) {
    Tile tiles[QUEUE_END];
    for (long place = QUEUE_START; place < end; place++)
        measure(context, queue, place, &tiles[place]);
    for (long place = QUEUE_START; place < end; place++)
        invert(context, queue, place, &tiles[place]);
    for (long place = QUEUE_START; place < end; place++)
        weigh(context, queue, place, variant, &tiles[place]);
    for (long place = QUEUE_START; place < end; place++)
        apply(context, queue, place, &tiles[place], virial);
}

// The loop has no special cases: it starts on tiles with no force, and measures some at the end that it never applies.
SIMD_INLINE void run_pipelined(const Context *context, Queue *queue, long end, Variant variant, vfloat3 *virial) {
    for (int spare = 0; spare < PIPELINE_DEPTH; spare++) {
        queue->entry[spare] = queue->entry[end + spare] = queue->entry[QUEUE_START];
        queue->row_offset[spare] = queue->row_offset[end + spare] = queue->row_offset[QUEUE_START];
        queue->masks[spare] = queue->masks[end + spare] = (MaskedEntry){0};
        queue->home[spare] = queue->row_cluster[0];
    }
    Tile measured = {.square = {vfloat_set(FAR_SQUARE)}}, inverted = measured, weighed = measured;
    for (long place = 0; place < end; place++) {
        apply(context, queue, place, &weighed, virial);
        weighed = inverted;
        weigh(context, queue, place + 1, variant, &weighed);
        inverted = measured;
        invert(context, queue, place + 2, &inverted);
        measure(context, queue, place + 3, &measured);
    }
}

// Adds the forces of the tiles from QUEUE_START to `end`.
SIMD_INLINE void run_queue(Queue *queue, int end, Variant variant) {
    const PairModel *model = queue->model;
    vfloat limit = vfloat_set(queue->masked ? INFINITY : queue->plain_cutoff_square);
    const Context context = {
        .model = *model,
        .limits = {.cutoff_square = vfloat_min(limit, vfloat_set(model->cutoff_square)),
                   .coulomb_cutoff_square = vfloat_min(limit, vfloat_set(model->coulomb_cutoff_square))},
        .view = *queue->view,
        .forces = queue->forces,
        .masked = queue->masked,
        .with_virial = queue->with_virial};
    vfloat3 virial = queue->virial;
    if (PIPELINED)
        run_pipelined(&context, queue, end, variant, &virial);
    else
        run_in_turn(&context, queue, end, variant, &virial);
    queue->virial = virial;
}
