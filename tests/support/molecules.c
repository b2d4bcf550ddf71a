#include "tests/support/molecules.h"

#include "tests/support/run.h"

#include <math.h>
#include <stdlib.h>

enum { PROPANAL_ATOMS = 10, BONDS = 11, ANGLES = 16, DIHEDRALS = 15 };

static const struct {
    int type;
    double charge, x[3];
} ATOMS[MOLECULES_SITE_ATOMS] = {
    {1, -0.18, {-1.44, -0.35, 0}},    {1, -0.12, {-0.19, 0.53, 0}},     {1, 0.45, {1.10, -0.29, 0}},
    {3, -0.45, {2.21, 0.22, 0}},      {2, 0.06, {-2.33, 0.28, 0}},      {2, 0.06, {-1.44, -0.98, 0.89}},
    {2, 0.06, {-1.44, -0.98, -0.89}}, {2, 0.06, {-0.19, 1.16, 0.89}},   {2, 0.06, {-0.19, 1.16, -0.89}},
    {2, 0, {0.98, -1.37, 0}},         {5, 0.4238, {0.8165, 0.5774, 0}}, {4, -0.8476, {0, 0, 0}},
    {5, 0.4238, {-0.8165, 0.5774, 0}}};

// Each is a type and then atoms.
static const int BOND_ROWS[BONDS][5] = {{1, 0, 1}, {1, 1, 2}, {3, 3, 2}, {2, 0, 4},   {2, 5, 0},  {2, 0, 6},
                                        {2, 7, 1}, {2, 1, 8}, {2, 9, 2}, {4, 10, 11}, {4, 11, 12}};
static const int ANGLE_ROWS[ANGLES][5] = {
    {1, 4, 0, 5}, {1, 4, 0, 6}, {1, 5, 0, 6}, {1, 4, 0, 1}, {1, 5, 0, 1}, {1, 6, 0, 1}, {1, 0, 1, 2}, {1, 0, 1, 7},
    {1, 0, 1, 8}, {1, 7, 1, 8}, {1, 7, 1, 2}, {1, 8, 1, 2}, {2, 1, 2, 3}, {2, 1, 2, 9}, {2, 3, 2, 9}, {3, 10, 11, 12}};
static const int DIHEDRAL_ROWS[DIHEDRALS][5] = {{1, 4, 0, 1, 2}, {1, 4, 0, 1, 7}, {1, 4, 0, 1, 8}, {1, 5, 0, 1, 2},
                                                {1, 5, 0, 1, 7}, {1, 5, 0, 1, 8}, {1, 6, 0, 1, 2}, {1, 7, 1, 0, 6},
                                                {1, 8, 1, 0, 6}, {2, 0, 1, 2, 3}, {2, 0, 1, 2, 9}, {2, 7, 1, 2, 3},
                                                {2, 7, 1, 2, 9}, {2, 3, 2, 1, 8}, {2, 9, 2, 1, 8}};
static const int IMPROPER_ROWS[1][5] = {{1, 2, 1, 3, 9}};

static long long atom_id(const MoleculeGrid *grid, int site, int atom) {
    long long id = 1 + site * MOLECULES_SITE_ATOMS + atom;
    return grid->sparse_ids ? id * 10000000019LL + id * id : id;
}

static void write_site(FILE *file, const MoleculeGrid *grid, int site, unsigned short seed[3]) {
    int cell[3] = {site % grid->sites[0], site / grid->sites[0] % grid->sites[1],
                   site / grid->sites[0] / grid->sites[1]};
    double turns[3];
    for (int axis = 0; axis < 3; axis++)
        turns[axis] = 2 * M_PI * erand48(seed);
    for (int atom = 0; atom < MOLECULES_SITE_ATOMS; atom++) {
        bool water = atom >= PROPANAL_ATOMS;
        double x[3];
        for (int axis = 0; axis < 3; axis++)
            x[axis] = ATOMS[atom].x[axis] + 0.1 * (erand48(seed) - 0.5);
        for (int axis = 0; axis < 3; axis++) {
            double a = x[axis], b = x[(axis + 1) % 3];
            x[axis] = a * cos(turns[axis]) - b * sin(turns[axis]);
            x[(axis + 1) % 3] = a * sin(turns[axis]) + b * cos(turns[axis]);
        }
        fprintf(file, "%lld %d %d %g", atom_id(grid, site, atom), 1 + 2 * site + water, ATOMS[atom].type,
                ATOMS[atom].charge);
        for (int axis = 0; axis < 3; axis++)
            fprintf(file, " %.6f", grid->origin + (cell[axis] + 0.5 * water) * MOLECULES_SPACING + x[axis]);
        fputc('\n', file);
    }
}

