// The "integrate" task: velocity Verlet with its baths, constraints and scalings, one chunk at a time.
//
//     FINISH step n      gather f, add the baths and the constraints, half kick, scale
//     START step n + 1   scale, half kick, drift, publish the positions
//
// One task may do both. The bits are the same either way.
#pragma once

#include "tasks/space/buffers.h"

enum { MOTION_MAX_FIXES = 64 };

typedef struct {
    double kinetic[3]; // m v_a^2 of its temperature group, just before it scaled in FINISH
    double work;       // the energy that it took out
    double kicks[3];   // the sum of a bath's random forces in the coming FINISH, for a kick of 1
} FixTally;

// What rides on the step's reduce. Only doubles.
typedef struct {
    double virial[3]; // of the last finished step
    double mesh_force[3], shell_force[3];
    double travel, move; // see tally_fold
    double pause[3];
    FixTally fix[MOTION_MAX_FIXES];
} Tally;

static inline int tally_size(int fixes) {
    return (int)((offsetof(Tally, fix) + (size_t)fixes * sizeof(FixTally)) / sizeof(double));
}

// A sum of high powers stands in for a maximum, which a summing reduce cannot take. It errs on the high side.
static inline double tally_fold(double ratio) {
    return pow(ratio, 64);
}
static inline double tally_unfold(double sum) {
    return pow(sum, 1.0 / 64);
}

// What one fix does in the coming task.
typedef struct {
    bool scales_at_finish, scales_at_start;
    double finish_factor[3], start_factor[3];
    Bath bath;
} FixAction;

typedef enum {
    MOTION_SET_UP = 1, // like FINISH, with no kick; puts the atoms on their constraints
    MOTION_FINISH = 2,
    MOTION_START = 4,
    MOTION_KICKS = 8, // only FixTally.kicks
} MotionPhase;

typedef struct {
    _Alignas(64) Tally tally;
    double power[MOTION_MAX_FIXES]; // of each bath at the last finished step
    double constraint_virial[6];
    Farthest farthest;
    struct MotionScratch *scratch;
} MotionSlice;

typedef struct {
    Space *space;
    Buffers *buffers;
    const RigidKernels *rigid;
    const Fix *fixes;
    int fix_count;
    uint32_t moving; // the groups of all integrators
    bool minimizing, constrained, barostat;

    // Set before each task.
    unsigned phases;
    int64_t finished_step;
    bool long_range;
    double force_offset[3];
    FixAction actions[MOTION_MAX_FIXES];
    Drift drift;   // of the groups that no barostat carries, and the map of the box
    Drift carried; // of the others

    MotionSlice *slices;
} Motion;

// Collective. When minimizing, no fix acts.
void motion_init(Motion *motion, Buffers *buffers, SimdLevel simd, bool minimizing);
void motion_free(Motion *motion);
// START writes Charges.positions. Without START, f is stored in Atoms.
void motion_submit(Motion *motion, unsigned phases);
// Adds the slices' tallies to `tally`, and clears them unless `peek`. Leaves travel and move out.
void motion_collect(Motion *motion, Tally *tally, bool peek);
Farthest motion_farthest(const Motion *motion);
