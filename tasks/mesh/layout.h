// Which rank holds which part of the mesh at each stage. Any rank can work out any other's part.
//
// The transform runs along y, then z, then x. The ranks that take part form a grid of `groups` by `members`. With few
// of them, each holds whole x planes and then whole k_y planes, which takes one exchange. Otherwise they hold pencils,
// which takes two: among the members of a group, and then across the groups.
#pragma once

#include "tasks/mesh/mesh.h"
#include "tasks/mesh/relay.h"

enum { LAYOUT_SIZE_LIMIT = 1 << 20 };

typedef struct {
    int size[3], modes[3], order;
    int ranks, groups, members;
    bool slabs;
    const Domain *domain; // borrowed, for layout_region only
    double margin[3];
} Layout;

// The largest wave number that a plan keeps along an axis.
int layout_top_mode(const MeshPlan *plan, int axis);
// Leaves the domain and the margin unset.
Layout layout_choose(const MeshPlan *plan, int ranks);
// Whether a rank's part of the mesh stays within the range of its indices and messages.
bool layout_fits(const Layout *layout);

// ExtentFunctions of a Layout. The points that a rank's atoms can touch:
Extent layout_region(const void *layout, int rank);
// Whole lines along y, before and after their transform:
Extent layout_y_points(const void *layout, int rank);
Extent layout_y_modes(const void *layout, int rank);
// Whole lines along z, and along x:
Extent layout_z_lines(const void *layout, int rank);
Extent layout_x_lines(const void *layout, int rank);

// The start of part `index`, when `count` things are cut into `parts` even runs.
static inline int layout_share(int count, int index, int parts) {
    return (int)((int64_t)count * index / parts);
}

static inline int layout_round_up(int count, int multiple) {
    return (count + multiple - 1) / multiple * multiple;
}
