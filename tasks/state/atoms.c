#include "tasks/state/atoms.h"

#include "runtime/comm.h"
#include "runtime/fail.h"
#include "tasks/state/patterns.h"

#include <string.h>

enum { SPARE = 16, MAX_ATOMS = INT32_MAX - 2 * SPARE, ROUTE_ROUNDS = 16, ROUTE_LEAST = 8192 };

// clang-format off
#define FIXED_COLUMNS(EACH) \
    EACH(id) EACH(molecule) EACH(type) EACH(image[0]) EACH(image[1]) EACH(image[2]) EACH(groups) EACH(pattern) \
    EACH(rigid) EACH(charge) EACH(x[0]) EACH(x[1]) EACH(x[2]) EACH(v[0]) EACH(v[1]) EACH(v[2]) \
    EACH(f[0]) EACH(f[1]) EACH(f[2])
// clang-format on

static void resize_columns(Atoms *atoms, int capacity) {
    size_t length = (size_t)capacity + SPARE;
#define RESIZE(column) atoms->column = memory_resize(atoms->column, length, sizeof *atoms->column);
    FIXED_COLUMNS(RESIZE)
    for (int k = 0; k < ATOMS_MAX_EXTRAS; k++)
        if (atoms->extra[k])
            atoms->extra[k] = memory_resize(atoms->extra[k], length, sizeof(double));
    atoms->capacity = capacity;
}

int atoms_columns(const Atoms *atoms, AtomColumn columns[ATOMS_MAX_COLUMNS]) {
    int count = 0;
#define LIST(column) columns[count++] = (AtomColumn){atoms->column, sizeof *atoms->column};
    FIXED_COLUMNS(LIST)
    for (int k = 0; k < ATOMS_MAX_EXTRAS; k++)
        if (atoms->extra[k])
            columns[count++] = (AtomColumn){atoms->extra[k], sizeof(double)};
    return count;
}

void atoms_init(Atoms *atoms) {
    *atoms = (Atoms){0};
    resize_columns(atoms, 0);
    patterns_init(&atoms->patterns);
}

void atoms_free(Atoms *atoms) {
    AtomColumn columns[ATOMS_MAX_COLUMNS];
    for (int k = atoms_columns(atoms, columns); k--;)
        memory_free(columns[k].data);
    patterns_free(&atoms->patterns);
    *atoms = (Atoms){0};
}

void atoms_reserve(Atoms *atoms, int64_t capacity) {
    if (capacity <= atoms->capacity)
        return;
    if (capacity > MAX_ATOMS)
        fail_here("%lld atoms are too many for one rank; use more ranks", (long long)capacity);
    // Growing by a share at least keeps the cost of many small requests linear.
    int64_t roomy = (int64_t)atoms->capacity + atoms->capacity / 8 + 64;
    resize_columns(atoms, (int)(roomy > capacity && roomy <= MAX_ATOMS ? roomy : capacity));
}

int atoms_add(Atoms *atoms) {
    atoms_reserve(atoms, (int64_t)atoms->count + 1);
    int atom = atoms->count++;
#define CLEAR(column) atoms->column[atom] = 0;
    FIXED_COLUMNS(CLEAR)
    for (int k = 0; k < ATOMS_MAX_EXTRAS; k++)
        if (atoms->extra[k])
            atoms->extra[k][atom] = 0;
    atoms->groups[atom] = 1;
    return atom;
}

int atoms_add_extra(Atoms *atoms) {
    for (int k = 0; k < ATOMS_MAX_EXTRAS; k++) {
        if (!atoms->extra[k]) {
            MEMORY_NEW(atoms->extra[k], (size_t)atoms->capacity + SPARE);
            return k;
        }
    }
    fail_all("Computes and fixes need more than %d numbers for each atom; remove some", ATOMS_MAX_EXTRAS);
}

void atoms_remove_extra(Atoms *atoms, int extra) {
    memory_free(atoms->extra[extra]);
    atoms->extra[extra] = NULL;
}

int atoms_copy_links(const Atoms *atoms, int atom, Link **copy) {
    int count;
    const Link *links = atoms_links(atoms, atom, &count);
    MEMORY_RESERVE(*copy, (size_t)count);
    memcpy(*copy, links, (size_t)count * sizeof *links);
    return count;
}

void atoms_set_links(Atoms *atoms, int atom, const Link *links, int count) {
    atoms->pattern[atom] = patterns_intern(&atoms->patterns, links, count);
}

void atoms_tidy_patterns(Atoms *atoms) {
    patterns_tidy(&atoms->patterns, atoms->pattern, atoms->count);
}

// A packed atom is this, its extras and its links. Every part is a multiple of 8 bytes, so records stay aligned.
typedef struct {
    int64_t id, molecule;
    int32_t type, image[3];
    uint32_t groups;
    int32_t pattern; // the number of links
    int32_t rigid, extras;
    double charge, x[3], v[3], f[3];
} PackedAtom;

