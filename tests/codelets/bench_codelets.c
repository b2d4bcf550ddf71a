// Times each hot codelet on one core, for each kernel set that the CPU has. docs/microbench.md explains the columns.
//     bench_codelets [WORD]
// runs the rows whose names hold the word.
#include "codelets/bonded/terms.h"
#include "codelets/fourier/fourier.h"
#include "codelets/integrate/integrate.h"
#include "codelets/mesh/stencil.h"
#include "codelets/rigid/rigid.h"
#include "runtime/comm.h"
#include "tests/codelets/cluster_sample.h"
#include "tests/codelets/fma_peak.h"

#include <stdio.h>

// Short rounds for a while, of which the fastest counts: it is the one that nothing else disturbed.
static const double ROUND_SECONDS = 2e-4, ROW_SECONDS = 0.15;
static const double CUTOFF = 12;

enum {
    SIDE = 12,
    CLUSTERS = SIDE * SIDE * SIDE,
    ATOMS = CLUSTER_SIZE * CLUSTERS,
    ROOM = ATOMS + SIMD_PADDING,
    FIRST_ROW = (4 * SIDE + 4) * SIDE, // rows are those of four inner columns
    ROWS = 4 * SIDE,
    PIECE = 384, // atoms in a pass of the integrator
    MODES = 200,
    MESH_SIZE = 20,
    SHELL_BATCH = 100
};

static ClusterSample sample;
static Classes classes;
static ListRow rows[ROWS], drawn_rows[ROWS];
static uint32_t words[ROWS * CLUSTERS], drawn_words[ROWS * CLUSTERS];
static ClusterForce cluster_forces[CLUSTERS];
static uint32_t fraction[3][ROOM];
static float charge[ROOM], force[3][ROOM];

// Each of these does some work with the kernels of a set, and returns how many items that was.
typedef double Work(SimdLevel level, int variant);

static double search(SimdLevel level, int variant) {
    static uint32_t found[CLUSTERS + SIMD_PADDING];
    static float scratch[CLUSTERS + SIMD_PADDING];
    static Window starts[ROWS / SIDE][SIDE * SIDE], windows[SIDE * SIDE];
    static int window_counts[ROWS / SIDE];
    const ListKernels *kernels = list_kernels(level);
    uint32_t used = 0;
    double candidates = 0;
    (void)variant;
    for (int row = 0; row < ROWS; row++) {
        int cluster = FIRST_ROW + row, column = row / SIDE;
        if (!window_counts[column])
            window_counts[column] = sample_windows(&sample, cluster, cluster / SIDE + 1, CUTOFF, starts[column]);
        if (row % SIDE == 0)
            memcpy(windows, starts[column], sizeof windows);
        int count = kernels->find(&sample.bounds, cluster, 0, (float)CUTOFF, windows, window_counts[column], found);
        rows[row] = (ListRow){.cluster = (uint32_t)cluster, .first = used};
        kernels->classify(sample.clusters, &classes, NULL, 0, found, count, scratch, &rows[row], words + used);
        used += rows[row].end[classes.count - 1];
        candidates += count;
    }
    return candidates;
}

static double draw(SimdLevel level, int variant) {
    static Cycle cycle = {LIST_CLASSES, {0, 0, 0, 0, 1, 1, 2, 2, 3, 4, 5}, true, 1, 0};
    (void)variant;
    cycle.turn++;
    list_kernels(level)->draw(&cycle, rows, ROWS, words, drawn_rows, drawn_words);
    return drawn_rows[ROWS - 1].first + drawn_rows[ROWS - 1].end[0];
}

enum { PAIR_NEUTRAL, PAIR_QUICK, PAIR_VIRIAL, PAIR_FINE, PAIR_OBSERVE, PAIR_PAPER, PAIR_VARIANTS };
static PairModel models[PAIR_VARIANTS];

