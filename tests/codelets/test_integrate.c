#include "codelets/integrate/integrate.h"

#include <criterion/criterion.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

enum { MAX_ATOMS = 37, ROOM = MAX_ATOMS + SIMD_PADDING, GROUP = 6 };

typedef struct {
    int64_t id[ROOM];
    uint32_t groups[ROOM];
    double inertia[ROOM], x[3][ROOM], v[3][ROOM], f[3][ROOM], scratch[3][ROOM];
    float travel[3][ROOM];
} Arrays;

// A kernel works on `actual`, and the test's plain loop on `expected`. They start equal.
static Arrays actual, expected;
static AtomRange atoms;
static double *const scratch[3] = {actual.scratch[0], actual.scratch[1], actual.scratch[2]};
static const IntegrateKernels *kernels;
static const char *label;

// NOLINTBEGIN(bugprone-macro-parentheses): the arguments are declared
#define EACH_COMPONENT(atom, axis)                                                                                     \
    for (int atom = 0; atom < atoms.count; atom++)                                                                     \
        for (int axis = 0; axis < 3; axis++)
// NOLINTEND(bugprone-macro-parentheses)

static double uniform(void) {
    return 2 * drand48() - 1;
}

static bool is_member(int atom) {
    return expected.groups[atom] & GROUP;
}

// Past the range lie another slice's atoms or, with an odd count, massless ones whose forces are not numbers.
static void fill(int count) {
    srand48(count);
    for (int atom = 0; atom < ROOM; atom++) {
        bool junk = atom >= count && count % 2;
        actual.id[atom] = ((int64_t)lrand48() << 20) + atom;
        actual.groups[atom] = atom < count ? (uint32_t)lrand48() % 8 : GROUP;
        actual.inertia[atom] = junk ? 0 : 1 + 15 * drand48();
        for (int axis = 0; axis < 3; axis++) {
            actual.x[axis][atom] = 100 + 10 * uniform();
            actual.v[axis][atom] = uniform();
            actual.f[axis][atom] = junk ? NAN : uniform();
            actual.scratch[axis][atom] = junk ? NAN : uniform();
            actual.travel[axis][atom] = (float)uniform();
        }
    }
    expected = actual;
    atoms = (AtomRange){.count = count, .id = actual.id, .groups = actual.groups, .inertia = actual.inertia};
    for (int axis = 0; axis < 3; axis++) {
        atoms.x[axis] = actual.x[axis], atoms.v[axis] = actual.v[axis];
        atoms.f[axis] = actual.f[axis], atoms.travel[axis] = actual.travel[axis];
    }
}

static void expect_close(double value, double wanted, double tolerance, const char *what) {
    if (!(fabs(value - wanted) <= tolerance * (1 + fabs(wanted))))
        cr_assert_fail("%s, %d atoms: %s is %.17g, not %.17g", label, atoms.count, what, value, wanted);
}

// Runs a check for each kernel set and each count, and then compares all that the kernel may or may not have changed.
static void for_each_range(void (*check)(void)) {
    for (SimdLevel level = SIMD_GENERIC; level <= simd_best_level(); level++)
        for (int count = 0; count <= MAX_ATOMS; count++) {
            kernels = integrate_kernels(level);
            label = simd_level_name(level);
            fill(count);
            check();
            for (int atom = 0; atom < ROOM; atom++)
                for (int axis = 0; axis < 3; axis++) {
                    bool inside = atom < count;
                    expect_close(actual.x[axis][atom], expected.x[axis][atom], inside * 1e-15, "x");
                    expect_close(actual.v[axis][atom], expected.v[axis][atom], inside * 1e-15, "v");
                    expect_close(actual.travel[axis][atom], expected.travel[axis][atom], inside * 1e-7, "travel");
                    if (!inside)
                        continue;
                    expect_close(actual.f[axis][atom], expected.f[axis][atom], 1e-13, "f");
                    expect_close(actual.scratch[axis][atom], expected.scratch[axis][atom], 1e-14, "scratch");
                }
        }
}

