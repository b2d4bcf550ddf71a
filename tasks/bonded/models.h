// The force field's styles and coefficients, as the rows that the term kernels read.
#pragma once

#include "codelets/bonded/terms.h"
#include "tasks/state/system.h"

// The first five are the kinds of link. A row's index is the link's type.
typedef enum {
    MODEL_UREY_BRADLEY = LINK_SPECIAL + 1, // the ends of a CHARMM angle
    MODEL_CHARMM_PAIR,                     // the ends of a CHARMM dihedral
    MODEL_RESTRAINT,                       // the lengths of shape s, from row 1 + 3 s
    MODELS
} ModelKind;

typedef struct {
    TermModel model[MODELS];
    bool *acts[MODELS]; // for each row: whether it gives any force or energy
} Models;

// With `restrain`, springs stand in for the constraints.
void models_init(Models *models, const System *system, bool restrain);
void models_free(Models *models);
// The index in TermModel.type_rows.
static inline int models_type_row(const ForceField *field, int i, int j) {
    return i * (field->atom_types + 1) + j;
}
// The longest bond that the force field expects.
double models_bond_length(const ForceField *field);
