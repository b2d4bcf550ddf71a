// What the graph promises beside the order of tasks.
//     probe_graph CASE THREADS TEAM [TRACE STEPS]
#include "runtime/graph.h"
#include "tests/runtime/probe.h"

#include <omp.h>
#include <sched.h>
#include <stdatomic.h>
#include <stdlib.h>

static TaskKind work = {"work", PRIORITY_NORMAL, NULL}, reduce = {"reduce", PRIORITY_URGENT, NULL};
static int steps;

static void count_call(void *context, int slice) {
    (void)slice;
    ++*(atomic_int *)context;
}

static void start_sum(void *context, Transfer *transfer) {
    transfer_sum(transfer, context, 1);
}

static void note_turn(void *context, int slice) {
    (void)slice;
    static int turn;
    *(int *)context = turn++;
}

// With one worker.
static void priorities(void) {
    static TaskKind kinds[] = {{"a", PRIORITY_LOW, NULL},
                               {"b", PRIORITY_NORMAL, NULL},
                               {"c", PRIORITY_HIGH, NULL},
                               {"d", PRIORITY_URGENT, NULL}};
    int turns[4];
    for (int k = 0; k < 4; k++)
        graph_submit_single(&kinds[k], note_turn, &turns[k], NULL);
    graph_wait();
    for (int k = 0; k < 4; k++)
        CHECK(turns[k] == 3 - k);
}

static void meet(void *context, int slice) {
    CHECK(omp_get_thread_num() == slice % graph_team());
    count_call(context, slice);
    while (*(atomic_int *)context < graph_slices())
        sched_yield();
}

// Hangs unless every thread of every team runs a slice at the same moment, also after the workers have slept.
static void teams(void) {
    for (int round = 0; round < 20; round++) {
        atomic_int arrived = 0;
        graph_submit_blocks(&work, meet, &arrived, NULL);
        graph_wait();
        CHECK(arrived == graph_workers() * graph_team());
        graph_idle();
        for (double end = comm_clock() + 1e-4 * round; comm_clock() < end;)
            sched_yield();
    }
}

static void poll_for_sum(void *context, int slice) {
    (void)slice;
    // Rank 1 starts its part of the sum only after this meeting, so rank 0's must not have held its only worker.
    int other = 1;
    Bytes none = {0}, answer = {0};
    comm_swap(1, &other, &none, &answer);
    bytes_free(&answer);
    TaskTiming timing = {0};
    while (graph_timings(&timing, 1), timing.in_flight == 0) {
        graph_poll();
        sched_yield();
    }
    CHECK(*(double *)context == 3);
}

// With two ranks of one worker. Hangs unless a sum starts, advances and ends while a task runs.
static void overlap(void) {
    double value = 1 + comm_rank();
    if (comm_rank() == 1) {
        Bytes none = {0}, answer = {0};
        comm_swap(1, &(int){0}, &none, &answer);
        bytes_free(&answer);
    }
    graph_submit_message(&reduce, start_sum, &value, NULL);
    if (comm_rank() == 0)
        graph_submit_single(&work, poll_for_sum, &value, NULL);
    graph_wait();
    TaskTiming timing;
    graph_timings(&timing, 1);
    CHECK(value == 3 && timing.exposed <= timing.in_flight);
}

static void record_part(void *context, int slice) {
    (void)context, (void)slice;
    static TaskKind part = {"part", PRIORITY_NORMAL, NULL};
    double start = comm_clock();
    graph_record(&part, start, comm_clock());
}

// Each step has a sum, and then a task for each block with a part recorded inside it.
static void run_steps(void) {
    Resource *sum = graph_new_resource(false);
    graph_reset_timings();
    for (int step = 0; step < steps; step++) {
        double value = 1;
        graph_mark_step(step);
        graph_submit_message(&reduce, start_sum, &value, USES({sum, USE_WRITE}));
        graph_submit_blocks(&work, record_part, NULL, USES({sum, USE_READ}));
        graph_wait();
    }
    graph_free_resource(sum);
    TaskTiming timings[4];
    CHECK(graph_timings(timings, 4) == 3);
    CHECK(strcmp(timings[0].name, "part") == 0 && timings[0].calls == steps * graph_blocks());
    CHECK(strcmp(timings[1].name, "reduce") == 0 && timings[1].calls == steps);
    CHECK(strcmp(timings[2].name, "work") == 0 && timings[2].calls == steps * graph_blocks() && timings[2].busy > 0);
    graph_reset_timings();
    CHECK(graph_timings(timings, 4) == 0);
}

static void fail_in_last_slice(void *context, int slice) {
    (void)context;
    if (slice == graph_slices() - 1 && comm_rank() == comm_size() - 1)
        fail_here("the last slice fails");
}

// The other ranks are left waiting for a sum.
static void fail_in_task(void) {
    double value = 0;
    graph_submit_blocks(&work, fail_in_last_slice, NULL, NULL);
    graph_wait();
    graph_submit_message(&reduce, start_sum, &value, NULL);
}

static void fail_on_all(void) {
    fail_all("all ranks fail");
}

static void fail_on_each(void) {
    fail_here("each rank fails");
}

// A fault that was thought to reach every rank, and did not.
static void fail_on_too_few(void) {
    if (comm_rank() == 1)
        fail_all("too few ranks fail");
    comm_sum(&(double){0}, 1);
}

int main(int argc, char **argv) {
    static const struct {
        const char *name;
        void (*run)(void);
    } cases[] = {{"priorities", priorities},     {"teams", teams},
                 {"overlap", overlap},           {"steps", run_steps},
                 {"fail_in_task", fail_in_task}, {"fail_on_all", fail_on_all},
                 {"fail_on_each", fail_on_each}, {"fail_on_too_few", fail_on_too_few}};
    comm_start(&argc, &argv);
    CHECK(argc == 4 || argc == 6);
    GraphOptions options = {.threads = atoi(argv[2]), .team = atoi(argv[3]), .trace = argc > 4 ? argv[4] : NULL};
    steps = argc > 4 ? atoi(argv[5]) : 10;
    if (strcmp(argv[1], "placement") == 0) {
        graph_print_placement(&options);
    } else {
        if (strncmp(argv[1], "fail", 4) == 0) {
            log_set_path("log");
            log_set_file(comm_rank() == 0 ? fopen("log", "w") : NULL);
        }
        fail_set_place((Place){"in.probe", 7});
        graph_start(&options);
        size_t k = 0;
        while (strcmp(argv[1], cases[k].name) != 0)
            CHECK(++k < sizeof cases / sizeof *cases);
        cases[k].run();
        graph_stop();
    }
    comm_stop();
    return 0;
}
