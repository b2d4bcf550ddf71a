// fix momentum. Collective, and serial on each rank.
#pragma once

#include "tasks/state/system.h"

void momentum_remove(System *system, const Fix *fix);
