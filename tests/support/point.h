// The energies, pressure and forces of one configuration, from "run 0" under -method exact.
#pragma once

#include "tests/support/run.h"
#include "tests/support/table.h"

typedef struct {
    double vdwl, coulomb, bond, angle, dihedral, improper; // coulomb has both its real and its reciprocal part
    double pressure, shear;                                // shear is pxy
    double force;                                          // rms
    double checksum; // the sum of the force's components with random signs, over the root of their number
} PointSummary;

typedef struct {
    PointSummary summary;
    double reciprocal; // the Ewald sum's part of coulomb
    Table forces;
} Point;

// `flags` may be NULL.
Point point_run(const char *folder, const char *script, int ranks, const char *flags);
// `tolerance` is relative, and for a sum that may cancel it is relative to the size of its parts.
void point_expect(const char *name, const Point *found, const PointSummary *expected, double tolerance);
