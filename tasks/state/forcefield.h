// The force field as the script gave it, in the script's units. Types count from 1.
#pragma once

#include "tasks/state/atoms.h"

typedef enum { PAIR_NONE, PAIR_LJ_CUT, PAIR_LJ_CUT_COUL_LONG, PAIR_LJ_CHARMM_COUL_LONG, PAIR_SOFT } PairStyle;
typedef enum { MIX_GEOMETRIC, MIX_ARITHMETIC, MIX_SIXTHPOWER } MixRule;

typedef struct {
    bool set;
    double epsilon, sigma; // for soft, epsilon is the prefactor A
    double cutoff;
    double epsilon14, sigma14; // CHARMM's 1-4 pairs
} PairCoeff;

typedef struct {
    PairStyle style;
    bool hybrid; // given as the one sub-style of hybrid, which matters only to write_data
    MixRule mix;
    bool shift, tail;
    double cutoff, coulomb_cutoff;
    double inner_cutoff; // where CHARMM's switch starts
    PairCoeff *coeff;    // see forcefield_pair
    // pair_modify rbl; both 0 unless pinned
    double core_radius, shell_batch;
} PairSettings;

typedef enum { TERM_NONE, TERM_ZERO, TERM_HARMONIC, TERM_FENE, TERM_CHARMM, TERM_OPLS, TERM_CVFF } TermStyle;

// The numbers of a bond_coeff line and its kin, in their order, with angles in degrees.
typedef struct {
    bool set;
    double value[4];
} TermCoeff;

typedef struct {
    TermStyle style;
    bool hybrid;
    int types;
    TermCoeff *coeff; // [types + 1]
} TermSettings;

typedef enum { KSPACE_NONE, KSPACE_EWALD, KSPACE_PPPM, KSPACE_RBE } KspaceStyle;

// What is 0 is left to the tuner.
typedef struct {
    KspaceStyle style;
    double accuracy; // rms force error, relative to the force between two unit charges at unit distance
    double g_ewald;  // kspace_modify gewald, or the root of rbe's ALPHA
    int batch;       // rbe's P
    int mesh[3], order;
} KspaceSettings;

typedef struct {
    int atom_types;
    double *mass; // [atom_types + 1]; 0 until set
    double dielectric;
    double special_lj[4], special_coulomb[4]; // [1] to [3] are 1-2 to 1-4
    bool special_angle, special_dihedral;     // special_bonds angle yes, dihedral yes
    PairSettings pair;
    TermSettings terms[TERM_KINDS];
    KspaceSettings kspace;
} ForceField;

// What the script set for two types, in either order.
static inline PairCoeff *forcefield_pair(const ForceField *field, int i, int j) {
    return &field->pair.coeff[(size_t)(i < j ? i : j) * (size_t)(field->atom_types + 1) + (size_t)(i < j ? j : i)];
}

static inline bool forcefield_has_coulomb(const ForceField *field) {
    return field->pair.style == PAIR_LJ_CUT_COUL_LONG || field->pair.style == PAIR_LJ_CHARMM_COUL_LONG;
}

// "bond", "angle", "dihedral" or "improper".
const char *forcefield_term_name(LinkKind kind);
// Allocates the tables, with nothing set.
void forcefield_set_types(ForceField *field, int atom_types, const int term_types[TERM_KINDS]);
void forcefield_free(ForceField *field);
// What the mixing rule gives for two types, whatever was set for the pair.
PairCoeff forcefield_mix(const ForceField *field, int i, int j);
// What was set, or else what the mixing rule gives. `set` is false if there is neither.
PairCoeff forcefield_mixed_pair(const ForceField *field, int i, int j);
// Fails, naming what is missing or at odds, unless a run can start.
void forcefield_check(const ForceField *field);
