#include "runtime/graph.h"

#include "runtime/fail.h"
#include "runtime/kinds.h"
#include "runtime/machine.h"
#include "runtime/scheduler.h"
#include "runtime/trace.h"
#include "runtime/workers.h"

#include <string.h>

enum { WHOLE = -1 };

struct Resource {
    int parts;
    starpu_data_handle_t handles[];
};

static int worker_count = 1, team_size = 1, block_count = 1, resource_count;
static bool started;

// The first `submitted` are in use until graph_wait. All are kept for later steps.
static Job **jobs;
static int submitted, job_count;

void graph_start(const GraphOptions *options) {
    struct starpu_sched_policy *policy = scheduler_find(options->scheduler);
    const Placement *placement = machine_open(options->threads, options->team, MOST_WORKERS);
    block_count = worker_count = placement->workers;
    team_size = placement->team;
    if (options->trace)
        trace_start(options->trace);
    scheduler_start(policy, worker_count);
    workers_start(worker_count, team_size);
    started = true;
}

void graph_print_placement(const GraphOptions *options) {
    scheduler_find(options->scheduler);
    machine_open(options->threads, options->team, MOST_WORKERS);
    machine_print();
    machine_close();
}

static void clean_task(struct starpu_task *task) {
    // StarPU would free the two arrays that the job keeps.
    free(task->dyn_interfaces);
    task->dyn_interfaces = NULL;
    task->dyn_handles = NULL;
    task->dyn_modes = NULL;
    starpu_task_clean(task);
}

void graph_stop(void) {
    if (!started)
        return;
    graph_wait();
    started = false;
    workers_stop();
    for (int k = 0; k < job_count; k++) {
        clean_task(&jobs[k]->task);
        memory_free(jobs[k]->handles);
        memory_free(jobs[k]->modes);
        memory_free(jobs[k]->transfer.requests);
        memory_free(jobs[k]);
    }
    starpu_shutdown();
    machine_close();
    trace_stop();
}

int graph_workers(void) {
    return worker_count;
}

int graph_team(void) {
    return team_size;
}

void graph_set_blocks(int blocks) {
    if (blocks < 1 || (resource_count > 0 && blocks != block_count))
        fail_here("Internal error: cannot change to %d blocks with %d resources in use", blocks, resource_count);
    block_count = blocks;
}

int graph_blocks(void) {
    return block_count;
}

int graph_slices(void) {
    return block_count * team_size;
}

static int owner_of(int block) {
    return (int)((int64_t)block * worker_count / block_count);
}

void graph_place_memory(int slice, const void *data, size_t size) {
    machine_move_pages(owner_of(slice / team_size) * team_size + slice % team_size, data, size);
}

Resource *graph_new_resource(bool per_block) {
    int parts = per_block ? block_count : 1;
    Resource *resource = memory_allocate(1, sizeof *resource + (size_t)parts * sizeof(starpu_data_handle_t));
    resource->parts = parts;
    for (int part = 0; part < parts; part++)
        starpu_void_data_register(&resource->handles[part]);
    resource_count++;
    return resource;
}

void graph_free_resource(Resource *resource) {
    if (!resource)
        return;
    graph_wait();
    for (int part = 0; part < resource->parts; part++)
        starpu_data_unregister_submit(resource->handles[part]);
    memory_free(resource);
    resource_count--;
}

static void add_handle(Job *job, starpu_data_handle_t handle, bool writes) {
    int index = 0;
    while (index < job->task.nbuffers && job->handles[index] != handle)
        index++;
    if (index == job->task.nbuffers) {
        size_t count = (size_t)++job->task.nbuffers;
        MEMORY_RESERVE(job->handles, count)[index] = handle;
        MEMORY_RESERVE(job->modes, count)[index] = STARPU_R;
    }
    // A handle stands for no bytes, so W orders tasks as RW would, without StarPU's extra tasks after several readers.
    if (writes)
        job->modes[index] = STARPU_W;
}

static void add_uses(Job *job, const Use *uses, int block) {
    for (const Use *use = uses; use && use->resource; use++) {
        const Resource *resource = use->resource;
        bool whole = block == WHOLE || use->mode == USE_READ_ALL || resource->parts == 1;
        for (int part = whole ? 0 : block; part < (whole ? resource->parts : block + 1); part++)
            add_handle(job, resource->handles[part], use->mode == USE_WRITE);
    }
    struct starpu_task *task = &job->task;
    if (task->nbuffers > STARPU_NMAXBUFS) {
        task->dyn_handles = job->handles;
        task->dyn_modes = job->modes;
        return;
    }
    for (int k = 0; k < task->nbuffers; k++) {
        task->handles[k] = job->handles[k];
        task->modes[k] = job->modes[k];
    }
}

static Job *add_job(TaskKind *kind, void *context, const Use *uses, int block) {
    if (submitted == job_count) {
        MEMORY_RESERVE(jobs, (size_t)job_count + 1);
        MEMORY_NEW(jobs[job_count], 1);
        job_count++;
    } else {
        clean_task(&jobs[submitted]->task);
    }
    Job *job = jobs[submitted++];
    job->state = kinds_state(kind);
    job->function = NULL;
    job->message = NULL;
    job->context = context;
    job->first_slice = block == WHOLE ? 0 : block * team_size;
    job->slices = block == WHOLE ? 1 : team_size;
    job->owner = block == WHOLE ? NO_OWNER : owner_of(block);
    starpu_task_init(&job->task);
    job->task.cl = &job->state->codelet;
    job->task.cl_arg = job;
    job->task.priority = (int)kind->priority;
    add_uses(job, uses, block);
    return job;
}

void graph_submit_blocks(TaskKind *kind, TaskFunction *function, void *context, const Use *uses) {
    for (int block = 0; block < block_count; block++)
        add_job(kind, context, uses, block)->function = function;
    workers_submit(jobs + submitted - block_count, block_count);
}

void graph_submit_single(TaskKind *kind, TaskFunction *function, void *context, const Use *uses) {
    add_job(kind, context, uses, WHOLE)->function = function;
    workers_submit(jobs + submitted - 1, 1);
}

void graph_submit_message(TaskKind *kind, MessageFunction *function, void *context, const Use *uses) {
    add_job(kind, context, uses, WHOLE)->message = function;
    workers_submit(jobs + submitted - 1, 1);
}

void graph_wait(void) {
    if (submitted == 0)
        return;
    // An error in a task cannot jump out through StarPU.
    FailTrap *trap = fail_set_trap(NULL);
    workers_finish();
    fail_set_trap(trap);
    submitted = 0;
}
