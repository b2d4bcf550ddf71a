// Short-range forces between clusters: Lennard-Jones (plain or switched) or the soft cosine, and the real-space part of
// the Ewald sum. Lengths are in quanta (cluster.h).
#pragma once

#include "codelets/list/list.h"
#include "codelets/random.h"

typedef enum { SHAPE_LENNARD_JONES, SHAPE_SWITCHED, SHAPE_SOFT } PairShape;

// Where a pair's size and depth come from: ClusterTraits.size multiplied or added, with the depths multiplied, or
// tables.
typedef enum { MIXING_PRODUCT, MIXING_SUM, MIXING_TABLE } Mixing;

enum { SCREENING_QUICK_TERMS = 9, SCREENING_FINE_TERMS = 13, SCREENING_MAX_TERMS = 33 };

// The sum of term[k] t^k, where t = r^2 * PairModel.to_unit - 1 runs from -1 to 1 inside the Coulomb cutoff.
typedef struct {
    int count; // 0 with no Coulomb force
    float term[SCREENING_MAX_TERMS];
} Screening;

typedef struct {
    PairShape shape;
    Mixing mixing;
    bool shift;
    float cutoff_square, coulomb_cutoff_square, switch_start_square;
    // By types * type_i + type_j. Lennard-Jones has size sigma and depth 48 epsilon / quantum; soft has its cutoff and
    // A / quantum.
    int types;
    float *sizes, *depths, *cutoff_squares;

    float to_unit;
    Screening force;                     // -(1/r) d/dr of erf(g r) / r, to the script's accuracy
    Screening exact_force, exact_energy; // the same, and erf(g r) / r, to single precision
} PairModel;

typedef struct {
    const ListRow *rows;
    int row_count;
    const uint32_t *words;
    int last_class;            // plain entries of later classes are left out
    const float *weights;      // [LIST_CLASSES], by an entry's class
    float plain_cutoff_square; // a further cutoff, for plain entries only
} PairWork;

// Multiply by the quantum to get energy units. The virial is xx, yy, zz, xy, xz, yz.
typedef struct {
    double vdwl, coulomb, virial[6];
} PairSums;

// The paper's shell: each atom draws `batch` of the atoms between the core radius and the cutoff.
typedef struct {
    float core_square, cutoff_square;
    int batch;
    float weight; // on top of the shell's size over the batch's
    RandomKey key;
    uint64_t step;
} ShellDraw;

// The floats of scratch that pair_kernels->draw_shells needs for rows of up to this many entries.
static inline size_t shell_scratch_size(int entries) {
    return (size_t)9 * (CLUSTER_SIZE * (size_t)entries + 4 * (size_t)SIMD_PADDING);
}

typedef struct {
    // Adds to `forces` on both sides of each pair. If `sums` is not NULL, adds the diagonal of the virial to it.
    void (*add_forces)(const PairModel *model, const ClusterView *view, const PairWork *work, ClusterForce *forces,
                       PairSums *sums);
    // Adds the energies and the whole virial.
    void (*observe)(const PairModel *model, const ClusterView *view, const PairWork *work, PairSums *sums);
    // `work` lists every pair from both sides. Adds forces on the rows' atoms only, the diagonal of the virial, and the
    // sum of those forces.
    void (*draw_shells)(const PairModel *model, const ClusterView *view, const PairWork *work, const ShellDraw *draw,
                        float *scratch, ClusterForce *forces, PairSums *sums, double net_force[3]);
} PairKernels;

SIMD_DECLARE(PairKernels, pair_kernels)
