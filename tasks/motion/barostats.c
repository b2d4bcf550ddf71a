#include "tasks/motion/barostats.h"

#include "tasks/motion/thermostats.h"

#include <inttypes.h>

// Flexible water goes wrong with Pdamp at 100 steps, and is right at 250.
static const double QUICK_STEPS = 199.5;

static bool moves_axis(const Fix *fix, int axis) {
    if (fix->style == FIX_DEFORM)
        return fix->deform.style[axis] != DEFORM_NONE;
    return (fix->style == FIX_NPT || fix->style == FIX_PRESS_BERENDSEN) && fix->barostat.axis[axis];
}

void barostats_check(const Motion *motion) {
    const System *system = motion->space->system;
    const Fix *mover[3] = {0}, *carrier = NULL;
    for (const Fix *fix = motion->fixes; fix < motion->fixes + motion->fix_count; fix++) {
        Place place = fail_set_place(fix->place);
        for (int axis = 0; axis < 3; axis++) {
            if (moves_axis(fix, axis) && mover[axis])
                fail_all("Fixes %s and %s both change the box along %c", mover[axis]->id, fix->id, "xyz"[axis]);
            mover[axis] = moves_axis(fix, axis) ? fix : mover[axis];
        }
        if (fix->style == FIX_NPT && carrier)
            fail_all("Fixes %s and %s are both npt; use one, and fix nvt for the other group", carrier->id, fix->id);
        carrier = fix->style == FIX_NPT ? fix : carrier;
        if (fix->style == FIX_DEFORM && fix->deform.remap && system_count(system, fix->group) != system->atom_total)
            fail_all("Fix %s would remap only some of the atoms; fix deform needs the group all, or remap none",
                     fix->id);
        fail_set_place(place);
    }
}

static int free_axes(const Fix *fix) {
    return fix->barostat.axis[0] + fix->barostat.axis[1] + fix->barostat.axis[2];
}

// The pressure less its target, in energy over volume.
static double excess_pressure(const Couplings *couplings, const Fix *fix, const double kinetic[3], int axis) {
    const System *system = couplings->system;
    const bool *coupled = fix->barostat.coupled;
    double sum = 0, count = 0;
    for (int other = 0; other < 3; other++) {
        if (other == axis || (coupled[axis] && coupled[other])) {
            sum += kinetic[other] + couplings->state.current_virial[other];
            count++;
        }
    }
    return sum / (count * box_volume(&system->box)) -
           couplings_target(couplings, &fix->barostat.target[axis]) / system->units->energy_to_pressure;
}

static double thermal_energy(const Couplings *couplings, const Fix *fix) {
    return couplings->system->units->boltzmann * couplings_target(couplings, &fix->thermostat.target);
}

static double piston_mass(const Couplings *couplings, const Fix *fix, int axis) {
    double damping = fix->barostat.target[axis].damping;
    return ((double)couplings->system->atom_total + 1) * thermal_energy(couplings, fix) * damping * damping;
}

static double shortest_damping(const Fix *fix) {
    double damping = INFINITY;
    for (int axis = 0; axis < 3; axis++)
        damping = fix->barostat.axis[axis] ? fmin(damping, fix->barostat.target[axis].damping) : damping;
    return damping;
}

bool barostats_is_quick(const System *system, const Fix *fix) {
    return fix->style == FIX_NPT && shortest_damping(fix) < QUICK_STEPS * system->timestep;
}

static double piston_drag(const Couplings *couplings, const Fix *fix) {
    return 1 -
           couplings->system->timestep * fix->thermostat.drag / (shortest_damping(fix) * fmax(1, fix->barostat.loops));
}

void barostats_push(const Couplings *couplings, Fix *fix, const double kinetic[3]) {
    const System *system = couplings->system;
    double *rate = fix->state + STATE_STRAIN_RATE, correction = 0;
    for (int axis = 0; axis < 3; axis++)
        if (fix->barostat.axis[axis] && fix->barostat.mtk)
            correction += kinetic[axis] / (free_axes(fix) * (double)system->atom_total);
    for (int axis = 0; axis < 3; axis++) {
        if (!fix->barostat.axis[axis])
            continue;
        double force = excess_pressure(couplings, fix, kinetic, axis) * box_volume(&system->box) + correction;
        rate[axis] = (rate[axis] + force / piston_mass(couplings, fix, axis) * system->timestep / 2) *
                     piston_drag(couplings, fix);
    }
}

