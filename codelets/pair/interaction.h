// The force and energy of one pair in each lane:
//
//     U = q q (1 - erf(g r)) / r + 4 epsilon ((sigma / r)^12 - (sigma / r)^6)
//
// An excluded pair keeps only -q q erf(g r) / r, which cancels its share of the Fourier sum.
#pragma once

#include "codelets/pair/pair.h"
#include "codelets/simd/turns.h"

enum { FROM_MODEL = -1 };

static const float FAR_SQUARE = 0x1p70F; // beyond any distance in quanta

// What a copy of the kernel knows when it is compiled.
typedef struct {
    int terms;  // of the screening, or FROM_MODEL
    int mixing; // FROM_MODEL also admits every PairShape
    bool masked, observe;
} Variant;

typedef struct {
    vfloat charge, size, depth;
    vint type;
} Side;

typedef struct {
    vfloat cutoff_square, coulomb_cutoff_square;
    vmask counted, included; // only in a masked variant
} Limits;

typedef struct {
    vfloat force; // over the distance
    vfloat vdwl, coulomb;
} Interaction;

SIMD_INLINE vfloat screening_value(const Screening *screening, int terms, vfloat t) {
    if (terms == FROM_MODEL) {
        vfloat sum = {0};
        for (int k = screening->count - 1; k >= 0; k--)
            sum = sum * t + screening->term[k];
        return sum;
    }
    // Two chains, for the even and the odd powers, halve the latency.
    vfloat square = t * t, even = vfloat_set(screening->term[terms - 1]), odd = vfloat_set(screening->term[terms - 2]);
    SIMD_UNROLL
    for (int k = terms - 3; k >= 2; k -= 2) {
        even = even * square + screening->term[k];
        odd = odd * square + screening->term[k - 1];
    }
    return odd * t + (even * square + screening->term[0]);
}

SIMD_INLINE vfloat sixth_power(vfloat x) {
    vfloat square = x * x;
    return square * square * square;
}

SIMD_INLINE Interaction soft_cosine(vfloat size, vfloat depth, vfloat square, vfloat inverse) {
    vfloat share = vfloat_min(square * inverse / size, vfloat_set(1));
    vuint phase = (vuint)vint_truncate(share * 0x1p30F) << 1;
    return (Interaction){.force = depth * 3.14159265F / size * vfloat_cosine(phase - QUARTER_TURN) * inverse,
                         .vdwl = depth * (1.0F + vfloat_cosine(phase))};
}

// CHARMM's switch is u^2 (3 - 2 u), where u falls from 1 to 0 linearly in r^2.
SIMD_INLINE Interaction switch_off(const PairModel *model, Interaction plain, vfloat square) {
    float slope = 1 / (model->cutoff_square - model->switch_start_square);
    vfloat u = vfloat_min((model->cutoff_square - square) * slope, vfloat_set(1));
    vfloat factor = u * u * (3.0F - 2.0F * u);
    return (Interaction){.force = plain.force * factor + plain.vdwl * (12.0F * slope) * u * (1.0F - u),
                         .vdwl = plain.vdwl * factor};
}

SIMD_INLINE Interaction van_der_waals(const PairModel *model, Variant variant, const Side *i, const Side *j,
                                      const Limits *limits, vfloat square, vfloat inverse) {
    bool general = variant.mixing == FROM_MODEL;
    int mixing = general ? (int)model->mixing : variant.mixing;
    vfloat size, depth, cutoff_square = vfloat_set(model->cutoff_square), limit = limits->cutoff_square;
    if (mixing == MIXING_TABLE) {
        vint index = i->type * model->types + j->type;
        size = vfloat_gather(model->sizes, index);
        depth = vfloat_gather(model->depths, index);
        cutoff_square = vfloat_gather(model->cutoff_squares, index);
        limit = vfloat_min(limit, cutoff_square);
    } else {
        size = mixing == MIXING_PRODUCT ? i->size * j->size : i->size + j->size;
        depth = i->depth * j->depth;
    }
    vfloat sixth = sixth_power(size * inverse);
    Interaction result = {.force = depth * (inverse * inverse) * sixth * (sixth - 0.5F),
                          .vdwl = depth * (1.0F / 12) * sixth * (sixth - 1.0F)};
    if (general && model->shape == SHAPE_SOFT) {
        result = soft_cosine(size, depth, square, vfloat_keep(vfloat_less((vfloat){0}, square), inverse));
    } else if (general && model->shape == SHAPE_SWITCHED) {
        result = switch_off(model, result, square);
    } else if (variant.observe && model->shift) {
        vfloat at_cutoff = sixth_power(size * vfloat_rsqrt(cutoff_square));
        result.vdwl -= depth * (1.0F / 12) * at_cutoff * (at_cutoff - 1.0F);
    }
    vmask inside = vfloat_less(square, limit);
    if (variant.masked)
        inside = vmask_and(inside, limits->included);
    return (Interaction){.force = vfloat_keep(inside, result.force), .vdwl = vfloat_keep(inside, result.vdwl)};
}

// `inverse` is 1 / r, or 0 for an excluded pair.
SIMD_INLINE Interaction interact_at(const PairModel *model, Variant variant, const Side *i, const Side *j,
                                    const Limits *limits, vfloat square, vfloat inverse) {
    Interaction result = van_der_waals(model, variant, i, j, limits, square, inverse);
    if (variant.terms == 0 || (variant.terms == FROM_MODEL && !model->force.count))
        return result;

    vmask inside = vfloat_less(square, limits->coulomb_cutoff_square);
    if (variant.masked)
        inside = vmask_and(inside, limits->counted);
    if (variant.observe && !vmask_bits(inside))
        return result;
    vfloat t = square * model->to_unit - 1.0F, charges = i->charge * j->charge;
    vfloat screening = screening_value(variant.observe ? &model->exact_force : &model->force, variant.terms, t);
    result.force += charges * vfloat_keep(inside, inverse * inverse * inverse - screening);
    if (variant.observe)
        result.coulomb = charges * vfloat_keep(inside, inverse - screening_value(&model->exact_energy, FROM_MODEL, t));
    return result;
}

SIMD_INLINE Interaction interact(const PairModel *model, Variant variant, const Side *i, const Side *j,
                                 const Limits *limits, vfloat square) {
    vfloat inverse = vfloat_rsqrt(square);
    return interact_at(model, variant, i, j, limits, square,
                       variant.masked ? vfloat_keep(limits->included, inverse) : inverse);
}
