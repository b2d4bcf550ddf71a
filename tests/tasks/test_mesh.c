#include "tests/support/run.h"
#include "tests/tasks/mesh_sample.h"

#include <criterion/criterion.h>

static const double BRICK[3] = {11, 14, 17};

static void set_up(void) {
    log_set_screen(NULL);
    graph_start(&(GraphOptions){.threads = 1});
}

TestSuite(mesh, .init = set_up, .fini = graph_stop);

static MeshPlan plan_of(const MeshRequest *request, double *error) {
    double cost = 0;
    MeshPlan plan = mesh_plan(request, &cost, error);
    cr_assert(cost > 0 && isfinite(cost));
    return plan;
}

// The estimate is a mean over configurations, and one small sample strays from it. The energy's error is a sum of one
// for each atom, which acts over about 1 / g. Returns the force error over its estimate.
static double expect_ewald(const Sample *sample, const Outcome *exact, const MeshPlan *plan, double error,
                           SimdLevel simd) {
    Outcome outcome = sample_mesh(sample, plan, simd);
    const char *name = run_format("order %d, %d x %d x %d, %s", plan->order, plan->size[0], plan->size[1],
                                  plan->size[2], simd_level_name(simd));
    double distance = outcome_distance(&outcome, exact, sample->count);
    double energy_error = error * sample->count / plan->g_ewald;
    double slack = plan->order == 2 ? 2 : 1.35; // a linear window's error comes from a few long waves
    cr_expect_leq(distance, slack * error, "%s: forces are off by %g, against %g", name, distance, error);
    cr_expect_float_eq(outcome.sums.energy, exact->sums.energy, 0.05 * energy_error, "%s", name);
    cr_expect_leq(outcome_virial_distance(&outcome, exact), 0.5 * energy_error, "%s", name);
    for (int axis = 0; axis < 3; axis++) {
        double net = 0;
        for (int atom = 0; atom < sample->count; atom++)
            net += outcome.force[atom][axis];
        cr_expect_float_eq(outcome.sums.net_force[axis], net, 1e-5, "%s", name);
    }
    memory_free(outcome.force);
    return distance / error;
}

Test(mesh, each_order_and_kernel_set_meets_the_request) {
    Sample sample = sample_random(601, BRICK, 1, 1);
    Outcome exact = sample_ewald(&sample, 0.4);
    for (int order = 2; order <= 7; order++)
        for (double allowed = 1e-2; allowed > (order < 4 ? 2e-3 / pow(order - 1, 3) : 5e-6); allowed /= 10) {
            MeshRequest request = sample_request(&sample, 0.4, allowed);
            request.order = order;
            double error = 0;
            MeshPlan plan = plan_of(&request, &error);
            cr_expect(plan.order == order && error <= allowed, "order %d promises %g for %g", order, error, allowed);
            for (SimdLevel simd = SIMD_GENERIC; simd <= simd_best_level(); simd++)
                expect_ewald(&sample, &exact, &plan, error, simd);
        }
}

// Prime sizes and meshes thinner than the window are among them.
Test(mesh, the_estimate_holds_for_random_boxes_and_pinned_meshes) {
    enum { TRIALS = 60 };
    double mean_ratio = 0;
    for (int trial = 0; trial < TRIALS; trial++) {
        srand48(100 + trial);
        double length[3];
        int size[3];
        for (int axis = 0; axis < 3; axis++) {
            length[axis] = 2 + 25 * drand48();
            size[axis] = 2 + (int)(length[axis] * (0.6 + drand48()));
        }
        Sample sample = sample_random(300 + trial, length, 1, trial);
        Outcome exact = sample_ewald(&sample, 0.3);
        MeshRequest request = sample_request(&sample, 0.3, 1e-4);
        request.order = 2 + trial % 6;
        memcpy(request.size, size, sizeof size);
        double error = 0;
        MeshPlan plan = plan_of(&request, &error);
        cr_expect_arr_eq(plan.size, size, sizeof size);
        graph_set_blocks(1 + trial % 4);
        for (SimdLevel simd = SIMD_GENERIC; simd <= simd_best_level(); simd++)
            mean_ratio += expect_ewald(&sample, &exact, &plan, error, simd) / TRIALS / (simd_best_level() + 1);
        memory_free(exact.force);
        sample_free(&sample);
    }
    cr_expect(mean_ratio > 0.5 && mean_ratio < 1, "%g", mean_ratio);
}

Test(mesh, the_estimate_is_not_wasteful) {
    Sample sample = sample_random(800, BRICK, 1, 2);
    Outcome exact = sample_ewald(&sample, 0.35);
    for (double allowed = 1e-3; allowed > 5e-6; allowed /= 10) {
        MeshRequest request = sample_request(&sample, 0.35, allowed);
        double error = 0;
        MeshPlan plan = plan_of(&request, &error);
        Outcome outcome = sample_mesh(&sample, &plan, simd_best_level());
        cr_expect_gt(outcome_distance(&outcome, &exact, sample.count), 0.6 * error);
        cr_expect(error <= allowed && error > 0.2 * allowed, "%g for %g", error, allowed);
    }
}

Test(mesh, a_request_beyond_single_precision_is_not_promised) {
    Sample sample = sample_random(400, BRICK, 1, 3);
    Outcome exact = sample_ewald(&sample, 0.4);
    MeshRequest request = sample_request(&sample, 0.4, 1e-10);
    double error = 0;
    MeshPlan plan = plan_of(&request, &error);
    Outcome outcome = sample_mesh(&sample, &plan, simd_best_level());
    cr_expect_leq(outcome_distance(&outcome, &exact, sample.count), error);
    cr_expect_lt(error, 2e-5 * outcome_distance(&exact, NULL, sample.count));
}

