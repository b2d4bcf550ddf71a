#include "src/tuner/modes.h"

#include "tasks/fourier/sampler.h"

static const double MOST_COUNTED = 20000; // modes; beyond them, shells are as full as their volume says
static const double MOST_CYCLED = 1 << 24;
static const double LONGEST_PERIOD = 0.4; // of the fastest motion; half of it is a resonance
static const double LEAST_DRAWS = 1e-3;   // from a band in a step, so that no band is left out

// Of one mode, at a gain of 1.
static double mode_heating(const Survey *survey, double g_ewald, double k) {
    const double *at = survey->wave_number, *value = survey->mode_heating;
    int upper = 1;
    while (upper < SURVEY_WAVES - 1 && at[upper] < k)
        upper++;
    double share = at[upper] > at[upper - 1] ? fmin(fmax((k - at[upper - 1]) / (at[upper] - at[upper - 1]), 0), 1) : 1;
    double pull =
        8 * M_PI / box_volume(&survey->conditions.system->box) * exp(-k * k / (4 * g_ewald * g_ewald)); // times k
    return survey->trust[NOISE_MODES] * pull * pull * (value[upper - 1] + share * (value[upper] - value[upper - 1]));
}

Spectrum modes_spectrum(const Survey *survey, double g_ewald) {
    Spectrum spectrum = {.width = conditions_wave_cutoff(&survey->conditions, g_ewald) / SPECTRUM_SHELLS,
                         .swing = survey->conditions.swing};
    const double *length = survey->exact.bands.length;
    int counted = 0;
    for (double points = 0; counted < SPECTRUM_SHELLS && points < 4 * MOST_COUNTED; counted++) {
        points = 1;
        for (int axis = 0; axis < 3; axis++)
            points *= 1 + (counted + 2) * spectrum.width * length[axis] / M_PI;
    }
    size_t count;
    ListedMode *listed = sampler_list(length, counted > 1 ? counted * spectrum.width : 0, &count);
    for (size_t mode = 0; mode < count; mode++)
        spectrum.count[(int)fmin(sqrtf(listed[mode].square) / spectrum.width, counted - 1)]++;
    memory_free(listed);
    double per_cube = length[0] * length[1] * length[2] * pow(spectrum.width, 3) / (12 * M_PI * M_PI);
    for (int shell = 0; shell < SPECTRUM_SHELLS; shell++) {
        if (shell >= counted || counted == 1)
            spectrum.count[shell] = per_cube * (pow(shell + 1, 3) - pow(shell, 3));
        spectrum.heating[shell] = spectrum.count[shell] * mode_heating(survey, g_ewald, (shell + 0.5) * spectrum.width);
    }
    return spectrum;
}

// The cycle that suits a mode, or MODE_CYCLES if random draws do better. `dear` is its heating times the price.
static int best_band(const Spectrum *spectrum, double dear) {
    int best = 0;
    double least = 1;
    for (int band = 1; band < MODE_CYCLES && 1 << band < LONGEST_PERIOD * spectrum->swing; band++) {
        double total = 1.0 / (1 << band) + dear * plan_cycle_gain(1 << band, MODE_EPOCH, spectrum->swing);
        best = total < least ? band : best;
        least = fmin(least, total);
    }
    return 2 * sqrt(dear) < least ? MODE_CYCLES : best;
}

// Returns the first shell that is left for the tail.
static int choose_cycles(const Spectrum *spectrum, double price, Plan *plan) {
    int shell = 0, band = 0;
    for (double listed = 0; shell < SPECTRUM_SHELLS; shell++) {
        double count = spectrum->count[shell];
        int best = count > 0 && isfinite(price) ? best_band(spectrum, price * spectrum->heating[shell] / count) : band;
        listed += count;
        if (best == MODE_CYCLES || (listed > MOST_CYCLED && isfinite(price)))
            break;
        for (; band < best; band++)
            plan->bands.edge[band] = shell * spectrum->width;
        plan->batch += count / (1 << band);
        plan->heating[NOISE_MODES] +=
            spectrum->heating[shell] * plan_cycle_gain(1 << band, MODE_EPOCH, spectrum->swing);
    }
    for (; band < MODE_CYCLES; band++)
        plan->bands.edge[band] = shell * spectrum->width;
    return shell;
}

void modes_choose(const Spectrum *spectrum, double price, Plan *plan) {
    plan->long_range = LONG_RANGE_MODES;
    plan->batch = plan->heating[NOISE_MODES] = 0;
    int first = choose_cycles(spectrum, price, plan), shell = first;
    for (int tail = 0; tail < MODE_TAILS; tail++) {
        double count = 0, heating = 0;
        for (; shell < first + (SPECTRUM_SHELLS - first) * (tail + 1) / MODE_TAILS; shell++) {
            count += spectrum->count[shell];
            heating += spectrum->heating[shell];
        }
        double rate = count > 0 ? fmin(1, fmax(sqrt(price * heating / count), LEAST_DRAWS / count)) : LEAST_DRAWS;
        plan->bands.edge[MODE_CYCLES + tail] = shell * spectrum->width;
        plan->bands.rate[tail] = rate;
        plan->batch += rate * count;
        plan->heating[NOISE_MODES] += heating / rate;
    }
}

double modes_chain_heating(const Spectrum *spectrum, double g_ewald) {
    double total = 0, heating = 0;
    for (int shell = 0; shell < SPECTRUM_SHELLS; shell++) {
        double chance = exp(-pow((shell + 0.5) * spectrum->width / (2 * g_ewald), 2));
        total += spectrum->count[shell] * chance;
        heating += spectrum->heating[shell] / chance;
    }
    return total * heating;
}
