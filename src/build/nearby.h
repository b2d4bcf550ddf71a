// Finds this rank's atoms near a point of the periodic box, by a hash of small cells. For set-up, when atoms may be on
// any rank.
#pragma once

#include "tasks/state/id_table.h"
#include "tasks/state/system.h"

typedef struct {
    const System *system;
    double distance;
    int64_t cells[3];
    IdTable table; // of `keys`: it gives a cell's latest entry
    Bytes keys, entries;
} Nearby;

Nearby nearby_start(const System *system, double distance);
void nearby_free(Nearby *nearby);
void nearby_add(Nearby *nearby, int atom);
// Calls `visit` for each added atom that is nearer than the distance, until that returns true. Returns whether it did.
// Without `visit`, it returns whether there is such an atom.
bool nearby_search(const Nearby *nearby, const double x[3], bool (*visit)(void *context, int atom), void *context);
