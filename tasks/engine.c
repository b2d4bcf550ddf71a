#include "tasks/report.h"
#include "tasks/stepper.h"
#include "tasks/topology/topology.h"

enum { BALANCE_ROUNDS = 6 };

static const double FASTEST_MOVE = 5; // in thermal speeds; a guess for the first step

static void warn_of_input(const Forces *forces) {
    const System *system = forces->system;
    double charge = forces->conditions.net_charge;
    if (fabs(charge) > 1e-5)
        log_warn("The system has a net charge of %.6g, which a uniform background neutralises", charge);
    int64_t charged = 0;
    for (int atom = 0; atom < system->atoms.count; atom++)
        charged += system->atoms.charge[atom] != 0;
    comm_sum_integers(&charged, 1);
    if (!charged && forcefield_has_coulomb(&system->field))
        log_warn("No atom has a charge, so the kspace_style has nothing to do");
}

static void start_afresh(Engine *engine) {
    Forces *forces = &engine->forces;
    space_gather(&forces->space);
    tuning_plan(&engine->tuning);
    warn_of_input(forces);
    forces_rebuild(forces);
    step_balance(engine, BALANCE_ROUNDS);
    report_plan(&engine->tuning);
    if (tuning_check(&engine->tuning) || graph_slices() > 1)
        forces_rebuild(forces); // also with the slices' work evened out
    engine->progress.last_milestone = (double)engine->system->step;
    engine->progress.move = FASTEST_MOVE * forces->conditions.speed * engine->system->timestep;
    step_set_up(engine);
}

Engine *engine_begin(System *system, const EngineOptions *options, const RunRequest *request) {
    forcefield_check(&system->field);
    if (system->atom_total == 0)
        fail_all("There are no atoms to run");
    if (!request->saved) {
        system->run_count++;
        specials_find(system);
        rigid_find(system);
    }
    graph_set_blocks(options->blocks > 0 ? options->blocks : graph_workers());
    Engine *engine = memory_allocate(1, sizeof *engine);
    engine->system = system;
    forces_init(&engine->forces, system, options, request->minimizing);
    motion_init(&engine->motion, &engine->forces.buffers, options->simd, request->minimizing);
    couplings_init(&engine->couplings, &engine->motion, request->ramp_first, request->ramp_last);
    tuning_init(&engine->tuning, &engine->forces, options, request->minimizing);
    if (request->saved) {
        save_restore(engine, request->saved, request->saved_count);
        engine->finished = true;
        step_pass_milestone(engine);
        report_plan(&engine->tuning);
    } else {
        start_afresh(engine);
    }
    space_place_memory(&engine->forces.space);
    engine->forces.rebuilds = 0;
    graph_reset_timings();
    return engine;
}

bool engine_advance(Engine *engine, int64_t step) {
    bool paused = false;
    while (engine->system->step < step && !paused) {
        step_advance(engine, engine->system->step + 1 == step);
        paused = engine->at_milestone && engine->pause_reasons;
    }
    if (paused) {
        engine->paused_for = engine->pause_reasons;
        engine->pause_reasons = 0;
    }
    return paused;
}

unsigned engine_pause_reasons(const Engine *engine) {
    return engine->paused_for;
}

void engine_evaluate(Engine *engine) {
    forces_rebuild(&engine->forces);
    step_set_up(engine);
}

const Observation *engine_observe(Engine *engine) {
    Observation *seen = &engine->seen;
    if (engine->observed)
        return seen;
    *seen = (Observation){0};
    forces_observe(&engine->forces, seen);
    for (int slice = 0; slice < graph_slices(); slice++)
        for (int k = 0; k < 6; k++)
            seen->virial[PART_FIX][k] += engine->motion.slices[slice].constraint_virial[k];
    comm_sum((double *)seen, sizeof *seen / sizeof(double));
    seen->couple = couplings_energy(&engine->couplings, &engine->pending);
    seen->noise = tuning_heating(&engine->tuning);
    engine->observed = true;
    return seen;
}

void engine_report(Engine *engine, double seconds) {
    report_run(&engine->tuning, seconds, engine->repeats);
}

void engine_end(Engine *engine) {
    couplings_energy(&engine->couplings, &engine->pending);
    // A request that no pause has served goes to the next run.
    engine_request_pause(engine->pause_reasons);
    motion_free(&engine->motion);
    forces_free(&engine->forces);
    memory_free(engine);
    graph_idle();
}

const Domain *engine_domain(const Engine *engine) {
    return &engine->forces.space.domain;
}

double engine_overhang(const Engine *engine) {
    return engine->forces.space.overhang + engine->forces.plan.skin;
}
