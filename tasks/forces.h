// All the forces of a plan, short and long range: their lists, their tasks and their exact energies. Calls that wait
// for the graph are collective.
#pragma once

#include "tasks/fourier/waves.h"
#include "tasks/pair/short_range.h"

typedef struct {
    System *system;
    SimdLevel simd;
    uint64_t seed;
    bool overlap;
    Conditions conditions;
    Plan plan;
    PairTables tables;

    Space space;
    Buffers buffers;
    Bonded *bonded;
    Lists lists;
    ShortRange short_range;
    Waves waves;
    Sampler sampler;
    Mesh *mesh; // for the forces, or else for exact energies; NULL until it is needed
    double mesh_margin[3];

    int64_t epoch;                // the step of the last rebuild
    Box listed_box, surveyed_box; // at the last rebuild, and the last that was not routine
    int64_t rebuilds;
} Forces;

// After specials_find and rigid_find.
void forces_init(Forces *forces, System *system, const EngineOptions *options, bool minimizing);
void forces_free(Forces *forces);
// Both need a forces_rebuild before the next evaluation.
void forces_set_plan(Forces *forces, const Plan *plan);
void forces_domain_changed(Forces *forces);
void forces_rebuild(Forces *forces);
// The same after ordinary steps, with no collective unless the box has changed much or there are bonded terms.
void forces_refresh(Forces *forces, double slip);

// How far apart at the last rebuild two atoms can have been, if they are inside the cutoff now. `slip` is as in
// CouplingState.
double forces_reach(const Forces *forces, double travel, double slip);

typedef struct {
    double reach;
    bool virial;
    RiderFunction *riders;
    void *context;
    int rider_count;
} Evaluation;

// Submits the forces of system->step, after the tasks that write Charges.positions. The short-range forces end in the
// buffers and the rest in Charges.force. Returns the reach that the pairs cover.
double forces_submit(Forces *forces, const Evaluation *evaluation);
// After graph_wait: this rank's share of the virial's diagonal, if it was asked for, and of the mesh's net force.
void forces_sums(const Forces *forces, bool with_virial, double virial[3], double mesh_force[3]);
// Clears the buffers of forces that will not be taken.
void forces_discard(Forces *forces);

// Adds this rank's share of the exact energies and virials.
void forces_observe(Forces *forces, Observation *seen);
