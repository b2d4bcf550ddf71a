#include "tasks/pair/balance.h"

#include <math.h>

enum { BINS_PER_CELL = 32, CLUSTER_WORK = 20 }; // in tiles: a cluster's integration and long-range force

// Empty space counts for this share of the work, so that planes cannot meet.
static const double EMPTY_SHARE = 0.01;

double balance_imbalance(const Lists *lists) {
    double work = CLUSTER_WORK * (double)lists->space->own_count;
    for (int slice = 0; slice < graph_slices(); slice++)
        work += lists->slices[slice].work;
    double most = work;
    comm_sum(&work, 1);
    comm_max(&most, 1);
    return work > 0 ? most * comm_size() / work - 1 : 0;
}

// Spreads the work evenly over the cluster's width, as columns are wider than bins.
static void add_work(const Space *space, int axis, int cluster, double work, double *histogram) {
    const Box *box = &space->system->box;
    int bins = BINS_PER_CELL * space->domain.shape[axis];
    double scale = bins / box_length(box, axis), corner = space->corner[axis] - box->low[axis];
    int first = (int)fmax(0, fmin(bins - 1, (corner + space->bounds.low[axis][cluster]) * scale));
    int last = (int)fmax(0, fmin(bins - 1, (corner + space->bounds.high[axis][cluster]) * scale));
    for (int bin = first; bin <= last; bin++)
        histogram[bin] += work / (last - first + 1);
}

static void move_planes(const Lists *lists, int axis) {
    Space *space = lists->space;
    int cells = space->domain.shape[axis], bins = BINS_PER_CELL * cells;
    double *histogram = memory_allocate((size_t)bins, sizeof *histogram), total = 0, before = 0;
    for (int cluster = 0; cluster < space->own_count; cluster++)
        add_work(space, axis, cluster, CLUSTER_WORK, histogram);
    for (const ListSlice *slice = lists->slices; slice < lists->slices + graph_slices(); slice++)
        for (const PairList *list = slice->lists; list < slice->lists + HALF_LISTS; list++)
            for (const ListRow *row = list->rows; row < list->rows + list->row_count; row++)
                add_work(space, axis, (int)row->cluster, lists_row_work(lists, row), histogram);
    comm_sum(histogram, (size_t)bins);
    for (int bin = 0; bin < bins; bin++)
        total += histogram[bin];
    for (int bin = 0, plane = 1; bin < bins && total > 0; bin++) {
        double share = (1 - EMPTY_SHARE) * histogram[bin] / total + EMPTY_SHARE / bins;
        for (; plane < cells && (double)plane / cells <= before + share; plane++)
            space->domain.cut[axis][plane] = (bin + ((double)plane / cells - before) / share) / bins;
        before += share;
    }
    memory_free(histogram);
}

void balance_move_planes(const Lists *lists) {
    for (int axis = 0; axis < 3; axis++)
        if (lists->space->domain.shape[axis] > 1)
            move_planes(lists, axis);
}
