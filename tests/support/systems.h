// Small systems for whole runs. Each is the head of a script: atoms, velocities and a force field, but no fix or run.
#pragma once

// 256 Lennard-Jones atoms on an fcc lattice, hot enough to melt.
#define SYSTEM_MELT                                                                                                    \
    "units lj\natom_style atomic\nlattice fcc 0.8442\nregion box block 0 4 0 4 0 4\ncreate_box 1 box\n"                \
    "create_atoms 1 box\nmass 1 1.0\nvelocity all create 3.0 87287 loop geom\n"                                        \
    "pair_style lj/cut 2.5\npair_coeff 1 1 1.0 1.0\n"

// Each writes a data file into `folder` and returns the head. `side` sites lie along each edge of a jittered grid.

// side^3 ions of a 1:1 salt in lj units, 3 apart. `side` is even. Cutoff 6, Ewald at 1e-5, time step 0.002.
const char *system_salt(const char *folder, int side);
// side^3 SPC/E molecules at 1 g/cm^3, randomly turned, at 298 K. Cutoff 8 A, Ewald at 1e-5, time step 2 fs.
const char *system_water(const char *folder, int side);
#define SYSTEM_WATER_SHAKE "fix rigid all shake 1e-8 100 0 b 1 a 1\n"
