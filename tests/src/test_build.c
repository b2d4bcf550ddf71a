// The commands that make and edit a system.
#include "src/build/edit.h"
#include "tests/support/built.h"
#include "tests/support/run.h"

#include <criterion/criterion.h>
#include <math.h>

#define CRYSTAL                                                                                                        \
    "lattice fcc 0.8442\nregion b block 0 3 0 3 0 3\ncreate_box 2 b\ncreate_atoms 1 box\nmass 1 1\nmass 2 4\n"
// 1000 atoms at whole coordinates, with ID 1 + x + 10 y + 100 z.
#define GRID "lattice sc 1\nregion b block 0 10 0 10 0 10\ncreate_box 3 b\ncreate_atoms 1 box\nmass * 1\n"
#define WATER_BOX                                                                                                      \
    "units real\natom_style full\nlattice sc 3.5\nregion b block 0 4 0 3 0 3\n"                                        \
    "create_box 2 b bond/types 2 angle/types 1 extra/bond/per/atom 2\nmass 1 16\nmass 2 1\n"                           \
    "molecule w " IRBE_SOURCE_DIR "/tests/fuzz/seeds/molecule/water.mol\n"
// 36 molecules, many of them across an edge.
#define WATER WATER_BOX "create_atoms 0 box mol w 12\n"

// The number of atoms, and the velocity or position of atom 55, as LAMMPS (29 Sep 2021) gives them.
Test(build, seeds_and_lattices_match_lammps) {
    static const struct {
        const char *commands;
        bool velocity;
        int atoms;
        double expected[3];
    } cases[] = {
        {"velocity all create 3 87287 loop geom", true, 108, {3.05338586832, 2.29383668257, -1.98590595847}},
        {"set atom 50*60 type 2\nvelocity all create 1.5 42",
         true,
         108,
         {-0.348589369912, 0.150736094551, -0.56381421765}},
        {"group g id 3:99:4\nvelocity g create 2 42 dist gaussian rot yes",
         true,
         108,
         {-0.754145606599, 0.0101012524852, -0.730454618224}},
        {"velocity all create 2 42 loop local mom no", true, 108, {2.42405129008, -0.344891130778, -2.11912865441}},
        {"displace_atoms all random 0.1 0.2 0.3 77", false, 108, {2.63928155421, 1.88301146051, 2.24102585756}},
        {"delete_atoms group all\ncreate_atoms 1 random 60 4321 NULL",
         false,
         60,
         {1.51840707308, 3.44233771148, 5.03829706386}},
        {"delete_atoms group all\nlattice hcp 1.1 origin 0.1 0.2 0.3\ncreate_atoms 1 box",
         false,
         165,
         {4.45818371308, 4.77119392879, 1.42052361322}},
        {"delete_atoms group all\nlattice diamond 1.1 orient x 1 1 0 orient y -1 1 1 orient z 1 -1 2\ncreate_atoms 1 "
         "box",
         false,
         172,
         {3.42497530757, 0, 3.55933874843}},
        {"change_box all x scale 1.2 y volume z volume remap",
         false,
         108,
         {2.51939428707, 1.75276701914, 2.51939428707}},
    };
    for (size_t k = 0; k < sizeof cases / sizeof *cases; k++) {
        const System *system = built(run_format(CRYSTAL "%s\n", cases[k].commands));
        cr_expect_eq(system->atom_total, cases[k].atoms, "%s", cases[k].commands);
        for (int axis = 0; axis < 3; axis++)
            cr_expect_float_eq((cases[k].velocity ? system->atoms.v : system->atoms.x)[axis][built_atom(system, 55)],
                               cases[k].expected[axis], 1e-10, "%s", cases[k].commands);
    }
}

Test(build, created_velocities_have_the_temperature_and_no_momentum) {
    static const struct {
        const char *commands;
        int degrees;
    } cases[] = {{"", 9 * 36 - 3},
                 {"group g molecule 5\ndelete_atoms group g\n", 9 * 35 - 3}, // sparse IDs
                 {"bond_style harmonic\nbond_coeff * 1 1\nangle_style harmonic\nangle_coeff 1 1 109.47\n"
                  "fix s all shake 1e-4 20 0 b 1 a 1\n",
                  6 * 36 - 3}};
    for (size_t k = 0; k < sizeof cases / sizeof *cases; k++) {
        const System *system = built(run_format(WATER "%svelocity all create 300 9 rot yes\n", cases[k].commands));
        const Atoms *atoms = &system->atoms;
        double twice_kinetic = 0, linear[3] = {0}, angular[3] = {0};
        for (int atom = 0; atom < atoms->count; atom++) {
            double mass = atoms->type[atom] == 1 ? 16 : 1, x[3], spin[3];
            double v[3] = {atoms->v[0][atom], atoms->v[1][atom], atoms->v[2][atom]};
            edit_get_unwrapped(system, atom, x);
            vector_cross(x, v, spin);
            twice_kinetic += mass * vector_dot(v, v) * 1e7 / 4184; // g/mol (A/fs)^2 in kcal/mol
            for (int axis = 0; axis < 3; axis++)
                linear[axis] += mass * v[axis], angular[axis] += mass * spin[axis];
        }
        cr_expect_float_eq(twice_kinetic / (cases[k].degrees * 0.0019872067), 300, 1e-4);
        cr_expect_lt(vector_dot(linear, linear) + vector_dot(angular, angular), 1e-20);
    }
}

