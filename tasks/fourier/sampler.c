#include "tasks/fourier/sampler.h"

#include <math.h>
#include <stdlib.h>

enum { MOST_LISTED = 1 << 26, BURN_IN = 64 };

// The meter's draws differ from the step's in the key's variant.
typedef enum { DRAW_STEP, DRAW_PLUS, DRAW_MINUS } DrawKind;

static inline double wave_square(const double length[3], const int32_t n[3]) {
    double x = n[0] / length[0], y = n[1] / length[1], z = n[2] / length[2];
    return 4 * M_PI * M_PI * (x * x + y * y + z * z);
}

static inline bool in_upper_half(const int32_t n[3]) {
    return (n[0] ? n[0] : n[1] ? n[1] : n[2]) > 0;
}

static void bounding_box(const double length[3], double edge, int32_t most[3]) {
    for (int axis = 0; axis < 3; axis++)
        most[axis] = (int32_t)fmin(edge * length[axis] / (2 * M_PI), 1e9);
}

static int compare_modes(const void *first, const void *second) {
    const ListedMode *a = first, *b = second;
    if (a->square != b->square)
        return a->square < b->square ? -1 : 1;
    return a->n[0] != b->n[0] ? a->n[0] - b->n[0] : a->n[1] != b->n[1] ? a->n[1] - b->n[1] : a->n[2] - b->n[2];
}

ListedMode *sampler_list(const double length[3], double edge, size_t *count) {
    int32_t most[3], n[3];
    bounding_box(length, edge, most);
    double bound = (most[0] + 1.0) * (2.0 * most[1] + 1) * (2.0 * most[2] + 1);
    if (bound > 2.0 * MOST_LISTED)
        fail_all("The Fourier sum would take about %.2g wave vectors; use kspace_style pppm and -method auto",
                 bound / 2);
    ListedMode *listed = memory_allocate((size_t)bound, sizeof *listed);
    *count = 0;
    for (n[0] = 0; n[0] <= most[0]; n[0]++)
        for (n[1] = -most[1]; n[1] <= most[1]; n[1]++)
            for (n[2] = -most[2]; n[2] <= most[2]; n[2]++)
                if (in_upper_half(n) && wave_square(length, n) < edge * edge)
                    listed[(*count)++] = (ListedMode){{n[0], n[1], n[2]}, (float)wave_square(length, n)};
    qsort(listed, *count, sizeof *listed, compare_modes);
    return listed;
}

void sampler_init(Sampler *sampler, const Plan *plan) {
    *sampler = (Sampler){.bands = plan->bands,
                         .chained = plan->long_range == LONG_RANGE_CHAIN,
                         .g_ewald = plan->g_ewald,
                         .chain_length = (int)plan->batch};
    if (plan->long_range != LONG_RANGE_MODES)
        return;
    const double *edge = plan->bands.edge;
    size_t count, mode = 0;
    sampler->listed = sampler_list(plan->bands.length, edge[MODE_CYCLES - 1], &count);
    for (int band = 0; band < MODE_CYCLES; band++) {
        while (mode < count &&
               (edge[band] == edge[MODE_CYCLES - 1] || sampler->listed[mode].square < edge[band] * edge[band]))
            mode++;
        sampler->listed_end[band] = mode;
    }
}

void sampler_free(Sampler *sampler) {
    memory_free(sampler->listed);
    sampler->listed = NULL;
}

// Each 2^band neighbours in the list take turns, from a start that is new in each epoch.
static void draw_cycle(const Sampler *sampler, int band, RandomKey key, int64_t step, double weight, Batch *batch) {
    size_t period = (size_t)1 << band, end = sampler->listed_end[band];
    for (size_t first = band ? sampler->listed_end[band - 1] : 0; first < end; first += period) {
        uint32_t start = band ? random_words(key, first, (uint64_t)step / MODE_EPOCH).v[0] : 0;
        size_t mode = first + ((start + (uint64_t)step) & (period - 1));
        if (mode < end)
            batch_add(batch, sampler->listed[mode].n, weight * (double)period);
    }
}

// Throws points at the band's bounding box, so that no band need be listed.
static void draw_tail(const Sampler *sampler, int tail, RandomKey key, int64_t step, double weight, Batch *batch) {
    const ModeBands *bands = &sampler->bands;
    double low = bands->edge[MODE_CYCLES + tail - 1], high = bands->edge[MODE_CYCLES + tail];
    if (high <= low)
        return;
    int32_t most[3], n[3];
    bounding_box(bands->length, high, most);
    // A point and its opposite are the same mode.
    double throws = bands->rate[tail] * (2.0 * most[0] + 1) * (2.0 * most[1] + 1) * (2.0 * most[2] + 1) / 2;
    uint64_t base = (uint64_t)tail << 48;
    uint64_t count = (uint64_t)(throws + random_uniform(random_words(key, base, (uint64_t)step).v[3]));
    for (uint64_t point = 1; point <= count; point++) {
        RandomWords words = random_words(key, base + point, (uint64_t)step);
        for (int axis = 0; axis < 3; axis++)
            n[axis] = (int32_t)random_below(words.v[axis], 2 * (uint32_t)most[axis] + 1) - most[axis];
        double square = wave_square(bands->length, n);
        if (square >= low * low && square < high * high && square > 0)
            batch_add(batch, n, weight / bands->rate[tail]);
    }
}