static void write_terms(FILE *file, const MoleculeGrid *grid, const char *title, int atoms, int count,
                        const int rows[][5]) {
    fprintf(file, "\n%s\n\n", title);
    for (int term = 0; term < grid->sites[0] * grid->sites[1] * grid->sites[2] * count; term++) {
        fprintf(file, "%d %d", term + 1, rows[term % count][0]);
        for (int k = 1; k <= atoms; k++)
            fprintf(file, " %lld", atom_id(grid, term / count, rows[term % count][k]));
        fputc('\n', file);
    }
}

const char *molecules_system(const char *folder, MoleculeGrid grid) {
    int sites = grid.sites[0] * grid.sites[1] * grid.sites[2];
    char *text;
    size_t size;
    FILE *file = open_memstream(&text, &size);
    fprintf(file, "Propanal and water\n\n%d atoms\n%d bonds\n%d angles\n%d dihedrals\n%d impropers\n",
            sites * MOLECULES_SITE_ATOMS, sites * BONDS, sites * ANGLES, sites * DIHEDRALS, sites);
    fputs("5 atom types\n4 bond types\n3 angle types\n2 dihedral types\n1 improper types\n", file);
    for (int axis = 0; axis < 3; axis++)
        fprintf(file, "%.6f %.6f %clo %chi\n", grid.origin,
                grid.origin + grid.sites[axis] * MOLECULES_SPACING + grid.vacuum[axis], "xyz"[axis], "xyz"[axis]);
    fputs("\nMasses\n\n1 12.011\n2 1.008\n3 15.999\n4 15.9994\n5 1.008\n\nAtoms\n\n", file);
    unsigned short seed[3] = {3, 1, 4};
    for (int site = 0; site < sites; site++)
        write_site(file, &grid, site, seed);
    write_terms(file, &grid, "Bonds", 2, BONDS, BOND_ROWS);
    write_terms(file, &grid, "Angles", 3, ANGLES, ANGLE_ROWS);
    write_terms(file, &grid, "Dihedrals", 4, DIHEDRALS, DIHEDRAL_ROWS);
    write_terms(file, &grid, "Impropers", 4, 1, IMPROPER_ROWS);
    fclose(file);
    run_write_file(folder, "molecules.data", run_keep(text));
    return "variable units index real\nunits ${units}\natom_style full\nread_data molecules.data\nspecial_bonds "
           "lj/coul 0 0 0.5\n"
           "pair_style lj/cut/coul/long 8\nkspace_style ewald 1e-6\npair_coeff 1 1 0.066 3.5\n"
           "pair_coeff 2 2 0.03 2.5\npair_coeff 3 3 0.21 2.96\npair_coeff 4 4 0.1553 3.166\npair_coeff 5 5 0 0\n"
           "bond_style harmonic\nbond_coeff 1 268 1.529\nbond_coeff 2 340 1.09\nbond_coeff 3 570 1.229\n"
           "bond_coeff 4 450 1\nangle_style harmonic\nangle_coeff 1 37.5 109.5\nangle_coeff 2 50 120\n"
           "angle_coeff 3 55 109.47\ndihedral_style opls\ndihedral_coeff 1 0 0 0.3 0\n"
           "dihedral_coeff 2 -0.277 1.228 -0.694 0.1\nimproper_style cvff\nimproper_coeff 1 10.5 -1 2\n";
}
