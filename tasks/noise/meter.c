#include "tasks/noise/meter.h"

#include "tasks/motion/scratch.h"

#include <string.h>

enum { PROBE_SHIFT = 2, PROBE_MODES = 48, INSIDE_CLASSES = 9, SKIN_CLASSES = 1, SURVEY_ATOMS = 8192 };

static const double SPLIT_RATIO = 1.18; // between the g_ewald that the tuner may choose from

static TaskKind meter_kind = {.name = "noise meter", .priority = PRIORITY_NORMAL};

typedef struct {
    Forces *forces;
    bool sources[NOISE_SOURCES];
    double (*energy)[NOISE_SOURCES]; // by slice
} Weighing;

// Twice the kinetic energy that the moves in scratch->move would give, over 1 / dt^2.
static double constrained_energy(const Forces *forces, MotionScratch *scratch, int first, const AtomRange *range) {
    const System *system = forces->system;
    const RigidKernels *rigid = rigid_kernels(forces->simd);
    // The groups may be a little off their shapes, which is not the noise's doing.
    for (int axis = 0; axis < 3; axis++)
        memset(scratch->spare[axis], 0, (size_t)range->count * sizeof(double));
    if (scratch_constrain(scratch, rigid, system, first, range, scratch->spare) >= 0 ||
        scratch_constrain(scratch, rigid, system, first, range, scratch->move) >= 0)
        return 0;
    double sum = 0;
    for (int axis = 0; axis < 3; axis++) {
        for (int atom = 0; atom < range->count; atom++) {
            double move = scratch->move[axis][atom] - scratch->spare[axis][atom];
            sum += range->inertia[atom] * move * move;
        }
    }
    return sum;
}

static void weigh_slice(void *context, int slice) {
    const Weighing *weighing = context;
    const Forces *forces = weighing->forces;
    const Space *space = &forces->space;
    MotionScratch *scratch = scratch_reserve(NULL, space, 0);
    // A short step keeps the constraints linear, however strong the force.
    double step = forces->system->timestep, short_step = 1e-2 * step;
    if (weighing->sources[NOISE_SHELL])
        buffers_add_returned(&forces->buffers, slice);
    for (int chunk = space->slice_chunk[slice]; chunk < space->slice_chunk[slice + 1]; chunk++) {
        int first = space->first_atom[space->chunk_first[chunk]];
        AtomRange range = space_range(space, first, space->first_atom[space->chunk_first[chunk + 1]]);
        memcpy(range.f, scratch->f, sizeof range.f);
        float *const *mesh = space->charges.force, *const waves[3] = {mesh[0] + first, mesh[1] + first,
                                                                      mesh[2] + first};
        for (NoiseSource source = 0; source < NOISE_SOURCES; source++) {
            if (!weighing->sources[source])
                continue;
            if (source == NOISE_SHELL)
                buffers_take(&forces->buffers, chunk, scratch->list, scratch->gathered);
            space->kernels->set_forces(&range, source == NOISE_SHELL ? scratch->gathered : waves, NULL, (double[3]){0});
            space->kernels->free_moves(&range, 0, short_step * step, scratch->move);
            weighing->energy[slice][source] +=
                constrained_energy(forces, scratch, first, &range) / (2 * short_step * short_step);
        }
    }
    scratch_free(scratch);
}

// This rank's share of the heating from one step of the errors that lie in the buffers and in Charges.force.
static void weigh(Forces *forces, bool shell, bool modes, double heating[NOISE_SOURCES]) {
    const System *system = forces->system;
    Weighing weighing = {.forces = forces, .sources = {[NOISE_SHELL] = shell, [NOISE_MODES] = modes}};
    MEMORY_NEW(weighing.energy, (size_t)graph_slices());
    graph_wait();
    graph_submit_blocks(&meter_kind, weigh_slice, &weighing, NULL);
    graph_wait();
    double per_degree = 2 / (forces->conditions.degrees * system->units->boltzmann);
    for (int source = 0; source < NOISE_SOURCES; source++) {
        heating[source] = 0;
        for (int slice = 0; slice < graph_slices(); slice++)
            heating[source] +=
                weighing.energy[slice][source] * per_degree * system->units->picosecond / system->timestep;
    }

    memory_free(weighing.energy);
}

