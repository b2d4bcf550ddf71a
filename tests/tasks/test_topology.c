#include "tasks/topology/topology.h"

#include <criterion/criterion.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { ATOMS = 60, CARBON = 1, HYDROGEN = 2 };

static System world;

// Sparse, unordered and beyond 32 bits.
static int64_t id_of(int atom) {
    return (int64_t)(atom * 37 % 61 + 1) * 100000000003;
}

static int index_of(int atom) {
    int index = 0;
    while (world.atoms.id[index] != id_of(atom))
        index++;
    return index;
}

static void set_up(void) {
    log_set_screen(NULL);
    system_init(&world);
    world.box = (Box){{0, 0, 0}, {10, 10, 10}};
    forcefield_set_types(&world.field, 2, (const int[]){2, 1, 1, 0});
    world.field.mass[CARBON] = 12, world.field.mass[HYDROGEN] = 1.008;
    world.field.terms[LINK_BOND].style = world.field.terms[LINK_ANGLE].style = TERM_HARMONIC;
    world.field.terms[LINK_BOND].coeff[1].value[1] = 1.5;
    world.field.terms[LINK_BOND].coeff[2].value[1] = 1;
    world.field.terms[LINK_ANGLE].coeff[1].value[1] = 90;
    for (int atom = 0; atom < ATOMS; atom++) {
        atoms_add(&world.atoms);
        world.atoms.id[atom] = id_of(atom);
        world.atoms.type[atom] = atom < 10 ? CARBON : HYDROGEN;
    }
}

static void tear_down(void) {
    system_free(&world);
}

TestSuite(topology, .init = set_up, .fini = tear_down);

static void add_term(LinkKind kind, int type, const int atoms[]) {
    int keeper = atoms[kind != LINK_BOND], count;
    Link links[ATOMS * 2];
    const Link *old = atoms_links(&world.atoms, index_of(keeper), &count);
    memcpy(links, old, (size_t)count * sizeof *old);
    links[count] = (Link){.kind = (int16_t)kind, .type = type};
    for (int k = 0; k < link_atom_count(kind); k++)
        links[count].offset[k] = id_of(atoms[k]) - id_of(keeper);
    atoms_set_links(&world.atoms, index_of(keeper), links, count + 1);
    world.specials_current = false;
}

static int special_level(int a, int b) {
    int count, level = 0;
    const Link *links = atoms_links(&world.atoms, index_of(a), &count);
    for (int k = 0; k < count; k++)
        if (links[k].kind == LINK_SPECIAL && links[k].offset[0] == id_of(b) - id_of(a))
            level += links[k].type;
    return level;
}

Test(topology, specials_are_the_shortest_paths_of_a_random_graph) {
    int path[ATOMS][ATOMS];
    for (int k = 0; k < ATOMS * ATOMS; k++)
        path[k / ATOMS][k % ATOMS] = k / ATOMS == k % ATOMS ? 0 : ATOMS;
    srand48(3);
    for (int bond = 0; bond < 80; bond++) {
        int a = (int)(lrand48() % ATOMS), b = (a + 1 + (int)(lrand48() % 6)) % ATOMS;
        add_term(LINK_BOND, 1, (int[]){a, b});
        path[a][b] = path[b][a] = 1;
    }
    for (int via = 0; via < ATOMS; via++)
        for (int a = 0; a < ATOMS; a++)
            for (int b = 0; b < ATOMS; b++)
                path[a][b] = (int)fmin(path[a][b], path[a][via] + path[via][b]);
    for (int ordinary = 0; ordinary < 8; ordinary++) {
        for (int level = 1; level <= 3; level++)
            world.field.special_lj[level] = world.field.special_coulomb[level] = ordinary >> (level - 1) & 1;
        world.specials_current = false;
        specials_find(&world);
        for (int k = 0; k < ATOMS * ATOMS; k++) {
            int level = path[k / ATOMS][k % ATOMS];
            cr_assert_eq(special_level(k / ATOMS, k % ATOMS), level <= 3 && !(2 * ordinary >> level & 1) ? level : 0);
        }
    }
}

Test(topology, angle_yes_and_dihedral_yes_keep_only_the_pairs_of_terms) {
    for (int atom = 0; atom < 7; atom++)
        add_term(LINK_BOND, 1, (int[]){atom, atom + 1});
    add_term(LINK_ANGLE, 1, (int[]){0, 1, 2});
    add_term(LINK_DIHEDRAL, 1, (int[]){4, 5, 6, 7});
    world.field.special_angle = world.field.special_dihedral = true;
    specials_find(&world);
    for (int atom = 0; atom < 6; atom++) {
        cr_expect_eq(special_level(atom + 2, atom), atom == 0 || atom >= 4 ? 2 : 0);
        cr_expect_eq(special_level(atom, atom + 3), atom == 4 ? 3 : 0);
    }
}

