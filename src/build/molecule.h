// Molecule templates, which create_atoms copies into the system. Every rank holds all of them.
#pragma once

#include "src/checkpoint/archive.h"
#include "tasks/state/atoms.h"

typedef struct {
    char *id;
    Atoms atoms; // with IDs from 1, in order; `molecule` is the template's own, from 1
} Molecule;

void molecule_free(Molecule *molecule);
void molecule_archive(Archive *archive, Molecule *molecule);
