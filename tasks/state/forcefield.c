#include "tasks/state/forcefield.h"

#include "runtime/fail.h"

#include <math.h>

static const char *const term_names[TERM_KINDS] = {"bond", "angle", "dihedral", "improper"};

const char *forcefield_term_name(LinkKind kind) {
    return term_names[kind];
}

void forcefield_set_types(ForceField *field, int atom_types, const int term_types[TERM_KINDS]) {
    forcefield_free(field);
    size_t rows = (size_t)atom_types + 1;
    field->atom_types = atom_types;
    MEMORY_NEW(field->mass, rows);
    MEMORY_NEW(field->pair.coeff, rows * rows);
    for (int kind = 0; kind < TERM_KINDS; kind++) {
        field->terms[kind].types = term_types[kind];
        MEMORY_NEW(field->terms[kind].coeff, (size_t)term_types[kind] + 1);
    }
}

void forcefield_free(ForceField *field) {
    memory_free(field->mass);
    memory_free(field->pair.coeff);
    field->mass = NULL;
    field->pair.coeff = NULL;
    field->atom_types = 0;
    for (int kind = 0; kind < TERM_KINDS; kind++) {
        memory_free(field->terms[kind].coeff);
        field->terms[kind].coeff = NULL;
        field->terms[kind].types = 0;
    }
}

static double mix_length(MixRule rule, double a, double b) {
    if (rule == MIX_GEOMETRIC)
        return sqrt(a * b);
    if (rule == MIX_ARITHMETIC)
        return (a + b) / 2;
    return pow((pow(a, 6) + pow(b, 6)) / 2, 1.0 / 6);
}

static double mix_energy(MixRule rule, double epsilon_a, double epsilon_b, double sigma_a, double sigma_b) {
    double mean = sqrt(epsilon_a * epsilon_b);
    double sixth_powers = pow(sigma_a, 6) + pow(sigma_b, 6);
    if (rule != MIX_SIXTHPOWER || sixth_powers == 0)
        return mean;
    return 2 * mean * pow(sigma_a * sigma_b, 3) / sixth_powers;
}

PairCoeff forcefield_mix(const ForceField *field, int i, int j) {
    const PairCoeff *a = forcefield_pair(field, i, i), *b = forcefield_pair(field, j, j);
    MixRule rule = field->pair.mix;
    return (PairCoeff){.set = a->set && b->set,
                       .epsilon = mix_energy(rule, a->epsilon, b->epsilon, a->sigma, b->sigma),
                       .sigma = mix_length(rule, a->sigma, b->sigma),
                       .cutoff = a->cutoff == b->cutoff ? a->cutoff : mix_length(rule, a->cutoff, b->cutoff),
                       .epsilon14 = mix_energy(rule, a->epsilon14, b->epsilon14, a->sigma14, b->sigma14),
                       .sigma14 = mix_length(rule, a->sigma14, b->sigma14)};
}

PairCoeff forcefield_mixed_pair(const ForceField *field, int i, int j) {
    const PairCoeff *given = forcefield_pair(field, i, j);
    bool mixes = !given->set && forcefield_pair(field, i, i)->set && forcefield_pair(field, j, j)->set;
    return mixes ? forcefield_mix(field, i, j) : *given;
}

static void check_pair(const ForceField *field) {
    const PairSettings *pair = &field->pair;
    if (forcefield_has_coulomb(field) && field->kspace.style == KSPACE_NONE)
        fail_all("The pair style has a long-range Coulomb part, so it needs a kspace_style");
    if (!forcefield_has_coulomb(field) && field->kspace.style != KSPACE_NONE)
        fail_all("The kspace_style needs a pair style that ends in coul/long; use kspace_style none with this one");
    if (pair->style == PAIR_NONE)
        return;
    if (pair->shift && pair->tail)
        fail_all("pair_modify shift and tail cannot both be yes");
    for (int i = 1; i <= field->atom_types; i++)
        if (!forcefield_pair(field, i, i)->set)
            fail_all("Pair coefficients are not set for atom types %d %d; give pair_coeff or Pair Coeffs", i, i);
    for (int i = 1; i <= field->atom_types; i++)
        for (int j = i + 1; j <= field->atom_types; j++)
            if (!forcefield_pair(field, i, j)->set &&
                forcefield_pair(field, i, i)->epsilon * forcefield_pair(field, j, j)->epsilon < 0)
                fail_all("Pair coefficients of opposite sign cannot be mixed; give pair_coeff %d %d", i, j);
}

// A CHARMM dihedral with a weight computes its own 1-4 pair, from the pair style's 1-4 coefficients.
static void check_charmm_weights(const ForceField *field) {
    const TermSettings *dihedrals = &field->terms[LINK_DIHEDRAL];
    for (int type = 1; dihedrals->style == TERM_CHARMM && type <= dihedrals->types; type++) {
        if (dihedrals->coeff[type].value[3] == 0)
            continue;
        if (field->pair.style != PAIR_LJ_CHARMM_COUL_LONG)
            fail_all("Dihedral type %d has a 1-4 weight, which needs pair_style lj/charmm/coul/long", type);
        if (field->special_lj[3] != 0 || field->special_coulomb[3] != 0)
            fail_all("Dihedral type %d has a 1-4 weight, which needs special_bonds charmm", type);
    }
}

void forcefield_check(const ForceField *field) {
    for (int type = 1; type <= field->atom_types; type++)
        if (!(field->mass[type] > 0))
            fail_all("The mass of atom type %d is not set; give a mass command or a Masses section", type);
    check_pair(field);
    for (int kind = 0; kind < TERM_KINDS; kind++) {
        const TermSettings *terms = &field->terms[kind];
        for (int type = 1; terms->style != TERM_NONE && terms->style != TERM_ZERO && type <= terms->types; type++)
            if (!terms->coeff[type].set)
                fail_all("Coefficients are not set for %s type %d; give %s_coeff or a Coeffs section", term_names[kind],
                         type, term_names[kind]);
    }
    check_charmm_weights(field);
}
