// From a force field, through the pair model and the kernels, to the force between two atoms.
#include "tasks/pair/model.h"

#include <criterion/criterion.h>

enum { TYPES = 3 };

static const double CUTOFF = 10, CHARGE[TYPES + 1] = {0, -15, 8, 18};
static System world;
static Conditions conditions = {.system = &world, .charge_squares = 1e5};

typedef struct {
    double force, energy;
} Result;

static void set_field(MixRule mix, double third_epsilon) {
    system_init(&world);
    world.atom_total = 1000;
    forcefield_set_types(&world.field, TYPES, (const int[TERM_KINDS]){0});
    PairSettings *pair = &world.field.pair;
    pair->style = PAIR_LJ_CUT_COUL_LONG, pair->mix = mix, pair->cutoff = pair->coulomb_cutoff = CUTOFF;
    for (int type = 1; type <= TYPES; type++)
        *forcefield_pair(&world.field, type, type) = (PairCoeff){
            .set = true, .epsilon = type < 3 ? 0.1 * type : third_epsilon, .sigma = 3.5 - 0.5 * type, .cutoff = CUTOFF};
}

static Plan plan_with(double g_ewald, double screening_error) {
    return (Plan){.density = 0.1,
                  .cutoff = CUTOFF,
                  .g_ewald = g_ewald,
                  .coulomb_cutoff = CUTOFF,
                  .screening_error = screening_error,
                  .long_range = LONG_RANGE_MESH};
}

static Result run_kernels(const PairTables *tables, SimdLevel level, double quantum, const int type[2], double r) {
    Cluster clusters[2] = {0};
    ClusterTraits traits[2] = {0};
    ClusterForce forces[2] = {0};
    for (int k = 0; k < 2; k++) {
        for (int lane = 0; lane < CLUSTER_SIZE; lane++)
            clusters[k].position[1][lane] = (uint32_t)llrint(k * r / quantum);
        clusters[k].charge[0] = (float)(CHARGE[type[k]] / quantum);
        traits[k] =
            (ClusterTraits){.size = {tables->size[type[k]]}, .depth = {tables->depth[type[k]]}, .type = {type[k]}};
    }
    ClusterView view = {.clusters = clusters, .home = (int32_t[]){0, 1}, .traits = traits, .quantum = quantum};
    PairWork work = {.rows = &(ListRow){.end = {1}},
                     .row_count = 1,
                     .words = (uint32_t[SIMD_PADDING]){1},
                     .weights = (float[LIST_CLASSES]){1},
                     .plain_cutoff_square = INFINITY};
    PairSums sums = {0};
    pair_kernels(level)->add_forces(&tables->model, &view, &work, forces, NULL);
    pair_kernels(level)->observe(&tables->model, &view, &work, &sums);
    return (Result){forces[1].force[1][0], (sums.vdwl + sums.coulomb) * quantum};
}

static Result formula(double g, const int type[2], double r) {
    PairCoeff coeff = forcefield_mixed_pair(&world.field, type[0], type[1]);
    double sixth = r < coeff.cutoff ? pow(coeff.sigma / r, 6) : 0;
    double coulomb = r < CUTOFF ? CHARGE[type[0]] * CHARGE[type[1]] / r : 0;
    return (Result){(24 * coeff.epsilon * sixth * (2 * sixth - 1) +
                     coulomb * (erfc(g * r) + M_2_SQRTPI * g * r * exp(-g * g * r * r))) /
                        r,
                    4 * coeff.epsilon * sixth * (sixth - 1) + coulomb * erfc(g * r)};
}

// Errors are measured against the unscreened Coulomb term.
static void expect_formula(double g_ewald, double quantum, Mixing mixing) {
    Plan plan = plan_with(g_ewald, 0);
    PairTables tables;
    pair_tables_init(&tables, &conditions, &plan, quantum);
    cr_expect_eq(tables.model.mixing, mixing);
    for (SimdLevel level = SIMD_GENERIC; level <= simd_best_level(); level++)
        for (int k = 0; k < 130; k++) {
            const int type[2] = {1 + k % TYPES, 1 + k / TYPES % TYPES};
            double r = 2.03 + k / 15.0, bare = fabs(CHARGE[type[0]] * CHARGE[type[1]]) / r;
            Result got = run_kernels(&tables, level, quantum, type, r), wanted = formula(g_ewald, type, r);
            if (!(fabs(got.force - wanted.force) < 5e-6 * (bare / r + fabs(wanted.force)) &&
                  fabs(got.energy - wanted.energy) < 2e-6 * (bare + fabs(wanted.energy))))
                cr_assert_fail("%s, g %g, quantum %g, r %g: force %.8g, not %.8g; energy %.8g, not %.8g",
                               simd_level_name(level), g_ewald, quantum, r, got.force, wanted.force, got.energy,
                               wanted.energy);
        }
    pair_tables_free(&tables);
}

Test(pair_model, each_mixing_rule_gives_the_formula) {
    const Mixing expected[] = {[MIX_GEOMETRIC] = MIXING_PRODUCT, MIXING_SUM, MIXING_TABLE};
    for (MixRule mix = MIX_GEOMETRIC; mix <= MIX_SIXTHPOWER; mix++)
        for (int third = 0; third < 2; third++) {
            set_field(mix, 0.05 * third);
            expect_formula(0.3, 2e-8, expected[mix]);
            *forcefield_pair(&world.field, 1, 2) = (PairCoeff){.set = true, .epsilon = 0.4, .sigma = 3, .cutoff = 7};
            expect_formula(0.3, 2e-8, MIXING_TABLE);
            system_free(&world);
        }
}

Test(pair_model, any_split_and_quantum_give_the_formula) {
    set_field(MIX_GEOMETRIC, 0);
    for (double g_ewald = 0.02; g_ewald < 0.55; g_ewald += 0.058)
        for (double quantum = 6e-9; quantum < 1e-7; quantum *= 4)
            expect_formula(g_ewald, quantum, MIXING_PRODUCT);
    system_free(&world);
}

// For random charges, the errors of an atom's neighbours add in squares.
Test(pair_model, a_short_polynomial_keeps_within_its_share_of_the_error) {
    const int type[2] = {3, 3};
    const double step = 0.05, mean_square_charge = conditions.charge_squares / 1000;
    set_field(MIX_GEOMETRIC, 0);
    for (double g_ewald = 0.2; g_ewald < 0.45; g_ewald += 0.06)
        for (double allowed = 1e-1; allowed > 5e-5; allowed /= 10) {
            Plan plan = plan_with(g_ewald, allowed);
            PairTables tables;
            pair_tables_init(&tables, &conditions, &plan, 2e-8);
            double variance = 0;
            for (double r = 1 + step / 2; r < CUTOFF; r += step) {
                double error =
                    run_kernels(&tables, simd_best_level(), 2e-8, type, r).force - formula(g_ewald, type, r).force;
                variance += plan.density * 4 * M_PI * r * r * step *
                            pow(error * mean_square_charge / (CHARGE[3] * CHARGE[3]), 2);
            }
            cr_expect_leq(sqrt(variance), allowed, "g %g, %d terms: %g for %g", g_ewald, tables.model.force.count,
                          sqrt(variance), allowed);
            pair_tables_free(&tables);
        }
    system_free(&world);
}
