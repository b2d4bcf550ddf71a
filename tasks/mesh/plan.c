// Chooses the mesh. The force error is that of uncorrelated charges (Hockney and Eastwood):
//
//     error^2 = q^4 density / V * sum over k of (4 pi exp(-k^2 / 4 g^2) / k)^2 * (the share of mode k that is wrong)
//
// where q^2 is the mean squared charge. A mode that is dropped is wholly wrong.
#include "codelets/mesh/stencil.h"
#include "tasks/mesh/layout.h"

#include <math.h>

enum { SAMPLES = 12 };

static const double WIDEST_BAND = 0.62; // on a coarser mesh, the energy and the forces of close pairs would be poor
static const double NARROWEST_BAND = 0.004;

// Some of the wave numbers along an axis, which stand for all that are kept.
typedef struct {
    int count;
    double weight[SAMPLES];  // the number that it stands for, times exp(-k^2 / 2 g^2)
    double square[SAMPLES];  // k^2
    double blurred[SAMPLES]; // the mean of q^2 over its aliases
    double power[SAMPLES];   // the window's power in all aliases, over that in k
} Samples;

static void sample_axis(const MeshPlan *plan, int axis, double length, Samples *samples) {
    MeshWindow window = window_design(plan->order, plan->band[axis]);
    int top = layout_top_mode(plan, axis);
    bool all = top < SAMPLES;
    samples->count = all ? top + 1 : SAMPLES;
    for (int i = 0; i < samples->count; i++) {
        double m = all ? i : (i + 0.5) * (top + 0.5) / SAMPLES;
        double stands_for = all ? 1 + (i > 0) : (2.0 * top + 1) / SAMPLES;
        WindowAliases aliases = window_aliases(&window, 2 * M_PI * m / plan->size[axis]);
        double square = pow(2 * M_PI * m / length, 2);
        samples->weight[i] = stands_for * exp(-square / (2 * plan->g_ewald * plan->g_ewald));
        samples->square[i] = square;
        samples->power[i] = 1 + aliases.power;
        samples->blurred[i] = (square + aliases.slope * pow(plan->size[axis] / length, 2)) / samples->power[i];
    }
}

static double aliasing_sum(const MeshPlan *plan, const Box *box) {
    Samples along[3];
    for (int axis = 0; axis < 3; axis++)
        sample_axis(plan, axis, box_length(box, axis), &along[axis]);
    const Samples *x = &along[0];
    const Samples *y = &along[1];
    const Samples *z = &along[2];
    double sum = 0;
    for (int i = 0; i < x->count; i++)
        for (int j = 0; j < y->count; j++)
            for (int k = 0; k < z->count; k++) {
                double square = x->square[i] + y->square[j] + z->square[k];
                double blurred =
                    x->power[i] * y->power[j] * z->power[k] * (x->blurred[i] + y->blurred[j] + z->blurred[k]);
                if (square > 0)
                    sum += x->weight[i] * y->weight[j] * z->weight[k] * (blurred - square) / (square * blurred);
            }
    return fmax(sum, 0);
}

// The sum of exp(-k^2 / 2 g^2) over all the wave numbers of an axis, as a theta function.
static double gaussian_sum(double length, double g_ewald) {
    double x = length * g_ewald / sqrt(2 * M_PI);
    return x > 1 ? x * (1 + 2 * exp(-M_PI * x * x)) : 1 + 2 * exp(-M_PI / (x * x));
}

// For the modes past `top` along one axis, as a geometric series.
static double truncation_sum(const Box *box, double g_ewald, int axis, int top) {
    double step = 2 * M_PI / box_length(box, axis);
    double terms[2];
    double exponents[2];
    for (int i = 0; i < 2; i++) {
        double k = (top + 1 + i) * step;
        exponents[i] = k * k / (2 * g_ewald * g_ewald);
        terms[i] = 1 / (k * k);
    }
    double ratio = exp(exponents[0] - exponents[1]) * terms[1] / terms[0];
    return 2 * exp(-exponents[0]) * terms[0] / (1 - ratio) * gaussian_sum(box_length(box, (axis + 1) % 3), g_ewald) *
           gaussian_sum(box_length(box, (axis + 2) % 3), g_ewald);
}

