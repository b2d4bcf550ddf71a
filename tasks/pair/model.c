#include "tasks/pair/model.h"

#include <math.h>

enum { NODES = 48, ERROR_POINTS = 64 };

static const double SINGLE_PRECISION = 2e-8;

// erf(s) / s and -(1/s) d/ds of it, as functions of s^2.
static double smooth_energy(double square) {
    double s = sqrt(square);
    return square < 1e-6 ? M_2_SQRTPI * (1 - square / 3) : erf(s) / s;
}

static double smooth_force(double square) {
    if (square < 1e-3)
        return M_2_SQRTPI * (2.0 / 3 - square * (2.0 / 5 - square / 7));
    return (smooth_energy(square) - M_2_SQRTPI * exp(-square)) / square;
}

// Of function(reach (t + 1) / 2) for t from -1 to 1.
static void chebyshev_series(double (*function)(double), double reach, double series[SCREENING_MAX_TERMS]) {
    double values[NODES];
    for (int node = 0; node < NODES; node++)
        values[node] = function(reach * (cos(M_PI * (node + 0.5) / NODES) + 1) / 2);
    for (int k = 0; k < SCREENING_MAX_TERMS; k++) {
        series[k] = 0;
        for (int node = 0; node < NODES; node++)
            series[k] += values[node] * cos(M_PI * k * (node + 0.5) / NODES) * (k ? 2.0 : 1.0) / NODES;
    }
}

static Screening to_powers(const double *series, int count, double scale) {
    double older[SCREENING_MAX_TERMS + 1] = {0}, old[SCREENING_MAX_TERMS + 1] = {1}, sum[SCREENING_MAX_TERMS] = {0};
    for (int k = 0; k < count; k++) {
        for (int power = k + 1; power >= 0; power--) {
            double next = (power ? (k ? 2 : 1) * old[power - 1] : 0) - older[power];
            if (power <= k)
                sum[power] += series[k] * old[power];
            older[power] = old[power];
            old[power] = next;
        }
    }
    Screening screening = {.count = count};
    for (int power = 0; power < count; power++)
        screening.term[power] = (float)(sum[power] * scale);
    return screening;
}

static int exact_count(const double *series) {
    int count = SCREENING_MAX_TERMS;
    while (count > 2 && fabs(series[count - 1]) < SINGLE_PRECISION * fabs(series[0]))
        count--;
    return count;
}

// The rms force error on an atom from leaving out the terms from `count` on, for charges at random.
static double fit_error(const Conditions *conditions, const Plan *plan, const double *series, int count) {
    double sum = 0, step = plan->coulomb_cutoff / ERROR_POINTS;
    for (int point = 0; point < ERROR_POINTS; point++) {
        double share = (point + 0.5) / ERROR_POINTS, angle = acos(2 * share * share - 1), error = 0;
        for (int k = count; k < SCREENING_MAX_TERMS; k++)
            error += series[k] * cos(k * angle);
        sum += 4 * M_PI * pow(share * plan->coulomb_cutoff, 4) * error * error * step;
    }
    return conditions->charge_squares / (double)conditions->system->atom_total * pow(plan->g_ewald, 3) *
           sqrt(plan->density * sum);
}

void pair_model_split(PairModel *model, const Conditions *conditions, const Plan *plan, double quantum) {
    if (plan->long_range == LONG_RANGE_NONE)
        return;
    double cutoff = plan->coulomb_cutoff / quantum, g = plan->g_ewald * quantum, series[SCREENING_MAX_TERMS];
    model->coulomb_cutoff_square = (float)(cutoff * cutoff);
    model->to_unit = (float)(2 / (cutoff * cutoff));
    chebyshev_series(smooth_energy, 2 * g * g / model->to_unit, series);
    model->exact_energy = to_powers(series, exact_count(series), g);
    chebyshev_series(smooth_force, 2 * g * g / model->to_unit, series);
    model->exact_force = to_powers(series, exact_count(series), g * g * g);
    int count = SCREENING_QUICK_TERMS;
    if (fit_error(conditions, plan, series, count) > plan->screening_error)
        count = SCREENING_FINE_TERMS;
    while (count < model->exact_force.count && fit_error(conditions, plan, series, count) > plan->screening_error)
        count++;
    model->force = to_powers(series, count, g * g * g);
}

