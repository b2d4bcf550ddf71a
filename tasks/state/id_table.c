#include "tasks/state/id_table.h"

#include "runtime/comm.h"
#include "runtime/fail.h"

// A run of consecutive IDs takes consecutive places, which saves cache misses. Probes step over a whole run.
enum { RUN_BITS = 4, RUN = 1 << RUN_BITS, PROBE_STEP = RUN + 1, HOME_RUN_BITS = 6 };

static uint64_t scramble(uint64_t bits) {
    bits *= 0x9e3779b97f4a7c15U;
    return (bits ^ bits >> 32) * 0xd6e8feb86659fd93U;
}

static size_t probe(const IdTable *table, const int64_t *ids, int64_t id) {
    size_t mask = ((size_t)1 << table->bits) - 1;
    size_t at = ((scramble((uint64_t)id >> RUN_BITS) >> (64 - table->bits)) + (uint64_t)id % RUN) & mask;
    while (table->places[at] && ids[table->places[at] - 1] != id)
        at = (at + PROBE_STEP) & mask;
    return at;
}

void id_table_update(IdTable *table, const int64_t *ids, size_t count) {
    if (count > INT32_MAX)
        fail_here("Too many IDs for one rank; use more ranks");
    if (!table->places || (size_t)1 << table->bits <= count + count / 2) {
        id_table_free(table);
        while ((size_t)1 << table->bits <= count + count / 2 + RUN)
            table->bits++;
        MEMORY_NEW(table->places, (size_t)1 << table->bits);
    }
    for (; (size_t)table->count < count; table->count++)
        table->places[probe(table, ids, ids[table->count])] = table->count + 1;
}

int id_table_find(const IdTable *table, const int64_t *ids, int64_t id) {
    return table->places ? table->places[probe(table, ids, id)] - 1 : -1;
}

void id_table_free(IdTable *table) {
    memory_free(table->places);
    *table = (IdTable){0};
}

int id_home_rank(int64_t id) {
    // The table goes by the high bits of another run's hash, so a rank's IDs still spread over all of it.
    return (int)((scramble(~((uint64_t)id >> HOME_RUN_BITS)) >> 32) * (uint64_t)comm_size() >> 32);
}
