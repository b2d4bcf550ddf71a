// Bonded terms that cross the edge of the box although the image flags say that they do not: the file had no flags, or
// the molecule is bonded to its own periodic image. In a replicated box, such a term joins atoms of different copies.
#pragma once

#include "tasks/state/system.h"

// Collective. Returns whether there are seams. If so, each term's keeper gets a LINK_SPECIAL for each partner across
// one: offset[0] is the partner, and offset[1] to offset[3] say how many boxes away its nearest image is. The atoms
// must have no special links before.
bool seams_mark(System *system);