// However dilute the system, an atom is taken to have a neighbour within 1 / g.
static double charge_density_factor(const MeshRequest *request) {
    double atoms = fmax((double)request->atoms, 1);
    double density = fmax(atoms / box_volume(&request->box), pow(request->g_ewald, 3));
    return pow(request->charge_squares / atoms, 2) * density;
}

// Turns the sums above into a squared force.
static double variance_scale(const MeshRequest *request) {
    const double safety = 1.1; // for the sampled sum, and for the correlations of real liquids
    return safety * 16 * M_PI * M_PI * charge_density_factor(request) / box_volume(&request->box);
}

// Of single precision. Measured on random charges, whose potential is rougher than a liquid's.
static double rounding_variance(const MeshRequest *request) {
    const double relative_error = 3e-6;
    return relative_error * relative_error * charge_density_factor(request) * request->g_ewald;
}

static double mesh_variance(const MeshRequest *request, const MeshPlan *plan) {
    double sum = aliasing_sum(plan, &request->box);
    for (int axis = 0; axis < 3; axis++)
        sum += truncation_sum(&request->box, plan->g_ewald, axis, layout_top_mode(plan, axis));
    return sum * variance_scale(request);
}

// The next size that FFTW's estimated plans are quick at. The table leaves out each size that a larger one beats.
static int friendly_size(double least) {
    static const int small[] = {1, 2, 3, 4, 5, 6, 8, 10, 12, 14, 15, 16, 20, 25, 32, 40, 48, 64, 72, 80, 96, 128};
    for (size_t i = 0; i < sizeof small / sizeof *small; i++)
        if (small[i] >= least)
            return small[i];
    for (int size = layout_round_up((int)ceil(fmin(least, LAYOUT_SIZE_LIMIT)), 16);; size += 16) {
        int rest = size;
        for (int factor = 2; factor <= 7; factor++)
            while (rest % factor == 0)
                rest /= factor;
        if (rest == 1)
            return size;
    }
}

static MeshPlan plan_for_band(const MeshRequest *request, int order, double band) {
    const double negligible_wave = 8.5; // over g: the Gaussian is 1e-8 there
    MeshPlan plan = {.g_ewald = request->g_ewald, .order = order};
    for (int axis = 0; axis < 3; axis++) {
        double span = box_length(&request->box, axis) * request->g_ewald;
        plan.size[axis] = request->size[axis] > 0 ? request->size[axis] : friendly_size(span / band);
        plan.band[axis] = span / plan.size[axis];
        plan.modes[axis] = (int)fmin(floor((plan.size[axis] - 1) / 2.0), ceil(negligible_wave * span / (2 * M_PI)));
    }
    return plan;
}

// Dropping modes biases the energy and the pressure, so it may take only a small part of the error.
static void drop_modes(const MeshRequest *request, MeshPlan *plan, double variance, double allowed) {
    double spare = fmin(allowed - variance, 0.05 * variance) / 3 / variance_scale(request);
    for (int axis = 0; axis < 3; axis++) {
        int fewest = 1;
        while (fewest < plan->modes[axis]) {
            int middle = (fewest + plan->modes[axis]) / 2;
            if (truncation_sum(&request->box, plan->g_ewald, axis, middle) <= spare)
                plan->modes[axis] = middle;
            else
                fewest = middle + 1;
        }
    }
}

// The coarsest mesh of one order that keeps the variance allowed, or else the finest.
static MeshPlan plan_for_order(const MeshRequest *request, int order, double allowed) {
    const double resolution = 1.01;
    double coarse = WIDEST_BAND;
    double fine = NARROWEST_BAND;
    MeshPlan plan = plan_for_band(request, order, coarse);
    double variance = mesh_variance(request, &plan);
    if (variance > allowed) {
        while (coarse > fine * resolution) {
            double band = sqrt(coarse * fine);
            plan = plan_for_band(request, order, band);
            *(mesh_variance(request, &plan) <= allowed ? &fine : &coarse) = band;
        }
        plan = plan_for_band(request, order, fine);
        variance = mesh_variance(request, &plan);
    }
    drop_modes(request, &plan, variance, fmax(allowed, variance));
    return plan;
}

