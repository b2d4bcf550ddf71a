// Letters between bonded atoms, addressed by ID, wherever the atoms are. A letter to an atom of this rank is read at
// once. Any other goes by way of the rank that a hash of the ID picks, which knows the owner.
#pragma once

#include "tasks/state/atoms.h"

typedef struct {
    int64_t to, from;
    int64_t value;
    int32_t tag;
} Letter;

typedef struct Post Post;
typedef void PostWriter(void *context, Post *post, int atom);
typedef void PostReader(void *context, int atom, const Letter *letter);

// The atoms must keep their places until post_close.
Post *post_open(const Atoms *atoms);
void post_close(Post *post);
// Collective. Calls `write` for each atom, and `read` for each letter, in no set order. Fails if an atom is missing.
void post_round(Post *post, PostWriter *write, PostReader *read, void *context);
void post_send(Post *post, int atom, int64_t to, int32_t tag, int64_t value);
// The index of atom `id` on this rank, or -1. Quickest if it is close to atom `near`.
int post_find(Post *post, int near, int64_t id);
