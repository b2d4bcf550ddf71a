// What whole runs ask of MPI, and that teams, blocks and kernel sets do not change the forces.
#include "codelets/simd/level.h"
#include "tests/support/run.h"
#include "tests/support/systems.h"
#include "tests/support/table.h"

#include <criterion/criterion.h>
#include <string.h>

enum { STEPS = 200 };

// Rank 0's line from mpi_spy.c.
static const char *spy_on(const char *fix, int steps) {
    const char *folder = run_folder();
    const char *script = run_format("%s" SYSTEM_WATER_SHAKE "%s\nrun %d\n", system_water(folder, 7), fix, steps);
    RunOptions options = {.flags = "-method irbe -noise 50 -threads 1",
                          .through = "env LD_PRELOAD=" IRBE_BUILD_DIR "/libmpi_spy.so",
                          .ranks = 2};
    Run run = run_script(folder, script, options);
    const char *line = strstr(run.output, "mpi_spy rank 0");
    cr_assert(line && strstr(run.output, "Fourier sum: sampled"), "%s", run.output);
    return run_format("%.*s", (int)strcspn(line, "\n"), line);
}

// The difference of two runs leaves out the set-up.
static void count_collectives(const char *fix) {
    const char *shorter = spy_on(fix, STEPS), *longer = spy_on(fix, 2 * STEPS);
    double nonblocking = table_number_after(longer, " nonblocking") - table_number_after(shorter, " nonblocking");
    double blocking = table_number_after(longer, " blocking") - table_number_after(shorter, " blocking");
    cr_expect(nonblocking >= STEPS && nonblocking < 1.05 * STEPS, "%g non-blocking in %d steps", nonblocking, STEPS);
    cr_expect_lt(blocking, 0.25 * STEPS, "%g blocking in %d steps", blocking, STEPS);
}

Test(collectives, one_a_step_with_nose_hoover) {
    count_collectives("fix move all nvt temp 298 298 100");
}

Test(collectives, one_a_step_under_npt) {
    count_collectives("fix move all npt temp 298 298 100 iso 1 1 1000");
}

static Table forces_with(const char *flags) {
    const char *folder = run_folder();
    const char *script = run_format("%skspace_style pppm 1e-5\ndump d all custom 1 forces id fx fy fz\n"
                                    "dump_modify d format float %%.9g\nrun 0\n",
                                    system_water(folder, 7));
    run_script(folder, script, (RunOptions){.flags = flags});
    return table_dump(run_read_file(folder, "forces", NULL), 0);
}

Test(teams, give_the_same_forces) {
    static const char *const shapes[] = {"-threads 2 -team 1", "-threads 2 -team 2", "-threads 3 -team 3",
                                         "-threads 6 -team 3", "-threads 4 -team 2 -blocks 7 -sched dmda"};
    Table expected = forces_with("-threads 1");
    for (size_t k = 0; k < sizeof shapes / sizeof *shapes; k++) {
        Table found = forces_with(shapes[k]);
        cr_expect_lt(table_rms_difference(&found, &expected), 1e-5 * table_rms(&expected), "%s", shapes[k]);
    }
}

Test(kernel_sets, give_the_same_forces) {
    Table expected = forces_with("-simd generic");
    for (SimdLevel level = SIMD_AVX2; level <= simd_best_level(); level++) {
        Table found = forces_with(run_format("-simd %s", simd_level_name(level)));
        cr_expect_lt(table_rms_difference(&found, &expected), 1e-5 * table_rms(&expected), "set %d", level);
    }
}

Test(trace, names_the_tasks_of_a_step) {
    static const char *const names[] = {"bin",
                                        "core list",
                                        "shell sample",
                                        "pair forces",
                                        "k sample",
                                        "structure factor",
                                        "fourier forces",
                                        "structure factor reduce",
                                        "integrate",
                                        "halo"};
    const char *folder = run_folder();
    run_script(folder, run_format("%sfix move all nvt temp 1 1 1\nrun 5\n", system_salt(folder, 10)),
               (RunOptions){.flags = "-method irbe -noise 1 -trace t.json", .ranks = 2});
    const char *trace = run_read_file(folder, "t.json", NULL);
    for (size_t k = 0; k < sizeof names / sizeof *names; k++)
        cr_expect(strstr(trace, run_format("\"%s\",\"ph\":\"X\",\"pid\":1,", names[k])), "no %s", names[k]);
}

Test(tune, prints_a_launch_line_that_runs_and_writes_no_dump) {
    const char *folder = run_folder();
    run_write_file(folder, "in.melt", SYSTEM_MELT "fix 1 all nve\ndump d all atom 1 atoms\nrun ${steps}\n");
    Run run = run_shell(folder, "tune in.melt --irbe irbe --ranks 1 2 --steps 2 -var steps 7 >trials; cat trials");
    cr_assert(strstr(run.output, "dmda") && strstr(run.output, "Best") && !strstr(run.output, "failed"), "%s",
              run.output);
    cr_assert(!run_has_file(folder, "atoms"));
    run = run_shell(folder, "tail -n 1 trials | sh");
    cr_assert(strstr(run.output, "for 7 steps") && run_has_file(folder, "atoms"), "%s", run.output);
}
