#include "tasks/motion/couplings.h"

#include "tasks/motion/barostats.h"
#include "tasks/motion/momentum.h"
#include "tasks/motion/thermostats.h"

#include <inttypes.h>
#include <string.h>

enum { WARM_UP_STEPS = 2 };

// A forecast is trusted while the kinetic energy changes by less than this share in a step.
static const double STEADY = 0.05;

static double total(const double parts[3]) {
    return parts[0] + parts[1] + parts[2];
}

static bool is_chained(const Fix *fix) {
    return fix->style == FIX_NVT || fix->style == FIX_NPT;
}

static bool is_forecast(const Fix *fix) {
    return is_chained(fix) || fix->style == FIX_TEMP_BERENDSEN || fix->style == FIX_TEMP_CSVR ||
           fix->style == FIX_PRESS_BERENDSEN;
}

static bool is_due(const Fix *fix, int64_t step) {
    return (fix->style == FIX_TEMP_RESCALE || fix->style == FIX_MOMENTUM) && fix->every > 0 && step % fix->every == 0;
}

double couplings_progress(const Couplings *couplings) {
    int64_t length = couplings->ramp_last - couplings->ramp_first;
    return length > 0 ? (double)(couplings->system->step - couplings->ramp_first) / (double)length : 0;
}

double couplings_target(const Couplings *couplings, const Ramp *ramp) {
    return ramp->start + couplings_progress(couplings) * (ramp->stop - ramp->start);
}

void couplings_init(Couplings *couplings, Motion *motion, int64_t ramp_first, int64_t ramp_last) {
    System *system = motion->space->system;
    *couplings = (Couplings){
        system,
        motion,
        ramp_first,
        ramp_last,
        {.summed_step = (double)system->step - 1, .first_step = (double)system->step, .first_box = system->box}};
    barostats_check(motion);
    for (int index = 0; index < motion->fix_count; index++) {
        const Fix *fix = &system->fixes[index];
        Coupling *coupling = &couplings->state.fix[index];
        coupling->energy = fix->energy;
        if (fix_is_thermostat(fix)) {
            coupling->degrees = system_degrees_of_freedom(system, fix->temperature_group);
            coupling->members = (double)system_count(system, fix->group);
        }
        motion->actions[index].bath.key =
            random_key(fix->thermostat.seed, STREAM_LANGEVIN, (uint32_t)system->run_count);
    }
}

// The trapezoid rule for the work of a step's strain against the virial.
static double strain_work(const CouplingState *state, int64_t step, const double virial[3]) {
    double work = 0;
    for (int axis = 0; axis < 3; axis++)
        work += (state->virial[axis] + virial[axis]) / 2 * state->strain[step & 1][axis];
    return work;
}

static void record_kinetic(Coupling *coupling, const double kinetic[3]) {
    for (int axis = 0; axis < 3; axis++) {
        coupling->change[axis] = kinetic[axis] - coupling->expected[axis];
        coupling->measured[axis] = kinetic[axis];
    }
}

void couplings_absorb(Couplings *couplings, const Tally *tally, int64_t finished) {
    CouplingState *state = &couplings->state;
    bool fresh = (double)finished > state->summed_step;
    for (int index = 0; index < couplings->motion->fix_count; index++) {
        Coupling *coupling = &state->fix[index];
        coupling->energy += tally->fix[index].work;
        for (int axis = 0; axis < 3; axis++)
            coupling->kicks[axis] += tally->fix[index].kicks[axis];
        if (fresh)
            record_kinetic(coupling, tally->fix[index].kinetic);
        if (fresh && couplings->system->fixes[index].style == FIX_NPT)
            coupling->energy += strain_work(state, finished, tally->virial);
    }
    if (!fresh)
        return;
    memcpy(state->earlier_virial, state->virial, sizeof state->virial);
    memcpy(state->virial, tally->virial, sizeof state->virial);
    state->summed_step = (double)finished;
}

bool couplings_must_measure(const Couplings *couplings) {
    const System *system = couplings->system;
    for (int index = 0; index < couplings->motion->fix_count; index++) {
        const Coupling *coupling = &couplings->state.fix[index];
        bool steady = (double)system->step > couplings->state.first_step + WARM_UP_STEPS &&
                      fabs(total(coupling->change)) <= STEADY * total(coupling->measured) &&
                      !barostats_is_quick(system, &system->fixes[index]);
        if (is_due(&system->fixes[index], system->step) || (is_forecast(&system->fixes[index]) && !steady))
            return true;
    }
    return false;
}

