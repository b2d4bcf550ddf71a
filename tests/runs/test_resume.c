// Restart files, and jobs that are stopped or killed and then resumed.
#include "tests/support/run.h"
#include "tests/support/systems.h"
#include "tests/support/table.h"

#include <criterion/criterion.h>
#include <fcntl.h>
#include <math.h>
#include <poll.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum { GATE_LINE = 1024, GATE_CAPACITY = 4096, PATIENCE_MILLISECONDS = 100000 };

// 600 steps, in runs whose steps depend on a loop. Every fifth step writes a line to the file "gate".
static const char *job(const char *head) {
    return run_format("%scompute msd all msd\ncompute rdf all rdf 10\nvariable s equal step\n"
                      "fix gate all print 5 \"%0*d\" file gate screen no\n"
                      "fix mean all ave/time 7 10 70 c_msd[4] c_thermo_pe v_s ave running file mean.txt\n"
                      "fix rdf all ave/time 20 2 40 c_rdf[*] mode vector ave window 3 overwrite file rdf.txt\n"
                      "dump text all custom 30 text.dump id x y z vx fx\ndump_modify text format float %%.17g\n"
                      "dump dcd all dcd 20 all.dcd\ndump zip all xyz 50 zip.xyz.gz\nthermo 50\n"
                      "variable k loop 3\nlabel again\ndump part all atom 40 part.dump\ndump_modify part append yes\n"
                      "dump fresh all dcd $(10*v_k*v_k) fresh.dcd\nrun $(100*v_k)\nundump fresh\nundump part\nprint "
                      "\"$k $(pe) $(f_mean[1])\" append loop.txt\nnext k\njump SELF again\n"
                      "write_data end.data\n",
                      head, GATE_LINE - 1, 0);
}

static const char *salt_job(const char *folder) {
    return job(run_format("%sfix 1 all nve\nfix 2 all langevin 1 1.5 1 5 tally yes\n", system_salt(folder, 6)));
}

static const char *water_job(const char *folder) {
    return job(
        run_format("%s" SYSTEM_WATER_SHAKE "fix 1 all npt temp 298 320 100 iso 1 1 1000\n", system_water(folder, 4)));
}

static bool read_gate(int gate) {
    char line[GATE_LINE];
    cr_assert_eq(poll(&(struct pollfd){gate, POLLIN, 0}, 1, PATIENCE_MILLISECONDS), 1, "the job is stuck");
    return read(gate, line, sizeof line) != 0;
}

// The gate is a small pipe, so the job cannot be far ahead of `steps` when one of its ranks gets the signal.
static Run interrupt(const char *folder, const char *script, RunOptions options, int steps, int number) {
    const char *path = run_format("%s/gate", folder);
    cr_assert_eq(mkfifo(path, 0600), 0);
    int gate = open(path, O_RDONLY | O_NONBLOCK | O_CLOEXEC);
    cr_assert_geq(fcntl(gate, F_SETPIPE_SZ, GATE_CAPACITY), GATE_CAPACITY);
    run_write_file(folder, "note.sh", "echo $$ >pid.$$ && mv pid.$$ pid && exec \"$@\"\n");
    options.through = "sh note.sh";
    pid_t process = run_start(folder, script, options);
    for (int done = 0; done < steps; done += 5)
        cr_assert(read_gate(gate), "the job ended early:\n%s", run_read_file(folder, "screen.txt", NULL));
    cr_assert_eq(kill(atoi(run_read_file(folder, "pid", NULL)), number), 0);
    while (read_gate(gate))
        continue;
    close(gate);
    unlink(path);
    return run_wait(folder, process);
}

static void run_to_end(const char *folder, const char *script, RunOptions options) {
    cr_assert_eq(symlink("/dev/null", run_format("%s/gate", folder)), 0);
    run_script(folder, script, options);
}

