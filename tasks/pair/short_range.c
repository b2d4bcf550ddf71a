#include "tasks/pair/short_range.h"

#include "tasks/pair/search.h"
#include "tasks/space/halo.h"

#include <math.h>

enum { POLL_ROWS = 120, OBSERVED_CLUSTERS = 64, PIECE_ROWS = 500, MOST_PIECES = 16 };

static TaskKind sample_kind = {.name = "shell sample", .priority = PRIORITY_NORMAL};
static TaskKind first_sample_kind = {.name = "shell sample", .priority = PRIORITY_URGENT};
static TaskKind paper_kind = {.name = "shell sample", .priority = PRIORITY_HIGH};
static TaskKind late_kind = {.name = "pair forces", .priority = PRIORITY_LOW};
static TaskKind pair_kind = {.name = "pair forces", .priority = PRIORITY_NORMAL};
static TaskKind first_kind = {.name = "pair forces", .priority = PRIORITY_URGENT};
static TaskKind bonded_kind = {.name = "bonded forces", .priority = PRIORITY_NORMAL};
static TaskKind probe_kind = {.name = "noise meter", .priority = PRIORITY_LOW};
static TaskKind observe_kind = {.name = "energies", .priority = PRIORITY_LOW};

void short_range_init(ShortRange *range, Lists *lists, const PairModel *model, SimdLevel simd) {
    *range = (ShortRange){.lists = lists,
                          .kernels = pair_kernels(simd),
                          .model = model,
                          .draws = graph_new_resource(true),
                          .ghosts = graph_new_resource(true),
                          .shell_sums = graph_new_resource(true)};
    MEMORY_NEW(range->slices, (size_t)graph_slices());
}

void short_range_free(ShortRange *range) {
    graph_free_resource(range->draws);
    graph_free_resource(range->ghosts);
    graph_free_resource(range->shell_sums);
    for (ShortSlice *slice = range->slices; slice < range->slices + graph_slices(); slice++) {
        for (int kind = 0; kind < HALF_LISTS; kind++) {
            memory_free(slice->drawn[kind].rows);
            memory_free(slice->drawn[kind].words);
        }
        memory_free(slice->scratch);
    }
    memory_free(range->slices);
}

PairPass short_range_pass(const Plan *plan, double quantum, RandomKey key, int64_t epoch, int64_t step, double reach) {
    const ShellClasses *shell = &plan->shell;
    PairPass pass = {.plain_cutoff_square = INFINITY, .paper_shell = plan->paper_shell};
    if (plan->paper_shell) {
        pass.plain_cutoff_square = (float)pow(plan->core_radius / quantum, 2);
        pass.shell = (ShellDraw){.core_square = pass.plain_cutoff_square,
                                 .cutoff_square = (float)pow(plan->cutoff / quantum, 2),
                                 .batch = (int)fmax(1, round(plan->shell_batch)),
                                 .weight = 1,
                                 .key = key,
                                 .step = (uint64_t)step};
        reach -= plan->cutoff - plan->core_radius;
    }
    while (pass.last_class + 1 < shell->count && shell->edge[pass.last_class] < reach)
        pass.last_class++;

    RandomWords words = random_words(key, (uint64_t)epoch, 0);
    pass.cycle =
        (Cycle){.classes = pass.last_class + 1, .masked = true, .key = words.v[0], .turn = words.v[1] + (uint32_t)step};
    for (int class = 0; class <= pass.last_class; class ++) {
        pass.cycle.shift[class] = shell->shift[class];
        pass.weights[class] = (float)(1 << shell->shift[class]);
        pass.drawn |= shell->shift[class] > 0;
    }
    return pass;
}

void short_range_begin(ShortRange *range, const PairPass *pass) {
    range->pass = *pass;
    for (int slice = 0; slice < graph_slices(); slice++) {
        range->slices[slice].sums = (ShortSums){0};
        range->slices[slice].pieces_done = 0;
    }
}

void short_range_submit_halo(ShortRange *range) {
    halo_submit_positions(range->lists->space, range->ghosts);
}

static Search far_search(ShortRange *range, int index) {
    const Lists *lists = range->lists;
    return (Search){.lists = lists,
                    .index = index,
                    .inner = lists->stored_radius,
                    .radius = search_radius(lists->space, lists->space->request.radius),
                    .far = true,
                    .to = range->slices[index].drawn};
}

