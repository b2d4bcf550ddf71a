// What a plan depends on, summed over all ranks, and the plan that samples nothing.
#pragma once

#include "tasks/plan/plan.h"

typedef struct {
    const System *system;
    SimdLevel simd;
    int ranks;
    double density;                    // of atoms, where the atoms are
    double net_charge, charge_squares; // the squares include the Coulomb constant and the dielectric
    double tail_energy, tail_virial;   // times the volume
    double cutoff;
    double contact;        // the largest distance of a Lennard-Jones minimum
    double thermal_energy; // kT, of the atoms or of their thermostat, whichever is hotter
    double speed;          // the thermal speed of the lightest atoms along one axis
    double contact_speed;  // and of the lightest that have a Lennard-Jones term
    double swing;          // the steps in one period of the fastest motion
    double degrees;        // of freedom
    bool thermostatted;    // most of the moving atoms are
} Conditions;

// Collective. The atoms must be inside their ranks' domains, or the density comes out low.
Conditions conditions_measure(const System *system, const Domain *domain, SimdLevel simd);

// The rms force error that the script allows each of the real-space and the Fourier sum.
double conditions_force_error(const Conditions *conditions);
// The shortest real-space cutoff and the least |k| at which the sums may end.
double conditions_real_cutoff(const Conditions *conditions, double g_ewald);
double conditions_wave_cutoff(const Conditions *conditions, double g_ewald);
// For the present box. Sets *cost as mesh_plan does. With `pinned` it obeys kspace_modify mesh and order.
MeshPlan conditions_mesh(const Conditions *conditions, double g_ewald, double force_error, bool pinned, double *cost);
// The rms force error that a mesh should have in the present box.
double conditions_mesh_error(const Conditions *conditions, const MeshPlan *plan);
// The skin for lists that are to last so many steps, within reason, and the converse.
double conditions_skin(const Conditions *conditions, double life);
double conditions_list_life(const Conditions *conditions, double skin);

// The Ewald sum or the mesh, as the script says, and every pair.
Plan conditions_exact_plan(const Conditions *conditions);
