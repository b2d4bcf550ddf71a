// Starts StarPU with the scheduler that the user names, and adds the default one, "owner".
#pragma once

#include "runtime/job.h"

// `name` may be NULL. An unknown name is an error.
struct starpu_sched_policy *scheduler_find(const char *name);
// Launches no thread: each worker is a driver that workers.c runs.
void scheduler_start(struct starpu_sched_policy *policy, int workers);
// False only if no task is ready. Needs no lock.
bool scheduler_may_have_work(void);
// True for "owner", whose answer above is exact.
bool scheduler_is_exact(void);
