// For each kind of task: its StarPU codelet, its performance model and its timings.
#pragma once

#include "runtime/job.h"

// Makes the state at first use. Any thread may call it.
struct KindState *kinds_state(TaskKind *kind);
// Each worker adds only to its own account.
void kinds_add_task(struct KindState *state, int worker, double seconds);
void kinds_add_flight(struct KindState *state, int worker, double seconds, double exposed);