static bool agree(double a, double b) {
    return fabs(a - b) <= 3e-7 * fmax(fabs(a), fabs(b));
}

// Sets the traits by type, and says whether the rule then gives every pair's entry in the tables.
static bool try_mixing(PairTables *tables, Mixing mixing) {
    const PairModel *model = &tables->model;
    size_t types = (size_t)model->types;
    for (size_t type = 1; type < types; type++) {
        float size = model->sizes[type * (types + 1)], depth = model->depths[type * (types + 1)];
        if (depth < 0)
            return false;
        tables->size[type] = mixing == MIXING_PRODUCT ? sqrtf(size) : size / 2;
        tables->depth[type] = sqrtf(depth);
    }
    for (size_t i = 1; i < types; i++) {
        for (size_t j = 1, pair = i * types + 1; j < types; j++, pair++) {
            double a = tables->size[i], b = tables->size[j], depth = model->depths[pair];
            if (!agree((double)tables->depth[i] * tables->depth[j], depth) ||
                (depth != 0 && (!agree(mixing == MIXING_PRODUCT ? a * b : a + b, model->sizes[pair]) ||
                                model->cutoff_squares[pair] != model->cutoff_square)))
                return false;
        }
    }
    return true;
}

static void fill_tables(PairModel *model, const ForceField *field, double longest, double quantum) {
    bool soft = model->shape == SHAPE_SOFT;
    for (int i = 1; field->pair.style != PAIR_NONE && i < model->types; i++) {
        for (int j = 1; j < model->types; j++) {
            PairCoeff coeff = forcefield_mixed_pair(field, i, j);
            // Only types without atoms can have a cutoff beyond the plan's.
            double cutoff = fmin(longest, model->shape == SHAPE_SWITCHED ? field->pair.cutoff : coeff.cutoff) / quantum;
            // A size of 0 keeps the powers finite where there is no force.
            if (coeff.epsilon == 0 || !(cutoff > 0))
                continue;
            size_t pair = (size_t)i * (size_t)model->types + (size_t)j;
            model->sizes[pair] = (float)(soft ? cutoff : coeff.sigma / quantum);
            model->depths[pair] = (float)((soft ? 1 : 48) * coeff.epsilon / quantum);
            model->cutoff_squares[pair] = (float)(cutoff * cutoff);
            model->cutoff_square = fmaxf(model->cutoff_square, model->cutoff_squares[pair]);
        }
    }
}

void pair_tables_init(PairTables *tables, const Conditions *conditions, const Plan *plan, double quantum) {
    const ForceField *field = &conditions->system->field;
    const PairSettings *pair = &field->pair;
    PairModel *model = &tables->model;
    size_t types = (size_t)field->atom_types + 1;
    *model = (PairModel){
        .shift = pair->shift, .types = (int)types, .switch_start_square = (float)pow(pair->inner_cutoff / quantum, 2)};
    if (pair->style == PAIR_SOFT)
        model->shape = SHAPE_SOFT;
    else if (pair->style == PAIR_LJ_CHARMM_COUL_LONG)
        model->shape = SHAPE_SWITCHED;
    MEMORY_NEW(model->sizes, types * types);
    MEMORY_NEW(model->depths, types * types);
    MEMORY_NEW(model->cutoff_squares, types * types);
    MEMORY_NEW(tables->size, types);
    MEMORY_NEW(tables->depth, types);
    fill_tables(model, field, plan->cutoff, quantum);
    model->mixing = model->shape == SHAPE_SOFT           ? MIXING_TABLE
                    : try_mixing(tables, MIXING_PRODUCT) ? MIXING_PRODUCT
                    : try_mixing(tables, MIXING_SUM)     ? MIXING_SUM
                                                         : MIXING_TABLE;
    pair_model_split(model, conditions, plan, quantum);
}

void pair_tables_free(PairTables *tables) {
    memory_free(tables->model.sizes);
    memory_free(tables->model.depths);
    memory_free(tables->model.cutoff_squares);
    memory_free(tables->size);
    memory_free(tables->depth);
    *tables = (PairTables){0};
}
