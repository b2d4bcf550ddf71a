#include "tasks/motion/thermostats.h"

static void push_link(const Chain *chain, int link, double kinetic, double duration, double drag) {
    double *rate = chain->rate, mass = link ? chain->mass : chain->first_mass;
    double excess =
        link ? (link == 1 ? chain->first_mass : chain->mass) * rate[link - 1] * rate[link - 1] - chain->thermal_energy
             : kinetic - chain->degrees * chain->thermal_energy;
    double damping = link + 1 < chain->length ? exp(-duration / 2 * rate[link + 1]) : 1;
    rate[link] = (rate[link] * damping + excess / mass * duration) * drag * damping;
}

double thermostat_chain(const Chain *chain, double kinetic, double timestep) {
    if (chain->length < 1 || !(chain->first_mass > 0))
        return 1;
    int loops = chain->loops > 0 ? chain->loops : 1;
    double factor = 1, quarter = timestep / (4 * loops);
    for (int loop = 0; loop < loops; loop++) {
        for (int link = chain->length - 1; link >= 0; link--)
            push_link(chain, link, kinetic * factor * factor, quarter, chain->drag);
        factor *= exp(-2 * quarter * chain->rate[0]);
        for (int link = 0; link < chain->length; link++)
            push_link(chain, link, kinetic * factor * factor, quarter, 1);
    }
    return factor;
}

// Marsaglia and Tsang, ACM Trans. Math. Softw. 26, 363.
static double random_gamma(double shape, RandomKey key, uint64_t step) {
    double boosted = shape < 1 ? shape + 1 : shape, d = boosted - 1.0 / 3;
    for (uint64_t attempt = 1;; attempt++) {
        RandomWords words = random_words(key, attempt, step);
        double x = random_normal(words.v[0], words.v[1]), v = pow(1 + x / sqrt(9 * d), 3);
        if (v > 0 && log(random_uniform(words.v[2])) < x * x / 2 + d * (1 - v + log(v)))
            return d * v * (shape < 1 ? pow(random_uniform(words.v[3]), 1 / shape) : 1);
    }
}

double thermostat_csvr(double kinetic, double degrees, double thermal_energy, double memory, RandomKey key,
                       uint64_t step) {
    RandomWords words = random_words(key, 0, step);
    double share = (1 - memory) * thermal_energy / kinetic;
    double along = sqrt(memory) + sqrt(share) * random_normal(words.v[0], words.v[1]);
    double across = degrees > 1 ? 2 * random_gamma((degrees - 1) / 2, key, step) : 0;
    return sqrt(along * along + share * across);
}
