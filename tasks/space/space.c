#include "tasks/space/space.h"

#include "tasks/space/halo.h"
#include "tasks/space/sorter.h"

#include <math.h>

static TaskKind bin_kind = {.name = "bin", .priority = PRIORITY_NORMAL};

void space_init(Space *space, System *system, SimdLevel simd) {
    *space = (Space){.system = system, .kernels = integrate_kernels(simd)};
    domain_init(&space->domain, &system->box);
    MEMORY_NEW(space->slice_chunk, (size_t)graph_slices() + 1);
    MEMORY_NEW(space->charges.slice_first, (size_t)graph_slices() + 1);
    space->charges.positions = graph_new_resource(true);
    space->charges.forces = graph_new_resource(true);
    space->sorter = sorter_create(space);
}

void space_free(Space *space) {
    graph_free_resource(space->charges.positions);
    graph_free_resource(space->charges.forces);
    sorter_free(space->sorter);
    halo_free(&space->halo);
    domain_free(&space->domain);
    void *arrays[] = {
        space->clusters,     space->traits,         space->home,    space->upper,          space->ghost_ids,
        space->bounds.floor, space->bounds.ceiling, space->runs,    space->first_atom,     space->chunk_first,
        space->slice_chunk,  space->slot,           space->inertia, space->charges.charge, space->charges.slice_first};
    for (size_t k = 0; k < sizeof arrays / sizeof *arrays; k++)
        memory_free(arrays[k]);
    for (int axis = 0; axis < 3; axis++) {
        memory_free(space->bounds.low[axis]);
        memory_free(space->bounds.high[axis]);
        memory_free(space->travel[axis]);
        memory_free(space->charges.fraction[axis]);
        memory_free(space->charges.force[axis]);
    }
}

double space_quantum(double radius) {
    return exp2(ceil(log2(8 * radius)) - 31);
}

void space_reserve_clusters(Space *space, int64_t count) {
    if (count >= 1 << ENTRY_CLASS_SHIFT)
        fail_here("A rank's atoms and their halo make %lld clusters, which is too many; use more ranks, or a box that "
                  "is not so much thinner than the cutoff",
                  (long long)count);
    size_t size = (size_t)count + 2 * SIMD_PADDING;
    MEMORY_RESERVE(space->clusters, size);
    MEMORY_RESERVE(space->home, size);
    MEMORY_RESERVE(space->upper, size);
    MEMORY_RESERVE(space->bounds.floor, size);
    MEMORY_RESERVE(space->bounds.ceiling, size);
    for (int axis = 0; axis < 3; axis++) {
        MEMORY_RESERVE(space->bounds.low[axis], size);
        MEMORY_RESERVE(space->bounds.high[axis], size);
    }
}

static inline float lesser(float a, float b) {
    return a < b ? a : b;
}

static inline float greater(float a, float b) {
    return a > b ? a : b;
}

void space_close_run(Space *space, Run *run) {
    const Bounds *bounds = &space->bounds;
    float low[3] = {INFINITY, INFINITY, INFINITY}, high[3] = {-INFINITY, -INFINITY, -INFINITY};
    for (int up = run->first, down = run->end - 1; up < run->end; up++, down--) {
        for (int axis = 0; axis < 3; axis++) {
            low[axis] = lesser(low[axis], bounds->low[axis][down]);
            high[axis] = greater(high[axis], bounds->high[axis][up]);
        }
        bounds->floor[down] = low[2];
        bounds->ceiling[up] = high[2];
    }
    for (int axis = 0; axis < 2; axis++) {
        run->low[axis] = low[axis];
        run->high[axis] = high[axis];
    }
}

AtomRange space_range(const Space *space, int first, int end) {
    const Atoms *atoms = &space->system->atoms;
    AtomRange range = {.count = end - first,
                       .id = atoms->id + first,
                       .groups = atoms->groups + first,
                       .inertia = space->inertia + first};
    for (int axis = 0; axis < 3; axis++) {
        range.x[axis] = atoms->x[axis] + first;
        range.v[axis] = atoms->v[axis] + first;
        range.f[axis] = atoms->f[axis] + first;
        range.travel[axis] = space->travel[axis] + first;
    }
    return range;
}

void space_publish(const Space *space, int chunk, uint32_t *const scratch[3]) {
    const Box *box = &space->system->box;
    int cluster = space->chunk_first[chunk], end = space->chunk_first[chunk + 1], first = space->first_atom[cluster];
    AtomRange range = space_range(space, first, space->first_atom[end]);
    FixedPoint quanta, fractions;
    uint32_t *fraction[3];
    for (int axis = 0; axis < 3; axis++) {
        quanta.origin[axis] = fractions.origin[axis] = box->low[axis];
        quanta.scale[axis] = 1 / space->quantum;
        fractions.scale[axis] = 0x1p32 / box_length(box, axis);
        fraction[axis] = space->charges.fraction[axis] + first;
    }
    space->kernels->to_fixed_point(&range, &quanta, scratch);
    space->kernels->fill_clusters(scratch, space->first_atom + cluster, end - cluster, space->clusters + cluster);
    space->kernels->to_fixed_point(&range, &fractions, fraction);
}

