#include "tasks/pair/search.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

// A turn takes this many consecutive clusters at a time: enough to share the work of finding their runs, and few
// enough that its error does not push on a large region at once.
enum { LAYERS = 3, TURN_CLUSTERS = 16, LONG_RUN = 24 };

// One list's windows for one run. They are sorted by layer, so that a cluster far from the ends of the domain skips the
// zones above and below. The run's own window is the first of the middle layer.
typedef struct {
    const Search *search;
    const Space *space;
    ListSlice *slice;
    ListKind kind;
    int first_window[LAYERS + 1];
    float below, above; // the top of the lower layer and the bottom of the upper one
    size_t candidates;
} Sweep;

float search_radius(const Space *space, double radius) {
    return (float)(radius + 1e-6 * fmax(space->extent[0], fmax(space->extent[1], space->extent[2])));
}

// Whether the pair of an own cluster and `other` is in the list.
static inline bool belongs(const Sweep *sweep, int cluster, int other) {
    const Space *space = sweep->space;
    bool ghost = space->home[other] >= space->own_count;
    return sweep->kind == LIST_BOTH_WAYS ||
           (other >= cluster && space->upper[other] && ghost == (sweep->kind == LIST_BOUNDARY));
}

static inline void touch(const Sweep *sweep, int first, int last) {
    if (!sweep->search->far && sweep->kind != LIST_BOTH_WAYS)
        buffers_touch(sweep->search->lists->buffers, sweep->search->index, sweep->space->home[first],
                      sweep->space->home[last]);
}

// Skips most of the clusters of a long run that end below `height`.
static inline int window_start(const Bounds *bounds, const Run *run, float height) {
    int first = run->first;
    for (int size = run->end - first; size > LONG_RUN; size -= size / 2)
        first += bounds->ceiling[first + size / 2 - 1] < height ? size / 2 : 0;
    return first;
}

// The stored rows mark every run within the list radius, as the far rows of later steps may reach it. Returns
// false if the list can have nothing for this run.
static bool open_windows(Sweep *sweep, const Run *run, int cluster, int near_count) {
    const Space *space = sweep->space;
    const Bounds *bounds = &space->bounds;
    ListSlice *slice = sweep->slice;
    float radius = sweep->search->radius;
    int counts[LAYERS] = {0, sweep->kind != LIST_BOUNDARY, 0};
    Window *layers[LAYERS] = {slice->windows, slice->windows + near_count + 1, slice->windows + 2 * (near_count + 1)};
    layers[1][0] = (Window){window_start(bounds, run, bounds->floor[cluster] - radius), run->end, radius};
    touch(sweep, run->first, run->end - 1);
    sweep->below = -INFINITY;
    sweep->above = INFINITY;
    sweep->candidates = counts[1] ? (size_t)(run->end - run->first) : 0;
    bool in_reach = counts[1];
    for (const NearRun *near = slice->near; near < slice->near + near_count; near++) {
        const Run *other = &space->runs[near->run];
        if (other == run || !belongs(sweep, run->first, other->first))
            continue;
        touch(sweep, other->first, other->end - 1);
        in_reach = true;
        // With a margin, so that rounding cannot hide a box that is just inside the radius.
        float room = 1.001F * radius * radius - near->gap_square;
        if (room <= 0)
            continue;
        float reach = sqrtf(room);
        int layer = other->layer + 1;
        layers[layer][counts[layer]++] =
            (Window){window_start(bounds, other, bounds->floor[cluster] - reach), other->end, reach};
        sweep->candidates += (size_t)(other->end - other->first);
        if (other->layer < 0 && bounds->ceiling[other->end - 1] > sweep->below)
            sweep->below = bounds->ceiling[other->end - 1];
        if (other->layer > 0 && bounds->floor[other->first] < sweep->above)
            sweep->above = bounds->floor[other->first];
    }
    for (int layer = 0; layer < LAYERS; layer++) {
        memmove(slice->windows + sweep->first_window[layer], layers[layer], (size_t)counts[layer] * sizeof(Window));
        sweep->first_window[layer + 1] = sweep->first_window[layer] + counts[layer];
    }
    return in_reach;
}

