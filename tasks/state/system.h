// What is being simulated: this rank's atoms, and the settings that all ranks share. Script commands edit it between
// runs, and the engine advances it.
#pragma once

#include "codelets/rigid/rigid.h"
#include "tasks/state/atoms.h"
#include "tasks/state/fix.h"
#include "tasks/state/forcefield.h"

typedef enum { UNITS_LJ, UNITS_REAL, UNITS_METAL } UnitStyle;

typedef struct {
    UnitStyle style;
    const char *name;
    double boltzmann;
    double mvv_to_energy;      // mass * velocity^2 to energy
    double energy_to_pressure; // energy / volume to pressure
    double mass_to_density;    // mass / volume to density
    double coulomb;            // energy of two unit charges at unit distance
    double picosecond;         // in time units; 1 for lj, whose rates are per tau
    double timestep, skin;     // defaults
} Units;

const Units *units_of(UnitStyle style);

typedef struct {
    double low[3], high[3];
} Box;

static inline double box_length(const Box *box, int axis) {
    return box->high[axis] - box->low[axis];
}
static inline double box_volume(const Box *box) {
    return box_length(box, 0) * box_length(box, 1) * box_length(box, 2);
}
// Moves x into [low, high) and changes the image flags to match.
void box_wrap(const Box *box, double x[3], int32_t image[3]);

typedef enum { ATOM_ATOMIC, ATOM_CHARGE, ATOM_BOND, ATOM_ANGLE, ATOM_MOLECULAR, ATOM_FULL } AtomStyle;

typedef struct {
    const Units *units;
    AtomStyle atom_style;
    bool has_box;
    Box box;
    Atoms atoms;
    int64_t atom_total, term_total[TERM_KINDS]; // over all ranks; see system_recount
    ForceField field;

    Fix *fixes; // in the script's order
    int fix_count;
    RigidShape *shapes; // the same on all ranks; see rigid_find
    int shape_count;
    bool specials_current; // clear it after a change to the bonds or to special_bonds

    int64_t step;
    double timestep;
    double time_origin; // the time at step_origin; the timestep has not changed since
    int64_t step_origin;
    double skin;       // of the neighbor command; only advice
    int64_t run_count; // runs begun, so that each draws its own random numbers
} System;

// LAMMPS's defaults, with no box.
void system_init(System *system);
void system_free(System *system);
static inline double system_time(const System *system) {
    return system->time_origin + (double)(system->step - system->step_origin) * system->timestep;
}
// The energy of two unit charges at unit distance, in the dielectric.
static inline double system_coulomb(const System *system) {
    return system->units->coulomb / system->field.dielectric;
}

// The rest are collective. `group` is a bit of Atoms.groups.
void system_recount(System *system);
int64_t system_count(const System *system, uint32_t group);
// 3 for each atom, less 3, less the constraints of rigid groups whose centre is in the group.
double system_degrees_of_freedom(const System *system, uint32_t group);
// The sum of m v_a v_b in energy units, which is twice the kinetic energy: xx, yy, zz, xy, xz, yz.
void system_kinetic_tensor(const System *system, uint32_t group, double tensor[6]);
