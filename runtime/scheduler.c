#include "runtime/scheduler.h"

#include "runtime/environment.h"
#include "runtime/fail.h"

#include <errno.h>
#include <ftw.h>
#include <limits.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>

// "owner": a worker runs the most urgent task among those of its own blocks and those of no block. With none, it takes
// one from the nearest other worker. The queues need no lock, because workers.c lets one thread into StarPU at a time.

typedef struct {
    Job *first, *last;
} Queue;

static struct {
    _Alignas(64) atomic_int ready;
    Queue queues[1 + MOST_WORKERS][PRIORITIES]; // by owner + 1
} owner;
static int worker_count;
static bool owner_is_chosen;

static void count_ready(int change) {
    atomic_store_explicit(&owner.ready, atomic_load_explicit(&owner.ready, memory_order_relaxed) + change,
                          memory_order_relaxed);
}

static int push_task(struct starpu_task *task) {
    Job *job = task->cl_arg;
    Queue *queue = &owner.queues[job->owner + 1][task->priority];
    job->next = NULL;
    *(queue->first ? &queue->last->next : &queue->first) = job;
    queue->last = job;
    count_ready(1);
    starpu_push_task_end(task);
    return 0;
}

static struct starpu_task *take(int worker, int priority) {
    Queue *queue = &owner.queues[worker + 1][priority];
    Job *job = queue->first;
    if (!job)
        return NULL;
    queue->first = job->next;
    count_ready(-1);
    return &job->task;
}

static struct starpu_task *pop_task(unsigned context) {
    (void)context;
    int self = starpu_worker_get_id();
    struct starpu_task *task = NULL;
    for (int priority = PRIORITIES - 1; priority >= 0; priority--)
        if ((task = take(NO_OWNER, priority)) || (task = take(self, priority)))
            return task;
    // Workers of one NUMA node have adjacent numbers, so they differ in the low bits.
    for (int distance = 1; distance < 2 * worker_count; distance++)
        for (int priority = PRIORITIES - 1; priority >= 0 && (self ^ distance) < worker_count; priority--)
            if ((task = take(self ^ distance, priority)))
                return task;
    return NULL;
}

static void keep_no_state(unsigned context) {
    (void)context;
}

static struct starpu_sched_policy owner_policy = {
    .init_sched = keep_no_state,
    .deinit_sched = keep_no_state,
    .push_task = push_task,
    .pop_task = pop_task,
    .policy_name = "owner",
    .policy_description = "blocks go first to the worker that owns them",
    .worker_type = STARPU_WORKER_LIST,
};

bool scheduler_is_exact(void) {
    return owner_is_chosen;
}

bool scheduler_may_have_work(void) {
    return !owner_is_chosen || atomic_load_explicit(&owner.ready, memory_order_relaxed) > 0;
}

// These want GPUs, workers that they can merge, or set-up by the application.
static bool is_unfit(const char *name) {
    static const char *const parts[] = {"heteroprio", "pheft", "peager"};
    for (size_t k = 0; k < sizeof parts / sizeof *parts; k++)
        if (strstr(name, parts[k]))
            return true;
    return false;
}

struct starpu_sched_policy *scheduler_find(const char *name) {
    if (!name)
        name = getenv("STARPU_SCHED");
    if (!name || !*name || strcmp(name, owner_policy.policy_name) == 0)
        return &owner_policy;
    char known[768] = "owner";
    for (struct starpu_sched_policy **policy = starpu_sched_get_predefined_policies(); *policy; policy++) {
        if (is_unfit((*policy)->policy_name))
            continue;
        if (strcmp(name, (*policy)->policy_name) == 0)
            return *policy;
        snprintf(known + strlen(known), sizeof known - strlen(known), ", %s", (*policy)->policy_name);
    }
    fail_all("Unknown or unsupported scheduler '%.100s'. The schedulers are %s", name, known);
}

// StarPU writes a description of the machine and reads it back. A folder for each process needs no home and no locks.
static void make_scratch_folder(char *path) {
    const char *parents[] = {"/dev/shm", getenv("TMPDIR"), "/tmp", "/var/tmp", "."};
    for (size_t k = 0; k < sizeof parents / sizeof *parents; k++)
        if (parents[k] && snprintf(path, PATH_MAX, "%s/irbe-XXXXXX", parents[k]) < 128 && mkdtemp(path))
            return;
    fail_here("StarPU needs a scratch folder: set TMPDIR to one that can be written (%s)", strerror(errno));
}

static int remove_entry(const char *path, const struct stat *status, int type, struct FTW *walk) {
    (void)status, (void)type, (void)walk;
    remove(path);
    return 0;
}

static int initialize_starpu(struct starpu_sched_policy *policy, int workers) {
    struct starpu_driver drivers[MOST_WORKERS];
    for (int worker = 0; worker < workers; worker++)
        drivers[worker] = (struct starpu_driver){.type = STARPU_CPU_WORKER, .id.cpu_id = (unsigned)worker};
    struct starpu_conf settings;
    starpu_conf_init(&settings);
#if STARPU_MAJOR_VERSION > 1 || STARPU_MINOR_VERSION > 3
    starpu_conf_noworker(&settings);
#endif
    settings.precedence_over_environment_variables = 1;
    settings.ncpus = workers;
    settings.reserve_ncpus = settings.ncuda = settings.nopencl = 0;
    settings.not_launched_drivers = drivers;
    settings.n_not_launched_drivers = (unsigned)workers;
    settings.sched_policy_name = NULL;
    settings.sched_policy = policy;
    settings.global_sched_ctx_min_priority = PRIORITY_LOW;
    settings.global_sched_ctx_max_priority = PRIORITY_URGENT;
    settings.calibrate = settings.catch_signals = 0;
    settings.driver_spinning_backoff_min = settings.driver_spinning_backoff_max = 0;
    return starpu_init(&settings);
}

void scheduler_start(struct starpu_sched_policy *policy, int workers) {
    owner_is_chosen = policy == &owner_policy;
    worker_count = workers;
    char folder[PATH_MAX], machine[32];
    make_scratch_folder(folder);
    // machine.c does the placement. Shown one core for each worker, StarPU finds no bus to calibrate.
    snprintf(machine, sizeof machine, "core:%d pu:1", workers);
    Setting settings[] = {
        {.name = "HWLOC_SYNTHETIC", .value = machine},
        {.name = "HWLOC_PLUGINS_PATH", .value = ""},
        {.name = "HWLOC_THISSYSTEM"},
        {.name = "HWLOC_XMLFILE"},
        {.name = "STARPU_PERF_MODEL_DIR", .value = folder},
        {.name = "STARPU_HOME", .value = folder},
        {.name = "STARPU_SILENT", .value = "1"},
        {.name = "STARPU_WORKERS_NOBIND", .value = "1"},
        {.name = "STARPU_WORKERS_GETBIND", .value = "0"},
        {.name = "STARPU_WORKERS_CPUID"},
        {.name = "STARPU_SCHED"},
        {.name = "STARPU_LIMIT_MAX_SUBMITTED_TASKS"}, // it would block the thread that has to run them
        {0},
    };
    environment_set(settings);
    int status = initialize_starpu(policy, workers);
    environment_restore(settings);
    nftw(folder, remove_entry, 8, FTW_DEPTH | FTW_PHYS);
    if (status != 0)
        fail_here("StarPU cannot start: %s", strerror(-status));
}