static void draw_slice(void *context, int index) {
    ShortRange *range = context;
    const Lists *lists = range->lists;
    const ListSlice *slice = &lists->slices[index];
    const Cycle *cycle = &range->pass.cycle;
    for (int kind = 0; kind < HALF_LISTS; kind++) {
        const PairList *list = &slice->lists[kind];
        PairList *drawn = &range->slices[index].drawn[kind];
        // Only the part that a draw fills gets pages.
        MEMORY_RESERVE(drawn->words, list->word_count + 2 * SIMD_PADDING);
        MEMORY_RESERVE(drawn->rows, 2 * (size_t)(slice->end - slice->first) + 1);
        drawn->row_count = list->row_count;
        drawn->word_count =
            lists->kernels->draw(cycle, list->rows, list->row_count, list->words, drawn->rows, drawn->words);
    }
    int last = lists->shell.count - 1;
    if (lists->has_far && cycle->classes > last && cycle->shift[last] != CYCLE_SKIP) {
        Search search = far_search(range, index);
        search_in_turn(&search, cycle->shift[last], cycle->key, cycle->turn);
    }
}

static void paper_slice(void *context, int index) {
    ShortRange *range = context;
    const Lists *lists = range->lists;
    const PairList *list = &lists->slices[index].lists[LIST_BOTH_WAYS];
    ShortSlice *slice = &range->slices[index];
    ClusterView view = space_view(lists->space);
    MEMORY_RESERVE(slice->scratch, shell_scratch_size(list->longest_row));
    for (int row = 0; row < list->row_count; row++) {
        PairWork work = {
            .rows = list->rows + row, .row_count = 1, .words = list->words, .last_class = lists->classes.count - 1};
        range->kernels->draw_shells(range->model, &view, &work, &range->pass.shell, slice->scratch,
                                    lists->buffers->forces[index], &slice->sums.pair, slice->sums.net_force);
    }
}

void short_range_submit_shell(ShortRange *range, Resource *gate) {
    const Lists *lists = range->lists;
    if (range->pass.drawn)
        graph_submit_blocks(range->pass.first ? &first_sample_kind : &sample_kind, draw_slice, range,
                            USES({range->draws, USE_WRITE}, {gate, USE_READ}));
    if (range->pass.paper_shell)
        graph_submit_blocks(&paper_kind, paper_slice, range,
                            USES({lists->space->charges.positions, USE_READ_ALL}, {range->ghosts, USE_READ_ALL},
                                 {lists->buffers->own, USE_WRITE}, {range->shell_sums, USE_WRITE}));
}

static void add_pair_forces(ShortRange *range, int index, ListKind kind, int piece, int pieces) {
    const PairPass *pass = &range->pass;
    const Lists *lists = range->lists;
    const PairList *list = pass->drawn ? &range->slices[index].drawn[kind] : &lists->slices[index].lists[kind];
    ClusterView view = space_view(lists->space);
    PairWork work = {.words = list->words,
                     .last_class = pass->drawn ? 0 : pass->last_class,
                     .weights = pass->weights,
                     .plain_cutoff_square = pass->plain_cutoff_square};
    int last = (int)((int64_t)list->row_count * (piece + 1) / pieces);
    for (int row = (int)((int64_t)list->row_count * piece / pieces); row < last; row += POLL_ROWS) {
        work.rows = list->rows + row;
        work.row_count = last - row < POLL_ROWS ? last - row : POLL_ROWS;
        range->kernels->add_forces(range->model, &view, &work, lists->buffers->forces[index],
                                   pass->virial ? &range->slices[index].sums.pair : NULL);
        graph_poll();
    }
}

static void next_interior_piece(void *context, int slice) {
    ShortRange *range = context;
    add_pair_forces(range, slice, LIST_INTERIOR, range->slices[slice].pieces_done++, range->pieces);
}

static void boundary(void *range, int slice) {
    add_pair_forces(range, slice, LIST_BOUNDARY, 0, 1);
}

static void bonded_slice(void *context, int slice) {
    ShortRange *range = context;
    const Lists *lists = range->lists;
    ClusterView view = space_view(lists->space);
    bonded_compute(lists->bonded, slice, &view, lists->buffers->forces[slice],
                   range->pass.virial ? &range->slices[slice].sums.bonded : NULL);
}

// A running task cannot be interrupted, and other ranks wait for each stage of the mesh. Short pieces let it in.
static int pieces_in_half(const ShortRange *range) {
    int pieces = range->pass.yields ? range->lists->space->own_count / graph_slices() / PIECE_ROWS : 0;
    return (pieces < 2 ? 2 : pieces < MOST_PIECES ? pieces : MOST_PIECES) / 2;
}

