#include "tasks/pair/lists.h"

#include "tasks/space/halo.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

enum { LAYERS = 3, ROW_WORK = 6 };

static const double LONGEST_BOND = 3; // in list radii; see space_quantum

static TaskKind list_kind = {.name = "core list", .priority = PRIORITY_NORMAL};

void lists_init(Lists *lists, Buffers *buffers, Bonded *bonded, SimdLevel simd) {
    *lists = (Lists){.space = buffers->space, .buffers = buffers, .bonded = bonded, .kernels = list_kernels(simd)};
    lists->needs_index = lookup_needs_index(&lists->space->system->atoms) || bonded;
    MEMORY_NEW(lists->slices, (size_t)graph_slices());
    MEMORY_NEW(lists->cut, (size_t)graph_slices() + 1);
    for (int slice = 0; slice <= graph_slices(); slice++)
        lists->cut[slice] = (double)slice / graph_slices();
}

void lists_free(Lists *lists) {
    for (ListSlice *slice = lists->slices; slice < lists->slices + graph_slices(); slice++) {
        for (int kind = 0; kind < LIST_KINDS; kind++) {
            memory_free(slice->lists[kind].rows);
            memory_free(slice->lists[kind].words);
        }
        memory_free(slice->near);
        memory_free(slice->windows);
        memory_free(slice->found);
        memory_free(slice->squares);
        memory_free(slice->masked);
    }
    memory_free(lists->slices);
    memory_free(lists->cut);
    run_grid_free(&lists->grid);
    lookup_free(&lists->lookup);
}

// One list's rows for one run.
typedef struct {
    const Lists *lists;
    const Space *space;
    int index;
    ListSlice *slice;
    ListKind kind;
    float radius;
    // Windows by layer, so that a cluster far from the ends of the domain skips the zones above and below. The run's
    // own window is the first of the middle layer.
    int first_window[LAYERS + 1];
    float below, above; // the top of the lower layer and the bottom of the upper one
    size_t candidates;
} Search;

// Whether the pair of an own cluster and `other` is in the list.
static inline bool belongs(const Search *search, int cluster, int other) {
    const Space *space = search->space;
    bool ghost = other >= space->own_count && other < space->home_count;
    return search->kind == LIST_BOTH_WAYS ||
           (other >= cluster && space->upper[other] && ghost == (search->kind == LIST_BOUNDARY));
}

static void open_windows(Search *search, const Run *run, int near_count) {
    const Space *space = search->space;
    ListSlice *slice = search->slice;
    int count = 0;
    search->below = -INFINITY;
    search->above = INFINITY;
    search->candidates = 0;
    for (int layer = -1; layer <= 1; layer++) {
        search->first_window[layer + 1] = count;
        if (layer == 0 && search->kind != LIST_BOUNDARY) {
            slice->windows[count++] = (Window){run->first, run->end, search->radius};
            search->candidates += (size_t)(run->end - run->first);
            buffers_touch(search->lists->buffers, search->index, run->first, run->end - 1);
        }
        for (const NearRun *near = slice->near; near < slice->near + near_count; near++) {
            const Run *other = &space->runs[near->run];
            if (other->layer != layer || other == run || !belongs(search, run->first, other->first))
                continue;
            slice->windows[count++] = (Window){other->first, other->end, near->reach};
            search->candidates += (size_t)(other->end - other->first);
            if (layer < 0 && space->bounds.ceiling[other->end - 1] > search->below)
                search->below = space->bounds.ceiling[other->end - 1];
            if (layer > 0 && space->bounds.floor[other->first] < search->above)
                search->above = space->bounds.floor[other->first];
            if (search->kind != LIST_BOTH_WAYS)
                buffers_touch(search->lists->buffers, search->index, space->home[other->first],
                              space->home[other->end - 1]);
        }
    }
    search->first_window[LAYERS] = count;
}

static inline uint16_t real_pairs(const Space *space, int cluster, int other) {
    const int32_t *type = space->traits[space->home[other]].type;
    unsigned lanes = 1U | (type[1] ? 2U : 0) | (type[2] ? 4U : 0) | (type[3] ? 8U : 0);
    int rows = space->first_atom[cluster + 1] - space->first_atom[cluster];
    unsigned pairs = lanes * (0x1111U >> (CLUSTER_SIZE * (CLUSTER_SIZE - rows)));
    return (uint16_t)(other == cluster ? pairs & 0x08ceU : pairs); // j > i
}

