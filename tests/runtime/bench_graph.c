// Measures what the task graph adds to a step. The step has the shape of a real one, and its tasks only spin.
//     bench_graph [THREADS [SCHEDULER [MICROSECONDS [TRACE]]]]
// MICROSECONDS is the length of a block task.
#include "runtime/graph.h"

#include <stdio.h>
#include <stdlib.h>
#include <sys/resource.h>

enum { STEPS = 2001, BLOCK_STAGES = 6 };

static double task_seconds;
static Resource *positions, *ghosts, *modes, *partial, *factor, *pair, *bonded, *fourier, *sample;

static void spin(void *context, int slice) {
    (void)context, (void)slice;
    for (double end = comm_clock() + task_seconds; comm_clock() < end;)
        continue;
}

static void skip(void *context, int slice) {
    (void)context, (void)slice;
}

static void reduce(void *context, Transfer *transfer) {
    transfer_sum(transfer, context, 1);
}

static void run_step(void) {
    static TaskKind kinds[] = {
        {"integrate", PRIORITY_HIGH, NULL},     {"k sample", PRIORITY_URGENT, NULL},
        {"halo", PRIORITY_URGENT, NULL},        {"structure factor", PRIORITY_HIGH, NULL},
        {"reduce", PRIORITY_URGENT, NULL},      {"shell sample", PRIORITY_NORMAL, NULL},
        {"pair forces", PRIORITY_NORMAL, NULL}, {"bonded forces", PRIORITY_LOW, NULL},
        {"fourier forces", PRIORITY_LOW, NULL},
    };
    static double sum;
    graph_submit_blocks(
        &kinds[0], spin, NULL,
        USES({positions, USE_WRITE}, {pair, USE_READ_ALL}, {bonded, USE_READ_ALL}, {fourier, USE_READ}));
    graph_submit_single(&kinds[1], skip, NULL, USES({modes, USE_WRITE}));
    graph_submit_single(&kinds[2], skip, NULL, USES({positions, USE_READ}, {ghosts, USE_WRITE}));
    graph_submit_blocks(&kinds[3], spin, NULL, USES({positions, USE_READ}, {modes, USE_READ}, {partial, USE_WRITE}));
    graph_submit_message(&kinds[4], reduce, &sum, USES({partial, USE_READ}, {factor, USE_WRITE}));
    graph_submit_blocks(&kinds[5], spin, NULL, USES({sample, USE_WRITE}));
    graph_submit_blocks(&kinds[6], spin, NULL,
                        USES({positions, USE_READ_ALL}, {ghosts, USE_READ}, {sample, USE_READ}, {pair, USE_WRITE}));
    graph_submit_blocks(&kinds[7], spin, NULL,
                        USES({positions, USE_READ_ALL}, {ghosts, USE_READ}, {bonded, USE_WRITE}));
    graph_submit_blocks(&kinds[8], spin, NULL,
                        USES({positions, USE_READ}, {modes, USE_READ}, {factor, USE_READ}, {fourier, USE_WRITE}));
    graph_wait();
}

static int compare_times(const void *first, const void *second) {
    double a = *(const double *)first, b = *(const double *)second;
    return (a > b) - (a < b);
}

static long count_sleeps(void) {
    struct rusage usage;
    getrusage(RUSAGE_SELF, &usage);
    return usage.ru_nvcsw;
}

int main(int argc, char **argv) {
    comm_start(&argc, &argv);
    double began = comm_clock();
    graph_start(&(GraphOptions){.threads = argc > 1 ? atoi(argv[1]) : 0,
                                .scheduler = argc > 2 ? argv[2] : NULL,
                                .trace = argc > 4 ? argv[4] : NULL});
    double start_up = comm_clock() - began;
    task_seconds = 1e-6 * (argc > 3 ? atof(argv[3]) : 20);
    Resource **all[] = {&ghosts, &modes, &factor, &positions, &partial, &pair, &bonded, &fourier, &sample};
    for (size_t k = 0; k < sizeof all / sizeof *all; k++)
        *all[k] = graph_new_resource(k >= 3);

    static double times[STEPS];
    long sleeps = count_sleeps();
    for (int step = 0; step < STEPS; step++) {
        graph_mark_step(step);
        began = comm_clock();
        run_step();
        times[step] = comm_clock() - began;
    }
    sleeps = count_sleeps() - sleeps;
    qsort(times, STEPS, sizeof *times, compare_times);
    if (comm_rank() == 0)
        printf("%d workers, %d tasks a step: %.1f us of overhead a step (median), %ld sleeps in %d steps, start in "
               "%.0f ms\n",
               graph_workers(), BLOCK_STAGES * graph_blocks() + 3,
               1e6 * (times[STEPS / 2] - BLOCK_STAGES * task_seconds), sleeps, STEPS, 1e3 * start_up);

    for (size_t k = 0; k < sizeof all / sizeof *all; k++)
        graph_free_resource(*all[k]);
    graph_stop();
    comm_stop();
    return 0;
}