// One half of the interior hides the ghosts' positions on their way here, and the other their forces on the way back.
void short_range_submit_forces(ShortRange *range, Resource *gate) {
    Buffers *buffers = range->lists->buffers;
    const Use positions = {buffers->space->charges.positions, USE_READ_ALL}, own = {buffers->own, USE_WRITE};
    const Use draws = {range->draws, USE_READ}, wait = {gate, USE_READ};
    const Use *inner = USES(positions, own, draws, wait);
    const Use *outer = USES(positions, own, draws, {range->ghosts, USE_READ_ALL}, {buffers->ghost, USE_WRITE}, wait);
    bool alone = !buffers->space->halo.peer_count;
    int early = alone ? 1 : pieces_in_half(range);
    range->pieces = alone ? 1 : 2 * early;
    for (int piece = 0; piece < early; piece++)
        graph_submit_blocks(range->pass.first ? &first_kind : &pair_kind, next_interior_piece, range, inner);
    if (!alone)
        graph_submit_blocks(&pair_kind, boundary, range, outer);
    if (range->lists->bonded)
        graph_submit_blocks(&bonded_kind, bonded_slice, range, alone ? inner : outer);
    buffers_submit_return(buffers);
    for (int piece = early; piece < range->pieces; piece++)
        graph_submit_blocks(&late_kind, next_interior_piece, range, inner);
}

static void all_pairs(void *range, int slice) {
    add_pair_forces(range, slice, LIST_INTERIOR, 0, 1);
    boundary(range, slice);
}

void short_range_submit_pairs(ShortRange *range) {
    graph_submit_blocks(&probe_kind, all_pairs, range, USES({range->draws, USE_READ}));
}

static void observe_lists(const ShortRange *range, const PairList lists[HALF_LISTS], int last_class, PairSums *sums) {
    ClusterView view = space_view(range->lists->space);
    float weights[LIST_CLASSES];
    for (int class = 0; class < LIST_CLASSES; class ++)
        weights[class] = 1;
    for (const PairList *list = lists; list < lists + HALF_LISTS; list++) {
        PairWork work = {list->rows, list->row_count, list->words, last_class, weights, INFINITY};
        range->kernels->observe(range->model, &view, &work, sums);
    }
}

static void observe_far(ShortRange *range, int index) {
    const Lists *lists = range->lists;
    const ListSlice *slice = &lists->slices[index];
    Classes inside = {1, {1.0001F * fmaxf(range->model->cutoff_square, range->model->coulomb_cutoff_square)}};
    Search search = far_search(range, index);
    search.classes = &inside;
    for (int first = slice->first; first < slice->end; first += OBSERVED_CLUSTERS) {
        for (PairList *list = search.to; list < search.to + HALF_LISTS; list++) {
            MEMORY_RESERVE(list->rows, OBSERVED_CLUSTERS);
            list->word_count = (size_t)(list->row_count = 0);
        }
        search_clusters(&search, first,
                        slice->end - first < OBSERVED_CLUSTERS ? slice->end : first + OBSERVED_CLUSTERS);
        observe_lists(range, search.to, 0, &range->slices[index].sums.pair);
    }
}

static void observe_slice(void *context, int index) {
    ShortRange *range = context;
    const Lists *lists = range->lists;
    ShortSums *sums = &range->slices[index].sums;
    ClusterView view = space_view(lists->space);
    *sums = (ShortSums){0};
    observe_lists(range, lists->slices[index].lists, lists->classes.count - 1, &sums->pair);
    if (lists->has_far)
        observe_far(range, index);
    if (lists->bonded)
        bonded_compute(lists->bonded, index, &view, NULL, &sums->bonded);
}

void short_range_submit_observation(ShortRange *range) {
    graph_submit_blocks(&observe_kind, observe_slice, range, NULL);
}

void short_range_add_net_force(const ShortRange *range, double net_force[3]) {
    for (int slice = 0; slice < graph_slices(); slice++)
        for (int axis = 0; axis < 3; axis++)
            net_force[axis] += range->slices[slice].sums.net_force[axis];
}

ShortSums short_range_sums(const ShortRange *range) {
    ShortSums total = {0};
    double quantum = range->lists->space->quantum;
    for (const ShortSlice *slice = range->slices; slice < range->slices + graph_slices(); slice++) {
        const ShortSums *sums = &slice->sums;
        total.pair.vdwl += sums->pair.vdwl * quantum;
        total.pair.coulomb += sums->pair.coulomb * quantum;
        total.bonded.vdwl += sums->bonded.vdwl;
        total.bonded.coulomb += sums->bonded.coulomb;
        for (int kind = 0; kind < TERM_KINDS; kind++)
            total.bonded.term[kind] += sums->bonded.term[kind];
        for (int k = 0; k < 6; k++) {
            total.pair.virial[k] += sums->pair.virial[k] * quantum;
            for (int part = 0; part < PARTS; part++)
                total.bonded.virial[part][k] += sums->bonded.virial[part][k];
        }
    }
    return total;
}
