// Choices of atoms that span ranks. Collective, with O(N/P) memory.
#pragma once

#include "tasks/state/atoms.h"

// Calls `edit` for each bonded term with the number of its atoms that are marked, and drops it if that returns false.
void selection_edit_terms(Atoms *atoms, const bool *marked, bool (*edit)(void *context, Link *term, int marked_atoms),
                          void *context);
// Also marks each atom that shares a molecule ID other than 0 with a marked one.
void selection_extend_to_molecules(const Atoms *atoms, bool *marked);
// Of the marked items, leaves `wanted` marked over all ranks, at random. `labels` tells items apart, wherever they are.
void selection_thin(bool *marked, const int64_t *labels, size_t count, int64_t wanted, int64_t seed);
// The number of marks on all ranks.
int64_t selection_count(const bool *marked, size_t count);
// The sum of `count` over lower ranks. `total` gets that over all.
int64_t selection_count_before(int64_t count, int64_t *total);
