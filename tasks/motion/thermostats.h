// The equations of the thermostats that scale velocities. `kinetic` is twice the kinetic energy, and each returns the
// factor for the velocities.
#pragma once

#include "codelets/random.h"

typedef struct {
    double *rate; // [length]: the friction of each link, which the call advances
    int length, loops;
    double degrees, thermal_energy;
    double first_mass, mass; // of the first link and of each other
    double drag;             // multiplies the rates in each loop
} Chain;

// Half a step of a Nose-Hoover chain (Martyna, Tuckerman, Tobias and Klein, Mol. Phys. 87, 1117).
double thermostat_chain(const Chain *chain, double kinetic, double timestep);

// Stochastic rescaling (Bussi, Donadio and Parrinello, J. Chem. Phys. 126, 014101). `memory` is exp(-step / damping).
double thermostat_csvr(double kinetic, double degrees, double thermal_energy, double memory, RandomKey key,
                       uint64_t step);
