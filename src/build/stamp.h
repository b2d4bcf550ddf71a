// What create_atoms puts at each site: one atom, or a turned copy of a molecule template.
#pragma once

#include "src/build/edit.h"

typedef struct {
    System *system;
    Atoms atoms; // about their centre
    int64_t last_id, last_molecule;
    int64_t molecules; // in one copy
    bool turns_at_random;
    int64_t seed;
    Matrix turn;
} Stamp;

// Collective. `molecule` may be NULL. `type` is the atom's type, or is added to the template's.
void stamp_prepare(Stamp *stamp, const Command *command, System *system, const Molecule *molecule, int type);
// Collective. Fails if this many copies would not fit in memory, or their IDs in 64 bits.
void stamp_check_room(const Stamp *stamp, const Command *command, double copies);
// Sets stamp->turn, if it is random. The same label gives the same turn on any rank.
void stamp_turn(Stamp *stamp, int64_t label);
void stamp_position(const Stamp *stamp, int member, const double site[3], double x[3]);
// Adds the atoms to this rank. Copies are numbered from 0 over all ranks.
void stamp_press(const Stamp *stamp, int64_t copy, const double site[3]);
