// Molecule templates, which create_atoms copies into the system. Every rank holds all of them.
#pragma once

#include "src/checkpoint/archive.h"
#include "tasks/state/atoms.h"

enum { MOLECULE_MAX_ATOMS = 1000000, MOLECULE_MAX_TERMS = 20000000 };

typedef struct {
    double x[3], charge;
    int type;
    int molecule; // within the template, from 1; 0 if the file does not say
} MoleculeAtom;

typedef struct {
    LinkKind kind;
    int type;
    int64_t ids[4]; // from 1
} MoleculeTerm;

typedef struct {
    char *id;
    MoleculeAtom *atoms;
    MoleculeTerm *terms;
    int atom_count, term_count;
} Molecule;

// NULL if there is none of this name.
const Molecule *molecule_find(const Molecule *molecules, int count, const char *id);
void molecule_free(Molecule *molecule);
void molecule_archive(Archive *archive, Molecule *molecule);
