// The constants are those of LAMMPS, digit for digit, and not the newest CODATA values: results must compare.
#include "tasks/state/system.h"

const Units *units_of(UnitStyle style) {
    static const Units table[] = {{.style = UNITS_LJ,
                                   .name = "lj",
                                   .boltzmann = 1,
                                   .mvv_to_energy = 1,
                                   .energy_to_pressure = 1,
                                   .mass_to_density = 1,
                                   .coulomb = 1,
                                   .picosecond = 1,
                                   .timestep = 0.005,
                                   .skin = 0.3},
                                  {.style = UNITS_REAL,
                                   .name = "real",
                                   .boltzmann = 0.0019872067,
                                   .mvv_to_energy = 48.88821291 * 48.88821291,
                                   .energy_to_pressure = 68568.415,
                                   .mass_to_density = 1 / 0.602214129,
                                   .coulomb = 332.06371,
                                   .picosecond = 1000,
                                   .timestep = 1,
                                   .skin = 2},
                                  {.style = UNITS_METAL,
                                   .name = "metal",
                                   .boltzmann = 8.617343e-5,
                                   .mvv_to_energy = 1.0364269e-4,
                                   .energy_to_pressure = 1.6021765e6,
                                   .mass_to_density = 1 / 0.602214129,
                                   .coulomb = 14.399645,
                                   .picosecond = 1,
                                   .timestep = 0.001,
                                   .skin = 2}};
    return &table[style];
}
