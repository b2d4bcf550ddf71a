#include "tasks/space/sorter.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
    LEVELS_PER_WIDTH = 8, // heights that the sort tells apart in a column's width
    CHUNK_ATOMS = 144,
    MOST_SHUFFLERS = 8, // each needs a spare column
    MOST_CELLS = 1 << 20
};

static const uint64_t LEAVING = UINT64_MAX;
static const double OVERHANG_ROOM =
    1.05; // for groups that stretch with the box, until the next sort that is not routine

typedef struct {
    _Alignas(64) double overhang;
    int leaving;
    char *spare;
} Slice;

struct Sorter {
    Space *space;
    int cells[3];
    double per_length[3];
    uint64_t *key; // of each group's centre
    int32_t *order, *counts;
    int kept;
    Slice *slices;
};

static TaskKind bin_kind = {.name = "bin", .priority = PRIORITY_NORMAL};

Sorter *sorter_create(Space *space) {
    Sorter *sorter = memory_allocate(1, sizeof *sorter);
    sorter->space = space;
    MEMORY_NEW(sorter->slices, (size_t)graph_slices());
    return sorter;
}

void sorter_free(Sorter *sorter) {
    for (int slice = 0; slice < graph_slices(); slice++)
        memory_free(sorter->slices[slice].spare);
    memory_free(sorter->slices);
    memory_free(sorter->key);
    memory_free(sorter->order);
    memory_free(sorter->counts);
    memory_free(sorter);
}

static inline int group_end(const Atoms *atoms, int centre) {
    int end = centre + 1;
    while (end < atoms->count && atoms->rigid[end] == RIGID_FOLLOWER)
        end++;
    return end;
}

static void wrap_group(System *system, int centre, int end) {
    Atoms *atoms = &system->atoms;
    double x[3] = {atoms->x[0][centre], atoms->x[1][centre], atoms->x[2][centre]};
    int32_t turns[3] = {0};
    box_wrap(&system->box, x, turns);
    for (int axis = 0; axis < 3; axis++) {
        if (!(x[axis] >= system->box.low[axis] && x[axis] < system->box.high[axis]))
            fail_here("Atom %" PRId64 " is lost at step %" PRId64 ": its position is %g", atoms->id[centre],
                      system->step, x[axis]);
        for (int atom = centre; atom < end; atom++) {
            atoms->x[axis][atom] -= turns[axis] * box_length(&system->box, axis);
            atoms->image[axis][atom] += turns[axis];
        }
        atoms->x[axis][centre] = x[axis];
    }
}

static int owner_of(const Space *space, int atom) {
    const System *system = space->system;
    int cell[3];
    for (int axis = 0; axis < 3; axis++)
        cell[axis] =
            domain_cell(&space->domain, axis,
                        (system->atoms.x[axis][atom] - system->box.low[axis]) / box_length(&system->box, axis));
    return domain_rank(&space->domain, cell);
}

static void locate(Sorter *sorter, Slice *slice, int centre, int end) {
    const Space *space = sorter->space;
    const Atoms *atoms = &space->system->atoms;
    double overhang = slice->overhang;
    for (; centre < end; centre++) {
        if (atoms->rigid[centre] == RIGID_FOLLOWER)
            continue;
        int last = group_end(atoms, centre);
        bool inside = true;
        for (int axis = 0; axis < 3; axis++) {
            double offset = atoms->x[axis][centre] - space->corner[axis];
            inside &= (offset > 0) & (offset < space->extent[axis] * (1 - 1e-9));
        }
        // Only a sort that is not routine uses the overhang.
        for (int atom = centre + 1; atom < last && !space->request.routine; atom++) {
            double square = 0;
            for (int axis = 0; axis < 3; axis++)
                square +=
                    (atoms->x[axis][atom] - atoms->x[axis][centre]) * (atoms->x[axis][atom] - atoms->x[axis][centre]);
            overhang = fmax(overhang, sqrt(square));
        }
        if (!inside)
            wrap_group(space->system, centre, last);
        uint64_t key = 0;
        for (int axis = 0; axis < 3; axis++) {
            int64_t cell = (int64_t)((atoms->x[axis][centre] - space->corner[axis]) * sorter->per_length[axis]);
            cell = cell < 0 ? 0 : cell < sorter->cells[axis] ? cell : sorter->cells[axis] - 1;
            key = key * (uint64_t)sorter->cells[axis] + (uint64_t)cell;
        }
        bool leaving = !inside && owner_of(space, centre) != comm_rank();
        sorter->key[centre] = leaving ? LEAVING : key;
        slice->leaving += leaving;
    }
    slice->overhang = overhang;
}

