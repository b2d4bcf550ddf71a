// Thermostats and barostats against statistical mechanics.
#include "tests/support/run.h"
#include "tests/support/systems.h"
#include "tests/support/table.h"

#include <criterion/criterion.h>
#include <math.h>

#define NVE "fix move all nve\n"
// 32 atoms, so that fluctuations are large and a lost degree of freedom shows.
#define CELL(density)                                                                                                  \
    "units lj\nlattice fcc " #density "\nregion box block 0 2 0 2 0 2\ncreate_box 2 box\ncreate_atoms 1 box\n"         \
    "set atom 1*16 type 2\nmass 1 1\nmass 2 3\ngroup light type 1\ngroup heavy type 2\n"                               \
    "velocity all create 1.5 1 loop geom\n"
#define LIQUID CELL(0.7) "pair_style lj/cut 1.6\npair_coeff * * 1 1\npair_modify shift yes\n"

static Table run_thermo(const char *script, const char *keywords, int every, int steps, const char *flags) {
    script = run_format("%sthermo_style custom step %s\nthermo_modify norm no format float %%.10g\nthermo %d\n"
                        "run %d\nrun %d\n",
                        script, keywords, every, steps / 10, steps);
    RunOptions options = {.flags = run_format("-threads 1 %s", flags)};
    return table_thermo(run_script(run_folder(), script, options).output);
}

static double moment(const Table *table, const char *title, int power) {
    double mean = table_mean(table, title), sum = 0;
    for (int row = 0; row < table->rows; row++)
        sum += pow(table_value(table, row, title) - mean, power);
    return sum / table->rows;
}

// The kinetic energy has a gamma distribution, of shape half the degrees of freedom.
static void expect_canonical(const char *fixes, double degrees) {
    Table thermo = run_thermo(run_format(LIQUID "%s", fixes), "ke", 15, 45000, "-method exact");
    double mean = table_mean(&thermo, "KinEng") / 1.5, variance = moment(&thermo, "KinEng", 2) / (1.5 * 1.5);
    cr_expect_float_eq(2 * mean, degrees, 1.5, "%s: %g degrees of freedom", fixes, 2 * mean);
    cr_expect_float_eq(2 * variance / degrees, 1, 0.15, "%s: variance %g", fixes, variance);
}

Test(ensembles, langevin_is_canonical) {
    expect_canonical(NVE "fix bath all langevin 1.5 1.5 0.1 3 scale 2 2\n", 96);
}

Test(ensembles, langevin_with_no_net_kick_keeps_the_centre_still) {
    Table thermo =
        run_thermo(LIQUID "variable drift equal vcm(all,x)\n" NVE "fix bath all langevin 1.5 1.5 0.1 3 zero yes\n",
                   "v_drift", 7, 200, "-method exact");
    cr_expect_lt(table_rms(&thermo), 1e-6);
}

Test(ensembles, csvr_is_canonical) {
    expect_canonical(NVE "fix bath all temp/csvr 1.5 1.5 0.05 3\n", 93);
}

Test(ensembles, nose_hoover_is_canonical) {
    expect_canonical("fix move all nvt temp 1.5 1.5 0.1\n", 93);
}

// An ideal gas has a gamma distribution of volumes, with mean N kT / P and variance N (kT / P)^2.
Test(ensembles, the_barostat_gives_a_gas_its_volumes) {
    Table thermo = run_thermo(CELL(0.01) "pair_style soft 1\npair_coeff * * 0.5\ntimestep 0.02\n"
                                         "fix move all npt temp 1.5 1.5 0.5 iso 0.015 0.015 1\n",
                              "vol", 20, 40000, "-method exact");
    cr_expect_float_eq(table_mean(&thermo, "Volume") / 100, 32, 1.2);
    cr_expect_float_eq(moment(&thermo, "Volume", 2) / 1e4, 32, 8);
}

// The piston swings in about 30 steps, and is coupled to the bonds' faster swings. LAMMPS gives 5,000 atm.
Test(ensembles, a_quick_barostat_does_not_ring) {
    const char *folder = run_folder();
    const char *script =
        run_format("%skspace_style pppm 1e-4\ntimestep 1\nfix move all npt temp 300 300 100 aniso 1 1 100\n"
                   "thermo_style custom step press\nrun 2000\nthermo 7\nrun 700\n",
                   system_water(folder, 4));
    Table thermo = table_thermo(run_script(folder, script, (RunOptions){.flags = "-threads 1 -method exact"}).output);
    cr_expect_lt(sqrt(moment(&thermo, "Press", 2)), 8000, "%g atm", sqrt(moment(&thermo, "Press", 2)));
}

// Each case heats the liquid, and ecouple must account for all of it.
Test(ensembles, econserve_is_conserved) {
    static const char *const FIXES[] = {
        NVE "fix bath all langevin 3 4 0.2 3 tally yes\n",
        NVE "fix hot light langevin 4 4 0.2 3 zero yes\nfix cold heavy langevin 3 3 0.2 4 scale 2 0.5\n",
        NVE "fix bath all temp/csvr 1 4 0.05 3\n",
        NVE "fix bath heavy temp/berendsen 1 4 0.05\n",
        NVE "fix bath all temp/rescale 7 1 4 0.01 0.5\n",
        "fix one light nvt temp 1 4 0.1\nfix other heavy nvt temp 2 3 0.2 tchain 1 drag 1\n",
        "fix move all npt temp 1 4 0.1 iso 3 6 0.5\n",
        "fix move all npt temp 1 4 0.1 aniso 3 6 0.5\n",
        "fix one light npt temp 1 4 0.1 z 3 6 0.5\nfix other heavy nve\n",
    };
    for (size_t k = 0; k < sizeof FIXES / sizeof *FIXES; k++) {
        Table thermo = run_thermo(run_format(LIQUID "timestep 0.001\n%s", FIXES[k]), "ecouple econserve", 13, 600,
                                  "-method exact");
        cr_expect_lt(moment(&thermo, "Econserve", 2), 1e-4 * moment(&thermo, "Ecouple", 2), "%s", FIXES[k]);
    }
}

// The barostat sees only sampled virials, and the thermo table only exact ones.
Test(ensembles, sampled_forces_hold_the_exact_pressure) {
    const char *script = CELL(0.7) "replicate 2 2 2\npair_style lj/cut 4\npair_coeff * * 1 1\npair_modify rbl 1.6 25\n"
                                   "fix move all npt temp 1.5 1.5 0.2 iso 1 1 1\n";
    for (const char *const *flags = (const char *[]){"-method irbe", "-method paper", NULL}; *flags; flags++) {
        Table thermo = run_thermo(script, "press", 10, 2000, *flags);
        cr_expect_float_eq(table_mean(&thermo, "Press"), 1, 0.06, "%s: %g", *flags, table_mean(&thermo, "Press"));
    }
}
