// The shell of the paper's Algorithm 1, for pair.simd.c. Each atom draws a batch from its own shell, uniformly and
// without replacement, so the forces need gathers and do not come in equal and opposite pairs.
#pragma once

#include "codelets/pair/interaction.h"
#include "codelets/simd/random_lanes.h"
#include "codelets/simd/space.h"

// The atoms of a row's neighbours, side by side, with positions relative to the row's first atom.
typedef struct {
    int count;
    float *position[3], *charge, *size, *depth;
    uint32_t *type, *members, *random;
} Stencil;

static Stencil stencil_gather(const ClusterView *view, const ListRow *row, const uint32_t *entries, int count,
                              float *scratch) {
    size_t stride = shell_scratch_size(count) / 9;
    Stencil stencil = {CLUSTER_SIZE * count,
                       {scratch, scratch + stride, scratch + 2 * stride},
                       scratch + 3 * stride,
                       scratch + 4 * stride,
                       scratch + 5 * stride,
                       (uint32_t *)(scratch + 6 * stride),
                       (uint32_t *)(scratch + 7 * stride),
                       (uint32_t *)(scratch + 8 * stride)};
    typedef int32_t qint __attribute__((vector_size(16)));
    for (size_t k = 0, atom = 0; k < (size_t)count; k++, atom += CLUSTER_SIZE) {
        const Cluster *cluster = view->clusters + entry_cluster(entries[k]);
        const ClusterTraits *traits = view->traits + view->home[entry_cluster(entries[k])];
        for (int axis = 0; axis < 3; axis++) {
            quint offset = quint_load(cluster->position[axis]) - view->clusters[row->cluster].position[axis][0];
            qfloat_store(stencil.position[axis] + atom, __builtin_convertvector((qint)offset, qfloat));
        }
        qfloat_store(stencil.charge + atom, qfloat_load(cluster->charge));
        qfloat_store(stencil.size + atom, qfloat_load(traits->size));
        qfloat_store(stencil.depth + atom, qfloat_load(traits->depth));
        quint_store(stencil.type + atom, quint_load((const uint32_t *)traits->type));
    }
    vuint_store(stencil.type + stencil.count, (vuint){0});
    return stencil;
}

// Lists the atoms of the shell round `centre` in stencil->members, and counts them.
static int stencil_filter(const Stencil *stencil, const ShellDraw *draw, vfloat3 centre) {
    int count = 0;
    for (int first = 0; first < stencil->count; first += SIMD_LANES) {
        vfloat3 there = {vfloat_load(stencil->position[0] + first), vfloat_load(stencil->position[1] + first),
                         vfloat_load(stencil->position[2] + first)};
        vfloat3 apart = vfloat3_subtract(centre, there);
        vfloat square = vfloat3_dot(apart, apart);
        vmask real = vfloat_less((vfloat){0}, vfloat_from_int((vint)vuint_load(stencil->type + first)));
        vmask inside = vmask_and(vfloat_less(vfloat_set(draw->core_square), square),
                                 vfloat_less(square, vfloat_set(draw->cutoff_square)));
        count += vuint_compress(stencil->members + count, vmask_and(real, inside), (vuint)(vint_lanes() + first));
    }
    return count;
}

// The first steps of a Fisher-Yates shuffle bring the batch to the front of the members.
static void stencil_shuffle(const Stencil *stencil, const ShellDraw *draw, uint64_t slot, int members) {
    RandomKey key = draw->key;
    uint64_t step = draw->step;
    for (int first = 0; first < draw->batch; first += 4 * SIMD_PADDING) {
        uint32_t low[SIMD_PADDING], high[SIMD_PADDING];
        for (int lane = 0; lane < SIMD_PADDING; lane++) {
            low[lane] = (uint32_t)(first + lane);
            high[lane] = (uint32_t)slot;
        }
        random_words_each(key, low, high, step, (uint32_t(*)[SIMD_PADDING])(stencil->random + first));
    }
    for (int k = 0; k < draw->batch; k++) {
        uint32_t *pick = stencil->members + k + random_below(stencil->random[k], (uint32_t)(members - k));
        uint32_t chosen = *pick;
        *pick = stencil->members[k];
        stencil->members[k] = chosen;
    }
}