// With g r = 4 for the nearest ions, the real-space sum is below 1e-7.
Test(mesh, rock_salt_has_its_madelung_constant) {
    Sample sample = sample_random(64, (const double[]){4, 4, 4}, 1, 4);
    for (int atom = 0; atom < 64; atom++) {
        const int site[3] = {atom % 4, atom / 4 % 4, atom / 16};
        for (int axis = 0; axis < 3; axis++)
            sample.fraction[atom][axis] = ((uint32_t)site[axis] << 30) + 123456789U * (axis + 1);
        sample.charge[atom] = (site[0] + site[1] + site[2]) % 2 ? -1 : 1;
    }
    MeshRequest request = sample_request(&sample, 4, 1e-3);
    double error = 0;
    MeshPlan plan = plan_of(&request, &error);
    Outcome outcome = sample_mesh(&sample, &plan, simd_best_level());
    cr_expect_float_eq(2 * (outcome.sums.energy / 64 - 4 / sqrt(M_PI)), -1.747564595, 1e-4);
}

static Outcome step(Mesh *mesh, const Share *share, const Sample *sample, bool forces, bool sums) {
    mesh_submit(mesh, &share->charges, &sample->box, forces, sums);
    graph_wait();
    return share_outcome(share, mesh, sample->count);
}

Test(mesh, follows_the_box_and_forgets_earlier_calls) {
    Sample sample = sample_random(500, BRICK, 1, 5);
    Sample strained = sample;
    strained.box.high[0] *= 0.93, strained.box.high[1] *= 1.01, strained.box.low[2] += 0.4;
    MeshRequest request = sample_request(&sample, 0.4, 1e-4);
    double error = 0;
    MeshPlan plan = plan_of(&request, &error);
    Domain domain;
    domain_init(&domain, &sample.box);
    graph_set_blocks(3);
    Share share = share_take(&sample, &domain, 0);
    Mesh *mesh = mesh_create(&plan, &domain, (const double[]){0, 0, 0}, simd_best_level());

    Outcome first = step(mesh, &share, &sample, true, true);
    Outcome other = step(mesh, &share, &strained, true, true);
    Outcome exact = sample_ewald(&strained, 0.4);
    cr_expect_lt(outcome_distance(&other, &exact, sample.count), 1.1e-4);
    cr_expect_float_eq(other.sums.energy, exact.sums.energy, 1e-4 * exact.sums.energy);

    Outcome sums_only = step(mesh, &share, &sample, false, true);
    cr_expect_arr_eq(sums_only.force, other.force, sample.count * sizeof *other.force);
    cr_expect_eq(sums_only.sums.energy, first.sums.energy);
    cr_expect_arr_eq(sums_only.sums.virial, first.sums.virial, sizeof first.sums.virial);
    Outcome forces_only = step(mesh, &share, &sample, true, false);
    cr_expect_arr_eq(forces_only.force, first.force, sample.count * sizeof *first.force);
}

// On a coarse mesh the forces are far from Ewald's, but they must still conserve the mesh's own energy.
Test(mesh, forces_are_slopes_of_the_energy) {
    Sample sample = sample_random(6, BRICK, 1, 6);
    MeshPlan plan = {.g_ewald = 0.5, .size = {8, 10, 12}, .order = 4, .band = {0.6, 0.6, 0.6}};
    Outcome centre = sample_mesh(&sample, &plan, simd_best_level());
    for (int axis = 0; axis < 3; axis++) {
        const uint32_t shift = 1U << 23;
        double moved[2];
        for (int side = 0; side < 2; side++) {
            sample.fraction[0][axis] += side ? shift : -shift;
            moved[side] = sample_mesh(&sample, &plan, simd_best_level()).sums.energy;
            sample.fraction[0][axis] -= side ? shift : -shift;
        }
        cr_expect_float_eq(centre.force[0][axis], (moved[0] - moved[1]) / (shift * 0x1p-31 * BRICK[axis]), 3e-5);
    }
}

Test(mesh, no_atoms_give_no_energy) {
    Sample sample = sample_random(0, BRICK, 1, 7);
    MeshRequest request = sample_request(&sample, 0.4, 1e-4);
    double error = 0;
    MeshPlan plan = plan_of(&request, &error);
    cr_expect_eq(sample_mesh(&sample, &plan, simd_best_level()).sums.energy, 0);
}

Test(mesh_plan, a_mesh_too_large_for_its_ranks_costs_infinity) {
    MeshRequest request = {{.high = {1e4, 1e4, 1e4}}, 0.3, 1e-4, 1e9, 1000000000, .ranks = 1};
    double cost = 0, error = 0;
    mesh_plan(&request, &cost, &error);
    cr_expect(isinf(cost));
    request.ranks = 50000;
    mesh_plan(&request, &cost, &error);
    cr_expect(isfinite(cost) && error <= 1e-4);
}

Test(mesh_ranks, any_number_agree_with_ewald) {
    const int ranks[] = {1, 2, 3, 8};
    for (int i = 0; i < 4; i++) {
        Run run = run_program(run_folder(), "probe_mesh", (RunOptions){.ranks = ranks[i]});
        int cases = 0;
        for (const char *line = strstr(run.output, "case"); line; line = strstr(line + 1, "case"), cases++) {
            double force = 1, energy = 1, virial = 1;
            int repeats = 0;
            cr_assert_eq(sscanf(line, "case %*d %lg %lg %lg %d", &force, &energy, &virial, &repeats), 4);
            cr_expect(force < 2e-4 && energy < 2e-5 && virial < 5e-5 && repeats, "%d ranks: %.70s", ranks[i], line);
        }
        cr_expect_eq(cases, 6, "%s", run.output);
    }
}
