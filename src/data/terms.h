// Bonded terms as a file lists them, until they become the links of their atoms.
#pragma once

#include "tasks/state/atoms.h"

// All zeros is empty.
typedef struct {
    Bytes links, keepers;
} TermList;

// Which of a term's atoms keeps it.
static inline int terms_keeper(LinkKind kind) {
    return kind != LINK_BOND;
}
// `atom` is the index of the keeper.
void terms_add(TermList *list, int atom, LinkKind kind, int type, const int64_t ids[4]);
// Adds the terms to the atoms' links and frees the list. The links are sorted, so the order of rows leaves no trace.
void terms_attach(TermList *list, Atoms *atoms);
void terms_free(TermList *list);
