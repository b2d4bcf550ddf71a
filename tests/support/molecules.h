// A small molecular system for whole runs: propanal and water on a grid, randomly turned and bent. It has every kind of
// bonded term and of shake cluster.
//
// Atom types: C, H, O, water's O, water's H. Bond types: C-C, C-H, C=O, water's. Angle types: tetrahedral, trigonal,
// water's. Dihedral types: about each C-C bond. One improper type.
#pragma once

#include <stdbool.h>

enum { MOLECULES_SITE_ATOMS = 13 };
#define MOLECULES_SPACING 6.5

typedef struct {
    int sites[3];
    double vacuum[3]; // added to the box's length
    double origin;    // the box's low corner, on every axis
    bool sparse_ids;  // beyond 32 bits, with gaps, in the same order
} MoleculeGrid;

// Writes a data file into `folder` and returns the head of a script in real units, with an OPLS-like force field.
// Cutoff 8 A, Ewald at 1e-6, no velocities. An index variable "units" that is set first gives other units.
const char *molecules_system(const char *folder, MoleculeGrid grid);
