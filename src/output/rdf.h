// compute rdf: radial distribution functions and coordination numbers, from all pairs, normalised as in LAMMPS.
#pragma once

#include "src/output/compute.h"

// The functions of its ComputeStyle.
void rdf_read(Command *command, Compute *compute);
void rdf_begin(Session *session, Compute *compute);
Shape rdf_shape(const Compute *compute);
void rdf_evaluate(Session *session, const Compute *compute, double *values);
