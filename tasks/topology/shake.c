// Finds the clusters of fix shake. A bond is held if both its atoms are in the fix's group, and its type or the type or
// mass of either atom is listed. Held bonds must form stars of at most four atoms. A star of three is a triangle if the
// angle at its centre has a listed type.
#include "tasks/topology/post.h"
#include "tasks/topology/shapes.h"
#include "tasks/topology/topology.h"

#include "runtime/comm.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

// How close to a listed mass an atom's must be, as in LAMMPS.
static const double MASS_TOLERANCE = 0.1;

// An atom's held bonds, in order of the partner's ID.
typedef struct {
    int64_t partner[RIGID_MAX_ATOMS - 1];
    int32_t bond_type[RIGID_MAX_ATOMS - 1];
    int16_t count;
    bool follows;
} Member;

typedef struct {
    System *system;
    const Fix *fix;
    bool *by_atom_type, *by_bond_type, *by_angle_type;
    Member *members;
    int32_t *destination; // the rank of each atom's centre
    int64_t strays;       // followers that are not on that rank
    int64_t changes;      // to links, order and shapes
} Shake;

static bool *flag_types(int types, const int *listed, int count) {
    bool *flags = memory_allocate((size_t)types + 1, sizeof *flags);
    for (int k = 0; k < count; k++)
        if (listed[k] >= 1 && listed[k] <= types)
            flags[listed[k]] = true;
    return flags;
}

static void select_types(Shake *shake) {
    const ForceField *field = &shake->system->field;
    const ShakeSelection *selection = &shake->fix->shake;
    shake->by_bond_type = flag_types(field->terms[LINK_BOND].types, selection->bond, selection->bonds);
    shake->by_angle_type = flag_types(field->terms[LINK_ANGLE].types, selection->angle, selection->angles);
    shake->by_atom_type = flag_types(field->atom_types, selection->type, selection->types);
    for (int type = 1; type <= field->atom_types; type++)
        for (int k = 0; k < selection->masses; k++)
            shake->by_atom_type[type] |= fabs(field->mass[type] - selection->mass[k]) <= MASS_TOLERANCE;
}

static bool is_partner(const Member *member, int64_t id) {
    for (int k = 0; k < member->count; k++)
        if (member->partner[k] == id)
            return true;
    return false;
}

static void read_held_bond(void *context, int atom, const Letter *letter) {
    Member *member = &((Shake *)context)->members[atom];
    if (is_partner(member, letter->from))
        return;
    if (member->count == RIGID_MAX_ATOMS - 1)
        fail_here("Shake cluster of more than 4 atoms, around atom %" PRId64, letter->to);
    int k = member->count++;
    for (; k > 0 && member->partner[k - 1] > letter->from; k--) {
        member->partner[k] = member->partner[k - 1];
        member->bond_type[k] = member->bond_type[k - 1];
    }
    member->partner[k] = letter->from;
    member->bond_type[k] = letter->tag;
}

// The keeper of a bond offers it to the other atom, and says whether it has a reason of its own to hold it.
static void write_offers(void *context, Post *post, int atom) {
    const Shake *shake = context;
    const Atoms *atoms = &shake->system->atoms;
    if (!(atoms->groups[atom] & shake->fix->group))
        return;
    int count;
    const Link *links = atoms_links(atoms, atom, &count);
    for (const Link *link = links; link < links + count; link++) {
        if (link->kind != LINK_BOND)
            continue;
        bool listed = shake->by_bond_type[link->type] || shake->by_atom_type[atoms->type[atom]];
        if (listed || shake->fix->shake.types || shake->fix->shake.masses)
            post_send(post, atom, atoms->id[atom] + link->offset[1], link->type, listed);
    }
}

static void read_offer(void *context, int atom, const Letter *letter) {
    const Shake *shake = context;
    const Atoms *atoms = &shake->system->atoms;
    if (atoms->groups[atom] & shake->fix->group && (letter->value || shake->by_atom_type[atoms->type[atom]]))
        read_held_bond(context, atom, letter);
}

static void write_answers(void *context, Post *post, int atom) {
    const Member *member = &((Shake *)context)->members[atom];
    for (int k = 0; k < member->count; k++)
        post_send(post, atom, member->partner[k], member->bond_type[k], 0);
}