static void locate_slice(void *context, int index) {
    Sorter *sorter = context;
    int64_t count = sorter->space->system->atoms.count;
    Slice *slice = &sorter->slices[index];
    slice->overhang = slice->leaving = 0;
    locate(sorter, slice, (int)(count * index / graph_slices()), (int)(count * (index + 1) / graph_slices()));
}

static void locate_all(Sorter *sorter) {
    MEMORY_RESERVE(sorter->key, (size_t)sorter->space->system->atoms.count + 1);
    graph_submit_blocks(&bin_kind, locate_slice, sorter, NULL);
    graph_wait();
}

static void lay_grid(Sorter *sorter) {
    Space *space = sorter->space;
    const Box *box = &space->system->box;
    double width = fmin(cbrt(CLUSTER_SIZE / space->request.density), space->request.radius / 2);
    for (int axis = 0; axis < 3; axis++) {
        const double *cut = space->domain.cut[axis] + space->domain.cell[axis];
        space->corner[axis] = box->low[axis] + cut[0] * box_length(box, axis);
        space->extent[axis] = (cut[1] - cut[0]) * box_length(box, axis);
        double cells = round(space->extent[axis] / width * (axis == 2 ? LEVELS_PER_WIDTH : 1));
        sorter->cells[axis] = (int)fmax(1, fmin(cells, MOST_CELLS));
        sorter->per_length[axis] = sorter->cells[axis] / space->extent[axis];
    }
}

static int peer_index(const Halo *halo, int rank) {
    int low = 0, high = halo->peer_count;
    while (high - low > 1)
        *(halo->peers[(low + high) / 2] > rank ? &high : &low) = (low + high) / 2;
    return high > low && halo->peers[low] == rank ? low : -1;
}

// Returns false if an atom's new owner is not a peer.
static bool pack_leavers(Sorter *sorter) {
    Space *space = sorter->space;
    const Atoms *atoms = &space->system->atoms;
    for (int peer = 0; peer < space->halo.peer_count; peer++)
        space->halo.outgoing[peer].size = 0;
    for (int centre = 0; centre < atoms->count; centre++) {
        if (atoms->rigid[centre] == RIGID_FOLLOWER || sorter->key[centre] != LEAVING)
            continue;
        int peer = peer_index(&space->halo, owner_of(space, centre));
        if (peer < 0 && space->request.routine)
            fail_here("The run has blown up: atom %" PRId64 " has left the halo by step %" PRId64, atoms->id[centre],
                      space->system->step);
        if (peer < 0)
            return false;
        for (int atom = centre, end = group_end(atoms, centre); atom < end; atom++)
            atoms_pack(atoms, atom, &space->halo.outgoing[peer]);
    }
    return true;
}

static void route_all(Sorter *sorter) {
    Atoms *atoms = &sorter->space->system->atoms;
    int32_t *destination = memory_allocate((size_t)atoms->count + 1, sizeof *destination);
    for (int atom = 0; atom < atoms->count; atom++)
        destination[atom] =
            atoms->rigid[atom] == RIGID_FOLLOWER ? destination[atom - 1] : owner_of(sorter->space, atom);
    atoms_route(atoms, destination);
    memory_free(destination);
    locate_all(sorter);
}