#define RANGE_TEST(name)                                                                                               \
    static void check_##name(void);                                                                                    \
    Test(integrate, name) {                                                                                            \
        for_each_range(check_##name);                                                                                  \
    }                                                                                                                  \
    static void check_##name(void)

RANGE_TEST(kick) {
    kernels->kick(&atoms, GROUP, 0.3);
    EACH_COMPONENT (atom, axis)
        expected.v[axis][atom] += is_member(atom) * 0.3 * expected.f[axis][atom] / expected.inertia[atom];
}

RANGE_TEST(scale_velocities) {
    const double factor[3] = {0.9, 1.1, 1.3};
    kernels->scale_velocities(&atoms, GROUP, factor);
    EACH_COMPONENT (atom, axis)
        expected.v[axis][atom] *= is_member(atom) ? factor[axis] : 1;
}

RANGE_TEST(limit_speeds) {
    for (int axis = 0; axis < 3; axis++)
        actual.v[axis][2] = expected.v[axis][2] = 0;
    kernels->limit_speeds(&atoms, GROUP, 0.8);
    for (int atom = 0; atom < atoms.count; atom++) {
        double speed = hypot(expected.v[0][atom], hypot(expected.v[1][atom], expected.v[2][atom]));
        for (int axis = 0; axis < 3 && is_member(atom) && speed > 0.8; axis++)
            expected.v[axis][atom] *= 0.8 / speed;
    }
}

static const Drift DRIFT = {GROUP, {1.01, 0.99, 1}, {-0.5, 0.25, 0}, {0.1, 0.2, 0.3}};

RANGE_TEST(drift) {
    Farthest farthest = {0.5, 0.01}, wanted = farthest;
    double travels[ROOM] = {0}, moves[ROOM] = {0};
    EACH_COMPONENT (atom, axis) {
        double move = is_member(atom) * DRIFT.step[axis] * expected.v[axis][atom];
        expected.x[axis][atom] = DRIFT.scale[axis] * expected.x[axis][atom] + DRIFT.offset[axis] + move;
        expected.travel[axis][atom] = (float)(expected.travel[axis][atom] + move);
        travels[atom] += is_member(atom) * pow(expected.travel[axis][atom], 2);
        moves[atom] += move * move;
        wanted = (Farthest){fmax(wanted.travel, travels[atom]), fmax(wanted.move, moves[atom])};
    }
    cr_assert(kernels->drift(&atoms, &DRIFT, &farthest));
    expect_close(farthest.travel, wanted.travel, 1e-6, "the farthest travel");
    expect_close(farthest.move, wanted.move, 1e-15, "the farthest move");
}

Test(integrate, drift_reports_any_velocity_that_is_not_finite) {
    for (SimdLevel level = SIMD_GENERIC; level <= simd_best_level(); level++)
        for (int atom = 0; atom < MAX_ATOMS; atom++) {
            fill(MAX_ATOMS);
            actual.groups[atom] = GROUP;
            actual.v[atom % 3][atom] = atom % 2 ? NAN : -INFINITY;
            cr_assert_not(integrate_kernels(level)->drift(&atoms, &DRIFT, &(Farthest){0}), "atom %d", atom);
        }
}

RANGE_TEST(kinetic_energy_and_power) {
    double sums[3] = {1, 2, 3}, wanted[3] = {1, 2, 3}, power = 0;
    kernels->add_kinetic(&atoms, GROUP, sums);
    EACH_COMPONENT (atom, axis) {
        wanted[axis] += is_member(atom) * expected.inertia[atom] * pow(expected.v[axis][atom], 2);
        power += expected.scratch[axis][atom] * expected.v[axis][atom];
    }
    for (int axis = 0; axis < 3; axis++)
        expect_close(sums[axis], wanted[axis], 1e-14, "m v^2");
    expect_close(kernels->power(&atoms, scratch), power, 1e-14, "the power");
}

static double free_move(int atom, int axis) {
    return 2 * expected.v[axis][atom] + 4 * expected.f[axis][atom] / expected.inertia[atom];
}

RANGE_TEST(free_moves) {
    kernels->free_moves(&atoms, 2, 4, scratch);
    EACH_COMPONENT (atom, axis)
        expected.scratch[axis][atom] = free_move(atom, axis);
}

// The forces sum to zero, as those of constraints do, so their virial has no origin.
RANGE_TEST(constraint_forces) {
    static const int pairs[6][2] = {{0, 0}, {1, 1}, {2, 2}, {0, 1}, {0, 2}, {1, 2}};
    double force[3][ROOM] = {{0}}, net[3] = {0}, virial[6] = {1, 1, 1, 1, 1, 1};
    EACH_COMPONENT (atom, axis) {
        net[axis] += force[axis][atom] = atom + 1 < atoms.count ? uniform() : -net[axis];
        expected.f[axis][atom] += force[axis][atom];
        actual.scratch[axis][atom] = expected.scratch[axis][atom] = free_move(atom, axis);
    }
    bool with_virial = atoms.count % 3;
    kernels->add_constraint_forces(&atoms, 2, 4, scratch, with_virial ? virial : NULL);
    for (int k = 0; k < 6 && with_virial; k++) {
        double wanted = 1;
        for (int atom = 0; atom < atoms.count; atom++)
            wanted += expected.x[pairs[k][0]][atom] * force[pairs[k][1]][atom];
        expect_close(virial[k], wanted, 1e-11, "the virial");
    }
}

// An atom's kick depends on its ID and the step, and not on its place in the range.
RANGE_TEST(bath) {
    double coupling[ROOM];
    for (int atom = 0; atom < ROOM; atom++)
        coupling[atom] = atoms.count % 3 ? 2 * drand48() : 1;
    Bath bath = {
        GROUP,     0.4, 1.7, {0.01, 0.02, -0.03}, atoms.count % 3 ? coupling : NULL, random_key(5, STREAM_LANGEVIN, 0),
        1ULL << 40};
    kernels->add_bath(&atoms, &bath, scratch);
    EACH_COMPONENT (atom, axis) {
        double u = (int32_t)random_words(bath.key, (uint64_t)expected.id[atom], bath.step).v[axis] * 0x1p-32;
        double mass = expected.inertia[atom] * coupling[atom];
        double force = bath.kick * sqrt(mass) * u - bath.friction * mass * expected.v[axis][atom] - bath.mean[axis];
        expected.f[axis][atom] += expected.scratch[axis][atom] = is_member(atom) ? force : 0;
    }
}

RANGE_TEST(set_forces) {
    float other[3][ROOM] = {{0}};
    const double constant[3] = {0.5, -0.25, 1e-9};
    bool both = atoms.count % 3;
    EACH_COMPONENT (atom, axis) {
        other[axis][atom] = (float)uniform();
        expected.f[axis][atom] = constant[axis] + expected.travel[axis][atom] + (both ? other[axis][atom] : 0);
    }
    kernels->set_forces(&atoms, atoms.travel, both ? (float *[]){other[0], other[1], other[2]} : NULL, constant);
}

// Atoms lie on both sides of the origin, and many wraps from it.
RANGE_TEST(to_fixed_point) {
    const FixedPoint frame = {{100, -1e4, 95}, {0x1p32 / 30, 0x1p32 / 7, 1000}};
    uint32_t fixed[3][ROOM] = {{0}};
    kernels->to_fixed_point(&atoms, &frame, (uint32_t *[]){fixed[0], fixed[1], fixed[2]});
    for (int atom = 0; atom < ROOM; atom++)
        for (int axis = 0; axis < 3; axis++) {
            uint32_t wanted = (uint32_t)llrint((expected.x[axis][atom] - frame.origin[axis]) * frame.scale[axis]);
            expect_close(fixed[axis][atom], atom < atoms.count ? wanted : 0, 0, "a fixed-point coordinate");
        }
}

enum { FIRST_ATOM = 1000, BUFFERS = 3 };

static int cut_into_clusters(int32_t first[ROOM]) {
    int clusters = 0;
    for (int atom = 0; atom < atoms.count; atom += 1 + (int)(lrand48() % CLUSTER_SIZE))
        first[clusters++] = FIRST_ATOM + atom;
    first[clusters] = FIRST_ATOM + atoms.count;
    return clusters;
}

RANGE_TEST(take_forces) {
    static ClusterForce buffers[BUFFERS][ROOM];
    int32_t first[ROOM];
    int clusters = cut_into_clusters(first), used = 1 + atoms.count % BUFFERS;
    float taken[3][ROOM], wanted[3][ROOM] = {{0}};
    for (int buffer = 0; buffer < used; buffer++)
        for (int cluster = 0; cluster < clusters; cluster++)
            for (int word = 0; word < 3 * CLUSTER_SIZE; word++) {
                int axis = word / CLUSTER_SIZE, lane = word % CLUSTER_SIZE, atom = first[cluster] + lane;
                float force = buffers[buffer][cluster].force[axis][lane] = (float)uniform();
                wanted[axis][atom - FIRST_ATOM] += atom < first[cluster + 1] ? force : 0;
            }
    kernels->take_forces((ClusterForce *[]){buffers[0], buffers[1], buffers[2]}, used, first, clusters,
                         (float *[]){taken[0], taken[1], taken[2]});
    EACH_COMPONENT (atom, axis)
        expect_close(taken[axis][atom], wanted[axis][atom], 2e-7, "a force");
    static const ClusterForce cleared[BUFFERS][ROOM];
    cr_assert_eq(memcmp((const void *)buffers, (const void *)cleared, sizeof cleared), 0);
}

RANGE_TEST(fill_clusters) {
    static Cluster filled[ROOM];
    int32_t first[ROOM];
    int clusters = cut_into_clusters(first);
    uint32_t fixed[3][ROOM] = {{0}};
    EACH_COMPONENT (atom, axis)
        fixed[axis][atom] = (uint32_t)mrand48();
    for (int cluster = 0; cluster < clusters; cluster++)
        filled[cluster].charge[0] = 7;
    kernels->fill_clusters((uint32_t *[]){fixed[0], fixed[1], fixed[2]}, first, clusters, filled);
    for (int cluster = 0; cluster < clusters; cluster++)
        for (int word = 0; word < 3 * CLUSTER_SIZE; word++) {
            int axis = word / CLUSTER_SIZE, lane = word % CLUSTER_SIZE;
            int atom = first[cluster] + lane < first[cluster + 1] ? first[cluster] + lane : first[cluster];
            expect_close(filled[cluster].position[axis][lane], fixed[axis][atom - FIRST_ATOM], 0, "a position");
            expect_close(filled[cluster].charge[0], 7, 0, "a charge");
        }
}
