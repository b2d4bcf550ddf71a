// Energy minimisation by conjugate gradients or steepest descent, with LAMMPS's stopping rules. Collective.
#pragma once

#include "tasks/engine.h"

typedef enum { MINIMIZE_CG, MINIMIZE_SD } MinimizeStyle;

typedef struct {
    MinimizeStyle style;
    double energy_tolerance, force_tolerance;
    int64_t max_iterations, max_evaluations;
    double max_move; // min_modify dmax
} MinimizeSettings;

typedef struct {
    const char *criterion; // as LAMMPS words it
    double initial_energy, previous_energy, final_energy;
    double initial_norm, final_norm, initial_max, final_max; // of the force
    double alpha, last_move;
    int64_t iterations, evaluations;
} MinimizeResult;

// `engine` was begun with RunRequest.minimizing. Each iteration adds 1 to system->step and then calls `iterated`,
// whose `last` is true on the final one. If that returns false, the minimisation ends there.
MinimizeResult minimize_run(Engine *engine, System *system, const MinimizeSettings *settings,
                            bool (*iterated)(void *context, bool last), void *context);
