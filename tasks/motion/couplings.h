// What the fixes decide from sums over all ranks: the factors of thermostats, and the motion of the box.
//
// The sums of step n ride on the reduce of step n + 1, so in an ordinary step the fixes go by a forecast: the last
// sum, with their own scalings since, plus its last change. Where that would not do, the step is "measured": it waits
// for the sums. The work in ecouple is always measured.
#pragma once

#include "tasks/motion/motion.h"

// Kinetic sums are m v_a^2 of the fix's temperature group. Only doubles.
typedef struct {
    double measured[3];
    double gain[3];     // of its own scalings since then
    double expected[3]; // at the latest FINISH, but for the forces
    double change[3];   // by the forces, in one step
    double current[3];  // the best guess
    double kicks[3];
    double energy;
    double degrees, members;
} Coupling;

// Only doubles.
typedef struct {
    double virial[3], earlier_virial[3], current_virial[3];
    double strain[2][3]; // the logarithm of a barostat's scaling in each step, by the step's parity
    double summed_step;  // the last step whose sums have come in
    double first_step;
    Box first_box;
    double slip; // how far the faces of the box have moved past the atoms; the caller resets it
    Coupling fix[MOTION_MAX_FIXES];
} CouplingState;

typedef struct {
    System *system;
    Motion *motion;
    int64_t ramp_first, ramp_last;
    CouplingState state;
} Couplings;

// Collective.
void couplings_init(Couplings *couplings, Motion *motion, int64_t ramp_first, int64_t ramp_last);
// Takes in a reduced tally, whose FINISH sums are those of step `finished`.
void couplings_absorb(Couplings *couplings, const Tally *tally, int64_t finished);

bool couplings_must_measure(const Couplings *couplings);
// Sets the actions for the FINISH of system->step. A measured step leaves the scaling to couplings_measure.
void couplings_finish(Couplings *couplings, bool measured);
// Collective. After a measured FINISH and couplings_absorb, or, without `act`, after the set-up.
void couplings_measure(Couplings *couplings, bool act);
// Sets the actions for the START of system->step, and moves the box.
void couplings_start(Couplings *couplings);

// Collective. Sets each Fix.energy for the finished step, and returns their sum. `pending` is this rank's tally.
double couplings_energy(Couplings *couplings, const Tally *pending);
