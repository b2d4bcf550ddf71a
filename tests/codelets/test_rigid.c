#include "codelets/rigid/rigid.h"

#include <criterion/criterion.h>
#include <math.h>
#include <stdlib.h>

// Groups are STRIDE atoms apart, so each has a neighbour that must stay untouched.
enum { GROUPS = 101, STRIDE = 5, ATOMS = GROUPS * STRIDE };

static const RigidShape SHAPES[] = {
    {3, true, {1, 1, 1.633}, {15.9994, 1.008, 1.008}},     {3, true, {1, 1, 1.633}, {15.9994, 1.008, 2.014}},
    {3, true, {0.96, 1.43, 1.95}, {16, 1.008, 12.011}},    {2, false, {1.09}, {12.011, 1.008}},
    {3, false, {1.09, 1.01}, {12.011, 1.008, 2.014}},      {4, false, {1.09, 1.1, 1.11}, {12.011, 1.008, 1.008, 3}},
    {3, true, {1.5, 1.5, 1.2}, {1.008, 15.9994, 15.9994}},
};
enum { SHAPE_COUNT = sizeof SHAPES / sizeof *SHAPES };

typedef struct {
    double x[3][ATOMS], move[3][ATOMS];
    int32_t first[GROUPS];
} Sample;

static double uniform(void) {
    return 2 * drand48() - 1;
}

static void turn(double point[3], const double angles[3]) {
    for (int axis = 0; axis < 3; axis++) {
        double a = point[axis], b = point[(axis + 1) % 3];
        point[axis] = a * cos(angles[axis]) - b * sin(angles[axis]);
        point[(axis + 1) % 3] = a * sin(angles[axis]) + b * cos(angles[axis]);
    }
}

// Groups of the right shape, at random places and turns.
static void sample_fill(Sample *sample, const RigidShape *shape, double move) {
    const double *length = shape->length;
    double cosine = -1.0 / 3;
    if (shape->triangle)
        cosine = (length[0] * length[0] + length[1] * length[1] - length[2] * length[2]) / (2 * length[0] * length[1]);
    const double direction[STRIDE][3] = {
        {0}, {1, 0, 0}, {cosine, sqrt(1 - cosine * cosine), 0}, {-1.0 / 3, -sqrt(2.0) / 3, sqrt(6.0) / 3}, {0}};
    srand48(7);
    for (int group = 0; group < GROUPS; group++) {
        sample->first[group] = group * 37 % GROUPS * STRIDE;
        double centre[3] = {uniform(), uniform(), uniform()}, angles[3] = {3 * uniform(), 3 * uniform(), 3 * uniform()};
        for (int k = 0; k < STRIDE; k++) {
            double point[3] = {direction[k][0], direction[k][1], direction[k][2]};
            turn(point, angles);
            for (int axis = 0; axis < 3; axis++) {
                double distance = k > 0 && k < shape->atoms ? length[k - 1] : 0;
                sample->x[axis][group * STRIDE + k] = 5 * centre[axis] + distance * point[axis];
                sample->move[axis][group * STRIDE + k] = move * uniform();
            }
        }
    }
}

static int sample_constrain(Sample *sample, SimdLevel level, const RigidShape *shape, int groups) {
    double *x[3] = {sample->x[0], sample->x[1], sample->x[2]};
    double *move[3] = {sample->move[0], sample->move[1], sample->move[2]};
    return rigid_kernels(level)->constrain(shape, sample->first, groups, x, move);
}

// The SHAKE iteration of Ryckaert, Ciccotti and Berendsen, one bond at a time.
static void reference_constrain(Sample *sample, const RigidShape *shape, int first) {
    for (int sweep = 0; sweep < 2000; sweep++)
        for (int k = 0; k < (shape->triangle ? 3 : shape->atoms - 1); k++) {
            int i = shape->triangle && k == 2 ? 1 : 0, j = shape->triangle && k == 2 ? 2 : k + 1;
            double bond[3], squared = 0, projection = 0;
            for (int axis = 0; axis < 3; axis++) {
                bond[axis] = sample->x[axis][first + j] - sample->x[axis][first + i];
                double now = bond[axis] + sample->move[axis][first + j] - sample->move[axis][first + i];
                squared += now * now;
                projection += now * bond[axis];
            }
            double impulse = (shape->length[k] * shape->length[k] - squared) /
                             (2 * projection * (1 / shape->mass[i] + 1 / shape->mass[j]));
            for (int axis = 0; axis < 3; axis++) {
                sample->move[axis][first + j] += impulse * bond[axis] / shape->mass[j];
                sample->move[axis][first + i] -= impulse * bond[axis] / shape->mass[i];
            }
        }
}

static void expect_reference(const RigidShape *shape, double move, int groups) {
    static Sample expected, actual;
    sample_fill(&expected, shape, move);
    for (int group = 0; group < groups; group++)
        reference_constrain(&expected, shape, expected.first[group]);
    for (SimdLevel level = SIMD_GENERIC; level <= simd_best_level(); level++) {
        sample_fill(&actual, shape, move);
        cr_assert_eq(sample_constrain(&actual, level, shape, groups), -1);
        double worst = 0;
        for (int axis = 0; axis < 3; axis++)
            for (int atom = 0; atom < ATOMS; atom++) {
                double error = fabs(actual.move[axis][atom] - expected.move[axis][atom]);
                worst = error <= worst ? worst : error;
                if (isnan(error))
                    cr_assert_fail("atom %d is not a number", atom);
            }
        cr_expect_lt(worst, 2e-14, "shape %d, move %g, %s: %g", (int)(shape - SHAPES), move, simd_level_name(level),
                     worst);
    }
}

Test(rigid, large_and_tiny_moves_match_iterated_shake) {
    for (int shape = 0; shape < SHAPE_COUNT; shape++) {
        expect_reference(&SHAPES[shape], 0.1, GROUPS);
        expect_reference(&SHAPES[shape], 1e-6, GROUPS);
    }
}

Test(rigid, any_number_of_groups) {
    for (int groups = 0; groups <= 65; groups += groups < 9 ? 1 : 8)
        expect_reference(&SHAPES[groups % SHAPE_COUNT], 0.05, groups);
}

Test(rigid, a_group_with_no_solution_is_named) {
    static Sample sample;
    const double faults[] = {NAN, INFINITY, 100};
    for (SimdLevel level = SIMD_GENERIC; level <= simd_best_level(); level++)
        for (int shape = 0; shape < SHAPE_COUNT; shape++)
            for (int fault = 0; fault < 3; fault++) {
                int group = GROUPS - 1 - 40 * fault;
                sample_fill(&sample, &SHAPES[shape], 0.01);
                sample.move[fault][sample.first[group] + 1] = faults[fault];
                cr_expect_eq(sample_constrain(&sample, level, &SHAPES[shape], GROUPS), group, "shape %d, fault %d",
                             shape, fault);
            }
}