void sorter_migrate(Sorter *sorter) {
    Space *space = sorter->space;
    Atoms *atoms = &space->system->atoms;
    lay_grid(sorter);
    locate_all(sorter);
    double start = comm_clock(), most[2] = {0, comm_size() > 1 && (!space->halo.peer_count || !pack_leavers(sorter))};
    for (int slice = 0; slice < graph_slices(); slice++)
        most[0] = fmax(most[0], sorter->slices[slice].overhang);
    // A group that is off its shape now will be on it after the next step.
    for (const RigidShape *shape = space->system->shapes; shape < space->system->shapes + space->system->shape_count;
         shape++)
        for (int bond = 0; bond < shape->atoms - 1; bond++)
            most[0] = fmax(most[0], shape->length[bond]);
    if (!space->request.routine) {
        comm_max(most, 2);
        space->overhang = OVERHANG_ROOM * most[0];
    }
    if (most[1] > 0) {
        route_all(sorter);
    } else if (comm_size() > 1) {
        int stayed = atoms->count;
        comm_swap(space->halo.peer_count, space->halo.peers, space->halo.outgoing, space->halo.incoming);
        for (int peer = 0; peer < space->halo.peer_count; peer++)
            atoms_unpack(atoms, &space->halo.incoming[peer]);
        MEMORY_RESERVE(sorter->key, (size_t)atoms->count + 1);
        locate(sorter, &sorter->slices[0], stayed, atoms->count);
        graph_record(&bin_kind, start, comm_clock());
    }
}

// Followers take their centre's key, so a stable sort keeps each group together.
static void count_sort(Sorter *sorter, size_t bins) {
    const Atoms *atoms = &sorter->space->system->atoms;
    const uint64_t *key = sorter->key;
    int32_t *counts = MEMORY_RESERVE(sorter->counts, bins + 1), total = 0;
    memset(counts, 0, bins * sizeof *counts);
    for (int atom = 0; atom < atoms->count; atom++)
        counts[key[atom] == LEAVING ? bins : key[atom]]++;
    for (size_t bin = 0; bin < bins; bin++) {
        int32_t count = counts[bin];
        counts[bin] = total;
        total += count;
    }
    counts[bins] = 0;
    for (int atom = 0; atom < atoms->count; atom++)
        if (key[atom] != LEAVING)
            sorter->order[counts[key[atom]]++] = atom;
    sorter->kept = total;
}

static int compare_atoms(const void *first, const void *second, void *keys) {
    int32_t a = *(const int32_t *)first, b = *(const int32_t *)second;
    const uint64_t *key = keys;
    return key[a] != key[b] ? (key[a] > key[b]) - (key[a] < key[b]) : a - b;
}

// For a box that is mostly empty, whose bins would not fit.
static void compare_sort(Sorter *sorter) {
    sorter->kept = 0;
    for (int atom = 0; atom < sorter->space->system->atoms.count; atom++)
        if (sorter->key[atom] != LEAVING)
            sorter->order[sorter->kept++] = atom;
    qsort_r(sorter->order, (size_t)sorter->kept, sizeof(int32_t), compare_atoms, sorter->key);
}

