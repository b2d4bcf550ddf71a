// One row at a time: the row's cluster stays in registers, and each entry is a tile of 16 pairs.
#include "codelets/pair/interaction.h"
#include "codelets/pair/shell.h"
#include "codelets/pair/tile.h"

typedef struct {
    TilePositions position[TILE_PARTS];
    Side side[TILE_PARTS];
    vfloat3 force[TILE_PARTS];
    vfloat virial[6], vdwl, coulomb;
} Row;

SIMD_INLINE void row_start(Row *row, const Cluster *cluster, const ClusterTraits *traits) {
    *row = (Row){0};
    SIMD_UNROLL
    for (int part = 0; part < TILE_PARTS; part++) {
        int atom = part * SIMD_QUADS;
        row->position[part] = tile_row_positions(cluster, part);
        row->side[part] = (Side){vfloat_spread_quads(cluster->charge + atom), vfloat_spread_quads(traits->size + atom),
                                 vfloat_spread_quads(traits->depth + atom),
                                 (vint)vuint_spread_quads((const uint32_t *)traits->type + atom)};
    }
}

SIMD_INLINE void row_tally(Row *row, Variant variant, Interaction interaction, vfloat3 apart, vfloat3 pull) {
    if (variant.virial) {
        row->virial[0] += apart.x * pull.x;
        row->virial[1] += apart.y * pull.y;
        row->virial[2] += apart.z * pull.z;
    }
    if (variant.observe) {
        row->virial[3] += apart.x * pull.y;
        row->virial[4] += apart.x * pull.z;
        row->virial[5] += apart.y * pull.z;
        row->vdwl += interaction.vdwl;
        row->coulomb += interaction.coulomb;
    }
}

SIMD_INLINE void row_add_tile(Row *row, const PairModel *model, Variant variant, const ClusterView *view, Limits limits,
                              MaskedEntry entry, float weight, ClusterForce *forces) {
    const Cluster *cluster = view->clusters + entry.cluster;
    size_t home = (uint32_t)view->home[entry.cluster];
    const ClusterTraits *traits = view->traits + home;
    Side other = {vfloat_repeat_quad(cluster->charge), vfloat_repeat_quad(traits->size),
                  vfloat_repeat_quad(traits->depth), (vint)vuint_repeat_quad((const uint32_t *)traits->type)};
    vfloat3 reaction;
    SIMD_UNROLL
    for (int part = 0; part < TILE_PARTS; part++) {
        if (variant.masked) {
            limits.counted = vmask_from_bits((uint32_t)entry.counted >> (part * SIMD_LANES));
            limits.included = vmask_from_bits((uint32_t)entry.included >> (part * SIMD_LANES));
        }
        vfloat3 apart = tile_separation(&row->position[part], cluster);
        Interaction interaction =
            interact(model, variant, &row->side[part], &other, &limits, vfloat3_dot(apart, apart));
        vfloat3 pull = vfloat3_scale(interaction.force * weight, apart);
        row->force[part] = vfloat3_add(row->force[part], pull);
        reaction = part ? vfloat3_add(reaction, pull) : pull;
        row_tally(row, variant, interaction, apart, pull);
    }
    if (!variant.observe)
        vfloat_subtract_quads(forces[home].force[0], reaction.x, reaction.y, reaction.z);
}

SIMD_INLINE void row_store_force(const Row *row, ClusterForce *force) {
    vfloat3 total = {{0}, {0}, {0}};
    SIMD_UNROLL
    for (int part = 0; part < TILE_PARTS; part++) {
        // Lane 5 i is the one of atom i's quad that a sum over quads puts in place i.
        vmask diagonal = vmask_from_bits(0x8421U >> (part * SIMD_LANES));
        total.x -= vfloat_keep(diagonal, vfloat_sum_within_quads(row->force[part].x));
        total.y -= vfloat_keep(diagonal, vfloat_sum_within_quads(row->force[part].y));
        total.z -= vfloat_keep(diagonal, vfloat_sum_within_quads(row->force[part].z));
    }
    vfloat_subtract_quads(force->force[0], total.x, total.y, total.z);
}

