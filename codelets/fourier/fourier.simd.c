#include "codelets/fourier/fourier.h"

#include "codelets/simd/space.h"
#include "codelets/simd/turns.h"

// A stretch of atoms stays in the first-level cache, and is short enough to sum in single precision.
enum { STRETCH = 1024 };

SIMD_INLINE vuint phase_at(const ChargeRange *charges, int atom, const vuint n[3]) {
    return n[0] * vuint_load(charges->fraction[0] + atom) + n[1] * vuint_load(charges->fraction[1] + atom) +
           n[2] * vuint_load(charges->fraction[2] + atom);
}

SIMD_INLINE void load_mode(const Modes *modes, int mode, vuint n[3]) {
    SIMD_UNROLL
    for (int axis = 0; axis < 3; axis++)
        n[axis] = vuint_set((uint32_t)modes->n[axis][mode]);
}

SIMD_INLINE void add_waves(vuint phase, vfloat charge, vfloat *real, vfloat *imaginary) {
    *real += charge * vfloat_cosine(phase);
    *imaginary += charge * vfloat_cosine(phase - QUARTER_TURN);
}

static void structure_factor(const Modes *modes, const ChargeRange *charges, double *rho) {
    memset(rho, 0, 2 * (size_t)modes->count * sizeof *rho);
    for (int first = 0; first < charges->count; first += STRETCH) {
        int end = first + STRETCH < charges->count ? first + STRETCH : charges->count;
        for (int mode = 0; mode < modes->count; mode++) {
            vuint n[3];
            load_mode(modes, mode, n);
            vfloat real = {0}, imaginary = {0};
            int atom = first;
            for (; atom + SIMD_LANES <= end; atom += SIMD_LANES)
                add_waves(phase_at(charges, atom, n), vfloat_load(charges->charge + atom), &real, &imaginary);
            if (atom < end)
                add_waves(phase_at(charges, atom, n),
                          vfloat_keep(vmask_first(end - atom), vfloat_load(charges->charge + atom)), &real, &imaginary);
            rho[mode] += vfloat_sum(real);
            rho[modes->count + mode] += vfloat_sum(imaginary);
        }
    }
}

// With rho = |rho| exp(i phi), a mode's force is pull |rho| sin(k.r - phi): one cosine with a shifted phase.
static void to_polar(const Modes *modes, const double *rho, float *const amplitude[3], uint32_t *shift) {
    for (int mode = 0; mode < modes->count; mode++) {
        amplitude[0][mode] = (float)rho[mode];
        amplitude[1][mode] = (float)rho[modes->count + mode];
    }
    for (int mode = 0; mode < modes->count; mode += SIMD_LANES) {
        vfloat real = vfloat_load(amplitude[0] + mode), imaginary = vfloat_load(amplitude[1] + mode);
        vfloat modulus = vfloat_sqrt(real * real + imaginary * imaginary);
        vuint_store(shift + mode, vuint_phase_of(real, imaginary) + QUARTER_TURN);
        for (int axis = 0; axis < 3; axis++)
            vfloat_store(amplitude[axis] + mode, modulus * vfloat_load(modes->pull[axis] + mode));
    }
}

static void forces(const Modes *modes, const double *rho, const ChargeRange *charges, float *scratch,
                   float *const force[3]) {
    size_t stride = fourier_scratch_size(modes->count) / 4;
    float *const amplitude[3] = {scratch, scratch + stride, scratch + 2 * stride};
    uint32_t *shift = (uint32_t *)(scratch + 3 * stride);
    to_polar(modes, rho, amplitude, shift);
    for (int atom = 0; atom < charges->count; atom += SIMD_LANES) {
        vfloat3 field = {{0}, {0}, {0}};
        // The weak modes come last in the batch, and are summed first.
        for (int mode = modes->count - 1; mode >= 0; mode--) {
            vuint n[3];
            load_mode(modes, mode, n);
            vfloat3 pull = {vfloat_set(amplitude[0][mode]), vfloat_set(amplitude[1][mode]),
                            vfloat_set(amplitude[2][mode])};
            field = vfloat3_add_scaled(field, vfloat_cosine(phase_at(charges, atom, n) - shift[mode]), pull);
        }
        field = vfloat3_scale(vfloat_load(charges->charge + atom), field);
        vfloat_store_first(force[0] + atom, field.x, charges->count - atom);
        vfloat_store_first(force[1] + atom, field.y, charges->count - atom);
        vfloat_store_first(force[2] + atom, field.z, charges->count - atom);
    }
}

const FourierKernels SIMD_NAME(fourier_kernels) = {structure_factor, forces};
