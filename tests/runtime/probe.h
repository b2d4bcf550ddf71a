// For programs that check themselves under mpirun.
#pragma once

#include "runtime/comm.h"
#include "runtime/fail.h"

#include <string.h>

#define CHECK(condition)                                                                                               \
    ((condition) ? (void)0 : fail_here("rank %d, %s:%d: %s", comm_rank(), __FILE__, __LINE__, #condition))
