// Runs a System. Every call is collective.
//
//     engine = engine_begin(...)         forces at the first step
//     engine_advance, engine_observe     as often as output needs; neither choice changes the trajectory
//     engine_end(engine)
//
// Between calls, system->atoms has x, v and f of system->step. Callers may read them, and write only the extras.
#pragma once

#include "tasks/noise/survey.h"

typedef struct {
    Method method;
    double noise_budget; // K/ps, or T/tau in lj units; 0 for the default
    uint64_t seed;
    SimdLevel simd;
    int blocks; // 0 for the default
    bool overlap;
    PlanChooser *choose; // the tuner; with NULL every run is exact
} EngineOptions;

typedef struct {
    int64_t ramp_first, ramp_last; // the steps between which targets ramp
    bool minimizing;               // exact forces; no fix acts
    // To go on from a checkpoint: what engine_save gave this rank, with the same number of ranks. Otherwise NULL.
    // The System must be as it was then: the atoms' ranks and order, f, Atoms.rigid, all links, shapes and run_count.
    const double *saved;
    size_t saved_count;
} RunRequest;

typedef enum {
    PART_PAIR, // with the tail correction and CHARMM's 1-4 pairs
    PART_BOND,
    PART_ANGLE,
    PART_DIHEDRAL,
    PART_IMPROPER,
    PART_KSPACE,
    PART_FIX, // constraints
    PARTS
} Part;

// Totals over all ranks, exact for the configuration, in energy units.
typedef struct {
    double vdwl; // with the tail
    double coulomb, kspace, tail;
    double term[TERM_KINDS];
    double virial[PARTS][6]; // sum of r_a f_b: xx, yy, zz, xy, xz, yz
    double couple;           // ecouple
    double noise;            // the meter's heating, in the budget's units
} Observation;

static inline double observation_potential(const Observation *seen) {
    return seen->vdwl + seen->coulomb + seen->kspace + seen->term[0] + seen->term[1] + seen->term[2] + seen->term[3];
}

typedef struct Engine Engine;

// Needs graph_start. Logs the parameters that it chose.
Engine *engine_begin(System *system, const EngineOptions *options, const RunRequest *request);
// Advances system->step to `step`. Returns true, perhaps earlier, at a pause.
bool engine_advance(Engine *engine, int64_t step);
// Costs a few steps, once for each configuration. The result lasts until the next call that moves atoms.
const Observation *engine_observe(Engine *engine);
// Logs the timing of each task, the lists, the method and its noise. `seconds` is the loop time.
void engine_report(Engine *engine, double seconds);
void engine_end(Engine *engine);

// Not collective: any one rank may ask, at any time, even from a signal handler. `reasons` is a set of up to three
// bits of the caller's. All ranks then pause at the next step where engine_save works, at most about 100 steps on.
void engine_request_pause(unsigned reasons);
// The reasons that any rank gave for the pause that engine_advance last returned.
unsigned engine_pause_reasons(const Engine *engine);
// At a pause: this rank's part of what the engine needs, beside the System (forces and Fix.state included), to go on
// bit for bit. The caller frees it with memory_free.
double *engine_save(const Engine *engine, size_t *count);

// When minimizing: the caller has changed x, by any amount. Computes f. Atoms may change order and rank.
void engine_evaluate(Engine *engine);

// Each of this rank's atoms is in its domain or within engine_overhang of it.
const Domain *engine_domain(const Engine *engine);
double engine_overhang(const Engine *engine);
