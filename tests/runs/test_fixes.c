// The path that each fix takes, against what LAMMPS (29 Sep 2021) printed at the end of the same script with
// "pair_modify table 0".
#include "tests/support/molecules.h"
#include "tests/support/run.h"
#include "tests/support/table.h"

#include <criterion/criterion.h>
#include <math.h>

#define NVE "fix move all nve\n"
#define SHAKE "fix rigid all shake 1e-10 100 0 m 1.0 a 3\ntimestep 1\n"

enum { VALUES = 5 };
static const char *const TITLES[VALUES] = {"Temp", "PotEng", "Lx", "Lz", "c_moved[4]"};

// The fixes that scale with every step go by a forecast of the temperature and the pressure, so they differ a little.
// Under deform and press/berendsen, LAMMPS moves the box after a step's forces, not before.
#define SAME 2e-4
#define FORECAST 8e-3
#define A_STEP_APART 3e-2

typedef struct {
    const char *fixes;
    double tolerance;
    double lammps[VALUES];
} Case;

static const Case CASES[] = {
    {NVE, SAME, {155.46392, 12.682709, 13, 13, 0.0057129447}},
    {"fix move water nve\n", SAME, {97.319755, 30.615247, 13, 13, 0.0019628816}},
    {"fix move all nve/limit 0.003\n", SAME, {54.472838, -6.4654564, 13, 13, 0.0030508973}},
    {NVE "fix bath all langevin 0 0 20 1 scale 2 3 scale 4 0.5\n", SAME, {121.12634, 2.3086423, 13, 13, 0.0047749007}},
    {NVE "fix bath water temp/rescale 7 300 900 1 0.5\n", SAME, {231.44516, 38.258113, 13, 13, 0.010323802}},
    {NVE "fix still water momentum 5 linear 1 0 1 angular rescale\n",
     SAME,
     {155.33579, 12.722112, 13, 13, 0.0057115852}},
    {SHAKE NVE, SAME, {83.328932, -10.254008, 13, 13, 0.057897993}},
    {NVE "fix bath all temp/berendsen 300 600 20\n", FORECAST, {242.05678, 31.017118, 13, 13, 0.0079800532}},
    {"fix move all nvt temp 300 600 20\nrun 10\nrun 13 start 0 stop 100\n",
     FORECAST,
     {213.71297, 6.5165773, 13, 13, 0.011481298}},
    {"fix move water nvt temp 300 300 20 tchain 1\nfix other rest nvt temp 400 500 30 tloop 2 drag 1\n",
     FORECAST,
     {161.86789, 14.097642, 13, 13, 0.0058530253}},
    {SHAKE "fix move all nvt temp 500 500 30\n", FORECAST, {118.04524, -4.3714672, 13, 13, 0.071107602}},
    {SHAKE "fix move all npt temp 300 300 50 iso 1 5000 300\nrun 10\n",
     FORECAST,
     {140.05439, -16.549083, 12.769291, 12.769291, 0.12339465}},
    {SHAKE "fix move all npt temp 300 300 50 aniso 5000 5000 300\n",
     FORECAST,
     {114.94504, -11.431562, 12.738847, 12.68723, 0.095829203}},
    {SHAKE "fix move all npt temp 300 300 50 z 5000 5000 300 mtk no pchain 0\n",
     FORECAST,
     {102.6986, -8.9627967, 13, 12.676525, 0.073273912}},
    {SHAKE "fix move water npt temp 300 300 50 x 5000 5000 300 y 5000 5000 300 couple xy\nfix other rest nve\n",
     FORECAST,
     {102.69547, -12.860268, 12.707956, 13, 0.087883037}},
    {SHAKE NVE "run 10\nfix piston all press/berendsen aniso 1 5000 300 modulus 20000\n",
     A_STEP_APART,
     {107.95375, -17.616162, 12.92018, 12.881079, 0.094878597}},
    {NVE "fix squeeze all deform 1 x scale 0.98 z final -0.1 13.2 units box\n",
     A_STEP_APART,
     {161.31289, 15.101906, 12.74, 13.3, 0.021263224}},
};

// The strained molecules start from rest, and a few steps give them a temperature.
static const char *case_script(const char *folder, const Case *one) {
    return run_format("%sgroup water type 4 5\ngroup rest subtract all water\nneigh_modify delay 0\n"
                      "kspace_style ewald 1e-7\ntimestep 0.25\n" NVE "run 40\nunfix move\nreset_timestep 0\n"
                      "compute moved all msd\n%sthermo_style custom step temp pe lx lz c_moved[4]\n"
                      "thermo_modify format float %%.8g\nrun 40\n",
                      molecules_system(folder, (MoleculeGrid){.sites = {2, 2, 2}}), one->fixes);
}

static void expect_case(const Case *one, int ranks) {
    const char *folder = run_folder();
    RunOptions options = {.flags = "-method exact -threads 1", .ranks = ranks};
    Table thermo = table_thermo(run_script(folder, case_script(folder, one), options).output);
    for (int k = 0; k < VALUES; k++) {
        double found = table_value(&thermo, -1, TITLES[k]), wanted = one->lammps[k];
        // The energy is near zero by chance, and a length counts by its change.
        double change = fabs(wanted - 2 * MOLECULES_SPACING) + 1e-2;
        double scale = (const double[VALUES]){wanted, 50, change, change, wanted}[k];
        cr_expect_float_eq(found, wanted, one->tolerance * scale, "%s%s is %.8g, not %.8g", one->fixes, TITLES[k],
                           found, wanted);
    }
}

Test(fixes, follow_lammps) {
    for (size_t k = 0; k < sizeof CASES / sizeof *CASES; k++)
        expect_case(&CASES[k], 0);
}

Test(fixes, follow_lammps_on_three_ranks) {
    for (size_t k = 5; k < sizeof CASES / sizeof *CASES; k += 6)
        expect_case(&CASES[k], 3);
}
