// Finds an ID in an array of them. The IDs may be sparse and in any order.
#pragma once

#include <stddef.h>
#include <stdint.h>

// All zeros is empty.
typedef struct {
    int32_t *places; // 1 + an index in the array, or 0
    int bits;
    int32_t count; // of the IDs that it knows
} IdTable;

// Learns the IDs that were added to the end of the array since the last call. The array may have moved.
void id_table_update(IdTable *table, const int64_t *ids, size_t count);
// The last index that holds `id`, or -1.
int id_table_find(const IdTable *table, const int64_t *ids, int64_t id);
void id_table_free(IdTable *table);

// The rank that answers for an ID. Runs of IDs share one, so that most molecules are not split.
int id_home_rank(int64_t id);
