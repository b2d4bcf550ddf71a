// The flags, and the interpreter in whole runs.
#include "tests/support/run.h"
#include "tests/support/systems.h"
#include "tests/support/table.h"

#include <criterion/criterion.h>
#include <string.h>

#define IRBE IRBE_BUILD_DIR "/irbe"

Test(command_line, presets_override_the_script_and_output_goes_where_it_is_sent) {
    const char *folder = run_folder();
    Run run = run_script(folder, "variable t index 300\nnext t\nprint \"value $t\"\n",
                         (RunOptions){.flags = "-v t 1 -2.5 -sf omp -pk omp 4 -sc shown.txt -l my.log -e screen"});
    cr_expect_null(strstr(run.output, "value"));
    const char *screen = run_read_file(folder, "shown.txt", NULL), *log = run_read_file(folder, "my.log", NULL);
    cr_expect(strstr(screen, "next t\n") && strstr(screen, "\nvalue -2.5\n") && strstr(screen, "are ignored"));
    cr_expect(!strstr(log, "next t") && strstr(log, "\nvalue -2.5\n"));
}

Test(command_line, standard_input_can_loop_and_quit_with_a_status) {
    Run run = run_shell(run_folder(), "printf 'variable i loop 3\\nprint x$i\\nnext i\\njump SELF\\nquit 7\\n' | " IRBE
                                      " -log none -threads 1; echo status $?");
    cr_expect(strstr(run.output, "x1\nx2\nx3\n") && strstr(run.output, "status 7"), "%s", run.output);
}

Test(command_line, help_and_version_write_no_log) {
    const char *folder = run_folder();
    Run run = run_shell(folder, IRBE " -h && " IRBE " --version");
    cr_expect(strstr(run.output, "-checkpoint-every SECONDS") && strstr(run.output, "\nirbe " IRBE_VERSION "\n"));
    cr_expect_not(run_has_file(folder, "log.irbe"));
}

Test(command_line, bad_flags_are_errors) {
    static const char *const faults[][2] = {{"-metod exact", "did you mean '-method'"},
                                            {"-method fast", "'fast'"},
                                            {"-noise -1", "above 0"},
                                            {"-threads", "missing"},
                                            {"-partition 2x1", "'-partition'"}};
    for (size_t k = 0; k < sizeof faults / sizeof *faults; k++)
        run_expect_error(run_folder(), "print a\n", (RunOptions){.flags = faults[k][0]}, faults[k][1]);
}

Test(command_line, late_typos_stop_all_ranks_before_the_first_step) {
    const char *folder = run_folder();
    Run run = run_expect_error(folder, SYSTEM_MELT "fix 1 all nve\nrun 1000000000\nunfix 2\nwrite_dta x\n",
                               (RunOptions){.ranks = 2}, "in.test:13");
    cr_expect(strstr(run.output, "in.test:14") && !strstr(run.output, "Step"));
    cr_expect(strstr(run_read_file(folder, "log.irbe", NULL), "ERROR: Unknown command 'write_dta'"));
}

Test(command_line, check_runs_no_step) {
    Run run = run_script(run_folder(), SYSTEM_MELT "fix 1 all nve\nrun 1000000000\n", (RunOptions){.flags = "-check"});
    cr_expect(strstr(run.output, "no problem") && !strstr(run.output, "Step"));
}

Test(run, upto_every_start_and_stop) {
    const char *script = SYSTEM_MELT "fix 1 all nve\nvariable r equal ramp(0,100)\nthermo_style custom step v_r\n"
                                     "run 5 post no\nrun 30 upto start 0 stop 50 every 10 \"print 'at $(step)'\"\n";
    Run run = run_script(run_folder(), script, (RunOptions){.flags = "-threads 1"});
    cr_expect(strstr(run.output, "\nat 15\n") && strstr(run.output, "\nat 25\n") && strstr(run.output, "\nat 30\n"));
    Table last = table_thermo(run.output);
    cr_expect(table_value(&last, 0, "v_r") == 50 && table_value(&last, -1, "v_r") == 60);
}

// LAMMPS gives the lattice an energy of -6.7733681 for each atom.
Test(run, a_loop_ends_on_a_result_and_clear_starts_again) {
    const char *script = SYSTEM_MELT "fix 1 all nve\nlabel more\nrun 10 post no\n"
                                     "if \"$(temp) > 2\" then \"jump SELF more\"\nprint \"cooled to $(temp)\"\n"
                                     "clear\n" SYSTEM_MELT "run 0\nprint \"fresh $(pe) at step $(step)\"\n";
    Run run = run_script(run_folder(), script, (RunOptions){.ranks = 2});
    cr_expect_leq(table_number_after(run.output, "cooled to"), 2);
    cr_expect_float_eq(table_number_after(run.output, "fresh"), -6.7733681, 1e-5);
    cr_expect_eq(table_number_after(run.output, "at step"), 0);
}

Test(run, reset_timestep_takes_back_the_time_of_a_minimisation) {
    const char *script = SYSTEM_MELT "fix 1 all nve\nrun 10\nminimize 0 0 4 100\nprint \"before $(time)\"\n"
                                     "reset_timestep 0\nrun 2\nreset_timestep 0\nprint \"after $(time)\"\n";
    Run run = run_script(run_folder(), script, (RunOptions){.flags = "-threads 1"});
    cr_expect_float_eq(table_number_after(run.output, "\nbefore"), 14 * 0.005, 1e-12);
    cr_expect_float_eq(table_number_after(run.output, "\nafter"), 12 * 0.005, 1e-12);
}
