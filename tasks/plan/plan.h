// How a run computes its forces: the Ewald split, the lists, and what is sampled. Plain data, the same on all ranks.
#pragma once

#include "codelets/list/list.h"
#include "tasks/mesh/mesh.h"

typedef enum { METHOD_AUTO, METHOD_EXACT, METHOD_RBE, METHOD_IRBE, METHOD_PAPER } Method;

typedef enum { NOISE_SHELL, NOISE_MODES, NOISE_SOURCES } NoiseSource;

typedef enum {
    LONG_RANGE_NONE,
    LONG_RANGE_MESH,
    LONG_RANGE_MODES, // the Ewald sum itself, if all of its modes have period 1
    LONG_RANGE_CHAIN  // the paper's Metropolis-Hastings draws
} LongRange;

// No wave vector has a period of 8. That is half of water's libration at 2 fs, and a long wave's own force is what
// makes it swing, so it would grow by parametric resonance.
enum { MODE_CYCLES = 3, MODE_TAILS = 12, MODE_EPOCH = 64, SHELL_FAR_SHIFT = 4, SHELL_MAX_SHIFT = 6 };

// The lists are rebuilt at least this often, at a step where the run can be saved, tuned and balanced.
enum { MILESTONE_LEAST_STEPS = 70, MILESTONE_MOST_STEPS = 100 };

// Bands of |k| in the box that had `length`. The first MODE_CYCLES are listed, and band b is taken in turn with period
// 2^b. A mode of any later band is drawn `rate` times a step on average.
typedef struct {
    double length[3];
    double edge[MODE_CYCLES + MODE_TAILS]; // where each band ends
    double rate[MODE_TAILS];
} ModeBands;

// Cluster pairs by the distance of their nearest atoms when the lists were built. Class c ends at edge[c], and is
// taken in turn with period 2^shift[c]. The last edge is the list radius.
typedef struct {
    int count;
    double edge[LIST_CLASSES];
    int shift[LIST_CLASSES];
} ShellClasses;

// Whether the last class is taken so seldom that searching for it each time costs less than storing it.
static inline bool shell_has_far_class(const ShellClasses *shell) {
    return shell->shift[shell->count - 1] >= SHELL_FAR_SHIFT;
}

typedef struct {
    double density; // of atoms, where the atoms are
    double cutoff;  // the longest of the pair style's
    double skin;

    double g_ewald, coulomb_cutoff;
    double screening_error; // the rms force error that the pair kernel's polynomial may add
    LongRange long_range;
    MeshPlan mesh;
    ModeBands bands;
    double batch; // the mean number of wave vectors in a step

    ShellClasses shell;
    bool paper_shell;                // each atom draws its own shell, and `shell` is not sampled
    double core_radius, shell_batch; // as pair_modify rbl means them; 0 with no sampling

    double heating[NOISE_SOURCES]; // as the tuner expects it, in the budget's units
} Plan;

static inline double plan_list_radius(const Plan *plan) {
    return plan->cutoff + plan->skin;
}

bool plan_samples(const Plan *plan, NoiseSource source);

// Taking a force in turn with period m heats as much as this many independent errors of the force's own size in each
// step. Independent draws would give m - 1. The turns start afresh every `epoch` steps, and the fastest motion in the
// system takes `swing` steps.
double plan_cycle_gain(int period, double epoch, double swing);