static double pairs(SimdLevel level, int variant) {
    static const float weights[LIST_CLASSES] = {1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1};
    static float scratch[9 * (ATOMS + 4 * SIMD_PADDING)];
    const PairKernels *kernels = pair_kernels(level);
    const PairWork work = {.rows = rows,
                           .row_count = ROWS,
                           .words = words,
                           .last_class = LIST_CLASSES - 1,
                           .weights = weights,
                           .plain_cutoff_square = INFINITY};
    const ClusterView view = sample_view(&sample);
    PairSums sums = {0};
    if (variant == PAIR_PAPER) {
        ShellDraw shell = {sample_square(7), sample_square(CUTOFF), SHELL_BATCH, 1, random_key(1, STREAM_SHELL, 0), 0};
        kernels->draw_shells(&models[variant], &view, &work, &shell, scratch, cluster_forces, &sums, (double[3]){0});
        return ROWS * CLUSTER_SIZE * SHELL_BATCH;
    }
    if (variant == PAIR_OBSERVE)
        kernels->observe(&models[variant], &view, &work, &sums);
    else
        kernels->add_forces(&models[variant], &view, &work, cluster_forces, variant == PAIR_VIRIAL ? &sums : NULL);
    return CLUSTER_SIZE * CLUSTER_SIZE * (rows[ROWS - 1].first + rows[ROWS - 1].end[LIST_CLASSES - 1]);
}

static double fourier(SimdLevel level, int forces) {
    static int32_t number[3][MODES + SIMD_PADDING];
    static float scratch[4 * (MODES + SIMD_PADDING)];
    static double rho[2 * (MODES + SIMD_PADDING)];
    for (int k = number[0][0] ? 3 * MODES : 0; k < 3 * MODES; k++) {
        number[k % 3][k / 3] = 1 + k % 7;
        rho[k % (2 * MODES)] = 1;
    }
    const Modes modes = {MODES, {number[0], number[1], number[2]}, {charge, charge, charge}};
    const ChargeRange charges = {1024, {fraction[0], fraction[1], fraction[2]}, charge};
    if (forces)
        fourier_kernels(level)->forces(&modes, rho, &charges, scratch, (float *[]){force[0], force[1], force[2]});
    else
        fourier_kernels(level)->structure_factor(&modes, &charges, rho);
    return MODES * charges.count;
}

// The variant is the order, negative for interpolation.
static double stencil(SimdLevel level, int variant) {
    static Stencil shape;
    static _Alignas(64) float values[8 * (MESH_SIZE + 10) * (MESH_SIZE + 10) * (MESH_SIZE + 10)];
    static Brick brick = {.values = values};
    static SimdLevel measured;
    const StencilKernels *kernels = stencil_kernels(level);
    const StencilAtoms atoms = {ATOMS, {fraction[0], fraction[1], fraction[2]}, charge};
    bool fresh = shape.order != abs(variant) || measured != level;
    if (fresh) {
        MeshWindow window = window_design(abs(variant), 0.5);
        stencil_init(&shape, (MeshWindow[]){window, window, window}, (int[]){MESH_SIZE, MESH_SIZE, MESH_SIZE});
        kernels->measure(&shape, &atoms, &brick);
        measured = level;
    }
    if (fresh || variant > 0)
        kernels->spread(&shape, &atoms, &brick);
    else
        kernels->interpolate(&shape, &atoms, &brick, (float *[]){force[0], force[1], force[2]}, (double[3]){0});
    return ATOMS;
}

typedef struct {
    int64_t id[PIECE + SIMD_PADDING];
    uint32_t groups[PIECE + SIMD_PADDING], fixed[3][PIECE + SIMD_PADDING];
    double inertia[PIECE + SIMD_PADDING], vectors[4][3][PIECE + SIMD_PADDING]; // x, v, f and scratch
    float travel[3][PIECE + SIMD_PADDING];
    int32_t first[PIECE / 3];
} Piece;

static Piece piece;

#define THREE(array)                                                                                                   \
    { (array)[0], (array)[1], (array)[2] }

// Water molecules, all turned the same way.
static void fill_piece(void) {
    for (int atom = 0; atom < PIECE + SIMD_PADDING; atom++) {
        piece.id[atom] = atom, piece.groups[atom] = 1, piece.inertia[atom] = atom % 3 ? 1 : 16;
        piece.first[atom / 3 % (PIECE / 3)] = atom / 3 % (PIECE / 3) * 3;
        for (int axis = 0; axis < 3; axis++) {
            piece.vectors[0][axis][atom] = atom % 3 == axis + 1;
            piece.vectors[1][axis][atom] = 0.02 * (drand48() - 0.5);
        }
    }
}

