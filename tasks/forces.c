#include "tasks/forces.h"

#include <string.h>

// Exact energies of a sampled run come from a mesh with this share of the script's error.
static const double REFERENCE_ERROR = 0.25;
static const double ROUTINE_STRAIN = 0.02;

void forces_init(Forces *forces, System *system, const EngineOptions *options, bool minimizing) {
    // Each run draws its own batches, even from the same step.
    *forces = (Forces){.system = system,
                       .simd = options->simd,
                       .seed = options->seed + 0x9e3779b97f4a7c15ULL * (uint64_t)system->run_count,
                       .overlap = options->overlap};
    space_init(&forces->space, system, options->simd);
    buffers_init(&forces->buffers, &forces->space);
    forces->bonded = (minimizing ? bonded_create_restrained : bonded_create)(system, options->simd, graph_slices());
    forces->space.request.bonded_reach = forces->bonded ? bonded_reach(forces->bonded) : 0;
    lists_init(&forces->lists, &forces->buffers, forces->bonded, options->simd);
    short_range_init(&forces->short_range, &forces->lists, &forces->tables.model, options->simd);
    waves_init(&forces->waves, &forces->space.charges, options->simd);
}

void forces_domain_changed(Forces *forces) {
    if (forces->mesh)
        mesh_free(forces->mesh);
    forces->mesh = NULL;
}

void forces_free(Forces *forces) {
    forces_domain_changed(forces);
    sampler_free(&forces->sampler);
    waves_free(&forces->waves);
    short_range_free(&forces->short_range);
    lists_free(&forces->lists);
    bonded_free(forces->bonded);
    buffers_free(&forces->buffers);
    space_free(&forces->space);
    pair_tables_free(&forces->tables);
}

void forces_set_plan(Forces *forces, const Plan *plan) {
    forces->plan = *plan;
    forces_domain_changed(forces);
    pair_tables_free(&forces->tables);
    forces->space.quantum = space_quantum(plan_list_radius(plan));
    pair_tables_init(&forces->tables, &forces->conditions, plan, forces->space.quantum);
    sampler_free(&forces->sampler);
    sampler_init(&forces->sampler, plan);
    forces->waves.batch.modes.count = 0;
}

static void rebuild(Forces *forces, bool routine) {
    const Plan *plan = &forces->plan;
    Space *space = &forces->space;
    SpaceRequest request = {.radius = plan_list_radius(plan),
                            .bonded_reach =
                                fmax(space->request.bonded_reach, plan->paper_shell ? plan_list_radius(plan) : 0),
                            .density = plan->density,
                            .size = forces->tables.size,
                            .depth = forces->tables.depth,
                            .routine = routine};
    space_sort(space, &request);
    lists_build(&forces->lists, &plan->shell, plan->paper_shell);
    forces->epoch = forces->system->step;
    forces->listed_box = forces->system->box;
    forces->rebuilds++;
    for (int axis = 0; axis < 3; axis++) {
        double needed = (space->overhang + 0.6 * plan->skin) / box_length(&forces->listed_box, axis);
        if (needed > forces->mesh_margin[axis]) {
            forces->mesh_margin[axis] = 1.1 * needed;
            forces_domain_changed(forces);
        }
    }
}

void forces_rebuild(Forces *forces) {
    rebuild(forces, false);
    forces->surveyed_box = forces->system->box;
}

// Without a pair style, nothing limits how far an atom moves in a step.
void forces_refresh(Forces *forces, double slip) {
    const System *system = forces->system;
    bool routine = slip == 0 && system->field.pair.style != PAIR_NONE;
    for (int axis = 0; axis < 3; axis++)
        routine &= fabs(box_length(&system->box, axis) / box_length(&forces->surveyed_box, axis) - 1) < ROUTINE_STRAIN;
    if (routine)
        rebuild(forces, true);
    else
        forces_rebuild(forces);
}

double forces_reach(const Forces *forces, double travel, double slip) {
    double scale = 1;
    for (int axis = 0; axis < 3; axis++)
        scale = fmin(scale, box_length(&forces->system->box, axis) / box_length(&forces->listed_box, axis));
    return (forces->plan.cutoff + 2 * (travel + slip)) / scale;
}

static Mesh *need_mesh(Forces *forces) {
    if (forces->mesh)
        return forces->mesh;
    MeshPlan plan = forces->plan.mesh;
    if (forces->plan.long_range != LONG_RANGE_MESH) {
        double error = REFERENCE_ERROR * conditions_force_error(&forces->conditions), cost;
        // For the box that the plan was made in, so that a resumed run makes the same mesh.
        System planned = {.atom_total = forces->system->atom_total};
        memcpy(planned.box.high, forces->plan.bands.length, sizeof planned.box.high);
        Conditions conditions = forces->conditions;
        conditions.system = &planned;
        plan = conditions_mesh(&conditions, forces->plan.g_ewald, error, false, &cost);
    }
    return forces->mesh = mesh_create(&plan, &forces->space.domain, forces->mesh_margin, forces->simd);
}

static bool uses_modes(const Plan *plan) {
    return plan->long_range == LONG_RANGE_MODES || plan->long_range == LONG_RANGE_CHAIN;
}

static void sample_modes(void *context, int slice) {
    (void)slice;
    Forces *forces = context;
    const System *system = forces->system;
    Batch *batch = &forces->waves.batch;
    batch->modes.count = 0;
    sampler_draw(&forces->sampler, &system->box, forces->seed, system->step, batch);
    batch_weigh(batch, &system->box, forces->plan.g_ewald);
}

