#include "tasks/fourier/sampler.h"

#include "codelets/tensor.h"

#include <math.h>

void batch_add(Batch *batch, const int32_t n[3], double weight) {
    Modes *modes = &batch->modes;
    if (modes->count == batch->room) {
        batch->room += batch->room / 2 + 64;
        size_t size = (size_t)batch->room + SIMD_PADDING;
        MEMORY_RESERVE(batch->weight, size);
        MEMORY_RESERVE(batch->strength, size);
        for (int axis = 0; axis < 3; axis++) {
            MEMORY_RESERVE(modes->n[axis], size);
            MEMORY_RESERVE(modes->pull[axis], size);
        }
    }
    for (int axis = 0; axis < 3; axis++)
        modes->n[axis][modes->count] = n[axis];
    batch->weight[modes->count++] = weight;
}

// Returns k^2.
static inline double wave_vector(const Modes *modes, int mode, const double unit[3], double k[3]) {
    for (int axis = 0; axis < 3; axis++)
        k[axis] = unit[axis] * modes->n[axis][mode];
    return k[0] * k[0] + k[1] * k[1] + k[2] * k[2];
}

static void wave_units(const Box *box, double unit[3]) {
    for (int axis = 0; axis < 3; axis++)
        unit[axis] = 2 * M_PI / box_length(box, axis);
}

void batch_weigh(Batch *batch, const Box *box, double g_ewald) {
    double unit[3], k[3], scale = 4 * M_PI / box_volume(box), decay = -0.25 / (g_ewald * g_ewald);
    wave_units(box, unit);
    for (int mode = 0; mode < batch->modes.count; mode++) {
        double square = wave_vector(&batch->modes, mode, unit, k);
        batch->strength[mode] = batch->weight[mode] * scale * exp(decay * square) / square;
        for (int axis = 0; axis < 3; axis++)
            batch->modes.pull[axis][mode] = (float)(2 * batch->strength[mode] * k[axis]);
    }
}

void batch_observe(const Batch *batch, const Box *box, double g_ewald, const double *rho, double *energy,
                   double virial[6]) {
    double unit[3], k[3];
    wave_units(box, unit);
    for (int mode = 0, count = batch->modes.count; mode < count; mode++) {
        double part = batch->strength[mode] * (rho[mode] * rho[mode] + rho[count + mode] * rho[count + mode]);
        double stress = 2 / wave_vector(&batch->modes, mode, unit, k) + 0.5 / (g_ewald * g_ewald);
        *energy += part;
        for (int i = 0; i < 6; i++)
            virial[i] += part * ((i < 3) - stress * k[TENSOR_ROW[i]] * k[TENSOR_COLUMN[i]]);
    }
}

void batch_free(Batch *batch) {
    memory_free(batch->weight);
    memory_free(batch->strength);
    for (int axis = 0; axis < 3; axis++) {
        memory_free(batch->modes.n[axis]);
        memory_free(batch->modes.pull[axis]);
    }
    *batch = (Batch){0};
}
