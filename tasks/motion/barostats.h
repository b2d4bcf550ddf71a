// The fixes that move the box, for couplings.c.
#pragma once

#include "tasks/motion/couplings.h"

// Where a fix keeps its variables in Fix.state. Restart files depend on these.
enum { STATE_THERMOSTAT = 0, STATE_BAROSTAT_CHAIN = FIX_MAX_CHAIN, STATE_STRAIN_RATE = 2 * FIX_MAX_CHAIN };

double couplings_progress(const Couplings *couplings);
double couplings_target(const Couplings *couplings, const Ramp *ramp);

void barostats_check(const Motion *motion);
// A forecast of the pressure lags a little, which would pump up the swings of a piston this light.
bool barostats_is_quick(const System *system, const Fix *fix);
// Half a step of fix npt's strain rates, and of the chain on them (Martyna, Tobias and Klein, J. Chem. Phys. 101,
// 4177).
void barostats_push(const Couplings *couplings, Fix *fix, const double kinetic[3]);
void barostats_damp(const Couplings *couplings, Fix *fix);
// The factor that the strain rate puts on the velocities in half a step.
double barostats_velocity_factor(const System *system, const Fix *fix, int axis);
// Moves the box for the START of system->step, and sets Motion.drift and Motion.carried.
void barostats_move_box(Couplings *couplings);