// A cluster ends with its column, or where it would grow taller than the list radius.
static void cut_clusters(Sorter *sorter) {
    Space *space = sorter->space;
    const int32_t *order = sorter->order, *rigid = space->system->atoms.rigid;
    uint64_t levels = (uint64_t)sorter->cells[2], column_end = 0;
    uint64_t tallest = (uint64_t)fmin(space->request.radius * sorter->per_length[2], MOST_CELLS);
    int clusters = 0, chunks = 0, chunk_start = 0, runs = 0;
    MEMORY_RESERVE(space->first_atom, (size_t)sorter->kept + 1);
    MEMORY_RESERVE(space->chunk_first, (size_t)sorter->kept / CHUNK_ATOMS + 2)[0] = 0;
    space->largest_chunk = 0;
    for (int atom = 0; atom < sorter->kept;) {
        uint64_t key = sorter->key[order[atom]];
        if (key >= column_end) {
            column_end = (key / levels + 1) * levels;
            MEMORY_RESERVE(space->runs, (size_t)runs + 1)[runs] = (Run){.first = clusters};
            runs++;
        }
        uint64_t limit = key + tallest + 1 < column_end ? key + tallest + 1 : column_end;
        int end = atom + CLUSTER_SIZE < sorter->kept ? atom + CLUSTER_SIZE : sorter->kept;
        while (sorter->key[order[end - 1]] >= limit)
            end--;
        space->first_atom[clusters++] = atom;
        space->runs[runs - 1].end = clusters;
        atom = end;
        if (atom == sorter->kept || (atom - chunk_start >= CHUNK_ATOMS && rigid[order[atom]] != RIGID_FOLLOWER)) {
            space->chunk_first[++chunks] = clusters;
            space->largest_chunk =
                atom - chunk_start > space->largest_chunk ? atom - chunk_start : space->largest_chunk;
            chunk_start = atom;
        }
    }
    space->first_atom[clusters] = sorter->kept;
    space->own_count = clusters;
    space->own_run_count = runs;

    for (int slice = 0, chunk = 0; slice <= graph_slices(); slice++) {
        int64_t wanted = (int64_t)sorter->kept * slice / graph_slices();
        while (chunk < chunks &&
               (slice == graph_slices() || space->first_atom[space->chunk_first[chunk]] + CHUNK_ATOMS / 2 < wanted))
            chunk++;
        space->slice_chunk[slice] = chunk;
        space->charges.slice_first[slice] = space->first_atom[space->chunk_first[chunk]];
    }
}

// Inlined for each size, so that an element is one move.
static inline void shuffle(char *data, char *spare, size_t size, const int32_t *order, int count) {
    for (int k = 0; k < count; k++)
        memcpy(spare + (size_t)k * size, data + (size_t)order[k] * size, size);
    memcpy(data, spare, (size_t)count * size);
}

// Slices share out the columns, so that none waits for another.
static void shuffle_slice(void *context, int index) {
    Sorter *sorter = context;
    int slices = graph_slices(), stride = (slices + MOST_SHUFFLERS - 1) / MOST_SHUFFLERS;
    if (index % stride)
        return;
    AtomColumn columns[ATOMS_MAX_COLUMNS];
    int count = atoms_columns(&sorter->space->system->atoms, columns);
    char *spare = MEMORY_RESERVE(sorter->slices[index].spare, ((size_t)sorter->kept + 1) * sizeof(double));
    for (int k = index / stride; k < count; k += (slices + stride - 1) / stride) {
        if (columns[k].size == sizeof(double))
            shuffle(columns[k].data, spare, sizeof(double), sorter->order, sorter->kept);
        else
            shuffle(columns[k].data, spare, sizeof(int32_t), sorter->order, sorter->kept);
    }
}

void sorter_order(Sorter *sorter) {
    Atoms *atoms = &sorter->space->system->atoms;
    double start = comm_clock(), bins = (double)sorter->cells[0] * sorter->cells[1] * sorter->cells[2];
    MEMORY_RESERVE(sorter->order, (size_t)atoms->count + 1);
    for (int atom = 1; atom < atoms->count; atom++)
        sorter->key[atom] = sorter->key[atom - (atoms->rigid[atom] == RIGID_FOLLOWER)];
    if (bins < 16.0 * atoms->count + 65536)
        count_sort(sorter, (size_t)bins);
    else
        compare_sort(sorter);
    cut_clusters(sorter);
    atoms->count = sorter->kept;
    graph_record(&bin_kind, start, comm_clock());
    graph_submit_blocks(&bin_kind, shuffle_slice, sorter, USES({sorter->space->charges.positions, USE_WRITE}));
}