static void describe_cluster(const Space *space, int cluster, double charge_unit) {
    const System *system = space->system;
    const Atoms *atoms = &system->atoms;
    int first = space->first_atom[cluster], end = space->first_atom[cluster + 1];
    ClusterTraits *traits = &space->traits[cluster];
    for (int lane = 0, atom = first; lane < CLUSTER_SIZE; lane++, atom++) {
        int type = atom < end ? atoms->type[atom] : 0;
        traits->type[lane] = type;
        traits->size[lane] = space->request.size[type];
        traits->depth[lane] = space->request.depth[type];
        float charge = atom < end ? (float)(atoms->charge[atom] * charge_unit) : 0;
        space->clusters[cluster].charge[lane] = charge * (float)(1 / space->quantum);
        if (atom >= end)
            continue;
        space->charges.charge[atom] = charge;
        space->slot[atom] = CLUSTER_SIZE * cluster + lane;
        space->inertia[atom] = system->field.mass[type] * system->units->mvv_to_energy;
    }
    for (int axis = 0; axis < 3; axis++) {
        float low = INFINITY, high = -INFINITY;
        for (int atom = first; atom < end; atom++) {
            float x = (float)(atoms->x[axis][atom] - space->corner[axis]);
            low = lesser(low, x);
            high = greater(high, x);
            space->travel[axis][atom] = 0;
        }
        space->bounds.low[axis][cluster] = low;
        space->bounds.high[axis][cluster] = high;
    }
    space->home[cluster] = cluster;
    space->upper[cluster] = true;
}

static void describe_slice(void *context, int slice) {
    const Space *space = context;
    double charge_unit = forcefield_has_coulomb(&space->system->field) ? sqrt(system_coulomb(space->system)) : 0;
    size_t stride = (size_t)space->largest_chunk + SIMD_PADDING;
    uint32_t *words = memory_allocate(3 * stride, sizeof *words);
    for (int chunk = space->slice_chunk[slice]; chunk < space->slice_chunk[slice + 1]; chunk++) {
        for (int cluster = space->chunk_first[chunk]; cluster < space->chunk_first[chunk + 1]; cluster++)
            describe_cluster(space, cluster, charge_unit);
        space_publish(space, chunk, (uint32_t *const[]){words, words + stride, words + 2 * stride});
    }
    memory_free(words);
}

static void reserve_atoms(Space *space) {
    size_t count = (size_t)space->system->atoms.count, size = count + 2 * SIMD_PADDING;
    MEMORY_RESERVE(space->slot, size);
    MEMORY_RESERVE(space->inertia, size);
    MEMORY_RESERVE(space->charges.charge, size);
    for (int axis = 0; axis < 3; axis++) {
        MEMORY_RESERVE(space->travel[axis], size);
        MEMORY_RESERVE(space->charges.fraction[axis], size);
        MEMORY_RESERVE(space->charges.force[axis], size);
    }
    // Kernels divide by the masses in the spare lanes too.
    for (size_t atom = count; atom < size; atom++)
        space->inertia[atom] = 1;
}

void space_gather(Space *space) {
    const Box *box = &space->system->box;
    space->request.radius = cbrt(box_volume(box));
    space->request.density = 1 / box_volume(box);
    space->request.routine = false;
    // With no peers, every atom is routed, and none is left behind in the arrays.
    halo_free(&space->halo);
    sorter_migrate(space->sorter);
}

void space_sort(Space *space, const SpaceRequest *request) {
    space->request = *request;
    sorter_migrate(space->sorter);
    sorter_order(space->sorter);
    reserve_atoms(space);
    space_reserve_clusters(space, space->own_count);
    MEMORY_RESERVE(space->traits, (size_t)space->own_count + 1);
    graph_submit_blocks(&bin_kind, describe_slice, space,
                        USES({space->charges.positions, USE_READ_ALL}, {space->charges.forces, USE_WRITE}));
    graph_wait();
    for (int run = 0; run < space->own_run_count; run++)
        space_close_run(space, &space->runs[run]);
}

void space_place_memory(const Space *space) {
    AtomColumn columns[ATOMS_MAX_COLUMNS];
    int count = atoms_columns(&space->system->atoms, columns);
    for (int slice = 0; slice < graph_slices(); slice++) {
        size_t first = (size_t)space->charges.slice_first[slice], end = (size_t)space->charges.slice_first[slice + 1];
        for (const AtomColumn *column = columns; column < columns + count; column++)
            graph_place_memory(slice, (char *)column->data + first * (size_t)column->size,
                               (end - first) * (size_t)column->size);
    }
}
