#include "runtime/kinds.h"

#include "runtime/workers.h"

#include <pthread.h>
#include <string.h>

static struct KindState *first; // in order of name
static pthread_mutex_t list_mutex = PTHREAD_MUTEX_INITIALIZER;

// In microseconds. The cost of a task drifts with the lists and the parameters, so the model follows this run's
// recent tasks instead of a history on disk.
static double expected_cost(struct starpu_task *task, struct starpu_perfmodel_arch *architecture, unsigned version) {
    (void)architecture, (void)version;
    const struct KindState *state = ((const Job *)task->cl_arg)->state;
    double sum = 0;
    int workers = 0;
    for (int worker = 0; worker < MOST_WORKERS; worker++) {
        sum += state->by_worker[worker].recent;
        workers += state->by_worker[worker].recent > 0;
    }
    return workers ? 1e6 * sum / workers : 1;
}

static struct KindState *add_state(const TaskKind *kind) {
    struct KindState *state = memory_allocate(1, sizeof *state), **link = &first;
    state->kind = kind;
    state->model.type = STARPU_PER_ARCH;
    state->model.symbol = kind->name;
    state->model.arch_cost_function = expected_cost;
    starpu_codelet_init(&state->codelet);
    state->codelet.name = kind->name;
    state->codelet.where = STARPU_CPU;
    state->codelet.cpu_funcs[0] = workers_run_task;
    state->codelet.nbuffers = STARPU_VARIABLE_NBUFFERS;
    state->codelet.flags = STARPU_CODELET_NOPLANS;
    state->codelet.model = &state->model;
    while (*link && strcmp((*link)->kind->name, kind->name) < 0)
        link = &(*link)->next;
    state->next = *link;
    *link = state;
    return state;
}

struct KindState *kinds_state(TaskKind *kind) {
    struct KindState *state = __atomic_load_n(&kind->state, __ATOMIC_ACQUIRE);
    if (state)
        return state;
    pthread_mutex_lock(&list_mutex);
    state = kind->state ? kind->state : add_state(kind);
    __atomic_store_n(&kind->state, state, __ATOMIC_RELEASE);
    pthread_mutex_unlock(&list_mutex);
    return state;
}

void kinds_add_task(struct KindState *state, int worker, double seconds) {
    state->by_worker[worker].total.calls++;
    state->by_worker[worker].total.busy += seconds;
    double *recent = &state->by_worker[worker].recent;
    *recent += (seconds - *recent) * (*recent > 0 ? 0.125 : 1);
}

void kinds_add_flight(struct KindState *state, int worker, double seconds, double exposed) {
    state->by_worker[worker].total.in_flight += seconds;
    state->by_worker[worker].total.exposed += exposed;
}

int graph_timings(TaskTiming *timings, int capacity) {
    int count = 0;
    for (const struct KindState *state = first; state; state = state->next)
        for (int worker = 0; worker < MOST_WORKERS; worker++) {
            const TaskTiming *part = &state->by_worker[worker].total;
            if (part->calls == 0 && part->in_flight == 0)
                continue;
            if (count == 0 || strcmp(timings[count - 1].name, state->kind->name) != 0) {
                if (count == capacity)
                    return count;
                timings[count++] = (TaskTiming){.name = state->kind->name};
            }
            TaskTiming *sum = &timings[count - 1];
            sum->calls += part->calls;
            sum->busy += part->busy;
            sum->in_flight += part->in_flight;
            sum->exposed += part->exposed;
        }
    return count;
}

void graph_reset_timings(void) {
    for (struct KindState *state = first; state; state = state->next)
        for (int worker = 0; worker < MOST_WORKERS; worker++)
            state->by_worker[worker].total = (TaskTiming){0};
}