// The chance that a normal number with this spread rounds to n.
static double rounded_normal(int32_t n, double spread) {
    return 0.5 * (erfc((abs(n) - 0.5) / (M_SQRT2 * spread)) - erfc((abs(n) + 0.5) / (M_SQRT2 * spread)));
}

// The logarithm of exp(-k^2 / 4 g^2) over the chance of proposing k.
static double importance(const int32_t n[3], const double spread[3]) {
    double sum = 0;
    for (int axis = 0; axis < 3; axis++)
        sum -= 0.5 * pow(n[axis] / spread[axis], 2) + log(rounded_normal(n[axis], spread[axis]));
    return sum;
}

// The sum of exp(-n^2 / 2 spread^2) over the integers, by Poisson's formula where that is the quicker.
static double gaussian_sum(double spread) {
    double dual = spread > 0.4 ? 1 / (2 * M_PI * spread) : spread, sum = 1;
    for (int n = 1; n <= 4; n++)
        sum += 2 * exp(-0.5 * n * n / (dual * dual));
    return spread > 0.4 ? sqrt(2 * M_PI) * spread * sum : sum;
}

// Metropolis-Hastings on exp(-k^2 / 4 g^2), with rounded normal proposals.
static void draw_chain(const Sampler *sampler, int32_t chain[3], const Box *box, RandomKey key, int64_t step,
                       double weight, Batch *batch) {
    double spread[3], total = 1;
    int widest = 0;
    for (int axis = 0; axis < 3; axis++) {
        spread[axis] = sampler->g_ewald * box_length(box, axis) / (M_SQRT2 * M_PI);
        total *= gaussian_sum(spread[axis]);
        widest = spread[axis] > spread[widest] ? axis : widest;
    }
    bool fresh = !(chain[0] | chain[1] | chain[2]);
    chain[widest] += fresh;
    double standing = importance(chain, spread);
    for (int64_t draw = fresh ? -BURN_IN : 0, tries = 0; draw < sampler->chain_length; draw++) {
        int32_t n[3];
        RandomWords words;
        for (int axis = 0; axis < 3; axis++) {
            words = random_words(key, (uint64_t)tries++, (uint64_t)step);
            n[axis] = (int32_t)lround(spread[axis] * random_normal(words.v[0], words.v[1]));
        }
        double proposed = n[0] | n[1] | n[2] ? importance(n, spread) : -INFINITY, exponent = 0;
        bool accepted = log(random_uniform(words.v[2])) < proposed - standing;
        standing = accepted ? proposed : standing;
        for (int axis = 0; axis < 3; axis++) {
            chain[axis] = accepted ? n[axis] : chain[axis];
            exponent += 0.5 * pow(chain[axis] / spread[axis], 2);
        }
        if (draw >= 0)
            batch_add(batch, chain, weight * (total - 1) * exp(exponent) / (2 * sampler->chain_length));
    }
}

void sampler_draw(Sampler *sampler, const Box *box, uint64_t seed, int64_t step, Batch *batch) {
    if (sampler->chained) {
        draw_chain(sampler, sampler->chain, box, random_key(seed, STREAM_MODE_CHAIN, DRAW_STEP), step, 1, batch);
        return;
    }
    for (int band = 0; band < MODE_CYCLES; band++)
        draw_cycle(sampler, band, random_key(seed, STREAM_MODE_ORDER, DRAW_STEP), step, 1, batch);
    for (int tail = 0; tail < MODE_TAILS; tail++)
        draw_tail(sampler, tail, random_key(seed, STREAM_MODE_TAIL, DRAW_STEP), step, 1, batch);
}

void sampler_draw_error(const Sampler *sampler, const Box *box, uint64_t seed, int64_t step, double swing,
                        Batch *batch) {
    for (DrawKind kind = DRAW_PLUS; kind <= DRAW_MINUS; kind++) {
        double weight = kind == DRAW_PLUS ? M_SQRT1_2 : -M_SQRT1_2;
        if (sampler->chained) {
            int32_t chain[3] = {0};
            draw_chain(sampler, chain, box, random_key(seed, STREAM_MODE_CHAIN, kind), step, weight, batch);
            continue;
        }
        for (int band = 1; band < MODE_CYCLES; band++) {
            double share = sqrt(plan_cycle_gain(1 << band, MODE_EPOCH, swing) / ((1 << band) - 1));
            draw_cycle(sampler, band, random_key(seed, STREAM_MODE_ORDER, kind), step * MODE_EPOCH, weight * share,
                       batch);
        }
        for (int tail = 0; tail < MODE_TAILS; tail++)
            draw_tail(sampler, tail, random_key(seed, STREAM_MODE_TAIL, kind), step, weight, batch);
    }
}
