// The bonded forces of a rank: bonds, angles, dihedrals, impropers, Urey-Bradley terms, CHARMM's 1-4 pairs, and special
// pairs with a factor that is not 0.
//
// The pair kernel treats every LINK_SPECIAL pair as fully excluded, and adds its -erf(g r) / r. What is left for here
// is the factor times the pair style's LJ or soft term, and the factor times q q / r, each inside its cutoff.
#pragma once

#include "codelets/cluster.h"
#include "tasks/engine.h"

typedef struct Bonded Bonded;

// Collective. NULL if there is no such force on any rank, as in rigid water. Call after specials_find and rigid_find.
Bonded *bonded_create(const System *system, SimdLevel simd, int slices);
// For minimising, where no fix acts: stiff springs stand in for the constraints of fix shake, and count as bonds.
Bonded *bonded_create_restrained(const System *system, SimdLevel simd, int slices);
void bonded_free(Bonded *bonded);
// A first guess of how far from its keeper an atom of a term can be, from the force field.
double bonded_reach(const Bonded *bonded);

// How the engine has laid out the atoms since the last rebuild.
typedef struct {
    const int32_t *slot; // of each of the rank's atoms
    // The slot of the image of atom `id` that is nearest to the rank's atom `atom`, or -1 if the halo lacks it.
    int32_t (*find)(const void *context, int atom, int64_t id);
    const void *context;
    const int32_t *home;
    uint8_t *touched; // set touched[home[cluster] >> touched_shift] to 1 for each cluster that gets a force
    int touched_shift;
} BondedLayout;

// Lists the terms that atoms first to end keep. Slices may call it at the same time. If an atom is missing, it returns
// false with the keeper's ID and the missing ID.
bool bonded_list(Bonded *bonded, int slice, int first, int end, const BondedLayout *layout, int64_t missing[2]);

typedef struct {
    double vdwl, coulomb, term[TERM_KINDS];
    double virial[PARTS][6];
} BondedSums;

// Adds a slice's forces to `forces`, by home index, and its energies and virials to `sums`. Either may be NULL, and
// the forces are the same bits with or without sums. Fails with the step and the atoms on a broken FENE bond.
// The view's traits must have the script's atom types, and its charges must include the dielectric.
void bonded_compute(Bonded *bonded, int slice, const ClusterView *view, ClusterForce *forces, BondedSums *sums);
