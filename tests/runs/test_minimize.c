#include "tests/support/molecules.h"
#include "tests/support/run.h"
#include "tests/support/table.h"

#include <criterion/criterion.h>
#include <math.h>
#include <string.h>

#define LJ_BOX                                                                                                         \
    "units lj\nregion box block -5 5 -5 5 -5 5\ncreate_box 1 box\nmass 1 1\npair_style lj/cut 4.5\n"                   \
    "pair_coeff 1 1 1 1\n"
#define OUTPUT "thermo_style custom step pe fnorm\nthermo_modify norm no format float %.12g\nthermo 1\n"

// Thirteen atoms near an icosahedron.
static const char *cluster_script(const char *commands) {
    const char *script = LJ_BOX "create_atoms 1 single 0.05 0 0\n";
    for (int k = 0; k < 12; k++) {
        double x[3] = {0};
        x[k % 3] = (k / 3 % 2 ? 0.55 : -0.55) + 0.01 * k;
        x[(k + 1) % 3] = k / 6 ? 1 : -1;
        script = run_format("%screate_atoms 1 single %g %g %g\n", script, x[0], x[1], x[2]);
    }
    return run_format("%s%s%s", script, OUTPUT, commands);
}

static Table minimize(const char *folder, const char *script, int ranks, const char *criterion) {
    Run run = run_script(folder, script, (RunOptions){.ranks = ranks});
    cr_expect(strstr(run.output, run_format("Stopping criterion = %s", criterion)), "%s", run.output);
    return table_thermo(run.output);
}

// Wales and Doye, J. Phys. Chem. A 101, 5111. At this force the energy changes by far less than its rounding.
Test(minimize, finds_the_icosahedron_of_thirteen_atoms) {
    const char *folder = run_folder();
    Table cg = minimize(folder, cluster_script("minimize 0 3e-4 1000 10000\n"), 2, "force tolerance");
    Table sd = minimize(folder, cluster_script("min_style sd\nminimize 0 3e-4 1000 10000\n"), 0, "force tolerance");
    cr_expect_float_eq(table_value(&cg, -1, "PotEng"), -44.326801, 5e-5);
    cr_expect_float_eq(table_value(&sd, -1, "PotEng"), -44.326801, 5e-5);
    cr_expect_lt(table_value(&cg, -1, "Fnorm"), 3e-4);
    cr_expect_lt(cg.rows, sd.rows);
}

Test(minimize, stops_by_each_rule) {
    const char *folder = run_folder();
    Table thermo = minimize(folder, cluster_script("minimize 0 0 3 1000\n"), 0, "max iterations");
    cr_expect_eq(table_value(&thermo, -1, "Step"), 3);
    thermo = minimize(folder, cluster_script("minimize 0 0 1000 5\n"), 0, "max force evaluations");
    cr_expect_leq(table_value(&thermo, -1, "Step"), 5);
    thermo = minimize(folder, cluster_script("minimize 1e-3 0 1000 1000\n"), 0, "energy tolerance");
    for (int row = 1; row < thermo.rows; row++) {
        double change = fabs(table_value(&thermo, row - 1, "PotEng") / table_value(&thermo, row, "PotEng") - 1);
        cr_expect_eq(change < 1e-3, row == thermo.rows - 1);
    }
    thermo = minimize(folder, cluster_script("minimize 0 0 100000 1000000\n"), 0, "linesearch alpha is zero");
    cr_expect_lt(thermo.rows, 500);
}

Test(minimize, no_coordinate_moves_more_than_dmax) {
    const char *folder = run_folder();
    minimize(folder,
             cluster_script("min_modify dmax 0.002\ndump d all custom 1 path.dump id x y z\n"
                            "dump_modify d format float %.12g\nminimize 0 0 1 100\n"),
             0, "max iterations");
    const char *dump = run_read_file(folder, "path.dump", NULL);
    Table before = table_dump(dump, 0), after = table_dump(dump, -1);
    double longest = 0;
    for (int k = 0; k < before.rows * before.columns; k++)
        longest = fmax(longest, fabs(after.values[k] - before.values[k]));
    cr_expect_float_eq(longest, 0.002, 1e-9);
}

// The last two atoms are so close that their force overflows a float.
Test(minimize, untangles_overlapping_atoms) {
    Table thermo = minimize(run_folder(),
                            LJ_BOX "pair_coeff 1 1 1 1 2.5\ncreate_atoms 1 random 600 42 NULL\n"
                                   "create_atoms 1 single 1 1 1\ncreate_atoms 1 single 1 1 1.0001\n" OUTPUT
                                   "minimize 0 0 200 10000\n",
                            0, "max iterations");
    cr_expect_gt(table_value(&thermo, 1, "PotEng"), 1e6);
    cr_expect_lt(table_value(&thermo, -1, "PotEng") / 602, -4);
}

// Water's bonds have no stiffness of their own here, as in many decks for rigid models.
Test(minimize, springs_stand_in_for_fix_shake) {
    const char *folder = run_folder();
    const char *script = run_format("%s%s", molecules_system(folder, (MoleculeGrid){{2, 2, 2}, {5, 5, 5}, 0, false}),
                                    "bond_coeff 4 0 1\nangle_coeff 3 0 109.47\nfix rigid all shake 1e-6 20 0 b 4 a 3\n"
                                    "minimize 0 0 100 1000\nwrite_dump all custom end.dump id xu yu zu\n");
    minimize(folder, script, 0, "max iterations");
    Table end = table_dump(run_read_file(folder, "end.dump", NULL), -1);
    for (int first = 10; first < end.rows; first += MOLECULES_SITE_ATOMS)
        for (int k = 0; k < 3; k++) {
            const double *a = end.values + 4 * (size_t)(first + k), *b = end.values + 4 * (size_t)(first + (k + 1) % 3);
            cr_assert_float_eq(hypot(hypot(a[1] - b[1], a[2] - b[2]), a[3] - b[3]), k == 2 ? 1.633 : 1, 0.01);
        }
}
