// What follows from the bonds: special neighbours and rigid groups. Collective, with O(N/P) memory, for atoms on any
// rank in any order. Both may move atoms between ranks.
#pragma once

#include "tasks/state/system.h"

// Replaces each atom's LINK_SPECIAL links, unless system->specials_current. A pair is listed at its shortest path, and
// only if its LJ or Coulomb factor is not 1.
void specials_find(System *system);

// Applies the fix shake in system->fixes, or clears all constraints if there is none. Sets system->shapes, Atoms.rigid
// and Link.constrained. Each group ends on one rank, consecutive, centre first, with its followers at their nearest
// image to the centre and their image flags changed to match. Positions that need no such shift keep their bits.
void rigid_find(System *system);
