#include "codelets/bonded/terms.h"

#include "codelets/bonded/elementary.h"
#include "codelets/simd/records.h"
#include "codelets/simd/space.h"

// An angle with a smaller sine is straight and has no direction to bend in, so its force fades out, as in LAMMPS.
#define STRAIGHT 0.001F
// Keeps atoms on one spot, and the zeros that fill a block, from dividing by 0.
#define TINY 1e-18F

// The virial goes to double precision after this many terms.
enum { CHUNK = 8 * SIMD_LANES };

typedef struct {
    vfloat row[4];
    vfloat3 arm[3];   // from the first site to each of the others
    vfloat3 force[3]; // on those others
    vfloat energy, coulomb, stretch;
} Terms;

SIMD_INLINE vfloat at_least(vfloat value, float floor) {
    return vfloat_max(vfloat_set(floor), value);
}

SIMD_INLINE void spring(Terms *t) {
    vfloat r = vfloat_sqrt(vfloat3_dot(t->arm[0], t->arm[0])), excess = r - t->row[1], pull = t->row[0] * excess;
    t->energy = pull * excess;
    t->force[0] = vfloat3_scale(-2.0F * pull / at_least(r, TINY), t->arm[0]);
}

// Returns -r dE/dr.
SIMD_INLINE vfloat lennard_jones(vfloat four_epsilon, vfloat ratio_squared, vfloat *energy) {
    vfloat sixth = ratio_squared * ratio_squared * ratio_squared, attraction = four_epsilon * sixth;
    *energy = attraction * (sixth - 1.0F);
    return attraction * (12.0F * sixth - 6.0F);
}

SIMD_INLINE void fene(Terms *t) {
    vfloat squared = vfloat3_dot(t->arm[0], t->arm[0]), inverse = 1.0F / squared, core_energy;
    t->stretch = squared * t->row[1];
    vfloat stretch = vfloat_min(vfloat_set(FENE_LONG), t->stretch);
    vfloat core = lennard_jones(4.0F * t->row[2], t->row[3] * inverse, &core_energy) * inverse;
    vmask close = vfloat_less(squared, 1.25992105F * t->row[3]);
    t->energy = -0.5F * t->row[0] / at_least(t->row[1], TINY) * vfloat_log_one_less(stretch) +
                vfloat_keep(close, core_energy + t->row[2]);
    t->force[0] = vfloat3_scale(vfloat_keep(close, core) - t->row[0] / (1.0F - stretch), t->arm[0]);
}

// The angle comes from both its sine and its cosine, so it is as precise near 0 and 180 degrees as anywhere.
SIMD_INLINE void angle(Terms *t) {
    vfloat3 a = t->arm[0], b = t->arm[1], normal = vfloat3_cross(a, b);
    vfloat sine = vfloat_sqrt(vfloat3_dot(normal, normal)), cosine = vfloat3_dot(a, b);
    vfloat excess = t->row[1] - vfloat_right_atan2(cosine, sine), torque = t->row[0] * excess;
    t->energy = torque * excess;
    vfloat a_squared = vfloat3_dot(a, a), b_squared = vfloat3_dot(b, b);
    sine = vfloat_max(STRAIGHT * vfloat_abs(cosine), sine);
    vfloat factor = -2.0F * torque / at_least(sine * a_squared * b_squared, TINY);
    t->force[0] = vfloat3_scale(factor * b_squared, vfloat3_cross(a, normal));
    t->force[1] = vfloat3_scale(factor * a_squared, vfloat3_cross(normal, b));
}

// The potentials of a dihedral angle return dE/dphi.
SIMD_INLINE vfloat opls(Terms *t, vfloat c, vfloat s) {
    const vfloat *k = t->row;
    vfloat c2 = c * c, s2 = 1.0F - c2, half = 2.0F * c - 1.0F;
    t->energy = 0.5F * (1.0F + c) * (k[0] + k[2] * half * half) + s2 * (k[1] + 4.0F * k[3] * c2);
    return s * (2.0F * k[1] * c - 0.5F * k[0] - k[2] * (6.0F * c2 - 1.5F) + 8.0F * k[3] * c * (c2 - s2));
}

SIMD_INLINE vfloat periodic(Terms *t, vfloat c, vfloat s, int max_multiplicity) {
    vfloat cosine = vfloat_set(1), sine = {0};
    for (int n = 0; n < max_multiplicity; n++) {
        vmask further = vfloat_less(vfloat_set((float)n), t->row[3]);
        vfloat next = cosine * c - sine * s;
        sine = vfloat_select(further, sine * c + cosine * s, sine);
        cosine = vfloat_select(further, next, cosine);
    }
    t->energy = t->row[0] + t->row[1] * cosine + t->row[2] * sine;
    return t->row[3] * (t->row[2] * cosine - t->row[1] * sine);
}

