#include "tasks/mesh/layout.h"

#include "codelets/mesh/stencil.h"

#include <math.h>

// With fewer points on a rank, the messages take longer than the transforms that they share out.
enum { LEAST_POINTS_PER_RANK = 4096 };

// Relative time: the share of the work, and more for each partner and for the second exchange of pencils.
static double grid_cost(int groups, int members, bool slabs) {
    return (1 + (groups + members) / 100.0) * (slabs ? 1 : 1.3) / ((double)groups * members);
}

int layout_top_mode(const MeshPlan *plan, int axis) {
    int most = (plan->size[axis] - 1) / 2;
    return plan->modes[axis] > 0 && plan->modes[axis] < most ? plan->modes[axis] : most;
}

Layout layout_choose(const MeshPlan *plan, int ranks) {
    Layout layout = {.order = plan->order, .ranks = ranks};
    double points = 1;
    for (int axis = 0; axis < 3; axis++) {
        layout.size[axis] = plan->size[axis];
        layout.modes[axis] = layout_top_mode(plan, axis);
        points *= plan->size[axis];
    }
    int usable = (int)fmax(1, fmin(ranks, points / LEAST_POINTS_PER_RANK));
    int most_members = (int)fmin(layout.modes[1] + 1, layout.size[2]);
    double best = INFINITY;
    for (int groups = 1; groups <= usable && groups <= layout.size[0]; groups++)
        for (int slabs = 0; slabs < 2; slabs++) {
            int members = slabs ? 1 : (int)fmin(most_members, floor((double)usable / groups));
            bool fits = groups <= (slabs ? layout.modes[1] + 1 : 2 * layout.modes[2] + 1);
            if (fits && grid_cost(groups, members, slabs) < best) {
                best = grid_cost(groups, members, slabs);
                layout.groups = groups;
                layout.members = members;
                layout.slabs = slabs;
            }
        }
    return layout;
}

bool layout_fits(const Layout *layout) {
    const double most_points_per_rank = 0x1p28;
    const int *size = layout->size;
    return (double)size[0] * size[1] * size[2] <= most_points_per_rank * layout->groups * layout->members &&
           fmax(size[0], fmax(size[1], size[2])) < LAYOUT_SIZE_LIMIT;
}

Extent layout_region(const void *layout, int rank) {
    const Layout *self = layout;
    const Domain *domain = self->domain;
    const double slack = 1e-8; // for the rounding of positions to 32 bits
    Extent extent;
    for (int axis = 2; axis >= 0; rank /= domain->shape[axis--]) {
        const double *cut = domain->cut[axis] + rank % domain->shape[axis];
        int size = self->size[axis];
        double first = round((cut[0] - self->margin[axis] - slack) * size);
        double count = round((cut[1] + self->margin[axis] + slack) * size) - first + self->order;
        extent.first[axis] = count < size ? mesh_wrap((int)first, size) : 0;
        extent.count[axis] = count < size ? (int)count : size;
    }
    return extent;
}

// The ranks that take part are spaced evenly among all, in the order of the domains, so most charge travels little.
static bool find_place(const Layout *layout, int rank, int *group, int *member) {
    int used = layout->groups * layout->members;
    int index = (int)(((int64_t)rank * used + layout->ranks - 1) / layout->ranks);
    *group = index / layout->members;
    *member = index % layout->members;
    return index < used && layout_share(layout->ranks, index, used) == rank;
}

static void cut_axis(Extent *extent, int axis, int count, int index, int parts) {
    extent->first[axis] = layout_share(count, index, parts);
    extent->count[axis] = layout_share(count, index + 1, parts) - extent->first[axis];
}

typedef enum { Y_POINTS, Y_MODES, Z_LINES, X_LINES } Stage;

static Extent stage_extent(const Layout *layout, int rank, Stage stage) {
    int group = 0;
    int member = 0;
    if (!find_place(layout, rank, &group, &member))
        return (Extent){0};
    int y_count = stage == Y_POINTS ? layout->size[1] : layout->modes[1] + 1;
    Extent extent = {.count = {layout->size[0], y_count, layout->size[2]}};
    if (stage != X_LINES)
        cut_axis(&extent, 0, layout->size[0], group, layout->groups);
    int shared_axis = stage == Y_POINTS || stage == Y_MODES ? 2 : 1;
    cut_axis(&extent, shared_axis, extent.count[shared_axis], member, layout->members);
    if (stage == X_LINES) {
        extent.count[2] = 2 * layout->modes[2] + 1;
        shared_axis = layout->slabs ? 1 : 2;
        cut_axis(&extent, shared_axis, extent.count[shared_axis], group, layout->groups);
        extent.first[2] = mesh_wrap(extent.first[2] - layout->modes[2], layout->size[2]);
    }
    return extent;
}

Extent layout_y_points(const void *layout, int rank) {
    return stage_extent(layout, rank, Y_POINTS);
}

Extent layout_y_modes(const void *layout, int rank) {
    return stage_extent(layout, rank, Y_MODES);
}

Extent layout_z_lines(const void *layout, int rank) {
    return stage_extent(layout, rank, Z_LINES);
}

Extent layout_x_lines(const void *layout, int rank) {
    return stage_extent(layout, rank, X_LINES);
}