Test(build, groups_regions_and_settings_choose_the_right_atoms) {
    static const struct {
        const char *commands;
        int chosen;
    } cases[] = {{"group g id 5 7 10:20 100:200:10", 24},
                 {"group g id < 10", 9},
                 {"group g id <= 10", 10},
                 {"group g id > 10", 990},
                 {"group g id >= 10", 991},
                 {"group g id != 10", 999},
                 {"group g id <> 10 19\ngroup g id == 1", 11},
                 {"group g id 1:30\ngroup g clear\ngroup g id 4", 1},
                 {"group g empty\ngroup a id 1:30\ngroup c id 21:50\ngroup g union a c", 50},
                 {"group g empty\ngroup a id 1:30\ngroup c id 21:50\ngroup g intersect a c", 10},
                 {"group g empty\ngroup a id 1:30\ngroup c id 21:50\ngroup g subtract a c", 20},
                 {"region r block 2 4 INF 1 8 EDGE\ngroup g region r", 3 * 2 * 2},
                 {"region r sphere 5 5 5 1.5 side out\ngroup g region r", 1000 - 19},
                 {"region r cylinder y 5 5 1.1 2 4\ngroup g region r", 5 * 3},
                 {"region r plane 6.5 0 0 1 0 0\nregion s block INF INF 0 0 INF INF\nregion t union 2 r s\n"
                  "region r delete\ngroup g region t",
                  300 + 70},
                 {"lattice sc 8\nregion r block 0 2 0 2 0 2\ngroup g region r", 8},
                 {"lattice sc 8\nregion r block 0 2 0 2 0 2 units box\ngroup g region r", 27},
                 {"set atom 991* type 2\nset type 2 type 3 vx 1\ngroup g type 3", 10},
                 {"set type 1 type/ratio 2 0.25 5\ngroup g type 2", 250},
                 {"set group all type/subset 2 17 5\ngroup g type 2", 17},
                 {"create_atoms 2 box subset 33 1\ngroup g type 2", 33},
                 {"delete_atoms random count 100 yes all NULL 1\ngroup g id <= 900", 900},
                 {"create_atoms 2 single 9.9 0 0\ngroup g type 1\ngroup c type 2\ndelete_atoms overlap 0.95 g c", 998}};
    for (size_t k = 0; k < sizeof cases / sizeof *cases; k++) {
        int64_t count = system_count(built(run_format(GRID "%s\n", cases[k].commands)), 2);
        cr_expect_eq(count, cases[k].chosen, "%s: %lld", cases[k].commands, (long long)count);
    }
}

static double distance(const System *system, int a, int b, bool nearest_image) {
    double x[3], y[3];
    edit_get_unwrapped(system, a, x);
    edit_get_unwrapped(system, b, y);
    for (int axis = 0; axis < 3; axis++)
        x[axis] = nearest_image ? remainder(x[axis] - y[axis], box_length(&system->box, axis)) : x[axis] - y[axis];
    return sqrt(vector_dot(x, x));
}

// Every atom of a term is an O-H bond's length from the oxygen that keeps it.
static void expect_whole_water(const System *system, int molecules, bool nearest_image) {
    cr_expect(system->atom_total == 3 * molecules && system->term_total[LINK_BOND] == 2 * molecules &&
              system->term_total[LINK_ANGLE] == molecules);
    double worst = 0;
    for (int atom = 0; atom < system->atoms.count; atom++) {
        int count;
        const Link *links = atoms_links(&system->atoms, atom, &count);
        for (int k = 0; k < 4 * count; k++) {
            int other = built_atom(system, system->atoms.id[atom] + links[k / 4].offset[k % 4]);
            worst = other == atom ? worst : fmax(worst, fabs(distance(system, atom, other, nearest_image) - 1));
        }
    }
    cr_expect_lt(worst, 1e-4);
}

Test(build, molecules_stay_whole) {
    const System *copies = built(WATER "replicate 3 2 1\n");
    expect_whole_water(copies, 6 * 36, false);
    int original = built_atom(copies, 2), copy = built_atom(copies, 2 + 5 * 108);
    cr_expect_float_eq(distance(copies, original, copy, false), hypot(2 * 14, 10.5), 1e-12);
    cr_expect_eq(copies->atoms.molecule[copy], 1 + 5 * 36);
    expect_whole_water(built(WATER "set group all image 0 0 0\nreplicate 3 2 4\n"), 24 * 36, true);
    expect_whole_water(built(WATER "displace_atoms all rotate 1 2 3 1 1 0 70\n"), 36, false);
    expect_whole_water(built(WATER "group g id 2 4 9\ndelete_atoms group g mol yes\n"), 33, false);
    expect_whole_water(built(WATER "delete_atoms overlap 1.2 all all\n"), 36, false);
    const System *cut = built(WATER "group g id 2\ndelete_atoms group g bond yes\n");
    cr_expect(cut->term_total[LINK_BOND] == 71 && cut->term_total[LINK_ANGLE] == 35);
}

