// The blocks that follow a container's head: each rank's atoms in pieces of bounded size, and its part of the engine's
// state. Both calls are collective.
#pragma once

#include "src/checkpoint/container.h"
#include "tasks/state/system.h"

// What engine_save gives. All zeros is none.
typedef struct {
    double *values;
    size_t count;
} EngineState;

void pieces_write(Container *container, System *system, EngineState engine);
// `system` has its settings and no atoms. If `engine` is not NULL, the file is from this number of ranks, and each gets
// back its own atoms, in their order, and its state. Otherwise the atoms are shared out evenly.
void pieces_read(Container *container, System *system, EngineState *engine);
