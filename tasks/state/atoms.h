// A rank's atoms, one array for each property. Between runs an atom may be on any rank, in any order. During a run the
// engine keeps them in its domain and in cluster order, so an index lasts only until the next step.
#pragma once

#include "runtime/memory.h"

#include <stdbool.h>
#include <stdint.h>

typedef enum { LINK_BOND, LINK_ANGLE, LINK_DIHEDRAL, LINK_IMPROPER, LINK_SPECIAL } LinkKind;
enum { TERM_KINDS = LINK_SPECIAL };

// A bonded term, kept by one of its atoms: a bond's first atom, and any other term's second. Or a special neighbour,
// kept by both atoms, with type 1, 2 or 3 for 1-2, 1-3 and 1-4, and the other atom in offset[0].
// IDs are relative to the keeper's, so that all molecules of a species share one pattern of links.
typedef struct {
    int16_t kind;
    int16_t constrained; // fix shake holds this bond or angle, so it has no force or energy
    int32_t type;
    int64_t offset[4]; // the term's atoms in order, less the keeper's ID; unused ones are 0
} Link;

static inline int link_atom_count(LinkKind kind) {
    return kind == LINK_BOND ? 2 : kind == LINK_ANGLE ? 3 : 4;
}

// The distinct lists of links on this rank. Pattern 0 is the empty list.
typedef struct {
    Link *links;
    int64_t *first; // pattern p has links first[p] to first[p + 1]
    int count;
    struct PatternIndex *index;
} Patterns;

enum { ATOMS_MAX_EXTRAS = 48, RIGID_FREE = 0, RIGID_FOLLOWER = -1 };

// Every array has at least 16 spare elements after `capacity`, for SIMD loads.
typedef struct {
    int count, capacity;
    int64_t *id, *molecule;
    int32_t *type;     // from 1
    int32_t *image[3]; // unwrapped position = x + image * box length
    uint32_t *groups;  // bit 0 is "all"
    int32_t *pattern;
    int32_t *rigid; // 1 + the shape's index for the centre of a rigid group, which its followers come right after
    double *charge;
    double *x[3], *v[3], *f[3];      // x may lie a little outside the box
    double *extra[ATOMS_MAX_EXTRAS]; // numbers that travel with the atoms, such as MSD origins; NULL if unused
    Patterns patterns;
} Atoms;

void atoms_init(Atoms *atoms);
void atoms_free(Atoms *atoms);
void atoms_reserve(Atoms *atoms, int64_t capacity);
// Adds an atom that is all zeros, but for the group "all". Returns its index.
int atoms_add(Atoms *atoms);

// Returns the index of a new, zeroed array in `extra`. Every rank must add and remove the same ones.
int atoms_add_extra(Atoms *atoms);
void atoms_remove_extra(Atoms *atoms, int extra);

// The pointer lasts until links are next set.
static inline const Link *atoms_links(const Atoms *atoms, int atom, int *count) {
    const int64_t *first = atoms->patterns.first + atoms->pattern[atom];
    *count = (int)(first[1] - first[0]);
    return atoms->patterns.links + first[0];
}
// Copies the links into *copy, for editing, and returns their number. *copy may be NULL at first; it is grown with
// memory_reserve, and the caller frees it.
int atoms_copy_links(const Atoms *atoms, int atom, Link **copy);
// Keeps the order of the links. `links` may come from atoms_links.
void atoms_set_links(Atoms *atoms, int atom, const Link *links, int count);
// Drops unused patterns, when there are enough of them to matter. Renumbers the rest.
void atoms_tidy_patterns(Atoms *atoms);

// Every per-atom array in use, for code that treats them all alike.
typedef struct {
    void *data;
    int size; // 4 or 8 bytes an element
} AtomColumn;
enum { ATOMS_MAX_COLUMNS = 20 + ATOMS_MAX_EXTRAS };
int atoms_columns(const Atoms *atoms, AtomColumn columns[ATOMS_MAX_COLUMNS]);

// An atom with its links and extras, for another rank. atoms_unpack appends all the atoms in `bytes`, in order.
void atoms_pack(const Atoms *atoms, int atom, Bytes *bytes);
void atoms_unpack(Atoms *atoms, const Bytes *bytes);
// The new atom k is the old atom order[k]. Atoms that are not listed are dropped.
void atoms_select(Atoms *atoms, const int32_t *order, int count);
// Collective. Sends each atom to destination[atom], in rounds of bounded size. Atoms that were consecutive and have
// one destination stay consecutive, unless a round ends between them, which it never does before a RIGID_FOLLOWER.
void atoms_route(Atoms *atoms, const int32_t *destination);
