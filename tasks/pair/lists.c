#include "tasks/pair/lists.h"

#include "tasks/pair/search.h"
#include "tasks/space/halo.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

enum { ROW_WORK = 6 };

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

static void list_slice(void *context, int index) {
    const Lists *lists = context;
    const Space *space = lists->space;
    ListSlice *slice = &lists->slices[index];
    slice->first = (int)(lists->cut[index] * space->own_count);
    slice->end = (int)(lists->cut[index + 1] * space->own_count);
    buffers_reset(lists->buffers, index);
    for (PairList *list = slice->lists; list < slice->lists + LIST_KINDS; list++) {
        list->word_count = (size_t)(list->row_count = list->longest_row = 0);
        MEMORY_RESERVE(list->rows, (size_t)(slice->end - slice->first) + 1);
    }
    MEMORY_RESERVE(slice->near, (size_t)space->run_count + 1);
    MEMORY_RESERVE(slice->masked, 1);
    Search search = {
        .lists = lists, .index = index, .radius = lists->stored_radius, .classes = &lists->classes, .to = slice->lists};
    if (lists->thinning)
        search_in_turn(&search, lists->thinning, 0, 0);
    else
        search_clusters(&search, slice->first, slice->end);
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
    lists->has_far = shell_has_far_class(shell);
    lists->stored_radius = search_radius(space, shell->edge[shell->count - 1 - lists->has_far]);
    do {
        halo_build(space);
        double start = comm_clock();
        buffers_resize(lists->buffers);
        lookup_build(&lists->lookup, space, lists->needs_index);
        run_grid_build(&lists->grid, space, search_radius(space, space->request.radius));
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
