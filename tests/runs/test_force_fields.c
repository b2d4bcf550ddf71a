// Each style and setting of the force field, against what LAMMPS (29 Sep 2021) printed for the same script with
// "pair_modify table 0" and Ewald at 1e-9.
#include "tests/support/molecules.h"
#include "tests/support/point.h"

#include <criterion/criterion.h>
#include <string.h>

#define NO_COULOMB "kspace_style none\n"
#define LJ_COEFFS "pair_coeff 1 1 0.066 3.5\npair_coeff 2 2 0.03 2.5\npair_coeff 3 3 0.21 2.96\n"
#define WATER_COEFFS "pair_coeff 4 4 0.1553 3.166\npair_coeff 5 5 0.046 0.4\n"

static const struct {
    const char *name, *commands;
    PointSummary lammps;
} CASES[] = {
    {"opls",
     "pair_modify tail yes\n",
     {-21.642156, -1.8733166, 176.81109, 65.512193, 28.627986, 1.5805743, 4027.8625, -2199.3786, 28.76404, -13.192498}},
    {"arithmetic",
     "pair_modify mix arithmetic shift yes\nspecial_bonds amber\n",
     {-2.9794042, 110.37289, 176.81109, 65.512193, 28.627986, 1.5805743, 4655.4426, -2210.2053, 28.748153, -12.917883}},
    {"sixthpower",
     "pair_modify mix sixthpower\nspecial_bonds lj 0 0 1 coul 0 0 1\ndielectric 2.5\n",
     {19.51448, 66.598409, 176.81109, 65.512193, 28.627986, 1.5805743, 6216.6166, -2271.2957, 28.661158, -13.633307}},
    {"cutoffs",
     "pair_style lj/cut/coul/long 6 9\n" LJ_COEFFS WATER_COEFFS
     "pair_coeff 3 3 0.21 2.96 10.5\npair_coeff 1 2 0.1 2.8 2.7\npair_coeff 2 4 0.2 2 4\npair_modify shift yes\n",
     {13.814718, -1.8734769, 176.81109, 65.512193, 28.627986, 1.5805743, 4332.498, -2173.0592, 28.777521, -13.440599}},
    {"short coulomb",
     "pair_style lj/cut/coul/long 9 6\n" LJ_COEFFS WATER_COEFFS "pair_modify tail yes\n",
     {-21.359658, -1.8746545, 176.81109, 65.512193, 28.627986, 1.5805743, 4033.0588, -2198.7909, 28.763961,
      -13.192962}},
    {"tiny factors",
     "special_bonds lj 1e-100 1e-100 0.5 coul 1e-100 0.3 1 angle yes dihedral yes\n",
     {-12.922209, 475.14976, 176.81109, 65.512193, 28.627986, 1.5805743, 5659.3328, -2377.6525, 28.863085, -15.089849}},
    {"metal",
     "",
     {-12.922209, -0.081234695, 176.81109, 65.512193, 28.627986, 1.5805743, 98007.778, -48254.339, 28.648446,
      -14.945284}},
    {"lj/cut",
     NO_COULOMB "pair_style lj/cut 7\n" LJ_COEFFS WATER_COEFFS "special_bonds lj 0 0.01 0.5\n",
     {22.671261, 0, 176.81109, 65.512193, 28.627986, 1.5805743, 5540.6897, -2078.8847, 28.696029, -14.755836}},
    {"soft",
     NO_COULOMB "pair_style soft 3\npair_coeff * * 10\npair_coeff 1 2 25 2.4\nspecial_bonds lj 0.2 1 0.5\n",
     {2934.1934, 0, 176.81109, 65.512193, 28.627986, 1.5805743, 38012.194, -2310.4383, 31.311823, -23.318702}},
    {"charmm",
     "pair_style lj/charmm/coul/long 6 8 8.5\npair_coeff 1 1 0.08 3.67 0.01 3.385\npair_coeff 2 2 0.022 2.35\n"
     "pair_coeff 3 3 0.12 3.03 0.12 2.49\n" WATER_COEFFS "special_bonds charmm\nangle_style charmm\n"
     "angle_coeff 1 35 109.5 22.5 2.18\nangle_coeff 2 50 120 0 0\nangle_coeff 3 55 104.52 0 0\n"
     "dihedral_style charmm\ndihedral_coeff 1 0.16 3 0 1\ndihedral_coeff 2 0.7 2 35 0.5\n"
     "improper_style harmonic\nimproper_coeff 1 50 0\n",
     {-28.339668, 157.00881, 176.81109, 583.22338, 115.34362, 3.7716168, 12757.671, -2504.93, 31.660263, -4.596266}},
    {"charmm switch of 1-4 pairs",
     "pair_style lj/charmm/coul/long 2.6 7\n" LJ_COEFFS WATER_COEFFS "pair_coeff 1 3 0.3 2.9\n",
     {12.449307, -1.8736894, 176.81109, 65.512193, 28.627986, 1.5805743, 4413.7802, -2219.4818, 28.742835, -13.149035}},
    {"fene",
     NO_COULOMB "pair_style lj/cut 1.6\npair_coeff * * 1 1.4\npair_modify shift yes\nspecial_bonds fene\n"
                "bond_style fene\nbond_coeff * 30 2 1 1\nangle_style zero\nangle_coeff *\ndihedral_style harmonic\n"
                "dihedral_coeff 1 1 1 3\ndihedral_coeff 2 2 -1 1\nimproper_style harmonic\nimproper_coeff 1 20 35\n",
     {-0.035069766, 0, 8062.3023, 0, 329.65112, 175.1086, -58494.574, -2067.9793, 30.75359, -8.5673603}},
    {"no pairs",
     NO_COULOMB "pair_style none\ncomm_modify cutoff 6\ndihedral_style none\n",
     {0, 0, 176.81109, 65.512193, 0, 1.5805743, 2452.9854, -2353.5293, 26.881004, -31.098456}},
};
enum { CASE_COUNT = sizeof CASES / sizeof *CASES };

static void expect_case(int k, int ranks, const char *flags) {
    const char *folder = run_folder();
    const char *units = strcmp(CASES[k].name, "metal") == 0 ? "variable units index metal\n" : "";
    const char *head = molecules_system(folder, (MoleculeGrid){.sites = {3, 3, 3}});
    Point point =
        point_run(folder, run_format("%s%skspace_style ewald 1e-8\n%s", units, head, CASES[k].commands), ranks, flags);
    point_expect(CASES[k].name, &point, &CASES[k].lammps, 5e-5);
}

Test(force_fields, match_lammps) {
    for (int k = 0; k < CASE_COUNT; k++)
        expect_case(k, 0, NULL);
}

Test(force_fields, match_lammps_with_the_generic_kernels) {
    for (int k = 0; k < CASE_COUNT; k += 3)
        expect_case(k, 0, "-simd generic -blocks 3");
}
