#include "tasks/report.h"

#include "tasks/pair/balance.h"

#include <inttypes.h>
#include <string.h>

enum { MOST_TASKS = 48, NAME_SIZE = 32 };

const char *report_noise_unit(const System *system) {
    return system->units->style == UNITS_LJ ? "T/tau" : "K/ps";
}

void report_pins(const Plan *plan, char *text, size_t size) {
    int used = 0;
    text[0] = '\0';
    if (plan->long_range != LONG_RANGE_NONE)
        used = snprintf(text, size, "\"kspace_style rbe %.4g %.0f\"%s", plan->g_ewald * plan->g_ewald,
                        ceil(plan->batch), plan->core_radius > 0 ? " and " : "");
    if (plan->core_radius > 0 && (size_t)used < size)
        snprintf(text + used, size - (size_t)used, "\"pair_modify rbl %.3g %.0f\"", plan->core_radius,
                 ceil(plan->shell_batch));
}

static const char *plan_name(const Plan *plan) {
    bool shell = plan_samples(plan, NOISE_SHELL);
    if (plan->paper_shell || plan->long_range == LONG_RANGE_CHAIN)
        return "paper";
    if (plan_samples(plan, NOISE_MODES))
        return shell ? "irbe" : "rbe";
    return !shell ? "exact" : plan->long_range == LONG_RANGE_MESH ? "mesh with a sampled shell" : "sampled shell";
}

// A pinned mesh, a box that has grown, or single precision can keep the mesh from the script's accuracy.
static void report_mesh(const Conditions *conditions, const MeshPlan *mesh) {
    double unit = conditions->system->units->coulomb, error = conditions_mesh_error(conditions, mesh) / unit;
    double accuracy = M_SQRT2 * conditions_force_error(conditions) / unit;
    log_print("  Fourier sum: mesh %d x %d x %d, order %d, estimated relative force error %.2g\n", mesh->size[0],
              mesh->size[1], mesh->size[2], mesh->order, error);
    if (error > accuracy)
        log_warn("The mesh's force error, about %.2g, is above the accuracy of kspace_style, %.2g", error, accuracy);
}

void report_plan(const Tuning *tuning) {
    const Plan *plan = &tuning->forces->plan;
    log_print("Method: %s%s\n", plan_name(plan), tuning->method == METHOD_AUTO ? ", chosen by auto" : "");
    if (plan->long_range != LONG_RANGE_NONE)
        log_print("  Ewald split: alpha = %.6g, g_ewald = %.6g, real-space cutoff = %.4g\n",
                  plan->g_ewald * plan->g_ewald, plan->g_ewald, plan->coulomb_cutoff);
    if (plan->long_range == LONG_RANGE_MESH)
        report_mesh(&tuning->forces->conditions, &plan->mesh);
    else if (plan_samples(plan, NOISE_MODES))
        log_print("  Fourier sum: sampled, p = %.1f wave vectors a step\n", plan->batch);
    else if (plan->long_range == LONG_RANGE_MODES)
        log_print("  Fourier sum: all %zu wave vectors\n", tuning->forces->sampler.listed_end[0]);
    if (!plan_samples(plan, NOISE_SHELL))
        return;
    log_print("  Shell: sampled, core radius = %.4g, batch = %.1f", plan->core_radius, plan->shell_batch);
    for (int class = 1; !plan->paper_shell && class < plan->shell.count; class ++)
        if (plan->shell.shift[class] != plan->shell.shift[class - 1])
            log_print(", 1/%d from %.3g", 1 << plan->shell.shift[class], plan->shell.edge[class - 1]);
    log_print("\n");
}

// Ranks may have run different kinds of task, so the table has rank 0's.
static int share_timings(char names[MOST_TASKS][NAME_SIZE], double sums[MOST_TASKS][3], double most[MOST_TASKS]) {
    TaskTiming timings[MOST_TASKS];
    int own = graph_timings(timings, MOST_TASKS), count = own = own < MOST_TASKS ? own : MOST_TASKS;
    for (int k = 0; k < count; k++)
        snprintf(names[k], NAME_SIZE, "%s", timings[k].name);
    comm_broadcast(&count, sizeof count);
    comm_broadcast(names, (size_t)count * NAME_SIZE);
    for (int k = 0; k < count; k++) {
        for (const TaskTiming *timing = timings; timing < timings + own; timing++) {
            if (strcmp(timing->name, names[k]) != 0)
                continue;
            most[k] = sums[k][0] = timing->busy / graph_workers();
            sums[k][1] = timing->in_flight;
            sums[k][2] = timing->exposed;
        }
    }
    comm_sum((double *)sums, 3 * (size_t)count);
    comm_max(most, (size_t)count);
    return count;
}