static double constrain(SimdLevel level, int triangle) {
    const RigidShape shape = {3, triangle, {1, 1, M_SQRT2}, {16, 1, 1}};
    memcpy(piece.vectors[3], piece.vectors[1], sizeof piece.vectors[1]);
    if (rigid_kernels(level)->constrain(&shape, piece.first, PIECE / 3, (double *[])THREE(piece.vectors[0]),
                                        (double *[])THREE(piece.vectors[3])) >= 0)
        abort();
    return PIECE;
}

// The passes of a step at constant energy, or the Langevin force. Time stands still, so each call is like the last.
static double integrate(SimdLevel level, int langevin) {
    const IntegrateKernels *kernels = integrate_kernels(level);
    const AtomRange atoms = {.count = PIECE,
                             .id = piece.id,
                             .groups = piece.groups,
                             .inertia = piece.inertia,
                             .x = THREE(piece.vectors[0]),
                             .v = THREE(piece.vectors[1]),
                             .f = THREE(piece.vectors[2]),
                             .travel = THREE(piece.travel)};
    if (langevin) {
        kernels->add_bath(&atoms, &(Bath){.group = 1, .friction = 1, .kick = 1}, (double *[])THREE(piece.vectors[3]));
        return PIECE;
    }
    kernels->set_forces(&atoms, (float *[])THREE(force), NULL, (double[3]){1, 1, 1});
    kernels->kick(&atoms, 1, 0);
    kernels->add_kinetic(&atoms, 1, (double[3]){0});
    kernels->kick(&atoms, 1, 0);
    kernels->drift(&atoms, &(Drift){.group = 1, .scale = {1, 1, 1}}, &(Farthest){0});
    kernels->to_fixed_point(&atoms, &(FixedPoint){.scale = {1e6, 1e6, 1e6}}, (uint32_t *[])THREE(piece.fixed));
    return PIECE;
}

// Each atom starts a term along a chain through the clusters.
static double bonded(SimdLevel level, int form) {
    enum { TERMS = 2048, SITES = TERMS + 3 };
    static Site sites[SITES];
    static int32_t term_words[5 * TERMS];
    static float forces[4 * SITES], table[8] = {0, 0, 0, 0, 1, 1, 1, 1};
    static int listed = -1;
    for (int term = 0; term < SITES && listed != form; term++) {
        for (int axis = 0; axis < 3; axis++)
            sites[term].position[axis] = sample.clusters[term / CLUSTER_SIZE].position[axis][term % CLUSTER_SIZE];
        for (int k = 0; k < form_word_count(form) && term < TERMS; k++)
            term_words[term_offset(form_word_count(form), term) + TERM_BLOCK * k] = 4 * (k ? term + k - 1 : 1);
    }
    listed = form;
    term_kernels(level)->compute(&(TermModel){.form = form, .rows = table}, &(TermList){term_words, TERMS}, sites,
                                 (float)SAMPLE_QUANTUM, forces);
    return TERMS;
}

static void set_up(void) {
    sample = sample_clusters(SIDE, 0, 0, 1);
    classes = sample_classes(LIST_CLASSES, CUTOFF);
    for (int variant = 0; variant < PAIR_VARIANTS; variant++) {
        int terms = variant == PAIR_FINE ? SCREENING_FINE_TERMS : SCREENING_QUICK_TERMS;
        models[variant] = sample_model(&sample, MIXING_PRODUCT, variant == PAIR_NEUTRAL ? 0 : terms, CUTOFF);
    }
    for (int atom = 0; atom < ATOMS; atom++) {
        for (int axis = 0; axis < 3; axis++) {
            int32_t position = (int32_t)sample.clusters[atom / CLUSTER_SIZE].position[axis][atom % CLUSTER_SIZE];
            fraction[axis][atom] = (uint32_t)llrint(position * SAMPLE_QUANTUM / (SIDE * SAMPLE_CELL) * 0x1p32);
        }
        charge[atom] = (float)(drand48() - 0.5);
    }
    search(SIMD_GENERIC, 0);
    fill_piece();
}