double forces_submit(Forces *forces, const Evaluation *evaluation) {
    const Plan *plan = &forces->plan;
    ShortRange *range = &forces->short_range;
    Waves *waves = &forces->waves;
    RandomKey key = random_key(forces->seed, STREAM_SHELL, (uint32_t)comm_rank());
    PairPass pass =
        short_range_pass(plan, forces->space.quantum, key, forces->epoch, forces->system->step, evaluation->reach);
    pass.virial = evaluation->virial;
    bool meshed = plan->long_range == LONG_RANGE_MESH;
    // With no message to hide, the mesh's short stages lose less if all workers take them together, after the pairs.
    pass.first = meshed && comm_size() == 1;
    pass.yields = meshed && !pass.first;

    short_range_begin(range, &pass);
    short_range_submit_halo(range);
    if (uses_modes(plan)) {
        waves_submit_sample(waves, sample_modes, forces);
        waves_submit_structure_factor(waves);
    }
    // The paper's shell comes before the reduce, which carries its net force.
    Resource *gate = forces->overlap ? NULL : waves->total;
    if (pass.paper_shell)
        short_range_submit_shell(range, NULL);
    waves_submit_reduce(waves, evaluation->riders, evaluation->context, evaluation->rider_count,
                        pass.paper_shell ? range->shell_sums : NULL);
    if (!pass.paper_shell)
        short_range_submit_shell(range, gate);
    if (meshed && !pass.first)
        mesh_submit(need_mesh(forces), &forces->space.charges, &forces->system->box, true, pass.virial);
    short_range_submit_forces(range, gate);
    if (pass.first)
        mesh_submit(need_mesh(forces), &forces->space.charges, &forces->system->box, true, pass.virial);
    if (uses_modes(plan))
        waves_submit_forces(waves);

    double covered = plan->shell.edge[pass.last_class] + (pass.paper_shell ? plan->cutoff - plan->core_radius : 0);
    return fmin(covered, plan_list_radius(plan));
}

// What does not depend on where the atoms are: the tail, the self energy and the neutralising background.
static void add_constants(const Forces *forces, Observation *seen) {
    const Conditions *conditions = &forces->conditions;
    double volume = box_volume(&forces->system->box), g = forces->plan.g_ewald, background = 0;
    if (forces->plan.long_range != LONG_RANGE_NONE) {
        background = -M_PI * system_coulomb(forces->system) * pow(conditions->net_charge / g, 2) / (2 * volume);
        seen->kspace += background - g / sqrt(M_PI) * conditions->charge_squares;
    }
    seen->tail += conditions->tail_energy / volume;
    seen->vdwl += conditions->tail_energy / volume;
    for (int axis = 0; axis < 3; axis++) {
        seen->virial[PART_PAIR][axis] += conditions->tail_virial / volume;
        seen->virial[PART_KSPACE][axis] += background;
    }
}

static void add_sums(const Forces *forces, bool from_mesh, Observation *seen) {
    ShortSums sums = short_range_sums(&forces->short_range);
    MeshSums mesh = from_mesh ? mesh_sums(forces->mesh) : (MeshSums){0};
    seen->vdwl += sums.pair.vdwl + sums.bonded.vdwl;
    seen->coulomb += sums.pair.coulomb + sums.bonded.coulomb;
    seen->kspace += mesh.energy;
    for (int kind = 0; kind < TERM_KINDS; kind++)
        seen->term[kind] += sums.bonded.term[kind];
    for (int k = 0; k < 6; k++) {
        seen->virial[PART_PAIR][k] += sums.pair.virial[k];
        seen->virial[PART_KSPACE][k] += mesh.virial[k];
        for (int part = 0; part < PARTS; part++)
            seen->virial[part][k] += sums.bonded.virial[part][k];
    }
    if (comm_rank() != 0)
        return;
    add_constants(forces, seen);
    if (!from_mesh && uses_modes(&forces->plan))
        batch_observe(&forces->waves.batch, &forces->system->box, forces->plan.g_ewald, waves_rho(&forces->waves),
                      &seen->kspace, seen->virial[PART_KSPACE]);
}

void forces_sums(const Forces *forces, bool with_virial, double virial[3], double mesh_force[3]) {
    bool meshed = forces->plan.long_range == LONG_RANGE_MESH;
    Observation seen = {0};
    MeshSums mesh = meshed ? mesh_sums(forces->mesh) : (MeshSums){0};
    if (with_virial)
        add_sums(forces, meshed, &seen);
    for (int axis = 0; axis < 3; axis++) {
        mesh_force[axis] = mesh.net_force[axis];
        virial[axis] = 0;
        for (int part = 0; part < PARTS; part++)
            virial[axis] += seen.virial[part][axis];
    }
}

void forces_discard(Forces *forces) {
    const Space *space = &forces->space;
    for (int slice = 0; slice < graph_slices(); slice++)
        for (int cluster = 0; cluster < space->own_count; cluster++)
            if (forces->buffers.touched[slice][cluster >> TOUCHED_SHIFT])
                forces->buffers.forces[slice][cluster] = (ClusterForce){0};
}

void forces_observe(Forces *forces, Observation *seen) {
    const Plan *plan = &forces->plan;
    bool from_mesh = plan->long_range == LONG_RANGE_MESH || plan_samples(plan, NOISE_MODES);
    if (from_mesh) {
        mesh_submit(need_mesh(forces), &forces->space.charges, &forces->system->box, false, true);
    } else if (uses_modes(plan)) {
        waves_submit_sample(&forces->waves, sample_modes, forces);
        waves_submit_structure_factor(&forces->waves);
        waves_submit_reduce(&forces->waves, NULL, NULL, 0, NULL);
    }
    short_range_submit_observation(&forces->short_range);
    graph_wait();
    add_sums(forces, from_mesh, seen);
}