static void report_tasks(double seconds) {
    char names[MOST_TASKS][NAME_SIZE] = {{0}};
    double sums[MOST_TASKS][3] = {{0}}, most[MOST_TASKS] = {0}, rest = seconds,
           percent = seconds > 0 ? 100 / seconds : 0;
    int count = share_timings(names, sums, most);
    log_print("Task timing breakdown, in seconds for each worker:\n%-24s|  avg time  |  max time  | %%total\n%.58s\n",
              "Task", "----------------------------------------------------------");
    for (int k = 0; k < count; k++) {
        double mean = sums[k][0] / comm_size();
        rest -= mean;
        if (mean > 0)
            log_print("%-24s| %-10.5g | %-10.5g |%6.2f\n", names[k], mean, most[k], mean * percent);
    }
    log_print("%-24s| %-10.5g | %-10s |%6.2f\n\n", "other", fmax(rest, 0), "", fmax(rest, 0) * percent);
    for (int k = 0; k < count && comm_size() > 1; k++)
        if (sums[k][1] > 0)
            log_print("Overlap of %s: %.1f%% hidden, of %.4g s in flight\n", names[k],
                      100 * (1 - sums[k][2] / sums[k][1]), sums[k][1] / comm_size());
}

static void report_lists(const Forces *forces, int64_t repeats) {
    const Space *space = &forces->space;
    double sums[4] = {(double)lists_bytes(&forces->lists),
                      CLUSTER_SIZE * (double)(space->home_count - space->own_count)};
    for (const ListSlice *slice = forces->lists.slices; slice < forces->lists.slices + graph_slices(); slice++) {
        for (int class = 0; class < forces->plan.shell.count; class ++) {
            sums[2] += slice->tiles[class];
            sums[3] += slice->tiles[class] / (1 << forces->plan.shell.shift[class]);
        }
    }
    double most[2] = {forces->system->atoms.count, (double)memory_peak()},
           atoms = fmax(1, (double)forces->system->atom_total);
    comm_sum(sums, 4);
    comm_max(most, 2);
    double imbalance = balance_imbalance(&forces->lists);
    log_print("Load imbalance: %.1f%% over %d x %d x %d ranks\n", 100 * imbalance, space->domain.shape[0],
              space->domain.shape[1], space->domain.shape[2]);
    log_print("Nlocal: %.6g ave %.0f max\nNghost: %.6g ave\n", atoms / comm_size(), most[0], sums[1] / comm_size());
    log_print("Stored pairs for each atom: %.1f, of which a step takes up to %.1f\n", 16 * sums[2] / atoms,
              16 * sums[3] / atoms);
    log_print("Memory: %.0f bytes of neighbor list for each atom, %.1f MB at peak on the largest rank\n",
              sums[0] / atoms, most[1] * 1e-6);
    log_print("Neighbor list builds = %" PRId64 "\nSteps repeated with new lists = %" PRId64 "\n", forces->rebuilds,
              repeats);
}

void report_run(const Tuning *tuning, double seconds, int64_t repeats) {
    const TuningState *state = &tuning->state;
    const char *unit = report_noise_unit(tuning->forces->system);
    report_tasks(seconds);
    report_lists(tuning->forces, repeats);
    log_print("\n");
    report_plan(tuning);
    double shell = state->sum[NOISE_SHELL] / fmax(1, state->readings),
           modes = state->sum[NOISE_MODES] / fmax(1, state->readings);
    log_print("Sampling noise: heating %.3g %s (shell %.3g, wave vectors %.3g), budget %g %s\n", shell + modes, unit,
              shell, modes, tuning->budget, unit);
}
