#include "codelets/fourier/fourier.h"

#include <complex.h>
#include <criterion/criterion.h>
#include <math.h>
#include <stdlib.h>

enum { MAX_ATOMS = 2100, MAX_MODES = 70, ATOM_ROOM = MAX_ATOMS + SIMD_PADDING, MODE_ROOM = MAX_MODES + SIMD_PADDING };

static uint32_t fraction[3][ATOM_ROOM];
static float charge[ATOM_ROOM], pull[3][MODE_ROOM];
static int32_t number[3][MODE_ROOM];
static ChargeRange charges;
static Modes modes;

// What lies past the counts is not a number, and must have no effect.
static void fill(int atoms, int mode_count, int largest_number) {
    srand48(atoms + mode_count);
    for (int atom = 0; atom < ATOM_ROOM; atom++) {
        for (int axis = 0; axis < 3; axis++)
            fraction[axis][atom] = (uint32_t)mrand48();
        charge[atom] = atom < atoms ? (float)(2 * drand48() - 1) : NAN;
    }
    for (int mode = 0; mode < MODE_ROOM; mode++)
        for (int axis = 0; axis < 3; axis++) {
            number[axis][mode] = (int32_t)(lrand48() % (2 * largest_number + 1)) - largest_number;
            pull[axis][mode] = mode < mode_count ? (float)(2 * drand48() - 1) : NAN;
        }
    charges = (ChargeRange){atoms, {fraction[0], fraction[1], fraction[2]}, charge};
    modes = (Modes){mode_count, {number[0], number[1], number[2]}, {pull[0], pull[1], pull[2]}};
}

static double complex wave(int mode, int atom) {
    double turns = 0;
    for (int axis = 0; axis < 3; axis++)
        turns += fmod(number[axis][mode] * (fraction[axis][atom] * 0x1p-32), 1);
    return charge[atom] * cexp(2 * M_PI * I * turns);
}

// Wave numbers of a million belong to a very large box, and must be no less precise.
static const struct {
    int atoms, modes, largest_number;
} CASES[] = {{0, 3, 4},    {5, 0, 4},     {1, 1, 1},       {7, 9, 3},          {16, 16, 8},
             {33, 17, 12}, {1024, 5, 20}, {1025, 31, 100}, {100, 64, 1000000}, {MAX_ATOMS, MAX_MODES, 9}};
enum { CASE_COUNT = sizeof CASES / sizeof *CASES };

Test(fourier, the_structure_factor_is_the_sum_of_the_waves) {
    for (int k = 0; k < CASE_COUNT; k++)
        for (SimdLevel level = SIMD_GENERIC; level <= simd_best_level(); level++) {
            fill(CASES[k].atoms, CASES[k].modes, CASES[k].largest_number);
            double rho[2 * MODE_ROOM];
            for (int mode = 0; mode < 2 * MODE_ROOM; mode++)
                rho[mode] = NAN;
            fourier_kernels(level)->structure_factor(&modes, &charges, rho);
            for (int mode = 0; mode < modes.count; mode++) {
                double complex expected = 0;
                for (int atom = 0; atom < charges.count; atom++)
                    expected += wave(mode, atom);
                double error = cabs(rho[mode] + I * rho[modes.count + mode] - expected);
                cr_assert_leq(error, 1e-6 * sqrt(charges.count), "case %d, %s: %g", k, simd_level_name(level), error);
            }
        }
}

// The first modes lie on the axes of the complex plane and at its origin, where the polar form has its edge cases.
static void fill_rho(double *rho) {
    static const double special[][2] = {{1, 0}, {0, 0}, {-1, 0}, {0, 1}, {0, -1}, {-1, -1}, {1e-30, 1e-30}};
    for (int mode = 0; mode < modes.count; mode++)
        for (int part = 0; part < 2; part++)
            rho[part * modes.count + mode] = mode < 7 ? special[mode][part] : 2 * drand48() - 1;
}

static double reference_force(const double *rho, int atom, int axis) {
    double force = 0;
    for (int mode = 0; mode < modes.count; mode++)
        force += pull[axis][mode] * cimag(wave(mode, atom) * (rho[mode] - I * rho[modes.count + mode]));
    return force;
}

Test(fourier, forces_match_their_formula_and_stop_at_the_last_atom) {
    static float force[3][ATOM_ROOM];
    for (int k = 0; k < CASE_COUNT; k++)
        for (SimdLevel level = SIMD_GENERIC; level <= simd_best_level(); level++) {
            fill(CASES[k].atoms, CASES[k].modes, CASES[k].largest_number);
            double rho[2 * MODE_ROOM];
            fill_rho(rho);
            float *scratch = calloc(fourier_scratch_size(modes.count), sizeof *scratch);
            for (int axis = 0; axis < 3; axis++)
                for (int atom = 0; atom < ATOM_ROOM; atom++)
                    force[axis][atom] = 77;
            fourier_kernels(level)->forces(&modes, rho, &charges, scratch, (float *[]){force[0], force[1], force[2]});
            free(scratch);
            for (int axis = 0; axis < 3; axis++)
                for (int atom = 0; atom < charges.count + SIMD_PADDING; atom++) {
                    double expected = atom < charges.count ? reference_force(rho, atom, axis) : 77;
                    if (!(fabs(force[axis][atom] - expected) <= 6e-7 * sqrt(modes.count)))
                        cr_assert_fail("case %d, %s, atom %d: %.9g, not %.9g", k, simd_level_name(level), atom,
                                       force[axis][atom], expected);
                }
        }
}