void atoms_pack(const Atoms *atoms, int atom, Bytes *bytes) {
    PackedAtom packed = {0};
#define PACK(column) packed.column = atoms->column[atom];
    FIXED_COLUMNS(PACK)
    double extras[ATOMS_MAX_EXTRAS];
    for (int k = 0; k < ATOMS_MAX_EXTRAS; k++)
        if (atoms->extra[k])
            extras[packed.extras++] = atoms->extra[k][atom];
    const Link *links = atoms_links(atoms, atom, &packed.pattern);
    size_t extras_size = (size_t)packed.extras * sizeof(double), links_size = (size_t)packed.pattern * sizeof(Link);
    char *out = bytes_extend(bytes, sizeof packed + extras_size + links_size);
    memcpy(out, &packed, sizeof packed);
    memcpy(out + sizeof packed, extras, extras_size);
    memcpy(out + sizeof packed + extras_size, links, links_size);
}

void atoms_unpack(Atoms *atoms, const Bytes *bytes) {
    for (size_t at = 0; at < bytes->size;) {
        PackedAtom packed;
        memcpy(&packed, bytes->data + at, sizeof packed);
        at += sizeof packed;
        atoms_reserve(atoms, (int64_t)atoms->count + 1);
        int atom = atoms->count++;
#define UNPACK(column) atoms->column[atom] = packed.column;
        FIXED_COLUMNS(UNPACK)
        for (int k = 0, left = packed.extras; left; k++) {
            if (atoms->extra[k]) {
                memcpy(&atoms->extra[k][atom], bytes->data + at, sizeof(double));
                at += sizeof(double);
                left--;
            }
        }
        atoms_set_links(atoms, atom, (const Link *)(const void *)(bytes->data + at), packed.pattern);
        at += (size_t)packed.pattern * sizeof(Link);
    }
}

// Inlined for each size, so that an element is one move.
static inline void gather(char *to, const char *from, size_t size, const int32_t *order, int count) {
    for (int k = 0; k < count; k++)
        memcpy(to + (size_t)k * size, from + (size_t)order[k] * size, size);
}

void atoms_select(Atoms *atoms, const int32_t *order, int count) {
    atoms_reserve(atoms, count);
    AtomColumn columns[ATOMS_MAX_COLUMNS];
    char *scratch = memory_allocate((size_t)count + 1, sizeof(double));
    for (int k = atoms_columns(atoms, columns); k--;) {
        if (columns[k].size == 8)
            gather(scratch, columns[k].data, 8, order, count);
        else
            gather(scratch, columns[k].data, 4, order, count);
        memcpy(columns[k].data, scratch, (size_t)count * (size_t)columns[k].size);
    }
    memory_free(scratch);
    atoms->count = count;
}

// The atoms of atoms_route, in the order in which they lie: those that stay, those not yet looked at, arrivals.
typedef struct {
    const int32_t *destination; // of the first atom not yet looked at
    int stayed, unseen;
} Routing;

// Packs about `limit` leaving atoms and closes the gaps that they leave.
static void pack_round(Atoms *atoms, Routing *routing, int limit, Bytes *outgoing) {
    int32_t *order = memory_allocate((size_t)atoms->count + 1, sizeof *order);
    int atom = 0, kept = 0, rank = comm_rank();
    while (atom < routing->stayed)
        order[kept++] = atom++;
    for (; routing->unseen && (atom - kept < limit || atoms->rigid[atom] == RIGID_FOLLOWER); atom++) {
        int destination = *routing->destination++;
        routing->unseen--;
        if (destination == rank)
            order[kept++] = atom;
        else
            atoms_pack(atoms, atom, &outgoing[destination]);
    }
    routing->stayed = kept;
    while (atom < atoms->count)
        order[kept++] = atom++;
    if (kept < atoms->count)
        atoms_select(atoms, order, kept);
    memory_free(order);
}

void atoms_route(Atoms *atoms, const int32_t *destination) {
    if (comm_size() == 1)
        return;
    Routing routing = {.destination = destination, .unseen = atoms->count};
    int limit = atoms->count / ROUTE_ROUNDS + ROUTE_LEAST;
    Bytes *outgoing = memory_allocate((size_t)comm_size(), sizeof *outgoing);
    for (int64_t unseen = 1; unseen;) {
        pack_round(atoms, &routing, limit, outgoing);
        Bytes incoming = {0};
        comm_route(outgoing, &incoming);
        atoms_unpack(atoms, &incoming);
        bytes_free(&incoming);
        unseen = routing.unseen;
        comm_max_integers(&unseen, 1);
    }
    memory_free(outgoing);
    atoms_tidy_patterns(atoms);
}
