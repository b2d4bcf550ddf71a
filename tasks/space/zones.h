// The geometry of the halo: the cells near this rank's, and which of its clusters each of them needs.
#pragma once

#include "tasks/space/space.h"

// Fills Halo.zones, but for Zone.first and Zone.end.
void zones_list(Space *space);
// Writes the zone's clusters to Halo.source from index `count`, with the first of each run complemented, and returns
// the new count. A zone of ghosts needs their runs.
int zones_select(Space *space, const Zone *zone, int count);
// Whether the zone's copy of a cluster is upper.
static inline bool zone_is_upper(const Space *space, const Zone *zone, int source) {
    return zone->of_ghosts ? space->upper[source] : zone->upper;
}
// What the zone adds to a position, for the box as it is now.
void zones_shift(const Space *space, const Zone *zone, uint32_t shift[3]);