// Sums the force and the diagonal of the virial over the first `count` members.
static void stencil_sum(const PairModel *model, const Stencil *stencil, const Side *self, vfloat3 centre, int count,
                        vfloat3 *force, vfloat3 *virial) {
    const Variant variant = {.terms = FROM_MODEL, .mixing = FROM_MODEL};
    Limits limits = {.cutoff_square = vfloat_set(model->cutoff_square),
                     .coulomb_cutoff_square = vfloat_set(model->coulomb_cutoff_square)};
    vuint_store(stencil->members + count, (vuint){0});
    for (int first = 0; first < count; first += SIMD_LANES) {
        vint index = (vint)vuint_load(stencil->members + first);
        vfloat3 there = {vfloat_gather(stencil->position[0], index), vfloat_gather(stencil->position[1], index),
                         vfloat_gather(stencil->position[2], index)};
        Side other = {.charge = vfloat_gather(stencil->charge, index)};
        if (model->mixing == MIXING_TABLE) {
            other.type = (vint)vuint_gather(stencil->type, index);
        } else {
            other.size = vfloat_gather(stencil->size, index);
            other.depth = vfloat_gather(stencil->depth, index);
        }
        vfloat3 apart = vfloat3_subtract(centre, there);
        vfloat scale = interact(model, variant, self, &other, &limits, vfloat3_dot(apart, apart)).force;
        vfloat3 pull = vfloat3_scale(vfloat_keep(vmask_first(count - first), scale), apart);
        *force = vfloat3_add(*force, pull);
        *virial = vfloat3_add(*virial, (vfloat3){pull.x * apart.x, pull.y * apart.y, pull.z * apart.z});
    }
}

static void draw_shells(const PairModel *model, const ClusterView *view, const PairWork *work, const ShellDraw *draw,
                        float *scratch, ClusterForce *forces, PairSums *sums, double net_force[3]) {
    for (const ListRow *row = work->rows; row < work->rows + work->row_count; row++) {
        const Cluster *cluster = view->clusters + row->cluster;
        const ClusterTraits *traits = view->traits + row->cluster;
        Stencil stencil =
            stencil_gather(view, row, row_plain_entries(row, work->words), row->end[work->last_class], scratch);
        for (int atom = 0; atom < CLUSTER_SIZE && traits->type[atom]; atom++) {
            vfloat offset[3];
            for (int axis = 0; axis < 3; axis++)
                offset[axis] = vfloat_set((float)(int32_t)(cluster->position[axis][atom] - cluster->position[axis][0]));
            vfloat3 centre = {offset[0], offset[1], offset[2]}, force = {{0}, {0}, {0}}, virial = force;
            int members = stencil_filter(&stencil, draw, centre), count = members;
            float weight = draw->weight;
            if (members > draw->batch) {
                stencil_shuffle(&stencil, draw, (uint64_t)CLUSTER_SIZE * row->cluster + (uint64_t)atom, members);
                count = draw->batch;
                weight *= (float)members / (float)count;
            }
            Side self = {vfloat_set(cluster->charge[atom]), vfloat_set(traits->size[atom]),
                         vfloat_set(traits->depth[atom]), vint_set(traits->type[atom])};
            stencil_sum(model, &stencil, &self, centre, count, &force, &virial);
            vfloat totals[2][3] = {{force.x, force.y, force.z}, {virial.x, virial.y, virial.z}};
            for (int axis = 0; axis < 3; axis++) {
                float total = weight * vfloat_sum(totals[0][axis]);
                forces[row->cluster].force[axis][atom] += total;
                net_force[axis] += total;
                sums->virial[axis] += 0.5 * weight * vfloat_sum(totals[1][axis]);
            }
        }
    }
}
