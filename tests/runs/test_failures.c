// Runs that go wrong end with the right ERROR, and odd ones that are sound go through.
#include "tests/support/run.h"
#include "tests/support/systems.h"
#include "tests/support/table.h"

#include <criterion/criterion.h>
#include <math.h>
#include <string.h>

#define NVE "fix move all nve\n"
#define MESH "kspace_style pppm 1e-4\n"
#define LANGEVIN NVE "fix bath all langevin 1 1 1 1\n"
#define IONS(atoms)                                                                                                    \
    "units lj\natom_style charge\nregion box block 0 10 0 10 0 10\ncreate_box 2 box\nmass * 1\n" atoms                 \
    "set type 1 charge 1\nset type 2 charge -1\npair_style lj/cut/coul/long 3\npair_coeff * * 1 1\n" MESH
#define CATION "create_atoms 1 single 1 1 1\n"

static const RunOptions ONE = {.flags = "-threads 1"}, TWO = {.flags = "-threads 1", .ranks = 2};

static void expect_cause(const char *folder, const char *head, const char *commands, RunOptions options,
                         const char *cause) {
    Run run = run_expect_error(folder, run_format("%s%srun 300\n", head, commands), options, cause);
    cr_expect(strstr(strstr(run.output, "ERROR"), "step "), "no step is named in:\n%s", run.output);
}

Test(failures, a_time_step_that_is_too_long) {
    const char *folder = run_folder(), *water = system_water(folder, 4);
    expect_cause(folder, SYSTEM_MELT, NVE "timestep 0.1\n", ONE, "blown up: atom");
    expect_cause(folder, water, MESH NVE "timestep 6\n", TWO, "blown up: atom");
    expect_cause(folder, water, "fix move all nvt temp 298 298 100\ntimestep 6\n",
                 (RunOptions){.flags = "-threads 1 -method paper"}, "blown up: atom");
    expect_cause(folder, water, SYSTEM_WATER_SHAKE MESH NVE "timestep 30\n", ONE, "constraints of fix shake on atom");
}

Test(failures, overlapping_atoms) {
    const char *folder = run_folder();
    expect_cause(folder, IONS(CATION CATION), LANGEVIN, TWO, "is not finite at step 0");
    expect_cause(folder, IONS(CATION "create_atoms 2 single 1 1 1.01\n"), NVE, ONE, "blown up: atom");
}

Test(failures, rigid_molecules_torn_by_a_larger_box) {
    const char *folder = run_folder();
    expect_cause(folder, system_water(folder, 4),
                 "displace_atoms all move 0 0 1.5 units box\nchange_box all z scale 3\n" SYSTEM_WATER_SHAKE NVE, ONE,
                 "molecule is");
}

Test(failures, a_bond_longer_than_the_halo) {
    const char *folder = run_folder();
    expect_cause(
        folder, system_water(folder, 4),
        "kspace_style none\npair_style lj/cut 3\npair_coeff * * 0 1\nbond_coeff 1 1e-6 1\nangle_coeff 1 0 100\n"
        "replicate 6 1 1\nvelocity all set 0 0 0\ngroup fleeing id 2\nvelocity fleeing set -0.1 0 0 units box\n" NVE,
        TWO, "beyond the halo");
}

Test(failures, a_box_out_of_control) {
    const char *folder = run_folder();
    expect_cause(folder, SYSTEM_MELT, "fix move all npt temp 1 1 0.1 iso 1 1 0.01\n", ONE, "blown up");
    expect_cause(folder, SYSTEM_MELT, "fix move all npt temp 3 3 0.1 iso -20 -20 0.5\n", ONE, "blown up");
    expect_cause(folder, SYSTEM_MELT, NVE "fix squeeze all deform 1 x scale 0.02\n", ONE, "blown up");
}

Test(failures, one_or_two_ions_run_with_every_method) {
    const char *folder = run_folder();
    const char *methods[] = {"auto", "exact", "rbe", "irbe", "paper"};
    for (int k = 0; k < 5; k++) {
        const char *head = k % 2 ? IONS(CATION) : IONS(CATION "create_atoms 2 single 1 1 2.2\n");
        RunOptions options = {.flags = run_format("-threads 1 -method %s", methods[k]), .ranks = k == 2 ? 3 : 0};
        Table thermo = table_thermo(
            run_script(folder, run_format("%s" LANGEVIN "thermo_style custom step econserve\nrun 110\n", head), options)
                .output);
        cr_expect_float_eq(table_value(&thermo, -1, "Econserve"), table_value(&thermo, 0, "Econserve"), 0.1);
    }
}

// Every atom crosses half a cutoff in each step, and the forces between them must not notice.
Test(failures, a_fast_drift_loses_no_pair) {
    const char *folder = run_folder(), *script = SYSTEM_MELT NVE "velocity all set %d 0 0 sum yes units box\n"
                                                                 "thermo_style custom step pe\nrun 20\n";
    Table still = table_thermo(run_script(folder, run_format(script, 0), ONE).output);
    Table flying = table_thermo(run_script(folder, run_format(script, 250), TWO).output);
    cr_expect_float_eq(table_value(&flying, -1, "PotEng"), table_value(&still, -1, "PotEng"), 1e-3);
}
