// StarPU guards its structures with mutexes that sleep as soon as two threads meet, and a sleep costs as much as a
// small task. So one spin lock, the turn, admits one thread to StarPU at a time. A worker gives it up while it runs a
// task's body, and an idle worker waits outside.
#include "runtime/workers.h"

#include "runtime/fail.h"
#include "runtime/kinds.h"
#include "runtime/machine.h"
#include "runtime/scheduler.h"
#include "runtime/trace.h"

#include <omp.h>
#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>
#include <string.h>

#if defined(__x86_64__)
#include <pmmintrin.h>
#endif

enum { SPINS_BEFORE_YIELD = 2000, SPINS_BETWEEN_GUESSES = 32 };
static const double SECONDS_BEFORE_SLEEP = 0.02, CROWDED_SECONDS_BEFORE_SLEEP = 0.001;

typedef struct {
    _Alignas(64) int index;
    pthread_t thread;
    struct starpu_driver driver;
    bool in_task, ran_task;
    double recorded; // seconds of the current task that graph_record gave to other kinds
} Worker;

static Worker workers[MOST_WORKERS];
static int worker_count, team_size, spins_before_yield;
static _Thread_local Worker *self; // NULL on the other threads of a team

// Written only by the thread that has the turn.
static struct {
    _Alignas(64) atomic_bool taken;
    int running;
    double idle_total, idle_since; // of the rank: the time in which it ran no task
    uint64_t lanes_in_use;
    _Alignas(64) atomic_int unfinished;
} turn;

// The messages in flight. Changed only under comm_lock.
static _Alignas(64) Job *_Atomic flying;

static struct {
    _Alignas(64) atomic_bool wanted, stopping;
    atomic_int sleepers, started;
    pthread_mutex_t mutex;
    pthread_cond_t bell;
} rest = {.mutex = PTHREAD_MUTEX_INITIALIZER, .bell = PTHREAD_COND_INITIALIZER};

// Returns true once the wait is long enough that the core is offered to others.
static bool relax(int *spins) {
    if (*spins >= spins_before_yield) {
        sched_yield();
        return true;
    }
    ++*spins;
#if defined(__x86_64__)
    _mm_pause();
#endif
    return false;
}

static bool try_turn(void) {
    return !atomic_load_explicit(&turn.taken, memory_order_relaxed) &&
           !atomic_exchange_explicit(&turn.taken, true, memory_order_acquire);
}

static void take_turn(void) {
    for (int spins = 0; !try_turn();)
        relax(&spins);
}

static void end_turn(void) {
    atomic_store_explicit(&turn.taken, false, memory_order_release);
}

static double idle_time(double now) {
    return turn.idle_total + (turn.running == 0 && now > turn.idle_since ? now - turn.idle_since : 0);
}

static void land_message(Job *job) {
    take_turn();
    double now = comm_clock();
    kinds_add_flight(job->state, self->index, now - job->started, idle_time(now) - job->idle_before);
    trace_add(job->state->kind->name, TRACE_MESSAGE_LANE + job->lane, job->started, now);
    turn.lanes_in_use &= ~((uint64_t)1 << job->lane);
    starpu_task_end_dep_release(&job->task);
    turn.unfinished--;
    end_turn();
}

void graph_poll(void) {
    if (!atomic_load_explicit(&flying, memory_order_relaxed) || !self || !comm_try_lock())
        return;
    Job *waiting = NULL, *done = NULL;
    for (Job *job = flying, *next = NULL; job; job = next) {
        next = job->next;
        Job **list = transfer_test(&job->transfer) ? &done : &waiting;
        job->next = *list;
        *list = job;
    }
    atomic_store_explicit(&flying, waiting, memory_order_relaxed);
    comm_unlock();
    while (done) {
        Job *job = done;
        done = job->next;
        land_message(job);
    }
}

// Needs the turn, which keeps land_message waiting until StarPU has seen the task's body end.
static void launch_message(Job *job, double start, double end) {
    job->lane = __builtin_ctzll(~turn.lanes_in_use | (uint64_t)1 << (TRACE_MESSAGE_LANES - 1));
    if (job->transfer.count == 0) {
        trace_add(job->state->kind->name, TRACE_MESSAGE_LANE + job->lane, start, end);
        turn.unfinished--;
        return;
    }
    turn.lanes_in_use |= (uint64_t)1 << job->lane;
    job->started = start;
    job->idle_before = idle_time(end);
    starpu_task_end_dep_add(&job->task, 1);
    comm_lock();
    job->next = flying;
    flying = job;
    comm_unlock();
}

static void run_body(Job *job) {
    if (job->message) {
        job->message(job->context, &job->transfer);
    } else if (job->slices == 1) {
        job->function(job->context, job->first_slice);
    } else {
#pragma omp parallel for num_threads(team_size) schedule(static, 1)
        for (int slice = job->first_slice; slice < job->first_slice + job->slices; slice++)
            job->function(job->context, slice);
    }
}

void workers_run_task(void **buffers, void *argument) {
    (void)buffers;
    Job *job = argument;
    double start = comm_clock();
    turn.idle_total = idle_time(start);
    turn.running++;
    end_turn();

    self->in_task = true;
    self->recorded = 0;
    run_body(job);
    self->in_task = false;
    self->ran_task = true;
    double end = comm_clock();
    kinds_add_task(job->state, self->index, end - start - self->recorded);
    if (!job->message)
        trace_add(job->state->kind->name, self->index, start, end);

    take_turn();
    if (job->message)
        launch_message(job, start, end);
    else
        turn.unfinished--;
    turn.running--;
    if (end > turn.idle_since)
        turn.idle_since = end;
}

