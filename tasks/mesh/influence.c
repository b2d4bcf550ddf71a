#include "tasks/mesh/influence.h"

#include <math.h>
#include <stdlib.h>

static void find_overlaps(InfluenceAxis *axis, const MeshWindow *window) {
    double weight[WINDOW_MAX_ORDER][WINDOW_TERMS];
    window_polynomials(window, weight);
    for (int d = 0; d < window->order; d++) {
        double *overlap = axis->overlap[d];
        for (int i = 0; i + d < window->order; i++)
            for (int m = 0; m < WINDOW_TERMS; m++)
                for (int n = m % 2; n < WINDOW_TERMS; n += 2)
                    overlap[(m + n) / 2] += weight[i][m] * weight[i + d][n];
        overlap[0] = 0;
        for (int m = 1; m < WINDOW_TERMS; m++)
            overlap[0] -= ldexp(overlap[m], -2 * m) / (2 * m + 1);
    }
}

static void init_axis(InfluenceAxis *axis, const MeshWindow *window, int size, int top) {
    *axis = (InfluenceAxis){.size = size, .top = top};
    MEMORY_NEW(axis->modes, top + 1);
    for (int m = 0; m <= top; m++) {
        InfluenceMode *mode = &axis->modes[m];
        mode->phase = 2 * M_PI * m / size;
        WindowAliases aliases = window_aliases(window, mode->phase);
        mode->power = pow(window_transform(window, mode->phase), 2) * (1 + aliases.power);
        mode->unit_gain = 1 / (mode->power * (1 + aliases.power));
        mode->unit_square = (mode->phase * mode->phase + aliases.slope) / (1 + aliases.power);
        for (int d = 0; d < window->order; d++)
            mode->cosine[d] = cos(d * mode->phase);
    }
    find_overlaps(axis, window);
}

void influence_init(Influence *influence, const Layout *layout, const MeshWindow window[3], double g_ewald) {
    *influence = (Influence){.g_ewald = g_ewald, .extent = layout_x_lines(layout, comm_rank())};
    for (int axis = 0; axis < 3; axis++) {
        init_axis(&influence->axis[axis], &window[axis], layout->size[axis], layout->modes[axis]);
        int floats = 2 * influence->extent.count[axis] + SIMD_PADDING;
        MEMORY_NEW(influence->table[axis].gain, floats);
        MEMORY_NEW(influence->table[axis].square, floats);
        MEMORY_NEW(influence->table[axis].wave, floats);
    }
}

void influence_free(Influence *influence) {
    for (int axis = 0; axis < 3; axis++) {
        memory_free(influence->axis[axis].modes);
        memory_free(influence->table[axis].gain);
        memory_free(influence->table[axis].square);
        memory_free(influence->table[axis].wave);
    }
}

static void scale_axis(InfluenceAxis *axis, double length, double g_ewald, double factor) {
    const double negligible_exponent = 20; // beyond it, products of gains would be denormal, and slow
    double points_per_length = axis->size / length;
    for (int m = 0; m <= axis->top; m++) {
        InfluenceMode *mode = &axis->modes[m];
        mode->wave = mode->phase * points_per_length;
        mode->square = mode->unit_square * points_per_length * points_per_length;
        double exponent = mode->wave * mode->wave / (4 * g_ewald * g_ewald);
        mode->gain = exponent < negligible_exponent ? factor * mode->unit_gain * exp(-exponent) : 0;
    }
}

static void fill_table(const InfluenceAxis *axis, int first, int count, int repeats, const SpectrumAxis *table) {
    static const InfluenceMode dropped = {.square = 1};
    for (int i = 0; i < count * repeats; i++) {
        int m = (first + i / repeats) % axis->size;
        m -= 2 * m > axis->size ? axis->size : 0;
        const InfluenceMode *mode = abs(m) <= axis->top ? &axis->modes[abs(m)] : &dropped;
        table->gain[i] = (float)mode->gain;
        table->square[i] = (float)mode->square;
        table->wave[i] = (float)(m < 0 ? -mode->wave : mode->wave);
    }
}

