// The lattice command: sites for create_atoms, and the unit of length for commands with `units lattice`.
#pragma once

#include "src/build/vector.h"
#include "src/checkpoint/archive.h"

enum { LATTICE_MAX_BASIS = 1024 };

typedef struct {
    Matrix cell; // its columns are a1, a2 and a3
    double scale;
    Matrix turn;      // its rows are the box's axes, as unit vectors in the lattice's frame
    double origin[3]; // in spacings
    double spacing[3];
    int basis_count; // 0 for the style none
    double basis[LATTICE_MAX_BASIS][3];
} Lattice;

Lattice lattice_none(double spacing);
// In place, between multiples of a1, a2 and a3 and a position in the box.
void lattice_to_box(const Lattice *lattice, double x[3]);
void lattice_from_box(const Lattice *lattice, double x[3]);
void lattice_archive(Archive *archive, Lattice *lattice);
