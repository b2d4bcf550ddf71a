#include "tasks/state/domain.h"

#include "runtime/comm.h"

#include <math.h>

// Ties go to the earlier axes, which suits the order of the atoms.
static void choose_shape(int shape[3], int ranks, const Box *box) {
    double least = INFINITY;
    for (int x = ranks; x >= 1; x--) {
        if (ranks % x)
            continue;
        for (int y = ranks / x; y >= 1; y--) {
            if (ranks / x % y)
                continue;
            int z = ranks / x / y;
            double surface = x / box_length(box, 0) + y / box_length(box, 1) + z / box_length(box, 2);
            if (surface < least * (1 - 1e-9)) {
                least = surface;
                shape[0] = x, shape[1] = y, shape[2] = z;
            }
        }
    }
}

void domain_init_shaped(Domain *domain, const int shape[3]) {
    int rest = comm_rank();
    for (int axis = 2; axis >= 0; axis--) {
        domain->shape[axis] = shape[axis];
        domain->cell[axis] = rest % shape[axis];
        rest /= shape[axis];
        MEMORY_NEW(domain->cut[axis], (size_t)shape[axis] + 1);
        for (int plane = 0; plane <= shape[axis]; plane++)
            domain->cut[axis][plane] = (double)plane / shape[axis];
    }
}

void domain_init(Domain *domain, const Box *box) {
    int shape[3] = {comm_size(), 1, 1};
    choose_shape(shape, comm_size(), box);
    domain_init_shaped(domain, shape);
}

void domain_free(Domain *domain) {
    for (int axis = 0; axis < 3; axis++)
        memory_free(domain->cut[axis]);
    *domain = (Domain){0};
}

int domain_cell(const Domain *domain, int axis, double fraction) {
    int low = 0, high = domain->shape[axis];
    while (high - low > 1) {
        int middle = (low + high) / 2;
        if (fraction < domain->cut[axis][middle])
            high = middle;
        else
            low = middle;
    }
    return low;
}

double domain_plane(const Domain *domain, int axis, int cell) {
    int inside = domain_wrap_cell(domain, axis, cell);
    int images = (cell - inside) / domain->shape[axis];
    return domain->cut[axis][inside] + images;
}