// With exp(-s square) in the place of 1 / square: the axis's factor of the potential d points from a mesh charge, and
// of its mean over the places of an atom that spreads the charge and reads the potential.
static double sum_axis(const InfluenceAxis *axis, int order, double s, double potential[WINDOW_MAX_ORDER]) {
    const double negligible_exponent = 15;
    double mean = 0;
    for (int m = 0; m <= axis->top; m++) {
        const InfluenceMode *mode = &axis->modes[m];
        if (s * mode->square > negligible_exponent)
            break;
        double term = (m ? 2 : 1) * mode->gain * expf((float)(-s * mode->square));
        mean += term * mode->power;
        for (int d = 0; d < order; d++)
            potential[d] += term * mode->cosine[d];
    }
    return mean;
}

// An atom's energy with itself depends on where it sits between mesh points, which would push it. This is that energy
// along each axis, averaged over the other two. Writing 1 / x as the integral of exp(-s x) splits the sum over all wave
// vectors into sums along the axes. The trapezium rule in log s is good to 1%, and k = 0 adds only a constant.
static void set_self_energy(const Influence *influence, Stencil *stencil) {
    const double log_step = 1.25;
    double longest = fmax(influence->length[0], fmax(influence->length[1], influence->length[2]));
    double least_s = 1e-3 / (influence->g_ewald * influence->g_ewald);
    int nodes = (int)(log(0.25 * longest * longest / least_s) / log_step) + 1;
    double potential[3][WINDOW_MAX_ORDER] = {0};
    for (int node = 0; node < nodes; node++) {
        double s = least_s * exp(node * log_step);
        double weight = s * log_step / (node ? 1 : 1 - exp(-log_step)); // the first stands for all below it
        double along[3][WINDOW_MAX_ORDER] = {0};
        double mean[3];
        for (int axis = 0; axis < 3; axis++)
            mean[axis] = sum_axis(&influence->axis[axis], stencil->order, s, along[axis]);
        for (int axis = 0; axis < 3; axis++)
            for (int d = 0; d < stencil->order; d++)
                potential[axis][d] += weight * along[axis][d] * mean[(axis + 1) % 3] * mean[(axis + 2) % 3];
    }
    for (int axis = 0; axis < 3; axis++)
        for (int m = 0; m < WINDOW_TERMS; m++) {
            double energy = 0;
            for (int d = 0; d < stencil->order; d++)
                energy += (d ? 1 : 0.5) * potential[axis][d] * influence->axis[axis].overlap[d][m];
            stencil->axis[axis].self[m] = (float)energy;
        }
}

void influence_set_box(Influence *influence, const Box *box, Stencil *stencil) {
    bool same = true;
    for (int axis = 0; axis < 3; axis++)
        same = same && influence->length[axis] == box_length(box, axis);
    if (same)
        return;
    const Extent *extent = &influence->extent;
    for (int axis = 0; axis < 3; axis++) {
        double length = influence->length[axis] = box_length(box, axis);
        InfluenceAxis *along = &influence->axis[axis];
        scale_axis(along, length, influence->g_ewald, (axis ? 1 : 4 * M_PI) / length);
        fill_table(along, extent->first[axis], extent->count[axis], axis == 2 ? 2 : 1, &influence->table[axis]);
        stencil->axis[axis].points_per_length = (float)(along->size / length);
    }
    set_self_energy(influence, stencil);
}

SpectrumPlane influence_plane(const Influence *influence, int plane) {
    const SpectrumAxis *y = &influence->table[1];
    return (SpectrumPlane){.rows = influence->extent.count[0],
                           .columns = influence->extent.count[2],
                           .x = influence->table[0],
                           .y = {y->gain + plane, y->square + plane, y->wave + plane},
                           .z = influence->table[2],
                           .width = (float)(0.25 / (influence->g_ewald * influence->g_ewald))};
}