// Carbons 0 to 3 in a row, with one, two, three and no hydrogens, and 4 with two at a listed angle.
static Fix *add_molecules(void) {
    static const int BONDS[][2] = {{20, 0}, {1, 31}, {11, 1}, {2, 52}, {2, 12}, {42, 2}, {4, 14}, {24, 4}};
    for (int k = 0; k < 8; k++)
        add_term(LINK_BOND, 2, BONDS[k]);
    for (int atom = 0; atom < 3; atom++)
        add_term(LINK_BOND, 1, (int[]){atom, atom + 1});
    add_term(LINK_ANGLE, 1, (int[]){14, 4, 24});
    add_term(LINK_ANGLE, 1, (int[]){0, 1, 11});
    add_term(LINK_ANGLE, 1, (int[]){12, 2, 42});
    MEMORY_NEW(world.fixes, 1);
    world.fix_count = 1;
    *world.fixes = (Fix){.style = FIX_SHAKE, .group = 1, .shake = {.angles = 1, .angle = {1}}};
    return world.fixes;
}

static int constrained_links(void) {
    int total = 0;
    for (int atom = 0, count; atom < ATOMS; atom++)
        for (const Link *link = atoms_links(&world.atoms, atom, &count); count-- > 0; link++)
            total += link->constrained;
    return total;
}

static const RigidShape *expect_group(int centre, int size, const int followers[]) {
    int first = index_of(centre);
    cr_assert_gt(world.atoms.rigid[first], 0);
    const RigidShape *shape = &world.shapes[world.atoms.rigid[first] - 1];
    cr_assert_eq(shape->atoms, size);
    for (int k = 0; k < size - 1; k++) {
        int place = index_of(followers[k]) - first;
        cr_expect(place > 0 && place < size && world.atoms.rigid[first + place] == RIGID_FOLLOWER);
        cr_expect(shape->length[k] == 1 && shape->mass[k + 1] == 1.008);
    }
    return shape;
}

Test(topology, shake_selects_by_bond_type_and_mass) {
    Fix *fix = add_molecules();
    fix->shake.bond[0] = 2, fix->shake.type[0] = HYDROGEN, fix->shake.mass[0] = 1.1;
    for (int way = 0; way < 3; way++) {
        fix->shake.bonds = way == 0, fix->shake.types = way == 1, fix->shake.masses = way == 2;
        world.fix_count = 1;
        rigid_find(&world);
        expect_group(0, 2, (int[]){20});
        cr_expect_not(expect_group(1, 3, (int[]){11, 31})->triangle);
        expect_group(2, 4, (int[]){12, 42, 52});
        cr_expect_float_eq(expect_group(4, 3, (int[]){14, 24})->length[2], sqrt(2), 1e-15);
        cr_expect_eq(world.atoms.rigid[index_of(3)], RIGID_FREE);
        cr_expect_eq(constrained_links(), 9);
        world.fix_count = 0;
        rigid_find(&world);
        cr_expect(constrained_links() == 0 && world.shape_count == 0 && world.atoms.rigid[index_of(2)] == RIGID_FREE);
    }
}

Test(topology, shake_needs_both_atoms_in_its_group) {
    Fix *fix = add_molecules();
    fix->shake.bonds = 1, fix->shake.bond[0] = 2, fix->group = 2;
    for (int atom = 0; atom < ATOMS; atom++)
        world.atoms.groups[atom] |= atom == 0 || atom == 52 ? 0 : 2;
    rigid_find(&world);
    cr_expect_eq(world.atoms.rigid[index_of(20)], RIGID_FREE);
    cr_expect(expect_group(2, 3, (int[]){12, 42})->triangle);
}

Test(topology, groups_are_made_whole_once) {
    Fix *fix = add_molecules();
    fix->shake.bonds = 1, fix->shake.bond[0] = 2;
    world.atoms.x[1][4] = 0.25, world.atoms.x[1][14] = 9.5;
    rigid_find(&world);
    cr_expect(world.atoms.x[1][index_of(14)] == -0.5 && world.atoms.image[1][index_of(14)] == 1);
    Bytes packed[2] = {0};
    for (int call = 0; call < 2; call++) {
        for (int atom = 0; atom < ATOMS; atom++)
            atoms_pack(&world.atoms, atom, &packed[call]);
        rigid_find(&world);
    }
    cr_expect(packed[0].size == packed[1].size && memcmp(packed[0].data, packed[1].data, packed[0].size) == 0);
    bytes_free(&packed[0]);
    bytes_free(&packed[1]);
}