SIMD_INLINE void run_rows(const PairModel *shared_model, Variant variant, const ClusterView *shared_view,
                          const PairWork *shared_work, ClusterForce *forces, PairSums *sums) {
    // Local copies, which the stores of forces cannot alias.
    const PairModel model = *shared_model;
    const ClusterView view = *shared_view;
    const PairWork work = *shared_work;
    Limits whole = {.cutoff_square = vfloat_set(model.cutoff_square),
                    .coulomb_cutoff_square = vfloat_set(model.coulomb_cutoff_square)};
    Limits plain = {.cutoff_square = vfloat_min(whole.cutoff_square, vfloat_set(work.plain_cutoff_square)),
                    .coulomb_cutoff_square =
                        vfloat_min(whole.coulomb_cutoff_square, vfloat_set(work.plain_cutoff_square))};
    Variant with_masks = variant;
    with_masks.masked = true;
    for (const ListRow *list = work.rows; list < work.rows + work.row_count; list++) {
        Row row;
        row_start(&row, view.clusters + list->cluster, view.traits + list->cluster);
        const uint32_t *word = work.words + list->first;
        for (int k = list->masked; k > 0; k--, word += MASKED_ENTRY_WORDS) {
            MaskedEntry entry;
            memcpy(&entry, word, sizeof entry);
            row_add_tile(&row, &model, with_masks, &view, whole, entry, 1, forces);
        }
        for (const uint32_t *end = word + list->end[work.last_class]; word < end; word++)
            row_add_tile(&row, &model, variant, &view, plain, (MaskedEntry){.cluster = entry_cluster(*word)},
                         work.weights[*word >> ENTRY_CLASS_SHIFT], forces);

        SIMD_UNROLL
        for (int k = 0; k < 6; k++)
            if (k < 3 ? variant.virial : variant.observe)
                sums->virial[k] += vfloat_sum(row.virial[k]);
        if (variant.observe) {
            sums->vdwl += vfloat_sum(row.vdwl);
            sums->coulomb += vfloat_sum(row.coulomb);
        } else {
            row_store_force(&row, forces + list->cluster);
        }
    }
}

#define RUN_VARIANT(TERMS, MIXING)                                                                                     \
    (sums ? run_rows(model, (Variant){.terms = (TERMS), .mixing = (MIXING), .virial = true}, view, work, forces, sums) \
          : run_rows(model, (Variant){.terms = (TERMS), .mixing = (MIXING)}, view, work, forces, sums))

#define DEFINE_KERNEL(name, TERMS, MIXING)                                                                             \
    static __attribute__((noinline)) void name(const PairModel *model, const ClusterView *view, const PairWork *work,  \
                                               ClusterForce *forces, PairSums *sums) {                                 \
        RUN_VARIANT(TERMS, MIXING);                                                                                    \
    }

DEFINE_KERNEL(run_neutral_product, 0, MIXING_PRODUCT)
DEFINE_KERNEL(run_quick_product, SCREENING_QUICK_TERMS, MIXING_PRODUCT)
DEFINE_KERNEL(run_quick_sum, SCREENING_QUICK_TERMS, MIXING_SUM)
DEFINE_KERNEL(run_fine_product, SCREENING_FINE_TERMS, MIXING_PRODUCT)
DEFINE_KERNEL(run_fine_sum, SCREENING_FINE_TERMS, MIXING_SUM)
DEFINE_KERNEL(run_general, FROM_MODEL, FROM_MODEL)

static void add_forces(const PairModel *model, const ClusterView *view, const PairWork *work, ClusterForce *forces,
                       PairSums *sums) {
    bool usual = model->shape == SHAPE_LENNARD_JONES && model->mixing != MIXING_TABLE;
    bool product = model->mixing == MIXING_PRODUCT;
    if (usual && model->force.count == SCREENING_QUICK_TERMS)
        (product ? run_quick_product : run_quick_sum)(model, view, work, forces, sums);
    else if (usual && model->force.count == SCREENING_FINE_TERMS)
        (product ? run_fine_product : run_fine_sum)(model, view, work, forces, sums);
    else if (usual && product && !model->force.count)
        run_neutral_product(model, view, work, forces, sums);
    else
        run_general(model, view, work, forces, sums);
}

static void observe(const PairModel *model, const ClusterView *view, const PairWork *work, PairSums *sums) {
    Variant variant = {.terms = FROM_MODEL, .mixing = FROM_MODEL, .virial = true, .observe = true};
    run_rows(model, variant, view, work, NULL, sums);
}

const PairKernels SIMD_NAME(pair_kernels) = {add_forces, observe, draw_shells};