static void apply(Coupling *coupling, double factor[3], int axis, double by) {
    factor[axis] *= by;
    coupling->current[axis] *= by * by;
    coupling->gain[axis] *= by * by;
}

static double chain_factor(const Couplings *couplings, Fix *fix, const Coupling *coupling) {
    const Thermostat *thermostat = &fix->thermostat;
    double heat = couplings->system->units->boltzmann * couplings_target(couplings, &thermostat->target);
    double damping = thermostat->target.damping, step = couplings->system->timestep;
    Chain chain = {.rate = fix->state + STATE_THERMOSTAT,
                   .length = thermostat->chain,
                   .loops = thermostat->loops,
                   .degrees = coupling->degrees,
                   .thermal_energy = heat,
                   .first_mass = coupling->degrees * heat * damping * damping,
                   .mass = heat * damping * damping,
                   .drag = 1 - step * thermostat->drag / (damping * fmax(1, thermostat->loops))};
    return thermostat_chain(&chain, total(coupling->current), step);
}

static double rescaling_factor(const Couplings *couplings, const Fix *fix, const Coupling *coupling) {
    const System *system = couplings->system;
    const Thermostat *thermostat = &fix->thermostat;
    if (fix->style == FIX_PRESS_BERENDSEN || coupling->degrees < 1)
        return 1;
    double kinetic = total(coupling->current), target = couplings_target(couplings, &thermostat->target);
    double temperature = kinetic / (coupling->degrees * system->units->boltzmann);
    if (!(kinetic > 0)) {
        fail_set_place(fix->place);
        fail_all("Fix %s cannot scale velocities that are all zero, at step %" PRId64, fix->id, system->step);
    }
    if (fix->style == FIX_TEMP_RESCALE)
        return fabs(temperature - target) > thermostat->window
                   ? sqrt(1 + thermostat->fraction * (target / temperature - 1))
                   : 1;
    double share = system->timestep / thermostat->target.damping;
    if (fix->style == FIX_TEMP_BERENDSEN)
        return sqrt(fmax(0, 1 + share * (target / temperature - 1)));
    return thermostat_csvr(kinetic, coupling->degrees, system->units->boltzmann * target, exp(-share),
                           random_key(thermostat->seed, STREAM_RESCALE, (uint32_t)system->run_count),
                           (uint64_t)system->step);
}

// From Coupling.current, which is from just after the second half kick.
static void decide_finish(Couplings *couplings, int index, double factor[3]) {
    Fix *fix = &couplings->system->fixes[index];
    Coupling *coupling = &couplings->state.fix[index];
    for (int axis = 0; axis < 3; axis++) {
        factor[axis] = coupling->gain[axis] = 1;
        if (fix->style == FIX_NPT)
            apply(coupling, factor, axis, barostats_velocity_factor(couplings->system, fix, axis));
    }
    if (fix->style == FIX_NPT)
        barostats_push(couplings, fix, coupling->current);
    double by = is_chained(fix) ? chain_factor(couplings, fix, coupling) : rescaling_factor(couplings, fix, coupling);
    for (int axis = 0; axis < 3; axis++)
        apply(coupling, factor, axis, by);
    if (fix->style == FIX_NPT)
        barostats_damp(couplings, fix);
}

static void set_bath(const Couplings *couplings, const Fix *fix, Coupling *coupling, Bath *bath) {
    const System *system = couplings->system;
    double heat = system->units->boltzmann * couplings_target(couplings, &fix->thermostat.target);
    bath->group = fix->group;
    bath->step = (uint64_t)system->step;
    bath->friction = 1 / fix->thermostat.target.damping;
    // A uniform number has variance 1/12.
    bath->kick = sqrt(24 * heat * bath->friction / system->timestep);
    for (int axis = 0; axis < 3; axis++) {
        bath->mean[axis] = bath->kick * coupling->kicks[axis] / fmax(1, coupling->members);
        coupling->kicks[axis] = 0;
    }
}

void couplings_finish(Couplings *couplings, bool measured) {
    CouplingState *state = &couplings->state;
    Motion *motion = couplings->motion;
    motion->finished_step = couplings->system->step;
    for (int axis = 0; axis < 3; axis++)
        state->current_virial[axis] = 2 * state->virial[axis] - state->earlier_virial[axis];
    for (int index = 0; index < motion->fix_count; index++) {
        const Fix *fix = &motion->fixes[index];
        Coupling *coupling = &state->fix[index];
        FixAction *action = &motion->actions[index];
        if (fix->style == FIX_LANGEVIN)
            set_bath(couplings, fix, coupling, &action->bath);
        for (int axis = 0; axis < 3; axis++) {
            coupling->expected[axis] = coupling->measured[axis] * coupling->gain[axis];
            coupling->current[axis] = coupling->expected[axis] + coupling->change[axis];
        }
        action->scales_at_finish = is_forecast(fix) && !measured;
        if (action->scales_at_finish)
            decide_finish(couplings, index, action->finish_factor);
    }
}

