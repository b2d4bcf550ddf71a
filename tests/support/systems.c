#include "tests/support/systems.h"

#include "tests/support/run.h"

#include <criterion/criterion.h>
#include <math.h>
#include <stdlib.h>

static FILE *start_data(const char *folder, const char *name, const char *counts, double length) {
    FILE *file = fopen(run_format("%s/%s", folder, name), "w");
    cr_assert(file);
    fprintf(file, "A generated test system\n\n%s\n", counts);
    for (const char *axis = "xyz"; *axis; axis++)
        fprintf(file, "0 %.10g %clo %chi\n", length, *axis, *axis);
    return file;
}

// Returns the sum of the site's grid coordinates, whose parity colours the grid like a chessboard.
static int place_site(int site, int side, double spacing, unsigned short random[3], double x[3]) {
    int sum = 0;
    for (int axis = 0; axis < 3; axis++, site /= side) {
        x[axis] = spacing * (site % side + 0.45 + 0.1 * erand48(random));
        sum += site % side;
    }
    return sum;
}

const char *system_salt(const char *folder, int side) {
    const double spacing = 3;
    unsigned short random[3] = {1, 2, 3};
    int ions = side * side * side;
    FILE *file = start_data(folder, "salt.data", run_format("%d atoms\n2 atom types\n", ions), side * spacing);
    fputs("\nMasses\n\n1 1\n2 1\n\nAtoms # charge\n\n", file);
    for (int ion = 0; ion < ions; ion++) {
        double x[3];
        int odd = place_site(ion, side, spacing, random, x) % 2;
        fprintf(file, "%d %d %d %.8f %.8f %.8f\n", ion + 1, odd + 1, 1 - 2 * odd, x[0], x[1], x[2]);
    }
    cr_assert_eq(fclose(file), 0);
    return "units lj\natom_style charge\nread_data salt.data\npair_style lj/cut/coul/long 6.0\npair_coeff * * 1.0 1.0\n"
           "pair_modify shift yes\nkspace_style ewald 1e-5\ntimestep 0.002\nvelocity all create 1.0 1 loop geom\n";
}

static void write_molecule(FILE *file, int molecule, const double oxygen[3], unsigned short random[3]) {
    const double half_angle = 109.47 / 2 * M_PI / 180;
    double polar = acos(2 * erand48(random) - 1), azimuth = 2 * M_PI * erand48(random);
    const double bisector[3] = {sin(polar) * cos(azimuth), sin(polar) * sin(azimuth), cos(polar)};
    const double across[3] = {-sin(azimuth), cos(azimuth), 0};
    for (int atom = 0; atom < 3; atom++) {
        fprintf(file, "%d %d %s", 3 * molecule + atom + 1, molecule + 1, atom ? "2 0.4238" : "1 -0.8476");
        for (int axis = 0; axis < 3; axis++) {
            double arm = cos(half_angle) * bisector[axis] + (atom == 1 ? 1 : -1) * sin(half_angle) * across[axis];
            fprintf(file, " %.10f", oxygen[axis] + (atom ? arm : 0));
        }
        fputc('\n', file);
    }
}

const char *system_water(const char *folder, int side) {
    const double spacing = 3.104;
    unsigned short random[3] = {4, 5, 6};
    int count = side * side * side;
    const char *counts = run_format("%d atoms\n%d bonds\n%d angles\n2 atom types\n1 bond types\n1 angle types\n",
                                    3 * count, 2 * count, count);
    FILE *file = start_data(folder, "water.data", counts, side * spacing);
    fputs("\nMasses\n\n1 15.9994\n2 1.008\n\nAtoms # full\n\n", file);
    for (int molecule = 0; molecule < count; molecule++) {
        double oxygen[3];
        place_site(molecule, side, spacing, random, oxygen);
        write_molecule(file, molecule, oxygen, random);
    }
    fputs("\nBonds\n\n", file);
    for (int bond = 0; bond < 2 * count; bond++)
        fprintf(file, "%d 1 %d %d\n", bond + 1, bond / 2 * 3 + 1, bond / 2 * 3 + 2 + bond % 2);
    fputs("\nAngles\n\n", file);
    for (int angle = 0; angle < count; angle++)
        fprintf(file, "%d 1 %d %d %d\n", angle + 1, 3 * angle + 2, 3 * angle + 1, 3 * angle + 3);
    cr_assert_eq(fclose(file), 0);
    return "units real\natom_style full\nbond_style harmonic\nangle_style harmonic\npair_style lj/cut/coul/long 8.0\n"
           "read_data water.data\npair_coeff 1 1 0.1553 3.166\npair_coeff * 2 0.0 1.0\nbond_coeff 1 450.0 1.0\n"
           "angle_coeff 1 55.0 109.47\nkspace_style ewald 1e-5\ntimestep 2.0\nvelocity all create 298 1 loop geom\n";
}
