#include "tasks/noise/tuning.h"

#include "tasks/noise/meter.h"
#include "tasks/report.h"

static const double DEFAULT_BUDGET = 5, DEFAULT_LJ_BUDGET = 0.01;
static const double TOO_LOUD = 0.85, TOO_QUIET = 0.3; // shares of the budget, and of what the plan expected
static const double BOX_DRIFT = 0.04;
static const double SAMPLED_LIFE = 17; // steps
enum { EAGER_READINGS = 8, MEMORY_READINGS = 8, FIRST_PATIENCE = 3 };

static bool pins(const System *system, NoiseSource source) {
    return source == NOISE_SHELL ? system->field.pair.core_radius > 0 : system->field.kspace.batch > 0;
}

static bool is_pinned(const Tuning *tuning) {
    const System *system = tuning->forces->system;
    return tuning->method == METHOD_PAPER || pins(system, NOISE_MODES) ||
           (pins(system, NOISE_SHELL) && tuning->method != METHOD_RBE);
}

static bool samples(const Plan *plan) {
    return plan_samples(plan, NOISE_SHELL) || plan_samples(plan, NOISE_MODES);
}

void tuning_init(Tuning *tuning, Forces *forces, const EngineOptions *options, bool minimizing) {
    double usual = forces->system->units->style == UNITS_LJ ? DEFAULT_LJ_BUDGET : DEFAULT_BUDGET;
    *tuning = (Tuning){.forces = forces,
                       .method = options->method,
                       .choose = minimizing || options->method == METHOD_EXACT ? NULL : options->choose,
                       .budget = options->noise_budget > 0 ? options->noise_budget : usual,
                       .state = {.patience = FIRST_PATIENCE, .trust = {1, 1}}};
}

static Survey take_survey(const Tuning *tuning, const Plan *exact) {
    Survey survey = {.conditions = tuning->forces->conditions,
                     .method = tuning->method,
                     .budget = tuning->budget,
                     .exact = *exact,
                     .trust = {tuning->state.trust[0], tuning->state.trust[1]},
                     .skin = conditions_skin(&tuning->forces->conditions, SAMPLED_LIFE)};
    survey.list_life =
        tuning->state.list_life > 0 ? tuning->state.list_life : conditions_list_life(&survey.conditions, survey.skin);
    meter_survey(tuning->forces, &survey);
    return survey;
}

// What the last plan got wrong may be the survey's fault or the system's drift, so only half of it is held against the
// next survey.
static void learn(TuningState *state, const Plan *old) {
    for (int source = 0; source < NOISE_SOURCES && state->plan_readings >= FIRST_PATIENCE; source++)
        if (old->heating[source] > 0)
            state->trust[source] =
                fmin(fmax(state->trust[source] * sqrt(state->heating[source] / old->heating[source]), 1), 100);
    state->patience += state->plan_readings >= FIRST_PATIENCE;
    state->plan_readings = 0;
    state->tunings++;
}

void tuning_plan(Tuning *tuning) {
    Forces *forces = tuning->forces;
    const System *system = forces->system;
    TuningState *state = &tuning->state;
    learn(state, &forces->plan);
    forces->conditions = conditions_measure(system, &forces->space.domain, forces->simd);
    Plan plan = conditions_exact_plan(&forces->conditions);

    bool wanted = tuning->method != METHOD_AUTO || forces->conditions.thermostatted || is_pinned(tuning);
    if (tuning->choose && wanted && system->atom_total > 1 && system->field.pair.style != PAIR_NONE) {
        Survey survey = take_survey(tuning, &plan);
        plan = tuning->choose(&survey, true);
    }
    forces_set_plan(forces, &plan);
    if (state->list_life == 0)
        state->list_life = conditions_list_life(&forces->conditions, plan.skin);
    for (int source = 0; source < NOISE_SOURCES; source++)
        state->heating[source] = plan.heating[source];
}

static void take_reading(Tuning *tuning, uint32_t variant) {
    TuningState *state = &tuning->state;
    double heating[NOISE_SOURCES];
    meter_read(tuning->forces, state->list_life, variant, heating);
    state->readings++;
    state->plan_readings++;
    for (int source = 0; source < NOISE_SOURCES; source++) {
        state->sum[source] += heating[source];
        state->heating[source] +=
            (heating[source] - state->heating[source]) / fmin(state->plan_readings, MEMORY_READINGS);
    }
}

static void warn_of_noise(const Tuning *tuning, double heating, const Plan *cure) {
    const char *unit = report_noise_unit(tuning->forces->system);
    char values[256] = "";
    if (cure)
        report_pins(cure, values, sizeof values);
    log_warn(
        "Sampling noise heats the system by %.3g %s, over the budget of %g %s. Use -method auto without kspace_style "
        "rbe and pair_modify rbl%s%s",
        heating, unit, tuning->budget, unit, cure ? ", or -method irbe with " : "", values);
}

bool tuning_check(Tuning *tuning) {
    Forces *forces = tuning->forces;
    Plan plan = forces->plan;
    if (!samples(&plan))
        return false;
    if (!forces->conditions.thermostatted)
        log_warn("Forces are sampled with no thermostat, so the noise heats the system without limit. Add one, or use "
                 "-method exact");
    take_reading(tuning, 1);
    if (!is_pinned(tuning))
        return false;
    take_reading(tuning, 2);
    // The survey knows the noise that a lattice hides.
    double heating = fmax(tuning_heating(tuning), plan.heating[NOISE_SHELL] + plan.heating[NOISE_MODES]);
    if (heating <= tuning->budget)
        return false;
    Plan exact = conditions_exact_plan(&forces->conditions);
    Survey survey = take_survey(tuning, &exact);
    survey.method = METHOD_IRBE;
    Plan cure = tuning->choose(&survey, false);
    warn_of_noise(tuning, tuning_heating(tuning) > tuning->budget ? tuning_heating(tuning) : heating, &cure);
    tuning->state.warned = true;
    forces_set_plan(forces, &plan);
    return true;
}

void tuning_read(Tuning *tuning) {
    TuningState *state = &tuning->state;
    if (!samples(&tuning->forces->plan) ||
        (fmod(++state->milestones, 2) == 1 && state->plan_readings >= EAGER_READINGS))
        return;
    take_reading(tuning, 0);
    if (is_pinned(tuning) && !state->warned && state->plan_readings >= EAGER_READINGS &&
        tuning_heating(tuning) > tuning->budget) {
        warn_of_noise(tuning, tuning_heating(tuning), NULL);
        state->warned = true;
    }
}

bool tuning_is_stale(const Tuning *tuning) {
    const Plan *plan = &tuning->forces->plan;
    const TuningState *state = &tuning->state;
    for (int axis = 0; axis < 3; axis++)
        if (fabs(log(box_length(&tuning->forces->system->box, axis) / plan->bands.length[axis])) > BOX_DRIFT)
            return true;
    if (!samples(plan) || is_pinned(tuning) || state->plan_readings < state->patience)
        return false;
    double expected = plan->heating[NOISE_SHELL] + plan->heating[NOISE_MODES], heating = tuning_heating(tuning);
    return heating > TOO_LOUD * tuning->budget ||
           (state->plan_readings >= 4 * state->patience && heating < TOO_QUIET * expected &&
            expected > TOO_QUIET * tuning->budget);
}
