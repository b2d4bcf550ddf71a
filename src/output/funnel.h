// Brings a row of bytes from each atom to rank 0, in order of ID. Ranks make their own rows, in rounds of bounded size,
// so memory is O(N/P).
#pragma once

#include "tasks/state/atoms.h"

typedef struct {
    uint32_t group; // a bit of Atoms.groups
    // On the atom's rank: appends its row, which may be empty or hold many lines. Must not communicate.
    void (*make)(void *context, int atom, Bytes *row);
    // On rank 0: one call for each row that is not empty. `row` is not aligned.
    void (*take)(void *context, const char *row, size_t size);
    void *context;
    const int64_t *key; // NULL, or a number for each atom to order by, with ties in order of ID
} Funnel;

// Collective.
void funnel_atoms(const Atoms *atoms, const Funnel *funnel);
