// Keeps a run's plan within the noise budget: asks the tuner, reads the meter, warns, and asks again when the noise or
// the box drifts. Every call is collective.
#pragma once

#include "tasks/forces.h"

// Only doubles.
typedef struct {
    double heating[NOISE_SOURCES]; // the recent mean of the meter
    double sum[NOISE_SOURCES];     // of all readings
    double readings, plan_readings;
    double milestones, patience;
    double trust[NOISE_SOURCES];
    double list_life; // in steps
    double warned, tunings;
} TuningState;

typedef struct {
    Forces *forces;
    Method method;
    PlanChooser *choose; // NULL if the run is exact
    double budget;
    TuningState state;
} Tuning;

void tuning_init(Tuning *tuning, Forces *forces, const EngineOptions *options, bool minimizing);
// Measures the conditions and sets a plan, which needs a forces_rebuild.
void tuning_plan(Tuning *tuning);
// The first reading, and the warnings. It may spoil the lists, and then returns true.
bool tuning_check(Tuning *tuning);
// At a milestone, before the rebuild.
void tuning_read(Tuning *tuning);
bool tuning_is_stale(const Tuning *tuning);

static inline double tuning_heating(const Tuning *tuning) {
    return tuning->state.heating[NOISE_SHELL] + tuning->state.heating[NOISE_MODES];
}
