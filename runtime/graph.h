// The task graph, on StarPU. Submission reads like serial code: a task names the resources that it reads and writes,
// and runs after the earlier tasks that it conflicts with.
//
// A rank's work is cut into blocks, one task each, and a block into slices, one for each thread of a worker's team.
// Results depend on the slices and never on which worker ran them. The submitting thread is worker 0: it runs tasks
// while it waits, so it takes no core from them.
#pragma once

#include "runtime/comm.h"

typedef struct {
    int threads, team;     // 0 for the default
    const char *scheduler; // NULL for the default
    const char *trace;     // NULL for none
} GraphOptions;

// Collective. Once in a process, after comm_start.
void graph_start(const GraphOptions *options);
// Collective. Writes the trace.
void graph_stop(void);
// Collective, instead of graph_start. Logs where each rank, worker and thread would run.
void graph_print_placement(const GraphOptions *options);
int graph_workers(void);
int graph_team(void);

// Only while there are no resources. There is one block for each worker at first.
void graph_set_blocks(int blocks);
int graph_blocks(void);
// blocks * team. Block b has the slices from b * team.
int graph_slices(void);

// Moves memory that is in use to the NUMA node that runs the slice. Pages that its tasks touch first are there already.
void graph_place_memory(int slice, const void *data, size_t size);

// Stands for some data in the dependencies: one StarPU handle for each block, or one in all.
typedef struct Resource Resource;
Resource *graph_new_resource(bool per_block);
void graph_free_resource(Resource *resource);

// In a block task, READ and WRITE mean that block's part. In any other task they mean the whole.
typedef enum { USE_READ, USE_WRITE, USE_READ_ALL } UseMode;
typedef struct {
    Resource *resource;
    UseMode mode;
} Use;
#define USES(...) ((const Use[]){__VA_ARGS__, {NULL, USE_READ}})

typedef enum { PRIORITY_LOW, PRIORITY_NORMAL, PRIORITY_HIGH, PRIORITY_URGENT } TaskPriority;

// A static object for each kind of task. Kinds may share a name, which is what traces and timings show.
typedef struct {
    const char *name;
    TaskPriority priority;
    struct KindState *state; // the graph's: the StarPU codelet and its performance model
} TaskKind;

typedef void TaskFunction(void *context, int slice);
typedef void MessageFunction(void *context, Transfer *transfer);

// `uses` may be NULL. `context` must last until graph_wait.
// One task for each block, which calls the function for each of its slices.
void graph_submit_blocks(TaskKind *kind, TaskFunction *function, void *context, const Use *uses);
// One task, with slice 0.
void graph_submit_single(TaskKind *kind, TaskFunction *function, void *context, const Use *uses);
// One task that starts at most one transfer. It holds its resources, but no worker, until that completes.
void graph_submit_message(TaskKind *kind, MessageFunction *function, void *context, const Use *uses);
// Runs tasks until all that were submitted are done.
void graph_wait(void);

// Advances the transfers in flight. Long tasks call it every few tens of microseconds. Nearly free with none.
void graph_poll(void);
// The other workers sleep while the graph is idle, so that they leave the cores to serial work. Submitting wakes them.
void graph_idle(void);

// Puts work on the calling thread in the trace and the timings. Inside a task, its time is taken off the task's.
void graph_record(TaskKind *kind, double start, double end);
// Tells the trace that a step begins, so that it can keep whole steps when it bounds its size.
void graph_mark_step(int64_t step);

typedef struct {
    const char *name;
    int64_t calls;
    double busy;      // seconds, summed over workers
    double in_flight; // seconds from the start of its transfers to their completion
    double exposed;   // the part of in_flight in which this rank ran no task
} TaskTiming;

// This rank's totals by name since the last reset, sorted by name. Returns how many there are.
int graph_timings(TaskTiming *timings, int capacity);
void graph_reset_timings(void);