// Lists the cluster itself and the neighbours that hold an exclusion.
static int find_masked(const Search *search, int cluster) {
    const Space *space = search->space;
    const Atoms *atoms = &space->system->atoms;
    ListSlice *slice = search->slice;
    int count = 0;
    if (search->kind != LIST_BOUNDARY) {
        uint16_t pairs = real_pairs(space, cluster, cluster);
        slice->masked[count++] = (MaskedEntry){(uint32_t)cluster, pairs, pairs};
    }
    for (int atom = space->first_atom[cluster], lane = 0; atom < space->first_atom[cluster + 1]; atom++, lane++) {
        int link_count;
        const Link *links = atoms_links(atoms, atom, &link_count);
        for (const Link *link = links; link < links + link_count; link++) {
            if (link->kind != LINK_SPECIAL)
                continue;
            int32_t slot = lookup_find(&search->lists->lookup, atom, atoms->id[atom] + link->offset[0]);
            if (slot < 0 || !belongs(search, cluster, slot / CLUSTER_SIZE))
                continue;
            int other = slot / CLUSTER_SIZE, k = 0;
            while (k < count && slice->masked[k].cluster != (uint32_t)other)
                k++;
            if (k == count) {
                uint16_t pairs = real_pairs(space, cluster, other);
                MEMORY_RESERVE(slice->masked, (size_t)++count)[k] = (MaskedEntry){(uint32_t)other, pairs, pairs};
                buffers_touch(search->lists->buffers, search->index, space->home[other], space->home[other]);
            }
            slice->masked[k].included &= (uint16_t) ~(1U << (CLUSTER_SIZE * lane + slot % CLUSTER_SIZE));
        }
    }
    return count;
}

static void list_row(const Search *search, int cluster) {
    const Lists *lists = search->lists;
    const Bounds *bounds = &search->space->bounds;
    ListSlice *slice = search->slice;
    PairList *list = &slice->lists[search->kind];
    int first = search->first_window[bounds->low[2][cluster] - search->radius < search->below ? 0 : 1];
    int end = search->first_window[bounds->high[2][cluster] + search->radius > search->above ? 3 : 2];
    if (search->kind == LIST_INTERIOR)
        slice->windows[search->first_window[1]].next = cluster + 1;
    int found =
        lists->kernels->find(bounds, cluster, search->radius, slice->windows + first, end - first, slice->found);
    int masked = find_masked(search, cluster);
    if (found + masked == 0)
        return;
    if (found > LIST_MAX_ROW || masked > LIST_MAX_ROW)
        fail_here("At step %" PRId64 ", atom %" PRId64 " has more than %d neighbours; shorten the cutoff",
                  search->space->system->step, search->space->system->atoms.id[search->space->first_atom[cluster]],
                  CLUSTER_SIZE * LIST_MAX_ROW);
    size_t room = list->word_count + (size_t)(MASKED_ENTRY_WORDS * masked + found + 2 * SIMD_PADDING);
    if (room > UINT32_MAX)
        fail_here("The neighbour lists are too long for one block; use more ranks or -blocks");
    uint32_t *words = MEMORY_RESERVE(list->words, room) + list->word_count;
    ListRow *row = &list->rows[list->row_count++];
    *row = (ListRow){.cluster = (uint32_t)cluster, .first = (uint32_t)list->word_count, .masked = (uint16_t)masked};
    memcpy(words, slice->masked, (size_t)masked * sizeof(MaskedEntry));
    lists->kernels->classify(search->space->clusters, &lists->classes, slice->masked, masked, slice->found, found,
                             slice->squares, row, words + MASKED_ENTRY_WORDS * masked);
    int entries = row->end[lists->classes.count - 1];
    list->word_count += (size_t)(MASKED_ENTRY_WORDS * masked + entries);
    list->longest_row = entries > list->longest_row ? entries : list->longest_row;
}

static void list_run(Search *search, const Run *run, int first, int end) {
    const Lists *lists = search->lists;
    ListSlice *slice = search->slice;
    int near_count = run_grid_find(&lists->grid, search->space, run, search->radius, slice->near);
    MEMORY_RESERVE(slice->windows, (size_t)near_count + 1);
    for (search->kind = 0; search->kind <= (lists->both_ways ? LIST_BOTH_WAYS : LIST_BOUNDARY); search->kind++) {
        if (search->kind == LIST_BOUNDARY && search->space->home_count == search->space->own_count)
            continue;
        open_windows(search, run, near_count);
        MEMORY_RESERVE(slice->found, search->candidates + 2 * SIMD_PADDING);
        MEMORY_RESERVE(slice->squares, search->candidates + 2 * SIMD_PADDING);
        for (int cluster = first; cluster < end && search->candidates; cluster++)
            list_row(search, cluster);
    }
}

double lists_row_work(const Lists *lists, const ListRow *row) {
    double work = ROW_WORK + row->masked;
    for (int class = 0, before = 0; class < lists->shell.count; before = row->end[class ++])
        work += (double)((row->end[class] - before) << (SHELL_MAX_SHIFT - lists->shell.shift[class])) /
                (1 << SHELL_MAX_SHIFT);
    return work;
}