void barostats_damp(const Couplings *couplings, Fix *fix) {
    const Barostat *barostat = &fix->barostat;
    double *rate = fix->state + STATE_STRAIN_RATE, kinetic = 0, heat = thermal_energy(couplings, fix);
    for (int axis = 0; axis < 3; axis++)
        kinetic += barostat->axis[axis] ? piston_mass(couplings, fix, axis) * rate[axis] * rate[axis] : 0;
    int coupled = barostat->coupled[0] + barostat->coupled[1] + barostat->coupled[2];
    double mass = heat * shortest_damping(fix) * shortest_damping(fix);
    Chain chain = {.rate = fix->state + STATE_BAROSTAT_CHAIN,
                   .length = barostat->chain,
                   .loops = barostat->loops,
                   .degrees = free_axes(fix) - (coupled > 1 ? coupled - 1 : 0),
                   .thermal_energy = heat,
                   .first_mass = mass,
                   .mass = mass,
                   .drag = piston_drag(couplings, fix)};
    double factor = thermostat_chain(&chain, kinetic, couplings->system->timestep);
    for (int axis = 0; axis < 3; axis++)
        rate[axis] *= factor;
}

double barostats_velocity_factor(const System *system, const Fix *fix, int axis) {
    const double *rate = fix->state + STATE_STRAIN_RATE;
    double correction =
        fix->barostat.mtk ? (rate[0] + rate[1] + rate[2]) / (free_axes(fix) * (double)system->atom_total) : 0;
    return exp(-system->timestep / 2 * (rate[axis] + correction));
}

static void stretch(const Box *from, int axis, double factor, Box *to) {
    double centre = (from->low[axis] + from->high[axis]) / 2, half = factor * box_length(from, axis) / 2;
    to->low[axis] = centre - half;
    to->high[axis] = centre + half;
}

static void deform(const Couplings *couplings, const Deformation *deformation, int axis, Box *box) {
    const Box *first = &couplings->state.first_box;
    Box last;
    last.low[axis] = deformation->low[axis];
    last.high[axis] = deformation->high[axis];
    if (deformation->style[axis] == DEFORM_SCALE)
        stretch(first, axis, deformation->scale[axis], &last);
    double progress = couplings_progress(couplings);
    box->low[axis] = first->low[axis] + progress * (last.low[axis] - first->low[axis]);
    box->high[axis] = first->high[axis] + progress * (last.high[axis] - first->high[axis]);
}

// Returns whether the atoms follow.
static bool move_axis(Couplings *couplings, int index, int axis, Box *box) {
    const System *system = couplings->system;
    const Fix *fix = &system->fixes[index];
    if (fix->style == FIX_NPT) {
        double strain = system->timestep * fix->state[STATE_STRAIN_RATE + axis];
        couplings->state.strain[system->step & 1][axis] = strain;
        couplings->motion->carried.step[axis] *= exp(strain / 2);
        stretch(&system->box, axis, exp(strain), box);
    } else if (fix->style == FIX_PRESS_BERENDSEN) {
        double excess = excess_pressure(couplings, fix, couplings->state.fix[index].current, axis) *
                        system->units->energy_to_pressure / fix->barostat.modulus;
        stretch(&system->box, axis, cbrt(1 + system->timestep / fix->barostat.target[axis].damping * excess), box);
    } else if (fix->every > 0 && system->step % fix->every == 0) {
        deform(couplings, &fix->deform, axis, box);
    }
    double factor = box_length(box, axis) / box_length(&system->box, axis);
    if (!(factor > 0) || (fix->style != FIX_DEFORM && !(factor > 0.5 && factor < 2)))
        fail_all("The run has blown up: fix %s scales the box by %.3g along %c in step %" PRId64, fix->id, factor,
                 "xyz"[axis], system -> step);
    return fix->style != FIX_DEFORM || fix->deform.remap;
}

void barostats_move_box(Couplings *couplings) {
    System *system = couplings->system;
    Motion *motion = couplings->motion;
    const Box *old = &system->box;
    Box box = *old;
    double step = system->timestep;
    motion->drift = motion->carried = (Drift){.scale = {1, 1, 1}, .step = {step, step, step}};
    for (int index = 0; index < motion->fix_count; index++) {
        const Fix *fix = &system->fixes[index];
        if (fix_integrates(fix))
            (fix->style == FIX_NPT ? &motion->carried : &motion->drift)->group |= fix->group;
        for (int axis = 0; axis < 3; axis++) {
            if (!moves_axis(fix, axis))
                continue;
            if (move_axis(couplings, index, axis, &box)) {
                motion->drift.scale[axis] = box_length(&box, axis) / box_length(old, axis);
                motion->drift.offset[axis] = box.low[axis] - motion->drift.scale[axis] * old->low[axis];
            } else {
                couplings->state.slip += fabs(box.low[axis] - old->low[axis]) + fabs(box.high[axis] - old->high[axis]);
            }
        }
    }
    system->box = box;
    // One pass does both when the barostat carries every atom that moves.
    if (!motion->drift.group) {
        for (int axis = 0; axis < 3; axis++)
            motion->drift.step[axis] = motion->carried.step[axis];
        motion->drift.group = motion->carried.group;
        motion->carried.group = 0;
    }
}