Test(build, nothing_is_nearer_than_the_overlap_distance) {
    static const char *const scripts[] = {
        WATER_BOX "create_atoms 0 random 30 5 NULL mol w 6 overlap 1.7 maxtry 500\n",
        WATER_BOX "create_atoms 0 random 60 5 NULL mol w 6\ndelete_atoms overlap 1.7 all all mol yes\n"};
    for (size_t k = 0; k < 2; k++) {
        const System *system = built(scripts[k]);
        double least = INFINITY;
        for (int a = 0; a < system->atoms.count; a++)
            for (int b = 0; b < a; b++)
                if (system->atoms.molecule[a] != system->atoms.molecule[b])
                    least = fmin(least, distance(system, a, b, true));
        cr_expect(least >= 1.7 && least < 2 && system->atom_total >= 60, "%g, %d atoms", least, system->atoms.count);
    }
}

// For directions that are uniform on the sphere, each component has mean 0 and mean square 1/3.
Test(build, molecules_are_turned_uniformly) {
    const System *system = built(WATER_BOX "create_atoms 0 random 10000 5 NULL mol w 6\n");
    double mean[3] = {0}, square[3] = {0};
    for (int atom = 0; atom < system->atoms.count; atom += 3)
        for (int axis = 0; axis < 3; axis++) {
            double d = remainder(system->atoms.x[axis][atom + 1] - system->atoms.x[axis][atom],
                                 box_length(&system->box, axis));
            mean[axis] += d / 10000, square[axis] += d * d / 10000;
        }
    for (int axis = 0; axis < 3; axis++)
        cr_expect(fabs(mean[axis]) < 0.025 && fabs(square[axis] - 1.0 / 3) < 0.012);
}

Test(build, bad_commands_are_refused) {
    static const char *const cases[][2] = {{"replicate 100000 100000 100000", "too large for memory"},
                                           {"create_atoms 1 random 900000000000000 1 NULL", "too large for memory"},
                                           {"replicate 2 0 1", "at least 1"},
                                           {"create_atoms 4 box", "type 4 is out of range"},
                                           {"create_atoms 0 box mol none 1", "no molecule template"},
                                           {"create_box 1 b", "already a box"},
                                           {"region b block 0 1 0 1 0 1", "already a region"},
                                           {"region c prism 0 1 0 1 0 1 0 0 0", "not supported"},
                                           {"region c block 0 1 0 1 0 1 move v_x NULL NULL", "not supported"},
                                           {"change_box all boundary p p f", "not supported"},
                                           {"change_box all x final 3 1", "no length"},
                                           {"change_box all x volume", "must follow"},
                                           {"displace_atoms all move 1e300 0 0", "box lengths away"},
                                           {"lattice fcc 1 orient x 1 1 0", "right angles"},
                                           {"set group all charge 1", "has no charges"},
                                           {"set type 4 vx 1", "out of the range"},
                                           {"group g dynamic all region b", "not supported"},
                                           {"group all delete", "cannot be changed"},
                                           {"group g id 1:x", "not a sequence"},
                                           {"velocity all scale 1", "cannot be scaled"},
                                           {"velocity none create 1 1", "no group"}};
    for (size_t k = 0; k < sizeof cases / sizeof *cases; k++)
        built_expect_error(run_format(GRID "%s\n", cases[k][0]), cases[k][1], "in.test:6");
    built_expect_error(GRID "lattice sc 1e12\ncreate_atoms 1 box\n", "too large for memory", "in.test:7");
    built_expect_error(WATER "group g id 2\ndelete_atoms group g\n", "bond yes or mol yes", "in.test:11");
    built_expect_error("velocity all create 1 1\n", "no box yet", "in.test:1");
}

Test(build, a_bad_molecule_file_is_refused) {
    static const char *const cases[][4] = {{"3 -0.8165", "1 -0.8165", "ID 1 is repeated", "x.mol:10"},
                                           {"2 1 1 3", "2 1 1 4", "at most 3", "x.mol:32"},
                                           {"2 bonds", "3 bonds", "after only 2 rows", "x.mol:34"},
                                           {"3 atoms", "3000000000 atoms", "at most 1000000", "x.mol:2"},
                                           {"Types", "Molecules", "no Types section", "x.mol:48"}};
    const char *text = run_read_file(IRBE_SOURCE_DIR "/tests/fuzz/seeds/molecule", "water.mol", NULL);
    for (size_t k = 0; k < sizeof cases / sizeof *cases; k++) {
        built_write("x.mol", built_replace(text, cases[k][0], cases[k][1]));
        built_expect_error("molecule m x.mol\n", cases[k][2], cases[k][3]);
    }
}