static void count_work(const Lists *lists, ListSlice *slice) {
    memset(slice->tiles, 0, sizeof slice->tiles);
    slice->work = 0;
    for (const PairList *list = slice->lists; list < slice->lists + HALF_LISTS; list++) {
        for (const ListRow *row = list->rows; row < list->rows + list->row_count; row++) {
            slice->work += lists_row_work(lists, row);
            slice->tiles[0] += row->masked;
            for (int class = 0, before = 0; class < lists->shell.count; before = row->end[class ++])
                slice->tiles[class] += row->end[class] - before;
        }
    }
}

static float search_radius(const Space *space) {
    // Bounds are single precision, measured from the domain's corner.
    return (float)(space->request.radius + 1e-6 * fmax(space->extent[0], fmax(space->extent[1], space->extent[2])));
}

static void list_slice(void *context, int index) {
    const Lists *lists = context;
    const Space *space = lists->space;
    ListSlice *slice = &lists->slices[index];
    int first = (int)(lists->cut[index] * space->own_count), end = (int)(lists->cut[index + 1] * space->own_count);
    buffers_reset(lists->buffers, index);
    for (PairList *list = slice->lists; list < slice->lists + LIST_KINDS; list++) {
        list->word_count = (size_t)(list->row_count = list->longest_row = 0);
        MEMORY_RESERVE(list->rows, (size_t)(end - first) + 1);
    }
    MEMORY_RESERVE(slice->near, (size_t)space->run_count + 1);
    MEMORY_RESERVE(slice->masked, 1);
    Search search = {.lists = lists, .space = space, .index = index, .slice = slice, .radius = search_radius(space)};
    for (const Run *run = space->runs; run < space->runs + space->own_run_count && run->first < end; run++)
        if (run->end > first)
            list_run(&search, run, run->first > first ? run->first : first, run->end < end ? run->end : end);
    count_work(lists, slice);

    BondedLayout layout = {.slot = space->slot,
                           .find = lookup_find,
                           .context = &lists->lookup,
                           .home = space->home,
                           .touched = lists->buffers->touched[index],
                           .touched_shift = TOUCHED_SHIFT};
    const int *atom = space->charges.slice_first + index;
    if (!lists->bonded || bonded_list(lists->bonded, index, atom[0], atom[1], &layout, slice->missing))
        slice->missing[0] = slice->missing[1] = 0;
}

// Collective. Deepens the halo if a term lacks an atom.
static bool terms_complete(Lists *lists) {
    SpaceRequest *request = &lists->space->request;
    int64_t lacking = 0;
    for (const ListSlice *slice = lists->slices; lists->bonded && slice < lists->slices + graph_slices(); slice++) {
        lacking |= slice->missing[0] != 0;
        if (slice->missing[0] && request->bonded_reach >= LONGEST_BOND * request->radius)
            fail_here("At step %" PRId64 ", atoms %" PRId64 " and %" PRId64
                      " share a bonded term but are more than %g apart, which is beyond the halo",
                      lists->space->system->step, slice->missing[0], slice->missing[1], request->bonded_reach);
    }
    if (lists->bonded)
        comm_max_integers(&lacking, 1);
    if (lacking)
        request->bonded_reach =
            fmin(1.4 * request->bonded_reach + 0.05 * request->radius, LONGEST_BOND * request->radius);
    return !lacking;
}

// Takes the work to be even within each slice.
static void move_cuts(Lists *lists) {
    int slices = graph_slices();
    double total = 0, before = 0, old[slices + 1];
    memcpy(old, lists->cut, sizeof old);
    for (int slice = 0; slice < slices; slice++)
        total += lists->slices[slice].work + 1;
    for (int slice = 0, cut = 1; slice < slices; slice++) {
        double work = lists->slices[slice].work + 1;
        for (; cut < slices && total * cut / slices <= before + work; cut++)
            lists->cut[cut] = old[slice] + (old[slice + 1] - old[slice]) * (total * cut / slices - before) / work;
        before += work;
    }
}

void lists_build(Lists *lists, const ShellClasses *shell, bool both_ways) {
    Space *space = lists->space;
    lists->shell = *shell;
    lists->both_ways = both_ways;
    lists->classes.count = shell->count;
    for (int class = 0; class < shell->count; class ++)
        lists->classes.edge[class] = (float)pow(shell->edge[class] / space->quantum, 2);
    do {
        halo_build(space);
        double start = comm_clock();
        buffers_resize(lists->buffers);
        lookup_build(&lists->lookup, space, lists->needs_index);
        run_grid_build(&lists->grid, space, search_radius(space));
        graph_record(&list_kind, start, comm_clock());
        graph_submit_blocks(&list_kind, list_slice, lists, NULL);
        graph_wait();
    } while (!terms_complete(lists));
    move_cuts(lists);
}

size_t lists_bytes(const Lists *lists) {
    size_t bytes = 0;
    for (const ListSlice *slice = lists->slices; slice < lists->slices + graph_slices(); slice++)
        for (const PairList *list = slice->lists; list < slice->lists + LIST_KINDS; list++)
            bytes += list->word_count * sizeof(uint32_t) + (size_t)list->row_count * sizeof(ListRow);
    return bytes;
}
