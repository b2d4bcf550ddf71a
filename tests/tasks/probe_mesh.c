// Prints, for each case, the mesh's relative errors against the Ewald sum, and whether a second call repeats the first.
#include "tests/tasks/mesh_sample.h"

#include <stdio.h>

typedef struct {
    double length[3], filled, margin;
    MeshPlan plan;
    int long_axis; // that all the ranks lie along, or -1
} Case;

// On eight ranks these give slabs, pencils, ranks with no atoms and ranks with no part in the transform.
static const Case CASES[] = {
    {{12, 13, 14}, 1, 0.02, {.size = {32, 35, 40}, .order = 5}, -1},
    {{12, 13, 14}, 0.3, 0.1, {.size = {16, 18, 17}, .order = 7}, 0},
    {{1, 25, 25}, 1, 0.01, {.size = {3, 110, 105}, .order = 4}, -1},
    {{2, 2, 90}, 1, 0.002, {.size = {5, 9, 750}, .order = 6, .modes = {0, 2, 50}}, 2},
    {{25, 3, 20}, 1, 0.3, {.size = {64, 11, 50}, .order = 5, .modes = {14, 2, 11}}, 1},
    {{12, 13, 14}, 1, 0, {.size = {45, 48, 49}, .order = 4, .modes = {7, 7, 8}}, 2},
};

static void make_uneven_domain(Domain *domain, int long_axis) {
    int shape[3] = {1, 1, 1};
    if (long_axis < 0)
        domain_init(domain, &(Box){.high = {1, 1, 1}});
    else {
        shape[long_axis] = comm_size();
        domain_init_shaped(domain, shape);
    }
    for (int axis = 0; axis < 3; axis++)
        for (int cell = 0; cell < domain->shape[axis]; cell++)
            domain->cut[axis][cell] = pow(domain->cut[axis][cell], 1.6);
}

static void run_case(int index) {
    const Case *given = &CASES[index];
    Sample sample = sample_random(301, given->length, given->filled, index);
    MeshPlan plan = given->plan;
    plan.g_ewald = 0.3;
    Domain domain;
    make_uneven_domain(&domain, given->long_axis);
    graph_set_blocks(1 + (index + comm_rank()) % 3);
    SimdLevel simd = index % 3 ? simd_best_level() : SIMD_GENERIC;
    Outcome outcome = sample_mesh_on(&sample, &plan, &domain, given->margin, simd);
    Outcome again = sample_mesh_on(&sample, &plan, &domain, given->margin, simd);
    if (comm_rank() == 0) {
        Outcome exact = sample_ewald(&sample, plan.g_ewald);
        printf("case %d %.2e %.2e %.2e %d\n", index,
               outcome_distance(&outcome, &exact, sample.count) / outcome_distance(&exact, NULL, sample.count),
               fabs(outcome.sums.energy / exact.sums.energy - 1),
               outcome_virial_distance(&outcome, &exact) / exact.sums.energy,
               outcome_distance(&outcome, &again, sample.count) == 0 && outcome.sums.energy == again.sums.energy);
        memory_free(exact.force);
    }
    memory_free(outcome.force);
    memory_free(again.force);
    domain_free(&domain);
    sample_free(&sample);
}

int main(int argc, char **argv) {
    comm_start(&argc, &argv);
    graph_start(&(GraphOptions){0});
    for (size_t index = 0; index < sizeof CASES / sizeof *CASES; index++)
        run_case((int)index);
    graph_stop();
    comm_stop();
    return 0;
}