// `operations` are the floating-point operations for an item, counted from the kernel's formulas. One in double
// precision counts twice, as it takes twice the room in a vector.
static const struct {
    const char *name, *items;
    Work *work;
    int variant;
    double operations;
} BENCHMARKS[] = {
    {"pair, LJ alone", "pairs", pairs, PAIR_NEUTRAL, 34},
    {"pair, LJ and Ewald", "pairs", pairs, PAIR_QUICK, 58},
    {"pair, with the virial", "pairs", pairs, PAIR_VIRIAL, 64},
    {"pair, fine Ewald", "pairs", pairs, PAIR_FINE, 66},
    {"pair, energies", "pairs", pairs, PAIR_OBSERVE, 104},
    {"pair, the paper's shell", "pairs", pairs, PAIR_PAPER, 61},
    {"list search", "cluster pairs", search, 0, 162},
    {"list draw", "cluster pairs", draw, 0, 0},
    {"structure factor", "atom-modes", fourier, false, 28},
    {"fourier forces", "atom-modes", fourier, true, 18},
    {"mesh spread, order 4", "atoms", stencil, 4, 220},
    {"mesh spread, order 5", "atoms", stencil, 5, 400},
    {"mesh interpolate, order 4", "atoms", stencil, -4, 510},
    {"mesh interpolate, order 5", "atoms", stencil, -5, 880},
    {"constraints, SETTLE", "atoms", constrain, true, 2 * 65},
    {"constraints, two bonds", "atoms", constrain, false, 2 * 90},
    {"bonded, bonds", "terms", bonded, FORM_SPRING, 39},
    {"bonded, angles", "terms", bonded, FORM_ANGLE, 138},
    {"bonded, OPLS dihedrals", "terms", bonded, FORM_OPLS, 200},
    {"integration, Verlet", "atoms", integrate, false, 2 * 64},
    {"integration, Langevin", "atoms", integrate, true, 2 * 21},
};

static double peak(SimdLevel level, int variant) {
    (void)variant;
    return peak_loop(level);
}

static double items_per_second(Work *work, SimdLevel level, int variant) {
    double best = 0;
    work(level, variant);
    for (double end = comm_clock() + ROW_SECONDS; comm_clock() < end;) {
        double start = comm_clock(), items = 0, seconds = 0;
        for (; seconds < ROUND_SECONDS; seconds = comm_clock() - start)
            items += work(level, variant);
        best = fmax(best, items / seconds);
    }
    return best;
}

int main(int argc, char **argv) {
    set_up();
    double core_peak = 0;
    printf("%-26s %-8s %12s %-14s %9s %9s\n", "codelet", "set", "millions/s", "of", "ns each", "FMA peak");
    for (SimdLevel level = SIMD_GENERIC; level <= simd_best_level(); level++) {
        double rate = items_per_second(peak, level, 0);
        printf("%-26s %-8s %12.0f %s\n", "multiply-add loop", simd_level_name(level), rate * 1e-6, "operations");
        core_peak = fmax(core_peak, rate);
    }
    for (size_t row = 0; row < sizeof BENCHMARKS / sizeof *BENCHMARKS; row++)
        for (SimdLevel level = SIMD_GENERIC; level <= simd_best_level(); level++) {
            if (argc > 1 && !strstr(BENCHMARKS[row].name, argv[1]))
                continue;
            double rate = items_per_second(BENCHMARKS[row].work, level, BENCHMARKS[row].variant);
            printf("%-26s %-8s %12.1f %-14s %9.3f", BENCHMARKS[row].name, simd_level_name(level), rate * 1e-6,
                   BENCHMARKS[row].items, 1e9 / rate);
            if (BENCHMARKS[row].operations > 0)
                printf(" %8.0f%%", 100 * rate * BENCHMARKS[row].operations / core_peak);
            putchar('\n');
        }
    return 0;
}
