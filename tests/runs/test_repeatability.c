// What must not change a trajectory by one bit: the scheduler, and how often anything is written.
#include "tests/support/run.h"
#include "tests/support/systems.h"
#include "tests/support/table.h"

#include <criterion/criterion.h>
#include <string.h>

#define PINS "kspace_style rbe 0.09 40\npair_modify rbl 6 30\n"
#define NPT "fix move all npt temp 298 298 100 iso 1 1 1000\n"
#define LANGEVIN "fix move all nve\nfix bath all langevin 298 298 100 3 zero yes\n"
#define BUSY_OUTPUT "thermo 7\ndump forces all custom 11 forces.dump id fx fy fz\n"

// The run passes a milestone, where the meter reads and the tuner may act.
static const char *final_state(const char *commands, const char *output, const char *flags, int ranks) {
    const char *folder = run_folder();
    run_script(folder,
               run_format("%s" SYSTEM_WATER_SHAKE "%s%srun 110\n"
                          "write_dump all custom end.dump id x y z vx vy vz modify sort id format float %%.17g\n",
                          system_water(folder, 4), commands, output),
               (RunOptions){.flags = flags, .ranks = ranks});
    return run_read_file(folder, "end.dump", NULL);
}

static void expect_repeatable(const char *method, const char *commands, int ranks) {
    const char *flags = run_format("-method %s -threads %d -blocks 3 -sched", method, ranks ? 1 : 2);
    const char *quiet = final_state(commands, "", run_format("%s eager", flags), ranks);
    cr_expect(strcmp(quiet, final_state(commands, BUSY_OUTPUT, run_format("%s lws", flags), ranks)) == 0,
              "%s differs under lws with more output", method);
    cr_expect(strcmp(quiet, final_state(commands, "thermo 50\n", run_format("%s dmda", flags), ranks)) == 0,
              "%s differs under dmda", method);
}

Test(repeatability, exact) {
    expect_repeatable("exact", "kspace_style pppm 1e-4\n" NPT, 0);
}

Test(repeatability, rbe) {
    expect_repeatable("rbe", "fix move all nve\nfix bath all temp/csvr 298 298 100 3\n", 0);
}

Test(repeatability, irbe) {
    expect_repeatable("irbe", PINS NPT, 2);
}

Test(repeatability, paper) {
    expect_repeatable("paper", PINS LANGEVIN, 0);
}

Test(repeatability, automatic) {
    expect_repeatable("auto", "kspace_style pppm 1e-4\nfix move all nvt temp 298 298 100\n", 0);
}

Test(repeatability, the_seed_changes_the_batches) {
    cr_expect(strcmp(final_state(PINS NPT, "", "-threads 1 -seed 1", 0),
                     final_state(PINS NPT, "", "-threads 1 -seed 2", 0)) != 0);
}
