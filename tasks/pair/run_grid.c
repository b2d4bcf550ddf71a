#include "tasks/pair/run_grid.h"

#include <math.h>
#include <string.h>

enum { CELLS_PER_RADIUS = 3 };

static inline int cell_along(const RunGrid *grid, int axis, float x) {
    float place = (x - grid->low[axis]) * grid->per_length[axis];
    return place <= 0 ? 0 : place < (float)grid->cells[axis] ? (int)place : grid->cells[axis] - 1;
}

// A run is filed under its lower corner.
static inline int cell_of(const RunGrid *grid, const Run *run) {
    return cell_along(grid, 0, run->low[0]) * grid->cells[1] + cell_along(grid, 1, run->low[1]);
}

void run_grid_build(RunGrid *grid, const Space *space, float radius) {
    const Run *runs = space->runs, *end = runs + space->run_count;
    float extent[2];
    for (int axis = 0; axis < 2; axis++) {
        float low = INFINITY, high = -INFINITY, widest = 0;
        for (const Run *run = runs; run < end; run++) {
            low = run->low[axis] < low ? run->low[axis] : low;
            high = run->low[axis] > high ? run->low[axis] : high;
            widest = run->high[axis] - run->low[axis] > widest ? run->high[axis] - run->low[axis] : widest;
        }
        grid->low[axis] = low;
        grid->widest[axis] = widest;
        extent[axis] = fmaxf(high - low, radius);
    }
    float width = fmaxf(radius / CELLS_PER_RADIUS, sqrtf(extent[0] * extent[1] / (float)(space->run_count + 1)));
    for (int axis = 0; axis < 2; axis++) {
        grid->cells[axis] = (int)fminf(extent[axis] / width, (float)space->run_count) + 1;
        grid->per_length[axis] = (float)grid->cells[axis] / extent[axis];
    }
    size_t cells = (size_t)grid->cells[0] * (size_t)grid->cells[1];
    int32_t *first = MEMORY_RESERVE(grid->first, cells + 2);
    MEMORY_RESERVE(grid->runs, (size_t)space->run_count + 1);
    memset(first, 0, (cells + 2) * sizeof *first);
    for (const Run *run = runs; run < end; run++)
        first[cell_of(grid, run) + 2]++;
    for (size_t cell = 2; cell < cells + 2; cell++)
        first[cell] += first[cell - 1];
    for (const Run *run = runs; run < end; run++)
        grid->runs[first[cell_of(grid, run) + 1]++] = (int32_t)(run - runs);
}

void run_grid_free(RunGrid *grid) {
    memory_free(grid->first);
    memory_free(grid->runs);
}

int run_grid_find(const RunGrid *grid, const Space *space, const Run *run, float radius, NearRun *near) {
    int low[2], high[2], count = 0;
    for (int axis = 0; axis < 2; axis++) {
        low[axis] = cell_along(grid, axis, run->low[axis] - radius - grid->widest[axis]);
        high[axis] = cell_along(grid, axis, run->high[axis] + radius);
    }
    for (int x = low[0]; x <= high[0]; x++) {
        const int32_t *first = grid->first + (size_t)x * (size_t)grid->cells[1];
        for (int k = first[low[1]]; k < first[high[1] + 1]; k++) {
            const Run *other = &space->runs[grid->runs[k]];
            float square = run_gap_square(run, other->low, other->high);
            near[count] = (NearRun){grid->runs[k], square};
            count += square < radius * radius;
        }
    }
    return count;
}
