// Each part of the force is taken so that its cost plus a price on its heating is least. One price for all parts,
// raised until the budget is met, gives the cheapest plan for an Ewald split and a long-range method; the tuner tries
// each of those.
#include "src/tuner/tuner.h"

#include "src/tuner/costs.h"
#include "src/tuner/modes.h"
#include "src/tuner/shell.h"

#include <math.h>

// The survey sees one configuration, so the plan leaves room.
static const double BUDGET_SHARE = 0.5;
// Noise is not bought for nothing: at the margin, the whole of that share must be worth this much of a step's cost.
static const double LEAST_WORTH = 0.1;
// Fewer wave vectors would save next to nothing, and their noise would come in rare, hard kicks.
static const double LEAST_BATCH = 8;
static const double PAPER_BATCH = 200, PAPER_SHELL_BATCH = 100, PAPER_CORE = 0.6; // the core as a share of the cutoff

typedef struct {
    const Survey *survey;
    Layers layers;
    Spectrum spectrum;
    double mesh_cost; // on one rank
    // A part's price is fixed, or else NAN and free.
    double fixed_price[NOISE_SOURCES];
    Plan plan;
} Trial;

static double atom_count(const Survey *survey) {
    return (double)survey->conditions.system->atom_total;
}

static double mode_cost(const Survey *survey) {
    return costs_of(survey->conditions.simd).atom_mode + COST_OF_MODE / atom_count(survey);
}

// Sets the trial's plan, and returns its cost for each atom.
static double try_price(Trial *trial, double price) {
    const double *fixed = trial->fixed_price;
    Plan *plan = &trial->plan;
    double cost =
        COST_OF_MOVING + shell_choose(&trial->layers, isnan(fixed[NOISE_SHELL]) ? price : fixed[NOISE_SHELL], plan);
    if (plan->long_range != LONG_RANGE_MODES)
        return cost + trial->mesh_cost;
    modes_choose(&trial->spectrum, (isnan(fixed[NOISE_MODES]) ? price : fixed[NOISE_MODES]) / mode_cost(trial->survey),
                 plan);
    return cost + plan->batch * mode_cost(trial->survey);
}

static double minus_heating(const Trial *trial) {
    return -trial->plan.heating[NOISE_SHELL] - trial->plan.heating[NOISE_MODES];
}

static double batch_taken(const Trial *trial) {
    return trial->plan.batch;
}

static double shell_taken(const Trial *trial) {
    return trial->plan.shell_batch;
}

// The least price at which `measure`, which rises with it, reaches `goal`.
static double find_price(Trial *trial, double (*measure)(const Trial *), double goal) {
    double low = -40, high = 60;
    for (int round = 0; round < 30; round++) {
        double middle = (low + high) / 2;
        try_price(trial, exp(middle));
        *(measure(trial) >= goal ? &high : &low) = middle;
    }
    return exp(high);
}

// Returns the cost, or a great deal more if the budget is not met.
static double run_trial(Trial *trial, bool pinned, const bool may_sample[NOISE_SOURCES]) {
    const Survey *survey = trial->survey;
    const ForceField *field = &survey->conditions.system->field;
    trial->layers.pinned = pinned && field->pair.core_radius > 0 && survey->method != METHOD_RBE;
    double prices[NOISE_SOURCES] = {may_sample[0] ? NAN : INFINITY, may_sample[1] ? NAN : INFINITY};
    trial->fixed_price[NOISE_SHELL] = trial->fixed_price[NOISE_MODES] = NAN;
    if (trial->layers.pinned)
        prices[NOISE_SHELL] = find_price(trial, shell_taken, field->pair.shell_batch);
    if (pinned && field->kspace.batch > 0 && trial->plan.long_range == LONG_RANGE_MODES)
        prices[NOISE_MODES] = find_price(trial, batch_taken, field->kspace.batch - 0.5);
    for (int source = 0; source < NOISE_SOURCES; source++)
        trial->fixed_price[source] = prices[source];

    // Where pinned parts use up the budget, the free ones still get a little, or they would have to be exact.
    try_price(trial, INFINITY);
    double forced = -minus_heating(trial), target = BUDGET_SHARE * survey->budget;
    double price = find_price(trial, minus_heating, -fmax(target, forced + 0.1 * target));
    price = fmax(price, LEAST_WORTH * try_price(trial, price) / target);
    double cost = try_price(trial, price);
    if (trial->plan.long_range == LONG_RANGE_MODES && isnan(prices[NOISE_MODES]) && trial->plan.batch < LEAST_BATCH) {
        trial->fixed_price[NOISE_MODES] = find_price(trial, batch_taken, LEAST_BATCH);
        cost = try_price(trial, price);
    }
    cost *= 1 - LEAST_WORTH * minus_heating(trial) / target;

    return forced > target ? 1e9 * forced / target : cost;
}

