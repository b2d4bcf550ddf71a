#include "codelets/pair/queue.h"
#include "codelets/pair/shell.h"

typedef void RunFunction(Queue *queue, int end);

#define DEFINE_RUN(name, TERMS, MIXING)                                                                                \
    static void name(Queue *queue, int end) {                                                                          \
        run_queue(queue, end, (Variant){.terms = (TERMS), .mixing = (MIXING)});                                        \
    }

DEFINE_RUN(run_neutral_product, 0, MIXING_PRODUCT)
DEFINE_RUN(run_quick_product, SCREENING_QUICK_TERMS, MIXING_PRODUCT)
DEFINE_RUN(run_quick_sum, SCREENING_QUICK_TERMS, MIXING_SUM)
DEFINE_RUN(run_quick_any, SCREENING_QUICK_TERMS, FROM_MODEL)
DEFINE_RUN(run_fine_product, SCREENING_FINE_TERMS, MIXING_PRODUCT)
DEFINE_RUN(run_fine_sum, SCREENING_FINE_TERMS, MIXING_SUM)
DEFINE_RUN(run_fine_any, SCREENING_FINE_TERMS, FROM_MODEL)
DEFINE_RUN(run_any, FROM_MODEL, FROM_MODEL)

static RunFunction *choose_run(const PairModel *model) {
    Mixing mixing = model->shape == SHAPE_LENNARD_JONES ? model->mixing : MIXING_TABLE;
    if (model->force.count == SCREENING_QUICK_TERMS)
        return mixing == MIXING_PRODUCT ? run_quick_product : mixing == MIXING_SUM ? run_quick_sum : run_quick_any;
    if (model->force.count == SCREENING_FINE_TERMS)
        return mixing == MIXING_PRODUCT ? run_fine_product : mixing == MIXING_SUM ? run_fine_sum : run_fine_any;
    return mixing == MIXING_PRODUCT && !model->force.count ? run_neutral_product : run_any;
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

SIMD_INLINE uint32_t row_offset(int place) {
    return (uint32_t)place * (uint32_t)sizeof(Row);
}

// Masked entries are never sampled. They take their weight of 1 from a class that no list has.
SIMD_INLINE void run_masked(Queue *queue, RunFunction *run, const ListRow *rows, int row_count, const uint32_t *words) {
    int end = QUEUE_START;
    queue->masked = true;
    for (int place = 0; place < row_count; place++) {
        const uint32_t *word = words + rows[place].first;
        for (int left = rows[place].masked; left > 0; left--, word += MASKED_ENTRY_WORDS) {
            memcpy(&queue->masks[end], word, sizeof(MaskedEntry));
            queue->entry[end] = word[0] | (uint32_t)LIST_CLASSES << ENTRY_CLASS_SHIFT;
            queue->row_offset[end] = row_offset(place);
            if (++end == QUEUE_END)
                run(queue, end), end = QUEUE_START;
        }
    }
    if (end > QUEUE_START)
        run(queue, end);
}

SIMD_INLINE void run_plain(Queue *queue, RunFunction *run, const ListRow *rows, int row_count, const PairWork *work) {
    int end = QUEUE_START;
    queue->masked = false;
    for (int place = 0; place < row_count; place++) {
        const uint32_t *word = row_plain_entries(&rows[place], work->words);
        for (int left = rows[place].end[work->last_class], taken; left > 0; left -= taken, word += taken) {
            taken = left < SIMD_LANES ? left : SIMD_LANES;
            taken = taken < QUEUE_END - end ? taken : QUEUE_END - end;
            vuint_store(queue->entry + end, vuint_load(word));
            vuint_store(queue->row_offset + end, vuint_set(row_offset(place)));
            if ((end += taken) == QUEUE_END)
                run(queue, end), end = QUEUE_START;
        }
    }
    if (end > QUEUE_START)
        run(queue, end);
}

static void add_forces(const PairModel *model, const ClusterView *view, const PairWork *work, ClusterForce *forces,
                       PairSums *sums) {
    Queue queue;
    queue.model = model, queue.view = view, queue.forces = forces;
    queue.plain_cutoff_square = work->plain_cutoff_square, queue.with_virial = sums;
    memcpy(queue.weights, work->weights, LIST_CLASSES * sizeof *queue.weights);
    queue.weights[LIST_CLASSES] = 1;
    RunFunction *run = choose_run(model);
    for (int first = 0; first < work->row_count; first += QUEUE_ROWS) {
        const ListRow *rows = work->rows + first;
        int row_count = work->row_count - first < QUEUE_ROWS ? work->row_count - first : QUEUE_ROWS;
        queue.virial.x = queue.virial.y = queue.virial.z = (vfloat){0};
        for (int place = 0; place < row_count; place++)
            open_row(&queue, place, rows[place].cluster);
        run_masked(&queue, run, rows, row_count, work->words);
        run_plain(&queue, run, rows, row_count, work);
        for (int place = 0; place < row_count; place++)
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