// Leaves the difference of two draws in the buffers. A class with gain[class] = 0 is left out.
static void draw_shell_error(Forces *forces, const int *shift, const double *gain, uint32_t variant) {
    const Plan *plan = &forces->plan;
    ShortRange *range = &forces->short_range;
    for (uint32_t draw = 0; draw < 2; draw++) {
        RandomKey key = random_key(forces->seed + comm_rank(), STREAM_PROBE, 2 * variant + draw);
        PairPass pass =
            short_range_pass(plan, forces->space.quantum, key, forces->system->step, forces->system->step, INFINITY);
        pass.shell.weight = (float)(draw ? M_SQRT1_2 : -M_SQRT1_2);
        pass.drawn = !plan->paper_shell;
        pass.cycle.masked = false;
        for (int class = 0; pass.drawn && class < plan->shell.count; class ++) {
            double period = 1 << shift[class];
            pass.cycle.shift[class] = gain[class] > 0 ? shift[class] : CYCLE_SKIP;
            pass.weights[class] =
                gain[class] > 0 ? (float)(pass.shell.weight * period * sqrt(gain[class] / (period - 1))) : 0;
        }
        short_range_begin(range, &pass);
        short_range_submit_shell(range, NULL);
        if (pass.drawn)
            short_range_submit_pairs(range);
        graph_wait();
    }
    buffers_submit_return(&forces->buffers);
}

static void sum_batch(Forces *forces) {
    waves_submit_structure_factor(&forces->waves);
    waves_submit_reduce(&forces->waves, NULL, NULL, 0, NULL);
}

void meter_read(Forces *forces, double list_life, uint32_t variant, double heating[NOISE_SOURCES]) {
    const Plan *plan = &forces->plan;
    const System *system = forces->system;
    bool shell = plan_samples(plan, NOISE_SHELL), modes = plan_samples(plan, NOISE_MODES);
    if (shell) {
        double gain[LIST_CLASSES];
        for (int class = 0; class < plan->shell.count; class ++)
            gain[class] = plan_cycle_gain(1 << plan->shell.shift[class], list_life, forces->conditions.swing);
        draw_shell_error(forces, plan->shell.shift, gain, variant);
    }
    if (modes) {
        Batch *batch = &forces->waves.batch;
        batch->modes.count = 0;
        sampler_draw_error(&forces->sampler, &system->box, forces->seed + variant, system->step,
                           forces->conditions.swing, batch);
        batch_weigh(batch, &system->box, plan->g_ewald);
        sum_batch(forces);
        waves_submit_forces(&forces->waves);
    }
    weigh(forces, shell, modes, heating);
    comm_sum(heating, NOISE_SOURCES);
}

static void lay_classes(Survey *survey) {
    const Plan *exact = &survey->exact;
    double pinned = survey->conditions.system->field.pair.core_radius;
    double core = pinned > 0 ? pinned : survey->conditions.contact + 0.2 * survey->skin;
    core = fmin(fmax(core, pinned > 0 ? 0 : 0.15 * exact->cutoff), exact->cutoff);
    ShellClasses *shell = &survey->shell;
    *shell = (ShellClasses){.count = 1, .edge = {core}};
    for (int k = 1; k <= INSIDE_CLASSES && core < exact->cutoff; k++)
        shell->edge[shell->count++] = core * pow(exact->cutoff / core, (double)k / INSIDE_CLASSES);
    survey->inside = shell->count;
    for (int k = 1; k <= SKIN_CLASSES; k++)
        shell->edge[shell->count++] = exact->cutoff + survey->skin * k / SKIN_CLASSES;
}

static void survey_shell(Forces *forces, Survey *survey) {
    double whole = 1 << forces->lists.thinning;
    for (int class = 0; class < survey->shell.count; class ++)
        for (int slice = 0; slice < graph_slices(); slice++)
            survey->tiles[class] +=
                whole * forces->lists.slices[slice].tiles[class] / fmax(1, (double)forces->system->atom_total);
    comm_sum(survey->tiles, LIST_CLASSES);
    for (int split = 0; split < survey->splits; split++) {
        Plan plan = survey_split_plan(survey, split);
        pair_model_split(&forces->tables.model, &forces->conditions, &plan, forces->space.quantum);
        for (int class = 1; class < survey->inside; class ++) {
            int shift[LIST_CLASSES] = {0};
            double gain[LIST_CLASSES] = {0}, heating[NOISE_SOURCES];
            shift[class] = PROBE_SHIFT;
            gain[class] = 1;
            draw_shell_error(forces, shift, gain, 0);
            weigh(forces, true, false, heating);
            survey->shell_heating[split][class] = whole * heating[NOISE_SHELL];
        }
    }
    comm_sum((double *)survey->shell_heating, (size_t)SURVEY_SPLITS * LIST_CLASSES);
}