static Plan paper_plan(const Survey *survey) {
    const ForceField *field = &survey->conditions.system->field;
    Plan plan = survey->exact;
    if (plan.long_range != LONG_RANGE_NONE) {
        Spectrum spectrum = modes_spectrum(survey, plan.g_ewald);
        plan.long_range = LONG_RANGE_CHAIN;
        plan.batch = field->kspace.batch > 0 ? field->kspace.batch : PAPER_BATCH;
        plan.heating[NOISE_MODES] = modes_chain_heating(&spectrum, plan.g_ewald) / plan.batch;
    }
    double core = field->pair.core_radius > 0 ? field->pair.core_radius
                                              : fmax(PAPER_CORE * plan.cutoff, survey->conditions.contact);
    if (core >= plan.cutoff)
        return plan;
    plan.paper_shell = true;
    plan.core_radius = core;
    plan.shell_batch = field->pair.shell_batch > 0 ? field->pair.shell_batch : PAPER_SHELL_BATCH;
    for (int class = 0; class < plan.shell.count; class ++)
        plan.shell.edge[class] -= plan.cutoff - core;
    plan.shell.edge[plan.shell.count++] = plan_list_radius(&plan);
    return plan;
}

Plan tuner_choose(const Survey *survey, bool pinned) {
    const Conditions *conditions = &survey->conditions;
    if (survey->method == METHOD_PAPER)
        return paper_plan(survey);
    bool automatic = survey->method == METHOD_AUTO, charged = survey->exact.long_range != LONG_RANGE_NONE;
    bool may_sample[NOISE_SOURCES] = {[NOISE_SHELL] =
                                          automatic ? conditions->thermostatted : survey->method == METHOD_IRBE,
                                      [NOISE_MODES] = !automatic || conditions->thermostatted};
    bool may_mesh = charged && automatic && !(pinned && conditions->system->field.kspace.batch > 0);
    Plan best = survey->exact;
    double least = INFINITY;
    for (int split = 0; split < survey->splits; split++) {
        for (int meshed = 0; meshed <= may_mesh; meshed++) {
            Trial trial = {
                .survey = survey, .layers = shell_layers(survey, split), .plan = survey_split_plan(survey, split)};
            Plan *plan = &trial.plan;
            // What more ranks add to the mesh's cost counts against the split, but must not move the price of heat.
            double sharing_cost = 0;
            if (meshed) {
                double whole_cost;
                plan->long_range = LONG_RANGE_MESH;
                plan->mesh =
                    conditions_mesh(conditions, plan->g_ewald, conditions_force_error(conditions), true, &whole_cost);
                trial.mesh_cost = mesh_work(&plan->mesh, conditions->system->atom_total, 1) / atom_count(survey);
                sharing_cost = whole_cost / atom_count(survey) - trial.mesh_cost;
            } else if (charged) {
                plan->long_range = LONG_RANGE_MODES;
                trial.spectrum = modes_spectrum(survey, plan->g_ewald);
            }
            double cost = run_trial(&trial, pinned, may_sample) + sharing_cost;
            best = cost < least ? *plan : best;
            least = fmin(least, cost);
        }
    }
    return best;
}
