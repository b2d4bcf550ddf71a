// The inside of an Engine, for engine.c, step.c and save.c.
#pragma once

#include "tasks/motion/couplings.h"
#include "tasks/noise/tuning.h"

// Only doubles.
typedef struct {
    double travel, move;   // the greatest of any atom: since the last rebuild, and in the last step
    double last_milestone; // its step
    double mesh_force[3];  // the net force of the step before
    double imbalance;      // as it was when the planes last moved
} Progress;

struct Engine {
    System *system;
    Forces forces;
    Motion motion;
    Couplings couplings;
    Tuning tuning;
    Progress progress;
    Tally pending; // this rank's sums for the next reduce

    bool finished;                      // system->step has had its FINISH
    bool at_milestone;                  // and its rebuild is yet to come
    bool started;                       // the graph in flight has a START
    unsigned pause_reasons, paused_for; // waiting for a milestone, and served by the last pause
    int64_t repeats;
    bool observed;
    Observation seen;
};

// Forces at the positions as they are, stored in Atoms.f, with fresh lists.
void step_set_up(Engine *engine);
// One step. With `last`, it ends finished.
void step_advance(Engine *engine, bool last);
// The rebuild of a milestone, with new planes and a new plan if they are due. It depends only on what engine_save
// keeps.
void step_pass_milestone(Engine *engine);
// Moves the planes until the work is even, rebuilding each time.
void step_balance(Engine *engine, int rounds);

// Takes up what engine_save gave.
void save_restore(Engine *engine, const double *saved, size_t count);
