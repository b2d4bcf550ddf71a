// A tile's force is one chain of about a hundred cycles, and a core cannot look far enough ahead to overlap such
// chains. So tiles are queued, whatever their rows, and each queue goes through three short loops:
//
//     measure (distances)  ->  weigh (force over distance)  ->  apply (to both clusters)
#include "codelets/pair/interaction.h"
#include "codelets/pair/shell.h"
#include "codelets/pair/tile.h"

// With the clusters that they touch, these fit the first-level cache.
enum { QUEUE_TILES = 32, QUEUE_ROWS = 10 };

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
    Tile tiles[QUEUE_TILES];
    Row rows[QUEUE_ROWS];
    vfloat3 virial;
    uint32_t entry[QUEUE_TILES + SIMD_LANES], row_offset[QUEUE_TILES + SIMD_LANES], home[QUEUE_TILES];
    uint32_t row_cluster[QUEUE_ROWS];
    uint32_t masked; // a bit for each tile
    MaskedEntry masks[QUEUE_TILES];
    const PairModel *model;
    const ClusterView *view;
    const PairWork *work;
    ClusterForce *forces;
} Queue;

typedef void WeighFunction(Queue *queue, int count);

SIMD_INLINE Row *row_of(Queue *queue, int tile) {
    return (Row *)(void *)((char *)queue->rows + queue->row_offset[tile]);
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

SIMD_INLINE void measure(Queue *queue, int count) {
    const ClusterView view = *queue->view;
    const ClusterForce *forces = queue->forces;
    for (int index = 0; index < count; index++) {
        uint32_t cluster = entry_cluster(queue->entry[index]), home = (uint32_t)view.home[cluster];
        const Row *row = row_of(queue, index);
        Tile *tile = &queue->tiles[index];
        queue->home[index] = home;
        __builtin_prefetch(view.traits + home);
        __builtin_prefetch(forces + home, 1);
        const Cluster neighbour = view.clusters[cluster];
        SIMD_UNROLL
        for (int part = 0; part < TILE_PARTS; part++) {
            vfloat3 apart = tile->apart[part] = tile_separation(&row->position[part], &neighbour);
            vfloat square = tile->square[part] = vfloat3_dot(apart, apart);
            tile->value[part] = vfloat_rsqrt_estimate(square);
        }
    }
}

// A pair with no force is put beyond every cutoff, and an excluded one loses its 1 / r.
SIMD_INLINE void apply_masks(Queue *queue, int count) {
    vfloat limit = vfloat_set(queue->work->plain_cutoff_square), far = vfloat_set(FAR_SQUARE);
    for (int index = 0; limit[0] < INFINITY && index < count; index++) {
        vfloat *square = queue->tiles[index].square;
        for (int part = 0; part < TILE_PARTS && !(queue->masked >> index & 1); part++)
            square[part] = vfloat_select(vfloat_less(square[part], limit), square[part], far);
    }
    for (uint32_t left = queue->masked; left; left &= left - 1) {
        Tile *tile = &queue->tiles[__builtin_ctz(left)];
        MaskedEntry masks = queue->masks[__builtin_ctz(left)];
        SIMD_UNROLL
        for (int part = 0; part < TILE_PARTS; part++) {
            tile->square[part] = vfloat_select(tile_mask(masks.counted, part), tile->square[part], far);
            tile->value[part] = vfloat_keep(tile_mask(masks.included, part), tile->value[part]);
        }
    }
    queue->masked = 0;
}

SIMD_INLINE void weigh(Queue *queue, int count, Variant variant) {
    const PairModel *restrict model = queue->model;
    const ClusterView view = *queue->view;
    const Limits limits = {.cutoff_square = vfloat_set(model->cutoff_square),
                           .coulomb_cutoff_square = vfloat_set(model->coulomb_cutoff_square)};
    for (int index = 0; index < count; index++) {
        Tile *tile = &queue->tiles[index];
        SIMD_UNROLL
        for (int part = 0; part < TILE_PARTS; part++)
            tile->value[part] = vfloat_refine_rsqrt(tile->square[part], tile->value[part]);
    }
    for (int index = 0; index < count; index++) {
        Side other =
            neighbour_side(view.clusters + entry_cluster(queue->entry[index]), view.traits + queue->home[index]);
        const Row *row = row_of(queue, index);
        Tile *tile = &queue->tiles[index];
        vfloat force[TILE_PARTS];
        SIMD_UNROLL
        for (int part = 0; part < TILE_PARTS; part++)
            force[part] =
                interact_at(model, variant, &row->side[part], &other, &limits, tile->square[part], tile->value[part])
                    .force;
        SIMD_UNROLL
        for (int part = 0; part < TILE_PARTS; part++)
            tile->value[part] = force[part];
    }
}

#define DEFINE_WEIGH(name, TERMS, MIXING)                                                                              \
    static void name(Queue *queue, int count) {                                                                        \
        weigh(queue, count, (Variant){.terms = (TERMS), .mixing = (MIXING)});                                          \
    }

DEFINE_WEIGH(weigh_neutral_product, 0, MIXING_PRODUCT)
DEFINE_WEIGH(weigh_quick_product, SCREENING_QUICK_TERMS, MIXING_PRODUCT)
DEFINE_WEIGH(weigh_quick_sum, SCREENING_QUICK_TERMS, MIXING_SUM)
DEFINE_WEIGH(weigh_quick_any, SCREENING_QUICK_TERMS, FROM_MODEL)
DEFINE_WEIGH(weigh_fine_product, SCREENING_FINE_TERMS, MIXING_PRODUCT)
DEFINE_WEIGH(weigh_fine_sum, SCREENING_FINE_TERMS, MIXING_SUM)
DEFINE_WEIGH(weigh_fine_any, SCREENING_FINE_TERMS, FROM_MODEL)
DEFINE_WEIGH(weigh_any, FROM_MODEL, FROM_MODEL)

static WeighFunction *choose_weigh(const PairModel *model) {
    Mixing mixing = model->shape == SHAPE_LENNARD_JONES ? model->mixing : MIXING_TABLE;
    if (model->force.count == SCREENING_QUICK_TERMS)
        return mixing == MIXING_PRODUCT ? weigh_quick_product
               : mixing == MIXING_SUM   ? weigh_quick_sum
                                        : weigh_quick_any;
    if (model->force.count == SCREENING_FINE_TERMS)
        return mixing == MIXING_PRODUCT ? weigh_fine_product : mixing == MIXING_SUM ? weigh_fine_sum : weigh_fine_any;
    return mixing == MIXING_PRODUCT && !model->force.count ? weigh_neutral_product : weigh_any;
}

SIMD_INLINE void apply(Queue *queue, int count, bool with_virial) {
    ClusterForce *forces = queue->forces;
    const float *weights = queue->work->weights;
    vfloat3 virial = queue->virial;
    for (int index = 0; index < count; index++) {
        Row *row = row_of(queue, index);
        const Tile *tile = &queue->tiles[index];
        float weight = weights[queue->entry[index] >> ENTRY_CLASS_SHIFT];
        vfloat3 reaction;
        SIMD_UNROLL
        for (int part = 0; part < TILE_PARTS; part++) {
            vfloat3 apart = tile->apart[part], pull = vfloat3_scale(tile->value[part] * weight, apart);
            row->force[part] = vfloat3_add(row->force[part], pull);
            reaction = part ? vfloat3_add(reaction, pull) : pull;
            if (with_virial)
                virial = vfloat3_add(virial, (vfloat3){apart.x * pull.x, apart.y * pull.y, apart.z * pull.z});
        }
        vfloat_subtract_quads(forces[queue->home[index]].force[0], reaction.x, reaction.y, reaction.z);
    }
    queue->virial = virial;
}

SIMD_INLINE void open_row(Queue *queue, int place, uint32_t cluster) {
    Row *row = &queue->rows[place];
    const ClusterView *view = queue->view;
    queue->row_cluster[place] = cluster;
    SIMD_UNROLL
    for (int part = 0; part < TILE_PARTS; part++) {
        row->position[part] = tile_row_positions(view->clusters + cluster, part);
        row->side[part] = row_side(view->clusters + cluster, view->traits + cluster, part);
        row->force[part].x = row->force[part].y = row->force[part].z = (vfloat){0};
    }
}

SIMD_INLINE void close_row(Queue *queue, int place) {
    const Row *row = &queue->rows[place];
    vfloat3 total = {{0}, {0}, {0}};
    SIMD_UNROLL
    for (int part = 0; part < TILE_PARTS; part++) {
        // Lane 5 i is the one of atom i's quad that a sum over quads puts in place i.
        vmask diagonal = tile_mask(0x8421, part);
        total.x -= vfloat_keep(diagonal, vfloat_sum_within_quads(row->force[part].x));
        total.y -= vfloat_keep(diagonal, vfloat_sum_within_quads(row->force[part].y));
        total.z -= vfloat_keep(diagonal, vfloat_sum_within_quads(row->force[part].z));
    }
    vfloat_subtract_quads(queue->forces[queue->row_cluster[place]].force[0], total.x, total.y, total.z);
}

static __attribute__((noinline)) void run_queue(Queue *queue, int count, WeighFunction *weigh_tiles, bool with_virial) {
    measure(queue, count);
    apply_masks(queue, count);
    weigh_tiles(queue, count);
    if (with_virial)
        apply(queue, count, true);
    else
        apply(queue, count, false);
}

static void add_forces(const PairModel *model, const ClusterView *view, const PairWork *work, ClusterForce *forces,
                       PairSums *sums) {
    // Masked entries take the weight of a class that no list has.
    float weights[LIST_CLASSES + 1];
    memcpy(weights, work->weights, LIST_CLASSES * sizeof *weights);
    weights[LIST_CLASSES] = 1;
    PairWork own = *work;
    own.weights = weights;
    Queue queue;
    queue.model = model, queue.view = view, queue.work = &own, queue.forces = forces;
    queue.masked = 0;
    WeighFunction *weigh_tiles = choose_weigh(model);
    for (int first = 0; first < own.row_count; first += QUEUE_ROWS) {
        int rows = own.row_count - first < QUEUE_ROWS ? own.row_count - first : QUEUE_ROWS, count = 0;
        queue.virial.x = queue.virial.y = queue.virial.z = (vfloat){0};
        for (int place = 0; place < rows; place++) {
            const ListRow *list = &own.rows[first + place];
            const uint32_t *word = own.words + list->first;
            uint32_t offset = (uint32_t)place * (uint32_t)sizeof(Row);
            open_row(&queue, place, list->cluster);
            for (int left = list->masked; left > 0; left--, word += MASKED_ENTRY_WORDS) {
                memcpy(&queue.masks[count], word, sizeof(MaskedEntry));
                queue.masked |= 1U << count;
                queue.entry[count] = word[0] | (uint32_t)LIST_CLASSES << ENTRY_CLASS_SHIFT;
                queue.row_offset[count] = offset;
                if (++count == QUEUE_TILES)
                    run_queue(&queue, count, weigh_tiles, sums), count = 0;
            }
            for (int left = list->end[own.last_class], taken; left > 0; left -= taken, word += taken) {
                taken = left < SIMD_LANES ? left : SIMD_LANES;
                taken = taken < QUEUE_TILES - count ? taken : QUEUE_TILES - count;
                vuint_store(queue.entry + count, vuint_load(word));
                vuint_store(queue.row_offset + count, vuint_set(offset));
                if ((count += taken) == QUEUE_TILES)
                    run_queue(&queue, count, weigh_tiles, sums), count = 0;
            }
        }
        run_queue(&queue, count, weigh_tiles, sums);
        for (int place = 0; place < rows; place++)
            close_row(&queue, place);
        if (sums) {
            sums->virial[0] += vfloat_sum(queue.virial.x);
            sums->virial[1] += vfloat_sum(queue.virial.y);
            sums->virial[2] += vfloat_sum(queue.virial.z);
        }
    }
}

typedef struct {
    vfloat virial[6], vdwl, coulomb;
} RowSums;

SIMD_INLINE void observe_tile(const PairModel *model, const ClusterView *view, const Row *row, bool masked,
                              MaskedEntry entry, Limits limits, float weight, RowSums *sums) {
    const Variant variant = {.terms = FROM_MODEL, .mixing = FROM_MODEL, .masked = masked, .observe = true};
    const Cluster *cluster = view->clusters + entry.cluster;
    Side other = neighbour_side(cluster, view->traits + view->home[entry.cluster]);
    SIMD_UNROLL
    for (int part = 0; part < TILE_PARTS; part++) {
        limits.counted = tile_mask(entry.counted, part);
        limits.included = tile_mask(entry.included, part);
        vfloat3 apart = tile_separation(&row->position[part], cluster);
        Interaction pair = interact(model, variant, &row->side[part], &other, &limits, vfloat3_dot(apart, apart));
        vfloat3 pull = vfloat3_scale(pair.force * weight, apart);
        sums->virial[0] += apart.x * pull.x;
        sums->virial[1] += apart.y * pull.y;
        sums->virial[2] += apart.z * pull.z;
        sums->virial[3] += apart.x * pull.y;
        sums->virial[4] += apart.x * pull.z;
        sums->virial[5] += apart.y * pull.z;
        sums->vdwl += pair.vdwl;
        sums->coulomb += pair.coulomb;
    }
}

static void observe(const PairModel *model, const ClusterView *view, const PairWork *work, PairSums *sums) {
    const Limits whole = {.cutoff_square = vfloat_set(model->cutoff_square),
                          .coulomb_cutoff_square = vfloat_set(model->coulomb_cutoff_square)};
    const Limits plain = {.cutoff_square = vfloat_min(whole.cutoff_square, vfloat_set(work->plain_cutoff_square)),
                          .coulomb_cutoff_square =
                              vfloat_min(whole.coulomb_cutoff_square, vfloat_set(work->plain_cutoff_square))};
    for (const ListRow *list = work->rows; list < work->rows + work->row_count; list++) {
        Row row;
        RowSums row_sums = {0};
        for (int part = 0; part < TILE_PARTS; part++) {
            row.position[part] = tile_row_positions(view->clusters + list->cluster, part);
            row.side[part] = row_side(view->clusters + list->cluster, view->traits + list->cluster, part);
        }
        const uint32_t *word = work->words + list->first;
        for (int k = list->masked; k > 0; k--, word += MASKED_ENTRY_WORDS) {
            MaskedEntry entry;
            memcpy(&entry, word, sizeof entry);
            observe_tile(model, view, &row, true, entry, whole, 1, &row_sums);
        }
        for (const uint32_t *end = word + list->end[work->last_class]; word < end; word++)
            observe_tile(model, view, &row, false, (MaskedEntry){.cluster = entry_cluster(*word)}, plain,
                         work->weights[*word >> ENTRY_CLASS_SHIFT], &row_sums);
        for (int k = 0; k < 6; k++)
            sums->virial[k] += vfloat_sum(row_sums.virial[k]);
        sums->vdwl += vfloat_sum(row_sums.vdwl);
        sums->coulomb += vfloat_sum(row_sums.coulomb);
    }
}

const PairKernels SIMD_NAME(pair_kernels) = {add_forces, observe, draw_shells};