static inline uint16_t real_pairs(const Space *space, int cluster, int other) {
    const int32_t *type = space->traits[space->home[other]].type;
    unsigned lanes = 1U | (type[1] ? 2U : 0) | (type[2] ? 4U : 0) | (type[3] ? 8U : 0);
    int rows = space->first_atom[cluster + 1] - space->first_atom[cluster];
    unsigned pairs = lanes * (0x1111U >> (CLUSTER_SIZE * (CLUSTER_SIZE - rows)));
    return (uint16_t)(other == cluster ? pairs & 0x08ceU : pairs); // j > i
}

// Lists the cluster itself and the neighbours that hold an exclusion.
static int find_masked(const Sweep *sweep, int cluster) {
    const Space *space = sweep->space;
    const Atoms *atoms = &space->system->atoms;
    ListSlice *slice = sweep->slice;
    int count = 0;
    if (sweep->kind != LIST_BOUNDARY) {
        uint16_t pairs = real_pairs(space, cluster, cluster);
        slice->masked[count++] = (MaskedEntry){(uint32_t)cluster, pairs, pairs};
    }
    for (int atom = space->first_atom[cluster], lane = 0; atom < space->first_atom[cluster + 1]; atom++, lane++) {
        int link_count;
        const Link *links = atoms_links(atoms, atom, &link_count);
        for (const Link *link = links; link < links + link_count; link++) {
            if (link->kind != LINK_SPECIAL)
                continue;
            int32_t slot = lookup_find(&sweep->search->lists->lookup, atom, atoms->id[atom] + link->offset[0]);
            if (slot < 0 || !belongs(sweep, cluster, slot / CLUSTER_SIZE))
                continue;
            int other = slot / CLUSTER_SIZE, k = 0;
            while (k < count && slice->masked[k].cluster != (uint32_t)other)
                k++;
            if (k == count) {
                uint16_t pairs = real_pairs(space, cluster, other);
                MEMORY_RESERVE(slice->masked, (size_t)++count)[k] = (MaskedEntry){(uint32_t)other, pairs, pairs};
                touch(sweep, other, other);
            }
            slice->masked[k].included &= (uint16_t) ~(1U << (CLUSTER_SIZE * lane + slot % CLUSTER_SIZE));
        }
    }
    return count;
}

// The same from the stored row, as the atoms may be moving.
static int recall_masked(const Sweep *sweep, int cluster) {
    const PairList *list = &sweep->slice->lists[sweep->kind];
    const ListRow *row = list->rows;
    for (int size = list->row_count; size > 1; size -= size / 2)
        row += row[size / 2].cluster <= (uint32_t)cluster ? size / 2 : 0;
    if (!list->row_count || row->cluster != (uint32_t)cluster)
        return 0;
    memcpy(sweep->slice->masked, list->words + row->first, row->masked * sizeof(MaskedEntry));
    return row->masked;
}

