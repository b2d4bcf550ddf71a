// One step:
//
//     integrate -> halo -+- shell sample -> pair forces, bonded forces -> halo ---------+-> integrate
//     k sample ----------+- structure factor -> structure factor reduce -> fourier forces
//
// "integrate" finishes one step and starts the next, so that a step has one wait. Between waits the calling thread
// takes in the reduce's sums, and decides the fixes' factors and whether the lists are due.
#include "tasks/pair/balance.h"
#include "tasks/stepper.h"

#include <stdatomic.h>
#include <string.h>

static const double SPEED_UP = 1.1;   // how much more than in the last step an atom is expected to move
static const double IMBALANCE = 0.03; // that is let be
static const double LIFE_MEMORY = 8;  // rebuilds

static atomic_uint pause_requests;

void engine_request_pause(unsigned reasons) {
    atomic_fetch_or(&pause_requests, reasons);
}

static size_t tally_bytes(const Engine *engine) {
    return (size_t)tally_size(engine->motion.fix_count) * sizeof(double);
}

// A RiderFunction.
static void collect_tally(void *context, double *sums) {
    Engine *engine = context;
    Tally *tally = &engine->pending;
    motion_collect(&engine->motion, tally, false);
    if (engine->started) {
        Farthest farthest = motion_farthest(&engine->motion);
        tally->travel = tally_fold(sqrt(farthest.travel) / engine->forces.plan.skin);
        tally->move = tally_fold(sqrt(farthest.move) / engine->forces.plan.skin);
        unsigned requests = atomic_exchange(&pause_requests, 0);
        for (unsigned bit = 0; bit < 3; bit++)
            tally->pause[bit] = requests >> bit & 1;
    }
    if (engine->forces.plan.paper_shell)
        short_range_add_net_force(&engine->forces.short_range, tally->shell_force);
    memcpy(sums, tally, tally_bytes(engine));
    memset(tally, 0, tally_bytes(engine));
}

// Waits for the sums that would have ridden on the next reduce.
static Tally flush_tally(Engine *engine) {
    Tally tally = engine->pending;
    motion_collect(&engine->motion, &tally, false);
    comm_sum((double *)&tally, (size_t)tally_size(engine->motion.fix_count));
    memset(&engine->pending, 0, tally_bytes(engine));
    return tally;
}

static void rebuild(Engine *engine, bool routine) {
    Forces *forces = &engine->forces;
    double life = (double)(engine->system->step - forces->epoch), *mean = &engine->tuning.state.list_life;
    if (life > 0 && engine->started)
        *mean += (life - *mean) / LIFE_MEMORY;
    if (routine)
        forces_refresh(forces, engine->couplings.state.slip);
    else
        forces_rebuild(forces);
    engine->progress.travel = engine->couplings.state.slip = 0;
}

static double reach_after(const Engine *engine, double travel) {
    return forces_reach(&engine->forces, travel, engine->couplings.state.slip);
}

// Returns false if an atom went further than the pairs that were taken allow. `fresh` lists have seen no travel.
static bool evaluate(Engine *engine, double travel, bool fresh) {
    Forces *forces = &engine->forces;
    Progress *progress = &engine->progress;
    Evaluation evaluation = {.reach = reach_after(engine, travel),
                             .virial = engine->motion.barostat,
                             .riders = collect_tally,
                             .context = engine,
                             .rider_count = tally_size(engine->motion.fix_count)};
    double covered = forces_submit(forces, &evaluation);
    graph_wait();

    Tally tally;
    memcpy(&tally, forces->waves.reduced, tally_bytes(engine));
    couplings_absorb(&engine->couplings, &tally, engine->system->step - 1);
    if (engine->started) {
        progress->travel = fresh ? 0 : tally_unfold(tally.travel) * forces->plan.skin;
        progress->move = tally_unfold(tally.move) * forces->plan.skin;
        for (unsigned bit = 0; bit < 3; bit++)
            engine->pause_reasons |= (unsigned)(tally.pause[bit] > 0) << bit;
    }
    engine->started = false;
    engine->motion.long_range = forces->plan.long_range != LONG_RANGE_NONE;
    for (int axis = 0; axis < 3; axis++) {
        progress->mesh_force[axis] += tally.mesh_force[axis];
        engine->motion.force_offset[axis] = -tally.shell_force[axis] / (double)engine->system->atom_total;
    }
    if (reach_after(engine, progress->travel) > covered)
        return false;
    forces_sums(forces, evaluation.virial, engine->pending.virial, engine->pending.mesh_force);
    return true;
}