static void expect_same_files(const char *folder, const char *unbroken) {
    const char *names[] = {"text.dump", "all.dcd",  "fresh.dcd", "part.dump", "mean.txt",
                           "rdf.txt",   "loop.txt", "end.data",  "zip.xyz.gz"};
    for (size_t k = 0; k < sizeof names / sizeof *names; k++) {
        size_t size, wanted_size;
        const char *made = run_read_file(folder, names[k], &size),
                   *wanted = run_read_file(unbroken, names[k], &wanted_size);
        cr_expect(size == wanted_size && !memcmp(made, wanted, size), "%s differs:\n%.300s\n%.300s", names[k], made,
                  wanted);
    }
    Table made = table_thermo(run_read_file(folder, "log.irbe", NULL));
    Table wanted = table_thermo(run_read_file(unbroken, "log.irbe", NULL));
    cr_assert(made.rows == 7 && wanted.rows == 7 && table_rms_difference(&made, &wanted) == 0);
}

static void break_and_resume(const char *(*make_job)(const char *folder)) {
    const char *unbroken = run_folder(), *folder = run_folder(), *script = make_job(folder);
    run_to_end(unbroken, make_job(unbroken), (RunOptions){.flags = "-threads 1 -method irbe"});
    cr_assert_not(run_has_file(unbroken, "irbe.cpt"));

    RunOptions seldom = {.flags = "-threads 1 -method irbe -resume"}, often = seldom;
    often.flags = "-threads 1 -method irbe -resume -checkpoint-every 0.001";
    cr_assert_neq(interrupt(folder, script, seldom, 130, SIGKILL).status, 0);
    cr_assert_not(run_has_file(folder, "irbe.cpt"));
    Run stopped = interrupt(folder, script, seldom, 20, SIGTERM);
    cr_assert(stopped.status == 0 && strstr(stopped.output, "Stopped by SIGTERM"), "%s", stopped.output);
    interrupt(folder, script, seldom, 320, SIGKILL); // into a later run, with other files open
    interrupt(folder, script, often, 150, SIGKILL);
    cr_assert_eq(interrupt(folder, script, seldom, 20, SIGUSR1).status, 0);
    run_to_end(folder, script, seldom);
    expect_same_files(folder, unbroken);

    cr_assert(strstr(run_script(folder, script, seldom).output, "finished already"));
    expect_same_files(folder, unbroken);
}

Test(resume, salt_under_langevin_is_bit_for_bit) {
    break_and_resume(salt_job);
}

Test(resume, rigid_water_under_npt_is_bit_for_bit) {
    break_and_resume(water_job);
}

// Short, because ranks that share busy cores wait long for each message.
Test(resume, two_ranks_are_bit_for_bit) {
    const char *folders[] = {run_folder(), run_folder()}, *ends[2];
    RunOptions options = {.ranks = 2, .flags = "-method irbe -resume"};
    for (int k = 0; k < 2; k++) {
        const char *script = run_format("%s" SYSTEM_WATER_SHAKE "fix 1 all nvt temp 298 298 100\n"
                                        "fix gate all print 5 \"%0*d\" file gate screen no\nrun 110\n"
                                        "write_dump all custom end.dump id x y z vx modify format float %%.17g\n",
                                        system_water(folders[k], 4), GATE_LINE - 1, 0);
        if (k)
            cr_assert(strstr(interrupt(folders[k], script, options, 5, SIGTERM).output, "Stopped by SIGTERM"));
        run_to_end(folders[k], script, options);
        ends[k] = run_read_file(folders[k], "end.dump", NULL);
    }
    cr_assert(!strcmp(ends[0], ends[1]));
}

Test(resume, refuses_what_does_not_fit_and_goes_on_with_other_ranks) {
    const char *folder = run_folder(), *script = salt_job(folder);
    RunOptions resume = {.flags = "-resume"};
    cr_assert_eq(interrupt(folder, script, (RunOptions){0}, 470, SIGINT).status, 0);
    const char *log = run_read_file(folder, "log.irbe", NULL);
    run_expect_error(folder, run_format("%srun 1\n", script), resume, "different script");
    cr_assert_str_eq(run_read_file(folder, "log.irbe", NULL), log);
    run_shell(folder, "head -c 2000 irbe.cpt >cut.cpt; mv text.dump whole; head -c 100 whole >text.dump");
    run_expect_error(folder, script, (RunOptions){.flags = "-resume -checkpoint cut.cpt"}, "cut.cpt: it is damaged");
    run_expect_error(folder, script, (RunOptions){.flags = "-checkpoint no/folder/c"}, "no/folder/c");
    run_expect_error(folder, script, resume, "text.dump has 100 bytes");
    run_shell(folder, "mv whole text.dump");
    resume.ranks = 2;
    run_to_end(folder, script, resume);
    cr_assert_eq(table_dump(run_read_file(folder, "text.dump", NULL), 20).rows, 216);
    cr_assert(strstr(run_read_file(folder, "log.irbe", NULL), "not be bit for bit"));
}

