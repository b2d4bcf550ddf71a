// What the parts of the task graph know about a task. Only runtime/ sees this.
#pragma once

#include "runtime/comm_private.h"
#include "runtime/graph.h"

#include <starpu.h>

// Workers take turns inside StarPU, so beyond this number larger teams serve better.
enum { MOST_WORKERS = STARPU_MAXCPUS < 8 ? STARPU_MAXCPUS : 8 };
enum { NO_OWNER = -1, PRIORITIES = PRIORITY_URGENT + 1 };

struct KindState {
    const TaskKind *kind;
    struct starpu_codelet codelet;
    struct starpu_perfmodel model;
    struct {
        _Alignas(64) TaskTiming total;
        double recent; // a running mean of the seconds that a task takes
    } by_worker[MOST_WORKERS];
    struct KindState *next;
};

typedef struct Job {
    struct KindState *state;
    TaskFunction *function;   // NULL in a message task
    MessageFunction *message; // NULL in any other
    void *context;
    int first_slice, slices;
    int owner;        // the worker that has the block's data in its cache and NUMA node
    struct Job *next; // in a queue of ready tasks, or among the messages in flight

    Transfer transfer;
    int lane;                    // of the message in the trace
    double started, idle_before; // the clock, and the rank's idle time so far, when the transfer began

    starpu_data_handle_t *handles;
    enum starpu_data_access_mode *modes;
    struct starpu_task task;
} Job;
