#include "codelets/mesh/spectrum.h"

#include "codelets/simd/simd.h"

SIMD_INLINE void copy_rows(Rows to, Rows from, int rows, int width, bool add) {
    for (; rows > 0; rows--, to.values += to.stride, from.values += from.stride) {
        float *out = to.values;
        const float *in = from.values;
        int at = 0;
        for (; at + SIMD_LANES <= width; at += SIMD_LANES)
            vfloat_store(out + at, add ? vfloat_load(out + at) + vfloat_load(in + at) : vfloat_load(in + at));
        if (!add && at > 0) {
            vfloat_store(out + width - SIMD_LANES, vfloat_load(in + width - SIMD_LANES));
            continue;
        }
        for (; at + 4 <= width; at += 4)
            qfloat_store(out + at, add ? qfloat_load(out + at) + qfloat_load(in + at) : qfloat_load(in + at));
        for (; at < width; at++)
            out[at] = add ? out[at] + in[at] : in[at];
    }
}

static void copy(Rows to, Rows from, int rows, int width, bool add) {
    if (add)
        copy_rows(to, from, rows, width, true);
    else
        copy_rows(to, from, rows, width, false);
}

// With C = A + iB for real columns a and b: A(k) = (C(k) + C*(-k)) / 2 and B(k) = (C(k) - C*(-k)) / 2i.
static void separate(Rows modes, Rows packed, int size, int top, int width) {
    const qfloat signs = {-0.5F, 0.5F, -0.5F, 0.5F};
    for (int k = 0; k <= top; k++) {
        const float *plus = packed.values + k * packed.stride;
        const float *minus = packed.values + (k ? size - k : 0) * packed.stride;
        float *to = modes.values + k * modes.stride;
        for (int at = 0; at < width; at += 4, to += 8) {
            qfloat real = 0.5F * (qfloat_load(plus + at) + qfloat_load(minus + at));
            qfloat swapped = signs * (qfloat_load(plus + at) - qfloat_load(minus + at));
            qfloat_store(to, (qfloat){real[0], swapped[1], real[1], swapped[0]});
            qfloat_store(to + 4, (qfloat){real[2], swapped[3], real[3], swapped[2]});
        }
    }
}

static void combine(Rows packed, Rows modes, int size, int top, int width) {
    const qfloat signs = {-1, 1, -1, 1};
    for (int k = 0; k <= top; k++) {
        float *plus = packed.values + k * packed.stride;
        float *minus = packed.values + (k ? size - k : 0) * packed.stride;
        const float *from = modes.values + k * modes.stride;
        for (int at = 0; at < width; at += 4, from += 8) {
            qfloat low = qfloat_load(from);
            qfloat high = qfloat_load(from + 4);
            qfloat real = {low[0], low[2], high[0], high[2]};
            qfloat swapped = signs * (qfloat){low[3], low[1], high[3], high[1]};
            qfloat_store(minus + at, real - swapped);
            qfloat_store(plus + at, real + swapped);
        }
    }
    for (int k = top + 1; k < size - top; k++)
        memset(packed.values + k * packed.stride, 0, width * sizeof(float));
}

// 1 / square, or 0 at k = 0.
SIMD_INLINE vfloat inverse_square(const SpectrumPlane *plane, int row, int at) {
    vfloat square = vfloat_load(plane->z.square + at) + (plane->x.square[row] + plane->y.square[0]);
    vmask counts = vfloat_less((vfloat){0}, square);
    return vfloat_keep(counts, 1.0F / vfloat_select(counts, square, vfloat_set(1)));
}

// The virial is minus the derivative of the energy with respect to strain. Its diagonal is exact for the mesh.
static void measure(const SpectrumPlane *plane, double sums[7]) {
    float ky = plane->y.wave[0];
    vfloat total[7] = {0};
    for (int row = 0; row < plane->rows; row++) {
        float gain = plane->x.gain[row] * plane->y.gain[0];
        float kx = plane->x.wave[row];
        const float *modes = plane->modes.values + row * plane->modes.stride;
        vfloat plain = {0};    // the energies e
        vfloat divided = {0};  // e / square
        vfloat along_z = {0};  // half the z derivative
        vfloat across_z = {0}; // e k_z (1 / square + width)
        for (int at = 0; at < 2 * plane->columns && gain != 0; at += SIMD_LANES) {
            vfloat inverse = inverse_square(plane, row, at);
            vfloat mode = vfloat_load(modes + at);
            vfloat kz = vfloat_load(plane->z.wave + at);
            vfloat energy = mode * mode * gain * vfloat_load(plane->z.gain + at) * inverse;
            plain += energy;
            divided += energy * inverse;
            along_z += energy * (inverse * vfloat_load(plane->z.square + at) + plane->width * kz * kz);
            across_z += energy * kz * (inverse + plane->width);
        }
        total[0] += plain;
        total[1] += plain - 2 * (plane->x.square[row] * divided + plane->width * kx * kx * plain);
        total[2] += plain - 2 * (plane->y.square[0] * divided + plane->width * ky * ky * plain);
        total[3] += plain - 2 * along_z;
        total[4] -= 2 * kx * ky * (divided + plane->width * plain);
        total[5] -= 2 * kx * across_z;
        total[6] -= 2 * ky * across_z;
    }
    for (int i = 0; i < 7; i++)
        sums[i] += vfloat_sum(total[i]);
}

static void convolve(const SpectrumPlane *given) {
    const SpectrumPlane plane = *given;
    for (int row = 0; row < plane.rows; row++) {
        float gain = plane.x.gain[row] * plane.y.gain[0];
        float *modes = plane.modes.values + row * plane.modes.stride;
        for (int at = 0; at < 2 * plane.columns; at += SIMD_LANES) {
            vfloat influence = gain * vfloat_load(plane.z.gain + at) * inverse_square(&plane, row, at);
            vfloat_store(modes + at, vfloat_load(modes + at) * influence);
        }
    }
}

const SpectrumKernels SIMD_NAME(spectrum_kernels) = {copy, separate, combine, measure, convolve};
