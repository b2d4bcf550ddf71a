// Wraps atoms into the box, hands them to their ranks, and orders them by column and height. A rigid group goes by its
// centre.
#pragma once

#include "tasks/space/space.h"

typedef struct Sorter Sorter;

Sorter *sorter_create(Space *space);
void sorter_free(Sorter *sorter);

// Collective. Sets Space.corner, extent and overhang. Atoms that have left stay in the arrays until sorter_order.
void sorter_migrate(Sorter *sorter);
// Submits the tasks that reorder the atoms, which write Charges.positions. Sets the own clusters' first atoms, runs,
// chunks and slices.
void sorter_order(Sorter *sorter);
