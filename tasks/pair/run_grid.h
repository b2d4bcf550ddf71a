// Finds the runs near a run, through a grid across x and y.
#pragma once

#include "tasks/space/space.h"

typedef struct {
    float low[2], per_length[2], widest[2];
    int cells[2];
    int32_t *first; // of each cell in `runs`
    int32_t *runs;
} RunGrid;

void run_grid_build(RunGrid *grid, const Space *space, float radius);
void run_grid_free(RunGrid *grid);

typedef struct {
    int run;
    float gap_square; // across x and y
} NearRun;

// Lists the runs that come within `radius` of `run` across x and y, and counts them. `near` has room for every run.
int run_grid_find(const RunGrid *grid, const Space *space, const Run *run, float radius, NearRun *near);