// Of two atoms alone, the lower ID is the centre.
static void write_summons(void *context, Post *post, int atom) {
    const Shake *shake = context;
    const Member *member = &shake->members[atom];
    for (int k = 0; k < member->count; k++)
        if (member->count > 1 || shake->system->atoms.id[atom] < member->partner[0])
            post_send(post, atom, member->partner[k], member->count, comm_rank());
}

static void read_summons(void *context, int atom, const Letter *letter) {
    Shake *shake = context;
    if (shake->members[atom].count == 1) {
        shake->members[atom].follows = true;
        shake->destination[atom] = (int32_t)letter->value;
        shake->strays += letter->value != comm_rank();
    } else if (letter->tag > 1) {
        fail_here("Shake clusters are connected, by the bond between atoms %" PRId64 " and %" PRId64, letter->from,
                  letter->to);
    }
}

// Fills `members`, `destination` and `strays`. The caller closes the post.
static Post *match_partners(Shake *shake) {
    const Atoms *atoms = &shake->system->atoms;
    memory_free(shake->members);
    memory_free(shake->destination);
    MEMORY_NEW(shake->members, (size_t)atoms->count + 1);
    MEMORY_NEW(shake->destination, (size_t)atoms->count + 1);
    for (int atom = 0, rank = comm_rank(); atom < atoms->count; atom++)
        shake->destination[atom] = rank;
    shake->strays = 0;
    Post *post = post_open(atoms);
    post_round(post, write_offers, read_offer, shake);
    post_round(post, write_answers, read_held_bond, shake);
    post_round(post, write_summons, read_summons, shake);
    comm_sum_integers(&shake->strays, 1);
    return post;
}

// Puts each group's followers right after its centre, and leaves the order otherwise alone.
static void line_up(Shake *shake, Post *post) {
    Atoms *atoms = &shake->system->atoms;
    int32_t *order = shake->destination;
    bool moved = false;
    for (int atom = 0, next = 0; atom < atoms->count; atom++) {
        const Member *member = &shake->members[atom];
        for (int k = -1; k < member->count && !member->follows; k++, next++) {
            order[next] = k < 0 ? atom : post_find(post, atom, member->partner[k]);
            moved |= order[next] != next;
        }
    }
    if (!moved)
        return;
    Member *members = memory_allocate((size_t)atoms->count, sizeof *members);
    for (int atom = 0; atom < atoms->count; atom++)
        members[atom] = shake->members[order[atom]];
    memory_free(shake->members);
    shake->members = members;
    atoms_select(atoms, order, atoms->count);
    shake->changes++;
}

static bool holds_angle(const Shake *shake, const Member *member, int64_t id, const Link *link) {
    return link->kind == LINK_ANGLE && member->count == 2 && shake->by_angle_type && shake->by_angle_type[link->type] &&
           is_partner(member, id + link->offset[0]) && is_partner(member, id + link->offset[2]);
}

static void mark_links(Shake *shake) {
    static const Member alone;
    Atoms *atoms = &shake->system->atoms;
    Link *marked = NULL;
    for (int atom = 0; atom < atoms->count; atom++) {
        const Member *member = shake->members ? &shake->members[atom] : &alone;
        int count, changes = 0;
        const Link *links = atoms_links(atoms, atom, &count);
        for (int k = 0; k < count; k++) {
            bool held = links[k].kind == LINK_BOND ? is_partner(member, atoms->id[atom] + links[k].offset[1])
                                                   : holds_angle(shake, member, atoms->id[atom], &links[k]);
            if (held == (links[k].constrained != 0))
                continue;
            if (!changes++)
                memcpy(MEMORY_RESERVE(marked, (size_t)count), links, (size_t)count * sizeof *links);
            marked[k].constrained = held;
        }
        if (changes)
            atoms_set_links(atoms, atom, marked, count);
        shake->changes += changes;
    }
    memory_free(marked);
}

static GroupTypes group_types(const Shake *shake, int centre) {
    const Atoms *atoms = &shake->system->atoms;
    const Member *member = &shake->members[centre];
    GroupTypes types = {.atom_type = {atoms->type[centre]}};
    for (int k = 0; k < member->count; k++) {
        types.atom_type[k + 1] = atoms->type[centre + k + 1];
        types.bond_type[k] = member->bond_type[k];
    }
    int count;
    const Link *links = atoms_links(atoms, centre, &count);
    for (int k = 0; k < count && !types.angle_type; k++)
        if (links[k].kind == LINK_ANGLE && links[k].constrained)
            types.angle_type = links[k].type;
    return types;
}