static void search_row(const Sweep *sweep, int cluster) {
    const Search *search = sweep->search;
    const Space *space = sweep->space;
    const ListKernels *kernels = search->lists->kernels;
    ListSlice *slice = sweep->slice;
    PairList *list = &search->to[sweep->kind];
    int first = sweep->first_window[space->bounds.low[2][cluster] - 1.001F * search->radius < sweep->below ? 0 : 1];
    int end = sweep->first_window[space->bounds.high[2][cluster] + 1.001F * search->radius > sweep->above ? 3 : 2];
    if (sweep->kind == LIST_INTERIOR)
        slice->windows[sweep->first_window[1]].next = cluster + 1;
    int found = kernels->find(&space->bounds, cluster, search->inner, search->radius, slice->windows + first,
                              end - first, slice->found);
    int masked = (search->far ? recall_masked : find_masked)(sweep, cluster), kept = search->far ? 0 : masked;
    if (found + kept == 0)
        return;
    if (found > LIST_MAX_ROW || masked > LIST_MAX_ROW)
        fail_here("At step %" PRId64 ", atom %" PRId64 " has more than %d neighbours; shorten the cutoff",
                  space->system->step, space->system->atoms.id[space->first_atom[cluster]],
                  CLUSTER_SIZE * LIST_MAX_ROW);
    size_t room = list->word_count + (size_t)(MASKED_ENTRY_WORDS * kept + found + 2 * SIMD_PADDING);
    if (room > UINT32_MAX)
        fail_here("The neighbour lists are too long for one block; use more ranks or -blocks");
    uint32_t *words = MEMORY_RESERVE(list->words, room) + list->word_count;
    ListRow *row = &list->rows[list->row_count++];
    *row = (ListRow){.cluster = (uint32_t)cluster, .first = (uint32_t)list->word_count, .masked = (uint16_t)kept};
    memcpy(words, slice->masked, (size_t)kept * sizeof(MaskedEntry));
    int entries;
    if (search->classes) {
        kernels->classify(space->clusters, search->classes, slice->masked, masked, slice->found, found, slice->squares,
                          row, words + MASKED_ENTRY_WORDS * kept);
        entries = row->end[search->classes->count - 1];
    } else {
        entries = row->end[0] =
            (uint16_t)kernels->label(search->lists->shell.count - 1, slice->masked, masked, slice->found, found, words);
    }
    list->word_count += (size_t)(MASKED_ENTRY_WORDS * kept + entries);
    list->longest_row = entries > list->longest_row ? entries : list->longest_row;
}

static void search_run(const Search *search, const Run *run, int first, int end) {
    const Lists *lists = search->lists;
    const Space *space = lists->space;
    ListSlice *slice = &lists->slices[search->index];
    int near_count = run_grid_find(&lists->grid, space, run, search_radius(space, space->request.radius), slice->near);
    MEMORY_RESERVE(slice->windows, LAYERS * ((size_t)near_count + 1));
    Sweep sweep = {.search = search, .space = space, .slice = slice};
    for (sweep.kind = 0; sweep.kind <= (lists->both_ways ? LIST_BOTH_WAYS : LIST_BOUNDARY); sweep.kind++) {
        if (sweep.kind == LIST_BOUNDARY && space->home_count == space->own_count)
            continue;
        if (!open_windows(&sweep, run, first, near_count))
            continue;
        MEMORY_RESERVE(slice->found, sweep.candidates + 2 * SIMD_PADDING);
        MEMORY_RESERVE(slice->squares, sweep.candidates + 2 * SIMD_PADDING);
        for (int cluster = first; cluster < end; cluster++)
            search_row(&sweep, cluster);
    }
}

void search_clusters(const Search *search, int first, int end) {
    const Space *space = search->lists->space;
    const Run *run = space->runs;
    for (int size = space->own_run_count; size > 1; size -= size / 2)
        run += run[size / 2].first <= first ? size / 2 : 0;
    for (; first < end; first = run++->end)
        search_run(search, run, first, run->end < end ? run->end : end);
}

void search_in_turn(const Search *search, int shift, uint32_t key, uint32_t turn) {
    const ListSlice *slice = &search->lists->slices[search->index];
    uint32_t last_phase = (1U << shift) - 1;
    for (int first = slice->first, size; first < slice->end; first += size) {
        size = slice->end - first < TURN_CLUSTERS << shift ? slice->end - first : TURN_CLUSTERS << shift;
        // An odd stride puts one step's clusters far from the last step's.
        uint32_t hash = list_scramble((uint32_t)first ^ key), phase = ((hash + turn) * (hash >> 16 | 1)) & last_phase;
        search_clusters(search, first + (int)((uint32_t)size * phase >> shift),
                        first + (int)((uint32_t)size * (phase + 1) >> shift));
    }
}