SIMD_INLINE vfloat improper(Terms *t, vfloat c, vfloat s) {
    vfloat excess = t->row[1] - vfloat_right_atan2(c, vfloat_abs(s)), torque = t->row[0] * excess;
    t->energy = torque * excess;
    return 2.0F * torque * s / at_least(vfloat_abs(s), STRAIGHT);
}

// The gradient of phi is that of Blondel and Karplus (J. Comput. Chem. 17, 1132), which has no pole at 0 or 180
// degrees.
SIMD_INLINE void dihedral(Terms *t, TermForm form, const TermModel *model) {
    vfloat3 first = vfloat3_negate(t->arm[0]), axis = t->arm[1], last = vfloat3_subtract(t->arm[2], axis);
    vfloat3 m = vfloat3_cross(first, axis), n = vfloat3_cross(axis, last);
    vfloat first_along = vfloat3_dot(first, axis), last_along = vfloat3_dot(last, axis);
    vfloat m_squared = vfloat_max(STRAIGHT * STRAIGHT * first_along * first_along + TINY, vfloat3_dot(m, m));
    vfloat n_squared = vfloat_max(STRAIGHT * STRAIGHT * last_along * last_along + TINY, vfloat3_dot(n, n));
    vfloat axis_squared = vfloat3_dot(axis, axis), length = vfloat_sqrt(axis_squared);
    vfloat inverse = 1.0F / vfloat_sqrt(m_squared * n_squared);
    vfloat c = vfloat3_dot(m, n) * inverse, s = length * vfloat3_dot(first, n) * inverse;

    vfloat slope = form == FORM_OPLS       ? opls(t, c, s)
                   : form == FORM_PERIODIC ? periodic(t, c, s, model->max_multiplicity)
                                           : improper(t, c, s);
    vfloat along = 1.0F / at_least(axis_squared, TINY);
    t->force[0] = vfloat3_scale(slope * length / m_squared, m);
    t->force[2] = vfloat3_scale(-slope * length / n_squared, n);
    t->force[1] =
        vfloat3_add_scaled(vfloat3_scale(first_along * along, t->force[0]), -1.0F - last_along * along, t->force[2]);
}

// Multiplies the energy by CHARMM's switch. Takes and returns -r dE/dr.
SIMD_INLINE vfloat switch_off(const TermModel *model, vfloat squared, vfloat push, vfloat *energy) {
    float width = model->outer_squared - model->inner_squared;
    vfloat u = at_least((squared - model->inner_squared) / width, 0), v = 1.0F - u;
    vfloat factor = v * v * (1.0F + 2.0F * u);
    push = push * factor + vfloat_keep(vfloat_less((vfloat){0}, u), 12.0F / width * squared * u * v * *energy);
    *energy *= factor;
    return push;
}

SIMD_INLINE void pair(Terms *t, TermForm form, const TermModel *model, const vfloat type_row[4], vfloat charges) {
    const vfloat zero = {0};
    vfloat squared = vfloat3_dot(t->arm[0], t->arm[0]), r = vfloat_sqrt(squared), inverse = 1.0F / at_least(r, TINY);
    vfloat strength = t->row[0] * type_row[0], energy, push;
    if (form == FORM_SOFT) {
        vfloat phase = (float)M_PI * r * type_row[1], sine, cosine;
        vfloat_right_sincos(phase - (float)M_PI_2, &sine, &cosine);
        energy = strength * (1.0F - sine);
        push = strength * phase * cosine;
    } else {
        push = lennard_jones(strength, type_row[1] * inverse * inverse, &energy);
        energy -= t->row[0] * type_row[3];
        if (form == FORM_SWITCHED_LJ)
            push = switch_off(model, squared, push, &energy);
    }
    // Where atoms overlap, a term with no strength must not be 0 times infinity.
    vmask inside = vmask_and(vfloat_less(squared, type_row[2]), vfloat_less(zero, vfloat_abs(strength)));
    t->energy = vfloat_keep(inside, energy);
    t->coulomb =
        vfloat_keep(vfloat_less(squared, vfloat_set(model->coulomb_cutoff_squared)), t->row[1] * charges * inverse);
    t->force[0] = vfloat3_scale((vfloat_keep(inside, push) + t->coulomb) * inverse * inverse, t->arm[0]);
}

