// Choices of atoms that span ranks. Collective, with O(N/P) memory.
#pragma once

#include "tasks/state/atoms.h"

// Sets found[k] if any rank has questions[k] among its `members`. Both are arrays of int64_t.
void selection_look_up(const Bytes *members, const Bytes *questions, bool *found);
// Also marks each atom that shares a molecule ID other than 0 with a marked one.
void selection_extend_to_molecules(const Atoms *atoms, bool *marked);
// The limit that exactly `wanted` keys of all ranks are at or below. The keys are distinct, and `wanted` is above 0.
uint64_t selection_threshold(const uint64_t *keys, size_t count, int64_t wanted);
// The sum of `count` over lower ranks. `total` gets that over all.
int64_t selection_count_before(int64_t count, int64_t *total);
