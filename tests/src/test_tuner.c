// The tuner on made-up surveys, whose heating follows power laws that the test can sum for itself.
#include "src/tuner/tuner.h"

#include "codelets/random.h"

#include <criterion/criterion.h>

enum { INSIDE = 9 };

static System world;

static double uniform(uint32_t seed, uint32_t index, double low, double high) {
    return low * pow(high / low, random_uniform(random_words(random_key(seed, STREAM_PROBE, 0), index, 0).v[0]));
}

static Survey make_survey(uint32_t seed, Method method, double budget) {
    double length = uniform(seed, 0, 25, 80), loudness = uniform(seed, 1, 0.1, 10);
    world = (System){.units = units_of(UNITS_REAL), .box = {{0, 0, 0}, {length, length, length}}, .timestep = 2};
    world.atom_total = (int64_t)(0.1 * length * length * length);
    world.field = (ForceField){.dielectric = 1,
                               .pair = {.style = PAIR_LJ_CUT_COUL_LONG, .coulomb_cutoff = 12},
                               .kspace = {.style = KSPACE_PPPM, .accuracy = 1e-4}};
    Conditions conditions = {.system = &world,
                             .simd = SIMD_AVX2,
                             .ranks = 1,
                             .density = 0.1,
                             .charge_squares = 120.0 * (double)world.atom_total,
                             .cutoff = 12,
                             .contact = 3.5,
                             .speed = 0.016,
                             .contact_speed = 0.004,
                             .swing = 17,
                             .thermostatted = true};
    Survey survey = {.conditions = conditions,
                     .method = method,
                     .budget = budget,
                     .exact = conditions_exact_plan(&conditions),
                     .trust = {1, 1},
                     .inside = INSIDE + 1,
                     .skin = 3,
                     .list_life = 16,
                     .splits = 1};
    survey.g_ewald[0] = survey.exact.g_ewald;
    survey.shell.count = INSIDE + 2;
    for (int class = 0; class < survey.shell.count; class ++) {
        double edge = survey.shell.edge[class] = class > INSIDE ? 15 : 4.2 + (12 - 4.2) * class / INSIDE;
        survey.tiles[class] = 0.02 * (pow(edge, 3) - (class ? pow(survey.shell.edge[class - 1], 3) : 0));
        survey.shell_heating[0][class] = class && class <= INSIDE ? 1e3 * loudness * exp(-1.2 * class) : 0;
    }
    for (int wave = 0; wave < SURVEY_WAVES; wave++) {
        survey.wave_number[wave] = 0.2 * (wave + 1);
        survey.mode_heating[wave] = 40 * loudness * (double)world.atom_total;
    }
    return survey;
}

static double heating(const Plan *plan) {
    return plan->heating[NOISE_SHELL] + plan->heating[NOISE_MODES];
}

// From the survey's classes alone, taking each at the period of its outer edge: a little too much.
static double shell_heating_bound(const Survey *survey, const Plan *plan, bool inner_edge) {
    double sum = 0;
    for (int class = 1, taken = 0; class < survey->inside; class ++) {
        while (plan->shell.edge[taken] <
               (inner_edge ? survey->shell.edge[class - 1] + 1e-6 : survey->shell.edge[class] - 1e-6))
            taken++;
        sum += survey->shell_heating[0][class] * plan_cycle_gain(1 << plan->shell.shift[taken], survey->list_life, 17);
    }
    return sum;
}

Test(tuner, meets_the_budget_with_ordered_classes_and_bands) {
    for (uint32_t seed = 0; seed < 30; seed++) {
        Survey survey = make_survey(seed, seed % 2 ? METHOD_IRBE : METHOD_AUTO, uniform(seed, 2, 0.05, 50));
        Plan plan = tuner_choose(&survey, true);
        cr_assert_leq(heating(&plan), survey.budget, "seed %u", seed);
        cr_assert_leq(shell_heating_bound(&survey, &plan, true), survey.budget, "seed %u", seed);
        cr_assert_float_eq(plan.shell.edge[plan.shell.count - 1], plan_list_radius(&plan), 1e-9);
        cr_assert_eq(plan.cutoff, 12);
        cr_assert_eq(plan.shell.shift[0], 0);
        for (int class = 1; class < plan.shell.count; class ++)
            cr_assert(plan.shell.edge[class] > plan.shell.edge[class - 1] &&
                      plan.shell.shift[class] >= plan.shell.shift[class - 1]);
        for (int band = 1; band < MODE_CYCLES + MODE_TAILS; band++)
            cr_assert_geq(plan.bands.edge[band], plan.bands.edge[band - 1]);
        if (survey.method == METHOD_IRBE)
            cr_assert_eq(plan.long_range, LONG_RANGE_MODES);
    }
}

Test(tuner, a_tighter_budget_takes_more_pairs_and_waves) {
    for (uint32_t seed = 0; seed < 10; seed++) {
        Survey survey = make_survey(seed, METHOD_IRBE, 10);
        Plan loose = tuner_choose(&survey, true);
        survey.budget = 0.1;
        Plan tight = tuner_choose(&survey, true);
        cr_assert_gt(tight.batch, loose.batch);
        cr_assert_lt(shell_heating_bound(&survey, &tight, false), shell_heating_bound(&survey, &loose, false));
    }
}

Test(tuner, obeys_pins_and_can_ignore_them) {
    Survey survey = make_survey(3, METHOD_AUTO, 1e-3);
    world.field.kspace.batch = 40;
    Plan pinned = tuner_choose(&survey, true), free = tuner_choose(&survey, false);
    cr_assert_eq(pinned.long_range, LONG_RANGE_MODES);
    cr_assert_float_eq(pinned.batch, 40, 4);
    cr_assert_gt(heating(&pinned), survey.budget);
    cr_assert_leq(heating(&free), survey.budget);
}

Test(tuner, each_method_samples_only_its_own_parts) {
    Survey survey = make_survey(5, METHOD_RBE, 5);
    Plan plan = tuner_choose(&survey, true);
    cr_assert(plan_samples(&plan, NOISE_MODES) && !plan_samples(&plan, NOISE_SHELL));
    survey.method = METHOD_AUTO;
    survey.conditions.thermostatted = false;
    plan = tuner_choose(&survey, true);
    cr_assert(!plan_samples(&plan, NOISE_MODES) && !plan_samples(&plan, NOISE_SHELL));
}

// Messages make the mesh dearer, but change neither what the shell costs nor how it heats.
Test(tuner, more_ranks_buy_no_quieter_shell) {
    int meshed = 0;
    for (uint32_t seed = 0; seed < 30; seed++) {
        Survey survey = make_survey(seed, METHOD_AUTO, uniform(seed, 2, 0.5, 50));
        // With a quiet shell it is the worth of noise that sets the price of heat, and not the budget.
        for (int class = 0; class < survey.shell.count; class ++)
            survey.shell_heating[0][class] *= 0.03;
        Plan one = tuner_choose(&survey, true);
        world.field.kspace.order = one.mesh.order;
        for (int axis = 0; axis < 3; axis++)
            world.field.kspace.mesh[axis] = one.mesh.size[axis];
        survey.conditions.ranks = 32;
        Plan many = tuner_choose(&survey, true);
        if (one.long_range != LONG_RANGE_MESH || many.long_range != LONG_RANGE_MESH)
            continue;
        meshed++;
        cr_expect_float_eq(many.shell_batch, one.shell_batch, 1e-6 * one.shell_batch, "seed %u", seed);
    }
    cr_assert_geq(meshed, 10);
}