// Nanoseconds for each complex point. FFTW does the sizes that it has a kernel for in one pass.
static double line_cost(int size, bool contiguous) {
    if (size <= 16 || size == 20 || size == 25 || size == 32 || size == 64 || size == 128)
        return size == 25 || size == 128 ? 1.2 : 0.9;
    return contiguous && size % 16 == 0 ? 1.2 : size > 150 && !contiguous ? 4 : 2.4;
}

static double point_count(const MeshPlan *plan) {
    return (double)plan->size[0] * plan->size[1] * plan->size[2];
}

static double brick_point_count(const MeshPlan *plan, int ranks) {
    return ranks * pow(cbrt(point_count(plan) / ranks) + plan->order, 3);
}

// Costs are in core-nanoseconds, fitted to the AVX2 kernels on a Zen 3 core.
double mesh_work(const MeshPlan *plan, int64_t atoms, int ranks) {
    static const double per_atom[WINDOW_MAX_ORDER + 1] = {[2] = 16, 22, 30, 38, 48, 64};
    const double per_strip_point = 0.9;
    const double per_copied_point = 0.5;
    const double per_rank = 12e3;
    double kept_y = (2.0 * plan->modes[1] + 1) / plan->size[1];
    double kept_z = (2.0 * plan->modes[2] + 1) / plan->size[2];
    double transforms = line_cost(plan->size[1], false) + kept_y * line_cost(plan->size[2], true) +
                        kept_y * kept_z * line_cost(plan->size[0], false) +
                        per_copied_point * (1 + kept_y + kept_y * kept_z);
    return per_atom[plan->order] * (double)atoms + per_rank * ranks +
           per_strip_point * brick_point_count(plan, ranks) * STRIP_POINTS / strip_pitch(plan->order) +
           point_count(plan) * transforms;
}

static double plan_cost(const MeshRequest *request, const MeshPlan *plan) {
    const double per_exchanged_point = 2;
    const double per_message = 2e3;
    int ranks = request->ranks > 1 ? request->ranks : 1;
    Layout layout = layout_choose(plan, ranks);
    int solvers = layout.groups * layout.members;
    if (!layout_fits(&layout))
        return INFINITY;
    double cost = mesh_work(plan, request->atoms, ranks);
    if (ranks > 1)
        cost += per_exchanged_point * (brick_point_count(plan, ranks) + point_count(plan)) +
                per_message * 2 * (ranks * fmin(ranks - 1, 8) + solvers * (layout.groups + layout.members - 2.0));
    return cost;
}

double mesh_error(const MeshRequest *request, const MeshPlan *plan) {
    return sqrt(mesh_variance(request, plan) + rounding_variance(request));
}

MeshPlan mesh_plan(const MeshRequest *request, double *cost, double *error) {
    double rounding = rounding_variance(request);
    double allowed = fmax(request->force_error * request->force_error - rounding, rounding);
    int lowest = request->order ? request->order : 4; // below 4, forces have kinks that spoil energy conservation
    int highest = request->order ? request->order : WINDOW_MAX_ORDER;
    MeshPlan best = {0};
    double best_variance = INFINITY;
    *cost = INFINITY;
    for (int order = lowest; order <= highest; order++) {
        MeshPlan plan = plan_for_order(request, order, allowed);
        double variance = mesh_variance(request, &plan);
        double price = plan_cost(request, &plan);
        bool both_meet = fmax(variance, best_variance) <= allowed;
        if (order == lowest || (both_meet ? price < *cost : variance < best_variance)) {
            best = plan;
            best_variance = variance;
            *cost = price;
        }
    }
    *error = sqrt(best_variance + rounding);
    return best;
}
