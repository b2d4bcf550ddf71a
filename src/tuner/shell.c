#include "src/tuner/shell.h"

#include "src/tuner/costs.h"

#include <math.h>

static const double STALE_LISTS = 1.2; // the survey's lists are fresh
static const double SKIN_SHARE = 0.6;  // of the skin's pairs that a step takes, on average over a list's life
static const double FAR_EXCESS = 1.3;  // far pairs go by their boxes, which are nearer than their atoms

// The logarithmic slope of the heating from class to class.
static double heating_slope(const Survey *survey, const double *heating, int class) {
    int low = class > 1 ? class - 1 : class, high = class + 1 < survey->inside ? class + 1 : class;
    if (high == low || !(heating[low] > 0 && heating[high] > 0))
        return 0;
    return fmin(0, fmax(-3, log(heating[high] / heating[low]) / (high - low)));
}

Layers shell_layers(const Survey *survey, int split) {
    const double *edge = survey->shell.edge, *heating = survey->shell_heating[split];
    Layers layers = {.survey = survey, .count = 1, .inside = 1, .edge = {edge[0]}, .tiles = {survey->tiles[0]}};
    for (int class = 1; class < survey->shell.count; class ++) {
        double low = edge[class - 1], high = edge[class], slope = heating_slope(survey, heating, class), total = 0;
        for (int part = 0; part < LAYERS_PER_CLASS; part++)
            total += exp(slope * part / LAYERS_PER_CLASS);
        for (int part = 0; part < LAYERS_PER_CLASS; part++, layers.count++) {
            double inner = layers.edge[layers.count - 1],
                   outer = high - (high - low) * (LAYERS_PER_CLASS - 1 - part) / LAYERS_PER_CLASS;
            layers.edge[layers.count] = outer;
            layers.tiles[layers.count] =
                survey->tiles[class] * (pow(outer, 3) - pow(inner, 3)) / (pow(high, 3) - pow(low, 3));
            layers.heating[layers.count] = heating[class] * exp(slope * part / LAYERS_PER_CLASS) / total *
                                           survey->trust[NOISE_SHELL] * STALE_LISTS;
        }
        layers.inside = class < survey->inside ? layers.count : layers.inside;
    }
    return layers;
}

// How many of an atom's neighbours inside the cutoff the layer's cluster pairs hold, from both sides. Their distances
// spread over about one and a half clusters' widths beyond the nearest.
static double layer_neighbours(const Layers *layers, int layer) {
    const Plan *exact = &layers->survey->exact;
    double nearest = (layers->edge[layer - 1] + layers->edge[layer]) / 2,
           spread = 1.5 * cbrt(CLUSTER_SIZE / exact->density);
    return 2 * CLUSTER_SIZE * CLUSTER_SIZE * layers->tiles[layer] *
           fmax(0, fmin(1, (exact->cutoff - nearest) / spread));
}

static double layer_cost(const Layers *layers, int layer, int shift, bool far) {
    Costs costs = costs_of(layers->survey->conditions.simd);
    double taken = layers->tiles[layer] / (1 << shift);
    if (far)
        return taken * FAR_EXCESS * (costs.tile + costs.search);
    return taken * costs.tile * (layer < layers->inside ? 1 : SKIN_SHARE) +
           layers->tiles[layer] * (costs.search / layers->survey->list_life + COST_OF_STORED_TILE);
}

// The survey cannot see what pairs beyond the cutoff will do once they come inside it. They are like the last ones
// there.
static double layer_heating(const Layers *layers, int layer, int shift) {
    const Survey *survey = layers->survey;
    double heating = layer < layers->inside    ? layers->heating[layer]
                     : layer == layers->inside ? layers->heating[layer - 1]
                                               : 0;
    return heating * plan_cycle_gain(1 << shift, survey->list_life, survey->conditions.swing);
}

// Atoms that can come into contact before the next rebuild must not meet with a large weight.
static int longest_shift(const Layers *layers, int layer) {
    const Survey *survey = layers->survey;
    double closing = survey->skin * survey->conditions.contact_speed / fmax(survey->conditions.speed, 1e-300);
    return layers->edge[layer - 1] < survey->conditions.contact + closing ? 1 : SHELL_MAX_SHIFT;
}

// Chooses the shifts of the stored layers, which never fall with distance. score[k] is for the layers before k.
static void choose_stored(const Layers *layers, double price, int *shifts, double *score) {

    for (int layer = 1; layer < layers->count; layer++) {
        int least = shifts[layer - 1], most = layer > layers->inside ? least : longest_shift(layers, layer);
        double best = INFINITY;
        for (int shift = least; shift <= most && shift < SHELL_FAR_SHIFT; shift++) {
            double total = layer_cost(layers, layer, shift, false) + price * layer_heating(layers, layer, shift);
            shifts[layer] = total < best ? shift : shifts[layer];
            best = fmin(best, total);
        }
        score[layer + 1] = score[layer] + best;
    }
}

// Returns the first layer of the far class, or the number of layers for none.
static int choose_far(const Layers *layers, double price, const double *score, int *shifts) {
    int first = layers->count, far_shift = 0;
    double best = score[layers->count];
    for (int shift = SHELL_FAR_SHIFT; shift <= SHELL_MAX_SHIFT; shift++) {
        double outer = 0;
        for (int layer = layers->count - 1; layer > 0 && longest_shift(layers, layer) >= shift; layer--) {
            outer += layer_cost(layers, layer, shift, true) + price * layer_heating(layers, layer, shift);
            if (layer > layers->inside || score[layer] + outer >= best)
                continue;
            best = score[layer] + outer;
            first = layer;
            far_shift = shift;
        }
    }
    for (int layer = first; layer < layers->count; layer++)
        shifts[layer] = far_shift;
    return first;
}

double shell_choose(const Layers *layers, double price, Plan *plan) {
    const Survey *survey = layers->survey;
    int shifts[MOST_LAYERS] = {0}, far = layers->count;
    if (isfinite(price) && layers->inside > 1) {
        double score[MOST_LAYERS + 1] = {0};
        choose_stored(layers, price, shifts, score);
        far = choose_far(layers, price, score, shifts);
    }
    ShellClasses *shell = &plan->shell;
    *shell = (ShellClasses){.count = 1, .edge = {layers->edge[0]}};
    double cost = layer_cost(layers, 0, 0, false);
    plan->heating[NOISE_SHELL] = plan->core_radius = plan->shell_batch = 0;
    for (int layer = 1; layer < layers->count; layer++) {
        int shift = shifts[layer];
        // The outer half of a stored skin stays apart, to be left out early in a list's life.
        shell->count += shift != shifts[layer - 1] || (layer < far && layer == layers->inside + LAYERS_PER_CLASS / 2);
        shell->edge[shell->count - 1] = layers->edge[layer];
        shell->shift[shell->count - 1] = shift;
        cost += layer_cost(layers, layer, shift, layer >= far);
        plan->heating[NOISE_SHELL] += layer_heating(layers, layer, shift);
        if (plan->core_radius == 0 && (shift || layers->pinned))
            plan->core_radius = layers->edge[layer - 1];
        if (plan->core_radius > 0)
            plan->shell_batch += layer_neighbours(layers, layer) / (1 << shift);
    }
    plan->skin = survey->skin;
    if (!plan_samples(plan, NOISE_SHELL)) {
        plan->skin = survey->exact.skin;
        *shell = survey->exact.shell;
        return cost;
    }

    return cost + COST_OF_DRAWING + COST_OF_CLASS * shell->count;
}
