// The tasks of the short-range forces: drawing from the shell, pair forces and bonded forces.
#pragma once

#include "tasks/pair/lists.h"
#include "tasks/pair/model.h"

// What one evaluation takes from the lists.
typedef struct {
    bool drawn; // by `cycle`; otherwise every entry up to `last_class`
    Cycle cycle;
    int last_class;
    float weights[LIST_CLASSES];
    float plain_cutoff_square;
    bool paper_shell;
    ShellDraw shell;
    bool virial;
    bool first;  // its tasks go before any other work that is ready
    bool yields; // to a chain of tasks and messages that runs beside it
} PairPass;

typedef struct {
    PairSums pair;
    BondedSums bonded;
    double net_force[3]; // of the paper's shell
} ShortSums;

typedef struct {
    _Alignas(64) ShortSums sums; // first: at an odd multiple of 8 bytes, GCC 12 still sums it with aligned loads
    PairList drawn[HALF_LISTS];
    float *scratch;
    int pieces_done;
} ShortSlice;

typedef struct {
    Lists *lists;
    const PairKernels *kernels;
    const PairModel *model;
    PairPass pass;
    int pieces; // tasks that take the interior rows, one after another
    Resource *draws, *ghosts, *shell_sums;
    ShortSlice *slices;
} ShortRange;

void short_range_init(ShortRange *range, Lists *lists, const PairModel *model, SimdLevel simd);
void short_range_free(ShortRange *range);

// The pass of an ordinary step, in which a pair beyond `reach` at the last rebuild cannot be inside the cutoff.
// `epoch` is the step of that rebuild.
PairPass short_range_pass(const Plan *plan, double quantum, RandomKey key, int64_t epoch, int64_t step, double reach);

// Each evaluation starts with short_range_begin, and has one graph_wait.
void short_range_begin(ShortRange *range, const PairPass *pass);
void short_range_submit_halo(ShortRange *range);
// The draws. The paper's shell gets its forces here too, and writes ShortRange.shell_sums.
// `gate` is a resource for the other draws to wait for, or NULL.
void short_range_submit_shell(ShortRange *range, Resource *gate);
// `gate` is a resource to wait for, or NULL.
void short_range_submit_forces(ShortRange *range, Resource *gate);
// Only the pairs, with the ghosts where they are and their forces left in the buffers.
void short_range_submit_pairs(ShortRange *range);
// Energies and virials of every pair and term. Needs no short_range_begin.
void short_range_submit_observation(ShortRange *range);
// This rank's, in energy units.
ShortSums short_range_sums(const ShortRange *range);
// Only the net force, for a task that reads ShortRange.shell_sums.
void short_range_add_net_force(const ShortRange *range, double net_force[3]);