Test(resume, a_full_disk_keeps_the_last_checkpoint) {
    const char *folder = run_folder(),
               *script = SYSTEM_MELT "fix 1 all nve\nfix gate all print 5 $g file gate screen no\nrun 400\n";
    RunOptions options = {.flags = run_format("-resume -var g %0*d", GATE_LINE - 1, 0)};
    interrupt(folder, script, options, 50, SIGTERM);
    cr_assert_eq(symlink("/dev/null", run_format("%s/gate", folder)), 0);
    RunOptions limited = {.flags = run_format("%s -checkpoint-every 1e-6", options.flags),
                          .through = "prlimit --fsize=16000"};
    run_expect_error(folder, script, limited, "Cannot write irbe.cpt");
    cr_assert(strstr(run_script(folder, script, options).output, "Resuming from irbe.cpt"));
}

#define WATER_FIXES                                                                                                    \
    SYSTEM_WATER_SHAKE "fix 1 all nvt temp 298 298 20\ncompute msd oxygen msd\n"                                       \
                       "thermo_style custom step time temp pe press etail ecouple c_msd[4]\n"                          \
                       "thermo_modify format float %%.12g\n"

Test(restart, goes_on_as_the_unbroken_run_does_on_other_ranks) {
    const char *folder = run_folder();
    Run first = run_script(folder,
                           run_format("%spair_modify tail yes mix arithmetic\ngroup oxygen type 1\n" WATER_FIXES
                                      "restart 10 r\nrun 20\nrestart 5 a b\nrun 10\n",
                                      system_water(folder, 4)),
                           (RunOptions){.ranks = 2, .flags = "-method exact"});
    cr_assert(run_has_file(folder, "r.10") && run_has_file(folder, "a") && run_has_file(folder, "b"));
    cr_assert_not(run_has_file(folder, "r.0"));
    Run second = run_script(folder, run_format("read_restart r.*\n" WATER_FIXES "run 10\n"),
                            (RunOptions){.ranks = 3, .flags = "-method exact"});
    Table wanted = table_thermo(first.output), made = table_thermo(second.output);
    for (int k = 0; k < 2 * wanted.columns; k++)
        cr_expect_float_eq(made.values[k], wanted.values[k], 2e-4 * fabs(wanted.values[k]), "%s: %g, not %g",
                           wanted.titles[k % wanted.columns], made.values[k], wanted.values[k]);
}

Test(restart, keeps_all_that_a_data_file_holds) {
    const char *folder = run_folder();
    run_script(folder,
               run_format("%sreplicate 3 3 3\nwrite_data before.data\nwrite_restart r.gz\n", system_water(folder, 4)),
               (RunOptions){0});
    run_script(folder, "read_restart r.gz\nwrite_data after.data\n", (RunOptions){.ranks = 2});
    cr_assert(!strcmp(run_read_file(folder, "before.data", NULL), run_read_file(folder, "after.data", NULL)));
}

// Never write this file again: it stands for the files that users have. It is step 40 of eight flexible water molecules
// with arithmetic mixing, tail corrections and special bonds. The numbers are LAMMPS's at step 80 of the unbroken run.
Test(restart, reads_version_1) {
    Run run = run_script(run_folder(),
                         "read_restart \"" IRBE_SOURCE_DIR "/tests/runs/version1.restart\"\n"
                         "fix bath all nvt temp 300 300 10\ncompute msd oxygen msd\n"
                         "thermo_style custom step time temp evdwl emol pe etail ecouple c_msd[4]\nrun 40\n",
                         (RunOptions){.flags = "-method exact"});
    const double wanted[] = {80, 40, 303.53134, -4.9013279, 2.1055939, 30.480753, -0.53475294, 22.611815, 0.12806096};
    Table made = table_thermo(run.output);
    for (int k = 0; k < made.columns; k++)
        cr_expect_float_eq(table_value(&made, -1, made.titles[k]), wanted[k], 5e-3 * fabs(wanted[k]), "%s",
                           made.titles[k]);
}
