// The samplers of wave vectors: every mode's weight must average to one.
#include "tasks/fourier/sampler.h"

#include <criterion/criterion.h>
#include <string.h>

enum { MOST = 9, SIDE = 2 * MOST + 1, CELLS = SIDE * SIDE * SIDE };

static const Box BOX = {{0, -3, 1}, {10, 9, 9}};
static double weights[CELLS];

// The same for k and -k. The cells above the middle one hold a mode each.
static int cell_of(const Modes *modes, int mode) {
    int offset = 0;
    for (int axis = 0; axis < 3; axis++) {
        cr_assert_leq(abs(modes->n[axis][mode]), MOST);
        offset = offset * SIDE + modes->n[axis][mode];
    }
    return CELLS / 2 + abs(offset);
}

static double wave_number(const Box *box, int cell) {
    double square = 0;
    for (int axis = 2; axis >= 0; axis--, cell /= SIDE)
        square += pow(2 * M_PI * (cell % SIDE - MOST) / box_length(box, axis), 2);
    return sqrt(square);
}

// Leaves each mode's mean weight in `weights`.
static void average(const Plan *plan, const Box *box, int64_t first, int steps) {
    Sampler sampler;
    Batch batch = {0};
    sampler_init(&sampler, plan);
    memset(weights, 0, sizeof weights);
    for (int64_t step = first; step < first + steps; step++) {
        batch.modes.count = 0;
        sampler_draw(&sampler, box, 12, step, &batch);
        for (int mode = 0; mode < batch.modes.count; mode++)
            weights[cell_of(&batch.modes, mode)] += batch.weight[mode] / steps;
    }
    cr_expect_eq(weights[CELLS / 2], 0, "k = 0 was drawn");
    batch_free(&batch);
    sampler_free(&sampler);
}

// Cycles end at |k| = 2.4. With tails, two more bands end at 3 and 3.6.
static Plan banded_plan(bool tails) {
    Plan plan = {.long_range = LONG_RANGE_MODES, .bands = {.length = {10, 12, 8}, .rate = {0.1, 0.02}}};
    for (int band = 0; band < MODE_CYCLES + MODE_TAILS; band++)
        plan.bands.edge[band] = band < MODE_CYCLES    ? 2.4 * (band + 1) / MODE_CYCLES
                                : !tails              ? 2.4
                                : band == MODE_CYCLES ? 3
                                                      : 3.6;
    return plan;
}

Test(sampler, the_longest_cycle_takes_every_mode_exactly_once) {
    Plan plan = banded_plan(false);
    for (int64_t first = 3; first < 1LL << 40; first += MODE_EPOCH * first) {
        average(&plan, &BOX, first, 1 << (MODE_CYCLES - 1));
        for (int cell = CELLS / 2 + 1; cell < CELLS; cell++)
            cr_assert_float_eq(weights[cell], wave_number(&BOX, cell) < 2.4, 1e-12, "cell %d", cell);
    }
}

// A run's output may fall on the same turn of every cycle.
Test(sampler, each_turn_of_a_cycle_is_unbiased_over_epochs) {
    enum { EPOCHS = 600 };
    Plan plan = banded_plan(false);
    static double sums[CELLS];
    for (int64_t epoch = 0; epoch < EPOCHS; epoch++) {
        average(&plan, &BOX, epoch * MODE_EPOCH, 1);
        for (int cell = 0; cell < CELLS; cell++)
            sums[cell] += weights[cell] / EPOCHS;
    }
    for (int cell = CELLS / 2 + 1; cell < CELLS; cell++)
        if (wave_number(&BOX, cell) < 2.4)
            cr_assert_float_eq(sums[cell], 1, 4.5 * sqrt(((1 << (MODE_CYCLES - 1)) - 1.0) / EPOCHS));
}

Test(sampler, tail_modes_come_at_their_rates) {
    enum { STEPS = 20000 };
    Plan plan = banded_plan(true);
    average(&plan, &BOX, 0, STEPS);
    double sum = 0, squares = 0, count = 0;
    for (int cell = CELLS / 2 + 1; cell < CELLS; cell++) {
        double k = wave_number(&BOX, cell);
        if (k >= 3.6) {
            cr_assert_eq(weights[cell], 0);
        } else if (k >= 2.4) {
            double score = (weights[cell] - 1) * sqrt(STEPS * plan.bands.rate[k >= 3]);
            sum += score;
            squares += score * score;
            count++;
        }
    }
    cr_expect_lt(fabs(sum), 4 * sqrt(count));
    cr_expect_float_eq(squares / count, 1, 4 * sqrt(2 / count), "the counts are not Poisson's");
}

// In the thin box, rounded normal proposals are far from the target, so the acceptance rule matters.
Test(sampler, metropolis_hastings_draws_the_gaussian) {
    enum { STEPS = 3000, BATCH = 50 };
    const double g_ewald = 0.4;
    const Box boxes[] = {BOX, {{0, 0, 0}, {4, 5, 14}}};
    for (const Box *box = boxes; box < boxes + 2; box++) {
        average(&(Plan){.long_range = LONG_RANGE_CHAIN, .g_ewald = g_ewald, .batch = BATCH}, box, 0, STEPS);
        double total = 0, drawn = 0, gaussian[CELLS];
        for (int cell = CELLS / 2 + 1; cell < CELLS; cell++) {
            gaussian[cell] = exp(-pow(wave_number(box, cell) / (2 * g_ewald), 2));
            total += gaussian[cell];
            drawn += gaussian[cell] * weights[cell];
        }
        cr_expect_float_eq(drawn / total, 1, 1e-6);
        for (int cell = CELLS / 2 + 1; cell < CELLS; cell++) {
            double expected = STEPS * BATCH * gaussian[cell] / total;
            // Rejections repeat a mode, which widens the spread of its count.
            if (expected > 100)
                cr_assert_float_eq(weights[cell], 1, 8 / sqrt(expected), "cell %d has %g", cell, weights[cell]);
        }
    }
}
