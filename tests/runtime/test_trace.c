#include "tests/support/run.h"

#include <criterion/criterion.h>
#include <string.h>

// Prints the ranks, the first and last step, and whether each step of each rank is whole and in order.
static const char READ_JSON[] =
    "import collections, json\n"
    "steps = collections.defaultdict(list)\n"
    "for e in json.load(open('t.json'))['traceEvents']:\n"
    "    if e['ph'] == 'X':\n"
    "        steps[e['pid'], e['args']['step']].append((e['name'], e['ts'], e['ts'] + e['dur']))\n"
    "ranks, numbers = (sorted(set(column)) for column in zip(*steps))\n"
    "whole = len(steps) == len(ranks) * (numbers[-1] - numbers[0] + 1)\n"
    "for (rank, step), spans in steps.items():\n"
    "    spans.sort()\n"
    "    whole &= [span[0] for span in spans] == ['part', 'part', 'reduce', 'work', 'work']\n"
    "    whole &= spans[2][2] <= spans[3][1] + 0.01\n"
    "    # On a common clock, no sum ends before another rank has begun it.\n"
    "    whole &= all(s[1] <= spans[2][2] + 0.01 for r in ranks for s in steps[r, step] if s[0] == 'reduce')\n"
    "print(len(ranks), numbers[0] > 0, numbers[-1], whole)\n";

static const char *write_trace(const char *file, int steps, int ranks) {
    const char *folder = run_folder();
    run_program(folder, "probe_graph",
                (RunOptions){.flags = run_format("steps 2 1 %s %d", file, steps), .ranks = ranks});
    run_write_file(folder, "read.py", READ_JSON);
    return folder;
}

Test(trace, has_all_ranks_on_one_clock) {
    cr_assert_str_eq(run_shell(write_trace("t.json", 20, 3), "/usr/bin/python3 read.py").output, "3 False 19 True\n");
}

Test(trace, keeps_the_last_whole_steps_of_a_long_run) {
    const char *folder = write_trace("t.json", 30000, 0);
    cr_assert_str_eq(run_shell(folder, "/usr/bin/python3 read.py").output, "1 True 29999 True\n");
    size_t size = 0;
    run_read_file(folder, "t.json", &size);
    cr_assert_lt(size, 10 << 20);
}

Test(trace, in_paje_is_read_by_pj_dump) {
    Run run =
        run_shell(write_trace("t.paje", 20, 3),
                  "pj_dump t.paje >dump && for name in reduce work part; do grep -c \"^State.*$name$\" dump; done");
    cr_assert_str_eq(run.output, "60\n120\n120\n");
}

Test(trace, names_a_file_that_cannot_be_written) {
    static const char *const files[] = {"missing/t.json", "/dev/full"};
    for (int k = 0; k < 2; k++) {
        Run run = run_program(run_folder(), "probe_graph",
                              (RunOptions){.flags = run_format("steps 1 1 %s 5", files[k]), .may_fail = true});
        cr_assert(run.status == 1 && strstr(run.output, run_format("ERROR: Cannot write the trace file %s", files[k])));
    }
}

Test(trace, is_drawn_by_plot_trace) {
    const char *folder = write_trace("t.json", 20, 0);
    Run run = run_shell(folder, "plot-trace t.json --first 5 -o t.svg && plot-trace t.json --first 50");
    cr_assert_str_eq(run.output, "Wrote t.svg\nERROR: t.json has steps 0 to 19, and not 50\n");
    cr_assert(strstr(run_read_file(folder, "t.svg", NULL), "t.json: steps 5 to 7"));
}