// The mesh's net force comes back out one step late, which keeps the momentum from drifting.
static void prepare_finish(Engine *engine, bool measured) {
    for (int axis = 0; axis < 3; axis++) {
        engine->motion.force_offset[axis] -= engine->progress.mesh_force[axis] / (double)engine->system->atom_total;
        engine->progress.mesh_force[axis] = 0;
    }
    couplings_finish(&engine->couplings, measured);
}

static void absorb_now(Engine *engine, int64_t finished) {
    Tally tally = flush_tally(engine);
    couplings_absorb(&engine->couplings, &tally, finished);
    for (int axis = 0; axis < 3; axis++)
        engine->progress.mesh_force[axis] += tally.mesh_force[axis];
}

void step_set_up(Engine *engine) {
    int64_t step = engine->system->step;
    engine->progress.travel = engine->couplings.state.slip = 0;
    evaluate(engine, 0, true);
    // The virial must wait for the constraints' part.
    double virial[3];
    memcpy(virial, engine->pending.virial, sizeof virial);
    motion_submit(&engine->motion, MOTION_KICKS);
    graph_wait();
    absorb_now(engine, step - 1);
    memcpy(engine->pending.virial, virial, sizeof virial);
    prepare_finish(engine, true);
    motion_submit(&engine->motion, MOTION_SET_UP);
    graph_wait();
    absorb_now(engine, step);
    couplings_measure(&engine->couplings, false);
    engine->finished = true;
    engine->observed = false;
}

static void finish_alone(Engine *engine, bool measured) {
    prepare_finish(engine, measured);
    motion_submit(&engine->motion, MOTION_FINISH);
    graph_wait();
    if (measured) {
        absorb_now(engine, engine->system->step);
        couplings_measure(&engine->couplings, true);
    }
    engine->finished = true;
}

static double next_travel(const Engine *engine) {
    return engine->progress.travel + SPEED_UP * engine->progress.move;
}

static bool lists_are_due(const Engine *engine) {
    return reach_after(engine, next_travel(engine)) > plan_list_radius(&engine->forces.plan);
}

void step_balance(Engine *engine, int rounds) {
    Forces *forces = &engine->forces;
    if (comm_size() == 1)
        return;
    // A grid of planes cannot even out every system, so it takes a worse imbalance than the last to move them again.
    double imbalance = balance_imbalance(&forces->lists), limit = engine->progress.imbalance + IMBALANCE;
    for (int round = 0; round < rounds && imbalance > limit; round++) {
        balance_move_planes(&forces->lists);
        forces_domain_changed(forces);
        forces_rebuild(forces);
        imbalance = balance_imbalance(&forces->lists);
        engine->progress.imbalance = fmax(0, imbalance - IMBALANCE / 2);
    }
}

void step_pass_milestone(Engine *engine) {
    rebuild(engine, false);
    if (tuning_is_stale(&engine->tuning)) {
        tuning_plan(&engine->tuning);
        rebuild(engine, false);
    }
    step_balance(engine, 1);
    engine->progress.last_milestone = (double)engine->system->step;
    engine->at_milestone = false;
}

void step_advance(Engine *engine, bool last) {
    System *system = engine->system;
    if (engine->at_milestone)
        step_pass_milestone(engine);
    graph_mark_step(system->step + 1);
    if (!engine->finished)
        prepare_finish(engine, false);
    system->step++;
    couplings_start(&engine->couplings);
    motion_submit(&engine->motion, engine->finished ? MOTION_START : MOTION_FINISH | MOTION_START);
    engine->started = true;
    engine->finished = engine->observed = false;

    bool due = lists_are_due(engine);
    if (due) {
        graph_wait();
        rebuild(engine, true);
    }
    if (!evaluate(engine, due ? 0 : next_travel(engine), due)) {
        forces_discard(&engine->forces);
        rebuild(engine, false);
        evaluate(engine, 0, true);
        engine->repeats++;
    }

    double since = (double)system->step - engine->progress.last_milestone;
    engine->at_milestone = since >= MILESTONE_MOST_STEPS || (since >= MILESTONE_LEAST_STEPS && lists_are_due(engine));
    bool measured = couplings_must_measure(&engine->couplings);
    if (last || measured || engine->at_milestone)
        finish_alone(engine, measured);
    if (engine->at_milestone) {
        motion_collect(&engine->motion, &engine->pending, false);
        tuning_read(&engine->tuning);
    }
}
