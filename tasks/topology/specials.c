// Each atom learns who is one bond away. It then tells those atoms whom it knows, which makes them two bonds away, and
// once more for three.
#include "tasks/topology/post.h"
#include "tasks/topology/topology.h"

#include <inttypes.h>

// How two atoms are related. A ring joins them by walks of more than one length.
enum { WALK_1 = 1 << 1, WALK_2 = 1 << 2, WALK_3 = 1 << 3, ENDS_ANGLE = 1 << 4, ENDS_DIHEDRAL = 1 << 5 };

// Far above any chemistry. The work goes as its square, so a file with a hub of thousands of bonds would never finish.
enum { MAX_NEIGHBOURS = 4096 };

typedef struct {
    int64_t id;
    int32_t next; // 0 ends the list
    int32_t relation;
} Neighbour;

typedef struct {
    System *system;
    int32_t *head; // of each atom's list
    Neighbour *pool;
    int32_t used, capacity;
    int walk; // the length of the walks that this round finds
} Search;

static void relate(Search *search, int atom, int64_t id, int32_t relation) {
    int count = 0;
    for (int32_t at = search->head[atom]; at; at = search->pool[at].next, count++)
        if (search->pool[at].id == id) {
            search->pool[at].relation |= relation;
            return;
        }
    if (relation >= ENDS_ANGLE)
        return;
    if (count == MAX_NEIGHBOURS)
        fail_here("Atom %" PRId64 " has more than %d special neighbours", search->system->atoms.id[atom], count);
    if (search->used == search->capacity) {
        if (search->capacity > INT32_MAX / 2)
            fail_here("Too many special neighbours for one rank: use more ranks");
        search->capacity += search->capacity / 2;
        search->pool = memory_resize(search->pool, (size_t)search->capacity, sizeof(Neighbour));
    }
    search->pool[search->used] = (Neighbour){id, search->head[atom], relation};
    search->head[atom] = search->used++;
}

static void read_relation(void *context, int atom, const Letter *letter) {
    if (letter->value != letter->to)
        relate(context, atom, letter->value, letter->tag);
}

static void introduce(Post *post, int atom, int64_t one, int64_t other, int32_t relation) {
    post_send(post, atom, one, relation, other);
    post_send(post, atom, other, relation, one);
}

static void write_bonds(void *context, Post *post, int atom) {
    const Atoms *atoms = &((Search *)context)->system->atoms;
    int count;
    const Link *links = atoms_links(atoms, atom, &count);
    for (int k = 0; k < count; k++)
        if (links[k].kind == LINK_BOND)
            introduce(post, atom, atoms->id[atom], atoms->id[atom] + links[k].offset[1], WALK_1);
}

static void write_walks(void *context, Post *post, int atom) {
    const Search *search = context;
    for (int32_t to = search->head[atom]; to; to = search->pool[to].next) {
        if (!(search->pool[to].relation & WALK_1))
            continue;
        for (int32_t end = search->head[atom]; end; end = search->pool[end].next)
            if (end != to && search->pool[end].relation & 1 << (search->walk - 1))
                post_send(post, atom, search->pool[to].id, 1 << search->walk, search->pool[end].id);
    }
}

static void write_term_ends(void *context, Post *post, int atom) {
    const Atoms *atoms = &((Search *)context)->system->atoms;
    int64_t id = atoms->id[atom];
    int count;
    const Link *links = atoms_links(atoms, atom, &count);
    for (const Link *link = links; link < links + count; link++) {
        if (link->kind == LINK_ANGLE || link->kind == LINK_DIHEDRAL)
            introduce(post, atom, id + link->offset[0], id + link->offset[2], ENDS_ANGLE);
        if (link->kind == LINK_DIHEDRAL) {
            introduce(post, atom, id + link->offset[1], id + link->offset[3], ENDS_ANGLE);
            introduce(post, atom, id + link->offset[0], id + link->offset[3], ENDS_DIHEDRAL);
        }
    }
}

static bool is_scaled(const ForceField *field, int level) {
    return field->special_lj[level] != 1 || field->special_coulomb[level] != 1;
}

// 1 to 3, or 0 for an ordinary pair.
static int special_level(const ForceField *field, int32_t relation) {
    if (relation & WALK_1)
        return 1;
    if (relation & WALK_2 && (!field->special_angle || relation & ENDS_ANGLE))
        return 2;
    return relation & WALK_3 && (!field->special_dihedral || relation & ENDS_DIHEDRAL) ? 3 : 0;
}

// Special links go in order of ID, so that a pattern does not depend on the order in which letters came.
static void insert_special(Link *specials, int count, Link link) {
    for (; count > 0 && specials[count - 1].offset[0] > link.offset[0]; count--)
        specials[count] = specials[count - 1];
    specials[count] = link;
}

static void store_specials(const Search *search) {
    Atoms *atoms = &search->system->atoms;
    const ForceField *field = &search->system->field;
    Link *links = memory_allocate(1, sizeof *links);
    for (int atom = 0, room = 0; atom < atoms->count; atom++) {
        int old_count, terms = 0, specials = 0;
        const Link *old = atoms_links(atoms, atom, &old_count);
        if (room < old_count + MAX_NEIGHBOURS) {
            room = old_count + MAX_NEIGHBOURS;
            MEMORY_RESERVE(links, (size_t)room);
        }
        for (int k = 0; k < old_count; k++)
            if (old[k].kind != LINK_SPECIAL)
                links[terms++] = old[k];
        for (int32_t at = search->head[atom]; at; at = search->pool[at].next) {
            Link link = {.kind = LINK_SPECIAL, .type = special_level(field, search->pool[at].relation)};
            link.offset[0] = search->pool[at].id - atoms->id[atom];
            if (link.type && is_scaled(field, link.type))
                insert_special(links + terms, specials++, link);
        }
        if (specials || terms != old_count)
            atoms_set_links(atoms, atom, links, terms + specials);
    }
    memory_free(links);
    atoms_tidy_patterns(atoms);
}

void specials_find(System *system) {
    if (system->specials_current)
        return;
    const ForceField *field = &system->field;
    Search search = {.system = system, .used = 1, .capacity = 1024};
    MEMORY_NEW(search.head, (size_t)system->atoms.count + 1);
    MEMORY_NEW(search.pool, (size_t)search.capacity);

    Post *post = post_open(&system->atoms);
    post_round(post, write_bonds, read_relation, &search);
    int longest = is_scaled(field, 3) ? 3 : is_scaled(field, 2) ? 2 : 1;
    for (search.walk = 2; search.walk <= longest; search.walk++)
        post_round(post, write_walks, read_relation, &search);
    if (field->special_angle || field->special_dihedral)
        post_round(post, write_term_ends, read_relation, &search);
    post_close(post);

    store_specials(&search);
    memory_free(search.head);
    memory_free(search.pool);
    system->specials_current = true;
}