// Random directions with about this wave number, and a pull of length 1.
static double draw_probe_modes(Forces *forces, int wave, double wave_number) {
    const Box *box = &forces->system->box;
    Batch *batch = &forces->waves.batch;
    double mean_square = 0;
    batch->modes.count = 0;
    for (int mode = 0; mode < PROBE_MODES; mode++) {
        RandomWords words =
            random_words(random_key(forces->seed, STREAM_PROBE, UINT32_MAX), (uint64_t)mode, (uint64_t)wave);
        double up = 2 * random_uniform(words.v[0]) - 1, turn = 2 * M_PI * random_uniform(words.v[1]), k[3];
        double direction[3] = {sqrt(1 - up * up) * cos(turn), sqrt(1 - up * up) * sin(turn), up};
        double size = wave_number * (0.85 + 0.3 * random_uniform(words.v[2]));
        int32_t n[3];
        for (int axis = 0; axis < 3; axis++)
            n[axis] = (int32_t)lround(fmin(size * box_length(box, axis) / (2 * M_PI), 1e9) * direction[axis]);
        n[mode % 3] += !(n[0] | n[1] | n[2]);
        batch_add(batch, n, 1);
        for (int axis = 0; axis < 3; axis++)
            k[axis] = 2 * M_PI * n[axis] / box_length(box, axis);
        double square = k[0] * k[0] + k[1] * k[1] + k[2] * k[2];
        mean_square += square / PROBE_MODES;
        for (int axis = 0; axis < 3; axis++)
            batch->modes.pull[axis][mode] = (float)(k[axis] / sqrt(square));
    }
    return mean_square;
}

// A lattice or a replicated box has no rho at most k until it melts, so Debye and Hueckel's |rho|^2 is the least that
// is assumed. The probe has that size at random phases, scaled down to a force that the constraints can follow.
static void survey_modes(Forces *forces, Survey *survey) {
    const Conditions *conditions = &survey->conditions;
    double highest = 0.7 * conditions_wave_cutoff(conditions, survey->g_ewald[survey->splits - 1]);
    double debye = 4 * M_PI * conditions->charge_squares * conditions->density /
                   ((double)forces->system->atom_total * fmax(conditions->thermal_energy, 1e-300));
    for (int wave = 0; wave < SURVEY_WAVES; wave++) {
        double square = draw_probe_modes(forces, wave, highest * (wave + 1) / SURVEY_WAVES);
        sum_batch(forces);
        graph_wait();
        double *rho = waves_rho(&forces->waves), power = 0, heating[NOISE_SOURCES];
        double size =
            1e-3 * sqrt(conditions->charge_squares / (double)forces->system->atom_total) / pow(conditions->cutoff, 2);
        for (int mode = 0; mode < PROBE_MODES; mode++) {
            power += (rho[mode] * rho[mode] + rho[PROBE_MODES + mode] * rho[PROBE_MODES + mode]) / PROBE_MODES;
            RandomWords words =
                random_words(random_key(forces->seed, STREAM_PROBE, UINT32_MAX), (uint64_t)mode, (uint64_t)wave);
            rho[mode] = size * cos(2 * M_PI * random_uniform(words.v[3]));
            rho[PROBE_MODES + mode] = size * sin(2 * M_PI * random_uniform(words.v[3]));
        }
        power = fmax(power, conditions->charge_squares * square / (square + debye));
        waves_submit_forces(&forces->waves);
        weigh(forces, false, true, heating);
        survey->wave_number[wave] = sqrt(square);
        survey->mode_heating[wave] = heating[NOISE_MODES] / PROBE_MODES * power / (size * size * square);
    }
    comm_sum(survey->mode_heating, SURVEY_WAVES);
}

void meter_survey(Forces *forces, Survey *survey) {
    Plan plan = survey->exact;
    bool charged = plan.long_range != LONG_RANGE_NONE;
    survey->splits = charged && !(forces->system->field.kspace.g_ewald > 0) ? SURVEY_SPLITS : 1;
    for (int split = 0; split < survey->splits; split++)
        survey->g_ewald[split] = plan.g_ewald * pow(SPLIT_RATIO, split);
    lay_classes(survey);
    plan.shell = survey->shell;
    plan.skin = survey->skin;
    plan.long_range = charged ? LONG_RANGE_MESH : LONG_RANGE_NONE; // which is never made
    forces_set_plan(forces, &plan);
    // A sample of the clusters will do, and spares the memory of full lists.
    forces->lists.thinning =
        (int)fmin(SHELL_MAX_SHIFT, fmax(0, log2((double)forces->system->atom_total / SURVEY_ATOMS)));
    forces_rebuild(forces);
    survey_shell(forces, survey);
    forces->lists.thinning = 0;
    if (charged)
        survey_modes(forces, survey);
}

Plan survey_split_plan(const Survey *survey, int split) {
    Plan plan = survey->exact;
    plan.g_ewald = survey->g_ewald[split];
    if (split > 0)
        plan.coulomb_cutoff = fmin(plan.coulomb_cutoff, conditions_real_cutoff(&survey->conditions, plan.g_ewald));
    return plan;
}
