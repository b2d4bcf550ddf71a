// This rank's place on the real machine: finds it, warns about it, prints it and binds threads to it.
#pragma once

#include "runtime/placement.h"

// Collective. `threads` and `team` are 0 for the default. The result lasts until machine_close.
const Placement *machine_open(int threads, int team, int most_workers);
// Gives the calling thread its first CPUs back.
void machine_close(void);
// Collective.
void machine_print(void);
// Binds the calling thread. Does nothing on a machine that hwloc only simulates.
void machine_bind(int thread);
// True if this node runs more threads than it has CPUs for, so that waiting must yield.
bool machine_is_crowded(void);
// Moves the pages to the thread's NUMA node.
void machine_move_pages(int thread, const void *data, size_t size);
