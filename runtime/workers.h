// The threads that run StarPU's workers, their OpenMP teams, and the transfers that they watch between tasks.
#pragma once

#include "runtime/job.h"

// The calling thread becomes worker 0.
void workers_start(int count, int team);
void workers_stop(void);
// Hands the tasks to StarPU.
void workers_submit(Job *const *jobs, int count);
// Runs tasks until all are done.
void workers_finish(void);
// The function of every codelet. `argument` is the Job.
void workers_run_task(void **buffers, void *argument);
