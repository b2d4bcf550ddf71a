// The same physics in any periodic box, on any number of ranks.
#include "tests/support/molecules.h"
#include "tests/support/point.h"

#include <criterion/criterion.h>
#include <math.h>

static const double TOLERANCE = 5e-5;

static Point molecules_point(MoleculeGrid grid, const char *commands, int ranks) {
    const char *folder = run_folder();
    return point_run(folder, run_format("%s%s", molecules_system(folder, grid), commands), ranks, NULL);
}

static void expect_same(const char *name, const Point *found, const Point *expected) {
    point_expect(name, found, &expected->summary, TOLERANCE);
    double error = table_rms_difference(&found->forces, &expected->forces) / expected->summary.force;
    cr_expect_lt(error, TOLERANCE, "%s: forces differ by %g", name, error);
}

// Unit charges in lj units, in a cubic box of side 1 that is far thinner than the cutoff.
static PointSummary lattice_point(const char *lattice, const char *charges) {
    const char *script = run_format("units lj\natom_style charge\n%s\nmass * 1\n%s\npair_style lj/cut/coul/long 2.5\n"
                                    "pair_coeff * * 0 0.1\nkspace_style ewald 1e-7\n",
                                    lattice, charges);
    return point_run(run_folder(), script, 0, NULL).summary;
}

static double lattice_energy(const char *lattice, const char *charges) {
    return lattice_point(lattice, charges).coulomb;
}

#define UNIT_BOX "region box block 0 1 0 1 0 1 units box\ncreate_box 2 box\n"
#define OPPOSITE_CHARGES "set type 1 charge 1\nset type 2 charge -1"

Test(boxes, madelung_constants) {
    double rock_salt = lattice_energy(UNIT_BOX "lattice fcc 4\ncreate_atoms 1 box\n"
                                               "lattice fcc 4 origin 0.5 0 0\ncreate_atoms 2 box",
                                      OPPOSITE_CHARGES);
    cr_expect_float_eq(-rock_salt / 4 * 0.5, 1.7475646, 1e-5);
    double caesium_chloride =
        lattice_energy(UNIT_BOX "create_atoms 1 single 0 0 0 units box\ncreate_atoms 2 single 0.5 0.5 0.5 units box",
                       OPPOSITE_CHARGES);
    cr_expect_float_eq(-caesium_chloride * sqrt(0.75), 1.7626748, 1e-5);
    // One ion in a neutralising background: Wigner's simple cubic lattice.
    double wigner = lattice_energy(UNIT_BOX "create_atoms 1 single 0.3 0.2 0.1 units box", "set type 1 charge 1");
    cr_expect_float_eq(-2 * wigner, 2.8372975, 2e-5);
}

// The energy goes as 1 / length, the background's part included. LAMMPS leaves that part out of its pressure.
Test(boxes, a_net_charge_obeys_the_virial_theorem) {
    PointSummary ion = lattice_point(UNIT_BOX "create_atoms 1 single 0.3 0.2 0.1 units box", "set type 1 charge 1");
    cr_expect_float_eq(3 * ion.pressure, ion.coulomb, 1e-4);
}

Test(boxes, one_two_three_and_eight_ranks_agree) {
    MoleculeGrid grid = {.sites = {4, 3, 3}};
    const char *commands = "set type 3 charge -0.2\n";
    Point one = molecules_point(grid, commands, 0);
    grid.sparse_ids = true;
    for (const int *ranks = (const int[]){2, 3, 8, 0}; *ranks; ranks++) {
        Point many = molecules_point(grid, commands, *ranks);
        expect_same(run_format("%d ranks", *ranks), &many, &one);
    }
}

Test(boxes, the_origin_does_not_matter) {
    Point near = molecules_point((MoleculeGrid){.sites = {3, 3, 3}}, "", 0);
    Point far = molecules_point((MoleculeGrid){.sites = {3, 3, 3}, .origin = -1e7}, "", 0);
    expect_same("far from the origin", &far, &near);
}

// The box is 13 A across and the cutoff 14 A, so an atom meets itself and the images of its bonded neighbours.
Test(boxes, a_thin_box_is_like_its_replicas) {
    const char *long_cutoff = "pair_style lj/cut/coul/long 14\npair_coeff * * 0.05 2.5\n";
    MoleculeGrid grid = {.sites = {2, 2, 5}};
    Point thin = molecules_point(grid, long_cutoff, 2);
    Point thick = molecules_point(grid, run_format("%sreplicate 3 3 1\n", long_cutoff), 0);
    PointSummary *sums = &thick.summary;
    sums->vdwl /= 9, sums->coulomb /= 9, sums->bond /= 9, sums->angle /= 9, sums->dihedral /= 9, sums->improper /= 9;
    sums->checksum = thin.summary.checksum;
    thick.forces.rows = thin.forces.rows;
    expect_same("thin", &thin, &thick);
}

// With no long-range force, more vacuum changes only the volume. The drop lies across the box's corner.
Test(boxes, a_drop_in_a_micrometre_of_vacuum) {
    const char *short_range = "kspace_style none\npair_style lj/cut 8\npair_coeff * * 0.05 2.5\n";
    const double side = 3 * MOLECULES_SPACING, small = 20, large = 1e4;
    Point tight = molecules_point((MoleculeGrid){{3, 3, 3}, {small, small, small}, 0, false}, short_range, 0);
    for (int ranks = 0; ranks <= 3; ranks += 3) {
        Point wide = molecules_point((MoleculeGrid){{3, 3, 3}, {large, large, large}, 0, false}, short_range, ranks);
        wide.summary.pressure *= pow((side + large) / (side + small), 3);
        wide.summary.shear *= pow((side + large) / (side + small), 3);
        expect_same("a micrometre", &wide, &tight);
    }
}

// A neutral drop hardly feels its images from 150 A on.
Test(boxes, a_charged_drop_in_a_micrometre_of_vacuum) {
    const char *mesh = "kspace_style pppm 1e-5\n";
    Point tight = molecules_point((MoleculeGrid){{2, 2, 2}, {150, 150, 150}, 0, false}, "", 0);
    Point wide = molecules_point((MoleculeGrid){{2, 2, 2}, {1e4, 1e4, 1e4}, 0, false}, mesh, 0);
    cr_expect_float_eq(wide.summary.coulomb, tight.summary.coulomb, 0.02);
    cr_expect_lt(table_rms_difference(&wide.forces, &tight.forces), 2e-4 * tight.summary.force);
}

// Here erfc has died away at 2.8 A, which is short of the 1-4 pairs.
Test(boxes, a_sharp_ewald_split_keeps_the_exclusions) {
    MoleculeGrid grid = {.sites = {2, 2, 2}};
    Point usual = molecules_point(grid, "", 0), sharp = molecules_point(grid, "kspace_modify gewald 1.5\n", 0);
    cr_expect_float_eq(sharp.summary.coulomb, usual.summary.coulomb, 0.1);
    cr_expect_lt(table_rms_difference(&sharp.forces, &usual.forces), 1e-3 * usual.summary.force);
}

Test(boxes, a_long_box_with_empty_domains) {
    MoleculeGrid grid = {.sites = {2, 2, 4}, .vacuum = {0, 0, 150}};
    Point one = molecules_point(grid, "", 0), three = molecules_point(grid, "", 3);
    expect_same("a slab", &three, &one);
}
