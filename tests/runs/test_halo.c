// Ghosts and their images while atoms and the box move, on every kind of rank grid.
#include "tests/support/molecules.h"
#include "tests/support/run.h"
#include "tests/support/systems.h"
#include "tests/support/table.h"

#include <criterion/criterion.h>

#define DUMP_FORCES "write_dump all custom forces id fx fy fz modify sort id format float %.9g\n"

static Table final_forces(const char *folder, const char *head, const char *commands, int ranks) {
    run_script(folder, run_format("%s%s%s", head, commands, DUMP_FORCES),
               (RunOptions){.flags = ranks ? "-method exact -threads 1 -blocks 2" : "-method exact", .ranks = ranks});
    return table_dump(run_read_file(folder, "forces", NULL), 0);
}

// Ranks split the long axes, and the cutoff wraps round the others.
static void expect_like_one_rank(MoleculeGrid grid, int ranks) {
    const char *commands = "velocity all create 300 5 loop geom\ntimestep 0.5\nfix move all nve\n"
                           "fix squeeze all press/berendsen aniso 1e4 1e4 1000 modulus 1e4\nrun 25\n";
    const char *folder = run_folder(), *head = molecules_system(folder, grid);
    Table one = final_forces(folder, head, commands, 0), many = final_forces(folder, head, commands, ranks);
    cr_expect_lt(table_rms_difference(&many, &one), 2e-4 * table_rms(&one), "%d x %d x %d sites on %d ranks",
                 grid.sites[0], grid.sites[1], grid.sites[2], ranks);
}

Test(halo, slabs_along_each_axis) {
    for (int axis = 0; axis < 3; axis++) {
        MoleculeGrid grid = {.sites = {2, 2, 2}};
        grid.sites[axis] = 5;
        expect_like_one_rank(grid, 2);
    }
}

Test(halo, columns_along_each_axis) {
    for (int axis = 0; axis < 3; axis++) {
        MoleculeGrid grid = {.sites = {4, 4, 4}};
        grid.sites[axis] = 2;
        expect_like_one_rank(grid, 4);
    }
}

// With their periodic images, the ghosts would be twice as many.
Test(halo, a_slab_receives_no_images) {
    const double spacing = 3, side = 12, reach = 6.3, cluster_width = 4.8;
    const char *folder = run_folder();
    Run run = run_script(folder, run_format("%srun 0\n", system_salt(folder, (int)side)),
                         (RunOptions){.flags = "-threads 1", .ranks = 2});
    double layers = table_number_after(run.output, "Nghost:") / (side * side);
    cr_expect(layers >= reach / spacing - 1 && layers <= (reach + cluster_width) / spacing, "%g layers", layers);
}

// Beside a mesh, a rank with this many atoms takes its interior pairs in more than two pieces.
Test(halo, pieces_of_the_interior_cover_it) {
    const char *folder = run_folder(), *head = system_salt(folder, 34), *commands = "kspace_style pppm 1e-4\nrun 0\n";
    Table one = final_forces(folder, head, commands, 0), two = final_forces(folder, head, commands, 2);
    cr_expect_lt(table_rms_difference(&two, &one), 1e-4 * table_rms(&one));
}