static void measure_and_scale(Couplings *couplings, int index) {
    System *system = couplings->system;
    const Fix *fix = &system->fixes[index];
    const Space *space = couplings->motion->space;
    Coupling *coupling = &couplings->state.fix[index];
    double kinetic[6], factor[3];
    system_kinetic_tensor(system, fix->temperature_group, kinetic);
    record_kinetic(coupling, kinetic);
    memcpy(coupling->current, kinetic, sizeof coupling->current);
    decide_finish(couplings, index, factor);
    if (fix->temperature_group != fix->group)
        system_kinetic_tensor(system, fix->group, kinetic);
    for (int axis = 0; axis < 3; axis++)
        coupling->energy += kinetic[axis] * (1 - factor[axis] * factor[axis]) / 2;
    AtomRange range = space_range(space, 0, system->atoms.count);
    space->kernels->scale_velocities(&range, fix->group, factor);
}

void couplings_measure(Couplings *couplings, bool act) {
    System *system = couplings->system;
    CouplingState *state = &couplings->state;
    int count = couplings->motion->fix_count;
    bool abrupt = !act;
    memcpy(state->current_virial, state->virial, sizeof state->virial);
    for (int index = 0; act && index < count; index++) {
        const Fix *fix = &system->fixes[index];
        abrupt |= is_due(fix, system->step);
        if (fix->style == FIX_MOMENTUM && is_due(fix, system->step))
            momentum_remove(system, fix);
        else if (is_forecast(fix) || is_due(fix, system->step))
            measure_and_scale(couplings, index);
    }
    for (int index = 0; abrupt && index < count; index++) {
        if (!is_forecast(&system->fixes[index]))
            continue;
        Coupling *coupling = &state->fix[index];
        double kinetic[6];
        system_kinetic_tensor(system, system->fixes[index].temperature_group, kinetic);
        for (int axis = 0; axis < 3; axis++) {
            coupling->measured[axis] = coupling->current[axis] = kinetic[axis];
            coupling->gain[axis] = 1;
        }
    }
}

void couplings_start(Couplings *couplings) {
    Motion *motion = couplings->motion;
    for (int index = 0; index < motion->fix_count; index++) {
        Fix *fix = &couplings->system->fixes[index];
        Coupling *coupling = &couplings->state.fix[index];
        double *factor = motion->actions[index].start_factor;
        motion->actions[index].scales_at_start = is_chained(fix);
        if (!is_chained(fix))
            continue;
        if (fix->style == FIX_NPT)
            barostats_damp(couplings, fix);
        double by = chain_factor(couplings, fix, coupling);
        for (int axis = 0; axis < 3; axis++) {
            factor[axis] = 1;
            apply(coupling, factor, axis, by);
        }
        if (fix->style != FIX_NPT)
            continue;
        barostats_push(couplings, fix, coupling->current);
        for (int axis = 0; axis < 3; axis++)
            apply(coupling, factor, axis, barostats_velocity_factor(couplings->system, fix, axis));
    }
    barostats_move_box(couplings);
}

double couplings_energy(Couplings *couplings, const Tally *pending) {
    System *system = couplings->system;
    Motion *motion = couplings->motion;
    const CouplingState *state = &couplings->state;
    Tally tally = *pending;
    motion_collect(motion, &tally, true);
    double work[MOTION_MAX_FIXES], sum = 0;
    for (int index = 0; index < motion->fix_count; index++) {
        work[index] = tally.fix[index].work;
        // The second half of a bath's last force has yet to act.
        for (int slice = 0; slice < graph_slices(); slice++)
            work[index] += motion->slices[slice].power[index] * system->timestep / 2;
    }
    if (motion->fix_count)
        comm_sum(work, (size_t)motion->fix_count);
    for (int index = 0; index < motion->fix_count; index++) {
        Fix *fix = &system->fixes[index];
        fix->energy = state->fix[index].energy + work[index];
        if (fix->style == FIX_NPT && state->summed_step < (double)system->step)
            fix->energy += strain_work(state, system->step, state->current_virial);
    }
    for (int index = 0; index < system->fix_count; index++)
        sum += system->fixes[index].energy;
    return sum;
}