SIMD_INLINE Terms evaluate(TermForm form, const TermModel *model, const int32_t *words, const Site *sites,
                           float quantum) {
    Terms t = {0};
    vfloat origin[4], other[4];
    vfloat_load_records(model->rows, words, t.row);
    vfloat_load_records(sites, words + (size_t)TERM_SITES * TERM_BLOCK, origin);
    SIMD_UNROLL
    for (size_t k = 0; k + 1 < (size_t)form_atom_count(form); k++) {
        vfloat_load_records(sites, words + (TERM_SITES + 1 + k) * TERM_BLOCK, other);
        t.arm[k] = (vfloat3){quantum * vfloat_difference((vuint)other[0], (vuint)origin[0]),
                             quantum * vfloat_difference((vuint)other[1], (vuint)origin[1]),
                             quantum * vfloat_difference((vuint)other[2], (vuint)origin[2])};
    }
    if (form == FORM_SPRING) {
        spring(&t);
    } else if (form == FORM_FENE) {
        fene(&t);
    } else if (form == FORM_ANGLE) {
        angle(&t);
    } else if (form < FORM_LJ) {
        dihedral(&t, form, model);
    } else {
        vfloat type_row[4];
        vfloat_load_records(model->type_rows, words + (size_t)TERM_TYPE_ROW * TERM_BLOCK, type_row);
        pair(&t, form, model, type_row, (quantum * origin[3]) * (quantum * other[3]));
    }
    return t;
}

SIMD_INLINE void apply(const Terms *t, int atoms, const int32_t *words, float *forces, vfloat virial[6]) {
    vfloat3 total = t->force[0];
    SIMD_UNROLL
    for (size_t k = 0; k + 1 < (size_t)atoms; k++) {
        vfloat3 r = t->arm[k], f = t->force[k];
        vfloat_add_records(forces, words + (TERM_SITES + 1 + k) * TERM_BLOCK, f.x, f.y, f.z);
        total = k ? vfloat3_add(total, f) : total;
        virial[0] += r.x * f.x;
        virial[1] += r.y * f.y;
        virial[2] += r.z * f.z;
        virial[3] += r.x * f.y;
        virial[4] += r.x * f.z;
        virial[5] += r.y * f.z;
    }
    vfloat_add_records(forces, words + (size_t)TERM_SITES * TERM_BLOCK, -total.x, -total.y, -total.z);
}

SIMD_INLINE vdouble widen(vfloat value) {
    hfloat halves[2];
    memcpy(halves, &value, sizeof value);
    return vdouble_from_float(halves[0]) + vdouble_from_float(halves[1]);
}

// The sums cost little, and always taking them leaves one path, so the forces cannot depend on who wants them.
SIMD_INLINE TermSums compute_form(TermForm form, const TermModel *model, const TermList *list, const Site *sites,
                                  float quantum, float *forces) {
    vdouble energy = {0}, coulomb = {0}, virial[6] = {0};
    vfloat stretch = {0};
    for (int start = 0; start < list->count; start += CHUNK) {
        vfloat chunk_virial[6] = {0};
        for (int term = start; term < start + CHUNK && term < list->count; term += SIMD_LANES) {
            const int32_t *words = list->words + term_offset(form_word_count(form), term);
            Terms t = evaluate(form, model, words, sites, quantum);
            apply(&t, form_atom_count(form), words, forces, chunk_virial);
            energy += widen(t.energy);
            if (form >= FORM_LJ)
                coulomb += widen(t.coulomb);
            if (form == FORM_FENE)
                stretch = vfloat_max(stretch, t.stretch);
        }
        for (int k = 0; k < 6; k++)
            virial[k] += widen(chunk_virial[k]);
    }
    TermSums sums = {.energy = vdouble_sum(energy), .coulomb = vdouble_sum(coulomb)};
    for (int k = 0; k < 6; k++)
        sums.virial[k] = vdouble_sum(virial[k]);
    for (int lane = 0; lane < SIMD_LANES && form == FORM_FENE; lane++)
        sums.stretch = fmaxf(sums.stretch, stretch[lane]);
    return sums;
}

static TermSums compute(const TermModel *model, const TermList *list, const Site *sites, float quantum, float *forces) {
#define FORM_CASE(form)                                                                                                \
    case form:                                                                                                         \
        return compute_form(form, model, list, sites, quantum, forces)
    switch (model->form) {
        FORM_CASE(FORM_SPRING);
        FORM_CASE(FORM_FENE);
        FORM_CASE(FORM_ANGLE);
        FORM_CASE(FORM_OPLS);
        FORM_CASE(FORM_PERIODIC);
        FORM_CASE(FORM_IMPROPER);
        FORM_CASE(FORM_LJ);
        FORM_CASE(FORM_SWITCHED_LJ);
        FORM_CASE(FORM_SOFT);
    }
    return (TermSums){0};
}

const TermKernels SIMD_NAME(term_kernels) = {compute};
