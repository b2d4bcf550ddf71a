// The graph, messages and errors, through the probes beside this file.
#include "tests/support/run.h"

#include <criterion/criterion.h>
#include <string.h>

static Run probe(const char *program, const char *flags, int ranks) {
    return run_program(run_folder(), program, (RunOptions){.flags = flags, .ranks = ranks});
}

Test(graph, keeps_the_serial_order_under_each_scheduler) {
    static const char *const schedulers[] = {"owner", "eager", "lws", "dmda", "prio", "ws"};
    for (size_t k = 0; k < sizeof schedulers / sizeof *schedulers; k++)
        probe("probe_order", run_format("%s 3 1", schedulers[k]), 0);
}

Test(graph, keeps_the_serial_order_with_messages) {
    probe("probe_order", "dmda 1 1", 1);
    probe("probe_order", "eager 2 1", 2);
    probe("probe_order", "lws 2 1", 3);
    probe("probe_order", "dmda 2 1", 2);
    probe("probe_order", "owner 1 1", 8);
}

Test(graph, keeps_the_serial_order_with_teams) {
    probe("probe_order", "owner 4 2", 0);
    probe("probe_order", "lws 3 3", 0);
}

Test(graph, runs_urgent_tasks_first) {
    probe("probe_graph", "priorities 1 1", 0);
}

Test(graph, uses_every_thread_at_once) {
    probe("probe_graph", "teams 2 1", 0);
    probe("probe_graph", "teams 6 3", 0);
    probe("probe_graph", "teams 16 0", 0); // more than Debian's StarPU has workers
}

Test(graph, completes_a_sum_during_a_task) {
    probe("probe_graph", "overlap 1 1", 2);
}

Test(graph, starts_quietly_without_a_home) {
    const char *folder = run_folder();
    Run run = run_program(folder, "probe_graph",
                          (RunOptions){.flags = "steps 0 0", .through = "env HOME=/proc/none TMPDIR=/proc/none"});
    cr_assert_str_empty(run.output);
    run_program(folder, "probe_graph", (RunOptions){.flags = "steps 0 0", .through = "env HOME=."});
    cr_assert_str_eq(run_shell(folder, "ls -A").output, "screen.txt\n");
}

Test(graph, takes_the_scheduler_from_the_environment) {
    Run run = run_program(run_folder(), "probe_graph",
                          (RunOptions){.flags = "steps 1 1", .through = "env STARPU_SCHED=best", .may_fail = true});
    cr_assert(run.status == 1 && strstr(run.output, "scheduler 'best'") && strstr(run.output, "dmda"), "%s",
              run.output);
}

Test(comm, works_on_any_number_of_ranks) {
    static const int counts[] = {0, 1, 2, 3, 8};
    for (size_t k = 0; k < sizeof counts / sizeof *counts; k++)
        cr_assert_str_eq(probe("probe_comm", NULL, counts[k]).output,
                         run_format("%d ranks agree\n", counts[k] ? counts[k] : 1));
}

static void expect_end(const char *flags, int ranks, const char *cause) {
    const char *folder = run_folder(), *line = run_format("ERROR: %s (in.probe:7)\n", cause);
    Run run = run_program(folder, "probe_graph", (RunOptions){.flags = flags, .ranks = ranks, .may_fail = true});
    cr_assert(run.status == 1 && strstr(run.output, line), "exit %d:\n%s", run.status, run.output);
    cr_assert(strstr(run_read_file(folder, "log", NULL), line));
}

Test(errors, in_a_task_end_all_ranks) {
    expect_end("fail_in_task 4 2", 0, "the last slice fails");
    expect_end("fail_in_task 2 1", 3, "the last slice fails");
}

Test(errors, on_many_ranks_end_all_ranks) {
    expect_end("fail_on_all 1 1", 3, "all ranks fail");
    expect_end("fail_on_each 1 1", 4, "each rank fails");
    expect_end("fail_on_too_few 1 1", 2, "too few ranks fail");
}