// Adds each group's shape to the set. Atoms.rigid is right if the set had them all.
static void number_groups(const Shake *shake, ShapeSet *set) {
    Atoms *atoms = &shake->system->atoms;
    GroupTypes last = {0};
    for (int atom = 0, index = 0; atom < atoms->count; atom++) {
        const Member *member = &shake->members[atom];
        if (member->follows || !member->count) {
            atoms->rigid[atom] = member->follows ? RIGID_FOLLOWER : RIGID_FREE;
            continue;
        }
        GroupTypes types = group_types(shake, atom);
        if (memcmp(&types, &last, sizeof types) != 0) {
            RigidShape shape = shapes_make(&shake->system->field, &types);
            index = shapes_add(set, &shape);
            last = types;
        }
        atoms->rigid[atom] = 1 + index;
    }
}

static void make_groups_whole(System *system) {
    Atoms *atoms = &system->atoms;
    for (int axis = 0; axis < 3; axis++) {
        double *x = atoms->x[axis], length = box_length(&system->box, axis);
        for (int atom = 0, centre = 0; atom < atoms->count; atom++) {
            if (atoms->rigid[atom] != RIGID_FOLLOWER) {
                centre = atom;
            } else if (fabs(x[atom] - x[centre]) > 0.5 * length) {
                double periods = round((x[atom] - x[centre]) / length);
                x[atom] -= periods * length;
                atoms->image[axis][atom] += (int32_t)periods;
            }
        }
    }
}

// Only when something changed, so that a script of many runs says it once.
static void log_clusters(const Shake *shake) {
    const System *system = shake->system;
    int64_t counts[RIGID_MAX_ATOMS + 1] = {shake->changes}; // then triangles, and stars by their size
    for (int atom = 0; atom < system->atoms.count; atom++)
        if (system->atoms.rigid[atom] > 0) {
            const RigidShape *shape = &system->shapes[system->atoms.rigid[atom] - 1];
            counts[shape->triangle ? 1 : shape->atoms]++;
        }
    comm_sum_integers(counts, RIGID_MAX_ATOMS + 1);
    if (!counts[0] && system->shape_count)
        return;
    log_print("Finding SHAKE clusters ...\n");
    for (int size = 2; size <= RIGID_MAX_ATOMS; size++)
        log_print("%8" PRId64 " = # of size %d clusters\n", counts[size], size);
    log_print("%8" PRId64 " = # of frozen angles\n", counts[1]);
}

static void release_atoms(Atoms *atoms) {
    for (int atom = 0; atom < atoms->count; atom++)
        atoms->rigid[atom] = RIGID_FREE;
}

static void find_clusters(Shake *shake) {
    System *system = shake->system;
    select_types(shake);
    Post *post = match_partners(shake);
    if (shake->strays) {
        post_close(post);
        release_atoms(&system->atoms);
        atoms_route(&system->atoms, shake->destination);
        post = match_partners(shake);
    }
    line_up(shake, post);
    post_close(post);
    mark_links(shake);

    ShapeSet set = {0};
    number_groups(shake, &set);
    shapes_share(&set);
    number_groups(shake, &set);
    system->shapes = set.shapes;
    system->shape_count = set.count;
    make_groups_whole(system);
    log_clusters(shake);
}

void rigid_find(System *system) {
    Shake shake = {.system = system};
    for (const Fix *fix = system->fixes; fix && fix < system->fixes + system->fix_count; fix++) {
        if (fix->style != FIX_SHAKE)
            continue;
        if (shake.fix)
            fail_all("More than one fix shake: %s and %s", shake.fix->id, fix->id);
        shake.fix = fix;
    }
    memory_free(system->shapes);
    system->shapes = NULL;
    system->shape_count = 0;
    if (shake.fix) {
        Place place = fail_set_place(shake.fix->place);
        find_clusters(&shake);
        fail_set_place(place);
    } else {
        release_atoms(&system->atoms);
        mark_links(&shake);
    }
    atoms_tidy_patterns(&system->atoms);
    memory_free(shake.by_atom_type);
    memory_free(shake.by_bond_type);
    memory_free(shake.by_angle_type);
    memory_free(shake.members);
    memory_free(shake.destination);
}
