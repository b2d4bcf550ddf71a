#include "src/output/funnel.h"

#include "runtime/comm.h"

#include <stdlib.h>
#include <string.h>

enum { ROUND_ROWS = 1 << 14, LEAST_SHARE = 16, RADIX_BITS = 11 };

// A place in the order of the rows.
typedef struct {
    int64_t key, id;
} Position;

// Goes before each row in a message.
typedef struct {
    Position position;
    size_t size;
} RowHeader;

typedef struct {
    Position position;
    size_t offset, size;
} Row;

static int compare_positions(const void *left, const void *right) {
    const Position *a = left, *b = right;
    return a->key != b->key ? (a->key > b->key) - (a->key < b->key) : (a->id > b->id) - (a->id < b->id);
}

static Position position_of(const Atoms *atoms, const Funnel *funnel, int atom) {
    return (Position){funnel->key ? funnel->key[atom] : 0, atoms->id[atom]};
}

// A stable radix sort of `*order` by key, which skips the digits that all keys share.
static void sort_by(const int64_t *key, int32_t **order, int count) {
    const uint64_t sign = UINT64_C(1) << 63, mask = (1U << RADIX_BITS) - 1;
    uint64_t varying = 0;
    for (int k = 0; k < count; k++)
        varying |= (uint64_t)(key[(*order)[k]] ^ key[(*order)[0]]);
    int32_t *from = *order, *to = memory_allocate((size_t)count + 1, sizeof *to);
    for (int shift = 0; shift < 64; shift += RADIX_BITS) {
        if (!(varying >> shift & mask))
            continue;
        int first[(1 << RADIX_BITS) + 1] = {0};
        for (int k = 0; k < count; k++)
            first[(((uint64_t)key[from[k]] ^ sign) >> shift & mask) + 1]++;
        for (int digit = 0; digit < 1 << RADIX_BITS; digit++)
            first[digit + 1] += first[digit];
        for (int k = 0; k < count; k++)
            to[first[((uint64_t)key[from[k]] ^ sign) >> shift & mask]++] = from[k];
        int32_t *sorted = to;
        to = from;
        from = sorted;
    }
    memory_free(to);
    *order = from;
}

// ~x reverses the order of all 64-bit integers, so a maximum gives a minimum.
static Position least_of_all(Position mine) {
    int64_t key = ~mine.key;
    comm_max_integers(&key, 1);
    int64_t id = ~(mine.key == ~key ? mine.id : INT64_MAX);
    comm_max_integers(&id, 1);
    return (Position){~key, ~id};
}

// The last position of this round. Two bounds each keep a round small, so the later one is taken: no rank sends more
// than its share, or the round spans ROUND_ROWS IDs. The second is the better where a rank holds a run of dense IDs.
static Position choose_round(const Atoms *atoms, const Funnel *funnel, const int32_t *order, int left) {
    const Position end = {INT64_MAX, INT64_MAX};
    int share = ROUND_ROWS / comm_size() + LEAST_SHARE;
    Position by_share = least_of_all(left > share ? position_of(atoms, funnel, order[share - 1]) : end);
    if (!compare_positions(&by_share, &end))
        return end;
    Position by_span = least_of_all(left ? position_of(atoms, funnel, order[0]) : end);
    by_span.id = by_span.id > INT64_MAX - ROUND_ROWS ? INT64_MAX : by_span.id + ROUND_ROWS;
    return compare_positions(&by_share, &by_span) > 0 ? by_share : by_span;
}

static void collect(void *context, int rank, const Bytes *bytes) {
    (void)rank;
    bytes_append(context, bytes->data, bytes->size);
}

static void hand_over(const Funnel *funnel, const Bytes *all) {
    Bytes list = {0};
    for (size_t at = 0; at < all->size;) {
        RowHeader header;
        memcpy(&header, all->data + at, sizeof header);
        at += sizeof header;
        bytes_append(&list, &(Row){header.position, at, header.size}, sizeof(Row));
        at += header.size;
    }
    Row *rows = (Row *)list.data;
    size_t count = list.size / sizeof(Row);
    if (count)
        qsort(rows, count, sizeof(Row), compare_positions);
    for (size_t k = 0; k < count; k++)
        funnel->take(funnel->context, all->data + rows[k].offset, rows[k].size);
    bytes_free(&list);
}

static void funnel_alone(const Funnel *funnel, const int32_t *order, int count) {
    Bytes row = {0};
    for (int k = 0; k < count; k++) {
        row.size = 0;
        funnel->make(funnel->context, order[k], &row);
        if (row.size)
            funnel->take(funnel->context, row.data, row.size);
    }
    bytes_free(&row);
}

static void funnel_in_rounds(const Atoms *atoms, const Funnel *funnel, const int32_t *order, int count) {
    Bytes row = {0}, mine = {0}, all = {0};
    Position last = {0, 0};
    for (int done = 0; last.key != INT64_MAX || last.id != INT64_MAX;) {
        last = choose_round(atoms, funnel, order + done, count - done);
        mine.size = all.size = 0;
        for (; done < count; done++) {
            RowHeader header = {position_of(atoms, funnel, order[done]), 0};
            if (compare_positions(&header.position, &last) > 0)
                break;
            row.size = 0;
            funnel->make(funnel->context, order[done], &row);
            header.size = row.size;
            if (row.size) {
                bytes_append(&mine, &header, sizeof header);
                bytes_append(&mine, row.data, row.size);
            }
        }
        comm_funnel(&mine, collect, &all);
        hand_over(funnel, &all);
    }
    bytes_free(&row);
    bytes_free(&mine);
    bytes_free(&all);
}

void funnel_atoms(const Atoms *atoms, const Funnel *funnel) {
    int32_t *order = memory_allocate((size_t)atoms->count + 1, sizeof *order);
    int count = 0;
    for (int atom = 0; atom < atoms->count; atom++)
        if (atoms->groups[atom] & funnel->group)
            order[count++] = atom;
    sort_by(atoms->id, &order, count);
    if (funnel->key)
        sort_by(funnel->key, &order, count);
    if (comm_size() == 1)
        funnel_alone(funnel, order, count);
    else
        funnel_in_rounds(atoms, funnel, order, count);
    memory_free(order);
}