void graph_record(TaskKind *kind, double start, double end) {
    if (!self)
        return;
    kinds_add_task(kinds_state(kind), self->index, end - start);
    trace_add(kind->name, self->index, start, end);
    if (self->in_task)
        self->recorded += end - start;
}

// Runs tasks for as long as some are ready. Returns false if none was.
static bool work(void) {
    graph_poll();
    if (turn.unfinished == 0 || !scheduler_may_have_work() || !try_turn())
        return false;
    bool worked = false;
    do {
        // A driver takes its task in one call and runs it in the next.
        self->ran_task = false;
        for (int call = 0; call < 2 && !self->ran_task && (call > 0 || scheduler_may_have_work()); call++)
            starpu_driver_run_once(&self->driver);
        worked |= self->ran_task;
    } while (self->ran_task && !atomic_load_explicit(&flying, memory_order_relaxed));
    end_turn();
    // Asking StarPU's own schedulers takes the turn from those who have work.
    for (int spins = 0; !worked && !scheduler_is_exact() && spins < SPINS_BETWEEN_GUESSES;)
        if (relax(&spins))
            break;
    return worked;
}

static void wake_sleepers(void) {
    if (rest.wanted)
        rest.wanted = false;
    if (rest.sleepers == 0)
        return;
    pthread_mutex_lock(&rest.mutex);
    pthread_cond_broadcast(&rest.bell);
    pthread_mutex_unlock(&rest.mutex);
}

static void sleep_until_needed(void) {
    pthread_mutex_lock(&rest.mutex);
    rest.sleepers++;
    if (turn.unfinished == 0 && !rest.stopping)
        pthread_cond_wait(&rest.bell, &rest.mutex);
    rest.sleepers--;
    pthread_mutex_unlock(&rest.mutex);
}

void graph_idle(void) {
    rest.wanted = true;
}

void workers_submit(Job *const *jobs, int count) {
    take_turn();
    turn.unfinished += count;
    for (int k = 0; k < count; k++) {
        int status = starpu_task_submit(&jobs[k]->task);
        if (status != 0)
            fail_here("StarPU refuses the task '%s': %s", jobs[k]->state->kind->name, strerror(-status));
    }
    end_turn();
    wake_sleepers();
}

void workers_finish(void) {
    if (!scheduler_is_exact()) {
        take_turn();
        starpu_do_schedule();
        end_turn();
    }
    for (int spins = 0; turn.unfinished > 0;) {
        if (work())
            spins = 0;
        else
            relax(&spins);
    }
    // The worker that ran the last task may still be inside StarPU.
    take_turn();
    end_turn();
}

// Subnormal numbers arise in the tails of Gaussians, and each costs a hundred cycles.
static void flush_subnormals(void) {
#if defined(__x86_64__)
    _MM_SET_FLUSH_ZERO_MODE(_MM_FLUSH_ZERO_ON);
    _MM_SET_DENORMALS_ZERO_MODE(_MM_DENORMALS_ZERO_ON);
#endif
}

// OpenMP keeps a team's threads, in the same order, for as long as its size stays the same.
static void join_graph(Worker *worker) {
    self = worker;
    omp_set_dynamic(0);
#pragma omp parallel num_threads(team_size)
    {
        machine_bind(worker->index * team_size + omp_get_thread_num());
        flush_subnormals();
    }
    take_turn();
    int status = starpu_driver_init(&worker->driver);
    end_turn();
    if (status != 0)
        fail_here("StarPU cannot start worker %d: %s", worker->index, strerror(-status));
    rest.started++;
}

static void leave_graph(void) {
    take_turn();
    starpu_driver_deinit(&self->driver);
    end_turn();
    self = NULL;
}

static void *serve(void *worker) {
    join_graph(worker);
    double patience = machine_is_crowded() ? CROWDED_SECONDS_BEFORE_SLEEP : SECONDS_BEFORE_SLEEP, bored_since = 0;
    for (int spins = 0; !rest.stopping;) {
        if (work()) {
            spins = 0;
            bored_since = 0;
        } else if (relax(&spins) && turn.unfinished == 0) {
            bored_since = bored_since > 0 ? bored_since : comm_clock();
            if (rest.wanted || comm_clock() - bored_since > patience) {
                sleep_until_needed();
                bored_since = 0;
            }
        }
    }
    leave_graph();
    return NULL;
}

void workers_start(int count, int team) {
    worker_count = count;
    team_size = team;
    spins_before_yield = machine_is_crowded() ? 0 : SPINS_BEFORE_YIELD;
    rest.wanted = true;
    for (int index = 0; index < count; index++) {
        Worker *worker = &workers[index];
        *worker = (Worker){.index = index, .driver = {.type = STARPU_CPU_WORKER, .id.cpu_id = (unsigned)index}};
        int status = index == 0 ? 0 : pthread_create(&worker->thread, NULL, serve, worker);
        if (status != 0)
            fail_here("Cannot start a thread: %s", strerror(status));
    }
    // StarPU renames each worker's thread, and this one's name is the process's.
    char name[16] = "";
    pthread_getname_np(pthread_self(), name, sizeof name);
    join_graph(&workers[0]);
    pthread_setname_np(pthread_self(), name);
    while (rest.started < count)
        sched_yield();
}

void workers_stop(void) {
    rest.stopping = true;
    wake_sleepers();
    for (int index = 1; index < worker_count; index++)
        pthread_join(workers[index].thread, NULL);
    leave_graph();
}
