// Fix shake on every kind of cluster, and the conservation of energy with and without it.
#include "tests/support/molecules.h"
#include "tests/support/run.h"
#include "tests/support/table.h"

#include <criterion/criterion.h>
#include <math.h>
#include <string.h>

#define SHAKE "fix rigid all shake 1e-10 100 0 m 1.0 a 3\n"
// Shifted, so that the energy does not jump at the cutoff.
#define START "pair_modify shift yes\nvelocity all create 200 5 loop geom\nfix move all nve\n"

static const MoleculeGrid GRID = {.sites = {3, 2, 2}};
static const RunOptions EXACT = {.flags = "-method exact"};

static double distance(const Table *frame, int a, int b) {
    const double *from = frame->values + (size_t)a * 4, *to = frame->values + (size_t)b * 4;
    double squared = 0;
    for (int axis = 0; axis < 3; axis++)
        squared += pow(remainder(to[1 + axis] - from[1 + axis], GRID.sites[axis] * MOLECULES_SPACING), 2);
    return sqrt(squared);
}

static Table run_shaken(int ranks) {
    const char *folder = run_folder();
    MoleculeGrid grid = GRID;
    grid.sparse_ids = ranks > 0;
    const char *script = run_format("%s%s", molecules_system(folder, grid),
                                    SHAKE START "timestep 1\nrun 20\nrun 20\n"
                                                "write_dump all custom end.dump id x y z modify format float %.14g\n");
    Run run = run_script(folder, script, (RunOptions){.flags = EXACT.flags, .ranks = ranks});
    cr_expect(strstr(run.output, "12 = # of size 2 clusters\n      12 = # of size 3 clusters\n"
                                 "      12 = # of size 4 clusters\n      12 = # of frozen angles\n"));
    return table_dump(run_read_file(folder, "end.dump", NULL), -1);
}

Test(constraints, every_cluster_keeps_its_lengths_on_any_ranks) {
    const struct {
        int a, b;
        double length;
    } held[] = {{0, 4, 1.09}, {0, 5, 1.09}, {0, 6, 1.09},
                {1, 7, 1.09}, {1, 8, 1.09}, {2, 9, 1.09},
                {10, 11, 1},  {11, 12, 1},  {10, 12, 2 * sin(109.47 / 360 * M_PI)}};
    Table one = run_shaken(0), three = run_shaken(3);
    for (int first = 0; first < three.rows; first += MOLECULES_SITE_ATOMS)
        for (size_t k = 0; k < sizeof held / sizeof *held; k++)
            cr_assert_float_eq(distance(&three, first + held[k].a, first + held[k].b), held[k].length, 1e-9);
    for (int atom = 1; atom < one.rows; atom++)
        cr_assert_float_eq(distance(&one, 0, atom), distance(&three, 0, atom), 1e-3);
}

// The rms of the total energy about its mean, over that of the kinetic energy, in 100 fs.
static double energy_wobble(const char *shake, double timestep) {
    const char *folder = run_folder();
    int every = (int)lround(2 / timestep);
    const char *script = run_format("%s%s" START "timestep %g\nthermo_style custom step etotal ke\n"
                                    "thermo_modify format float %%.12g\nthermo %d\nrun %d\nrun %d\n",
                                    molecules_system(folder, GRID), shake, timestep, every, every, 50 * every);
    Table thermo = table_thermo(run_script(folder, script, EXACT).output);
    double total = 0, kinetic = 0;
    for (int row = 0; row < thermo.rows; row++) {
        total += pow(table_value(&thermo, row, "TotEng") - table_mean(&thermo, "TotEng"), 2);
        kinetic += pow(table_value(&thermo, row, "KinEng") - table_mean(&thermo, "KinEng"), 2);
    }
    return sqrt(total / kinetic);
}

Test(constraints, energy_is_conserved_to_second_order_in_the_step) {
    for (int rigid = 0; rigid < 2; rigid++) {
        double step = rigid ? 1 : 0.5;
        double coarse = energy_wobble(rigid ? SHAKE : "", step), fine = energy_wobble(rigid ? SHAKE : "", step / 2);
        cr_expect_lt(coarse, 0.05);
        cr_expect_float_eq(coarse / fine, 4, 0.8, "halving the step gives %g, from %g", fine, coarse);
    }
}

Test(constraints, impossible_clusters_are_refused) {
    static const char *const CASES[][2] = {
        {"fix rigid all shake 1e-6 20 0 b 1 2\n", "more than 4 atoms"},
        {"fix rigid all shake 1e-6 20 0 b 1 3\n", "clusters are connected"},
        {"angle_coeff 3 50 180\n" SHAKE, "angle type 3 at 180 degrees"},
        {"bond_coeff 4 450 0\n" SHAKE, "bond type 4"},
    };
    const char *folder = run_folder(), *head = molecules_system(folder, GRID);
    for (int k = 0; k < 4; k++)
        run_expect_error(folder, run_format("%s%srun 0\n", head, CASES[k][0]), (RunOptions){.ranks = k ? 0 : 2},
                         CASES[k][1]);
}

Test(constraints, a_broken_fene_bond_names_its_atoms) {
    const char *folder = run_folder();
    const char *script = run_format("%sbond_style fene\nbond_coeff * 30 2 1 1\nbond_coeff 3 30 0.5 1 1\nrun 0\n",
                                    molecules_system(folder, (MoleculeGrid){{1, 1, 1}, {20, 20, 20}, 0, false}));
    run_expect_error(folder, script, EXACT, "Bad FENE bond at step 0: atoms 4 and 3");
}
