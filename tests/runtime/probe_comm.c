// Every blocking call of comm.h, on however many ranks it is started.
#include "tests/runtime/probe.h"

#include <math.h>

// What one rank has for another: nothing, a few bytes, or more than MPI sends eagerly.
static void add_letter(Bytes *bytes, int from, int to) {
    static const size_t sizes[] = {5, 0, 70001};
    size_t size = sizes[(from + 2 * to) % 3];
    char *text = bytes_extend(bytes, size);
    for (size_t k = 0; k < size; k++)
        text[k] = (char)(k * 7 + (size_t)from * 31 + (size_t)to);
}

// Frees both.
static void check_same(Bytes *found, Bytes *expected) {
    CHECK(found->size == expected->size && (!found->size || memcmp(found->data, expected->data, found->size) == 0));
    bytes_free(found);
    bytes_free(expected);
}

static void reductions(void) {
    int rank = comm_rank(), size = comm_size();
    double sums[] = {1, rank}, greatest[] = {-rank, rank, rank == size / 2 ? NAN : 0};
    int64_t large = ((int64_t)1 << 55) + 1, total = large, most = large + rank;
    comm_sum(sums, 2);
    comm_max(greatest, 3);
    comm_sum_integers(&total, 1);
    comm_max_integers(&most, 1);
    CHECK(sums[0] == size && 2 * sums[1] == size * (size - 1));
    CHECK(greatest[0] == 0 && greatest[1] == size - 1 && greatest[2] == INFINITY);
    CHECK(total == size * large && most == large + size - 1);
    int root = 5 + rank;
    comm_broadcast(&root, sizeof root);
    CHECK(root == 5 && comm_node_size() == size);
}

static void gathers(void) {
    Bytes mine = {0}, found = {0}, expected = {0};
    add_letter(&mine, comm_rank(), 0);
    bytes_append(&found, "kept", 4);
    bytes_append(&expected, "kept", 4);
    comm_gather_all(mine.data, mine.size, &found);
    comm_gather_all(NULL, 0, &found);
    for (int rank = 0; rank < comm_size(); rank++)
        add_letter(&expected, rank, 0);
    check_same(&found, &expected);
    bytes_free(&mine);
}

static void routes(void) {
    Bytes *outgoing = memory_allocate((size_t)comm_size(), sizeof *outgoing), found = {0}, expected = {0};
    for (int round = 0; round < 2; round++) {
        for (int rank = 0; rank < comm_size(); rank++) {
            add_letter(&outgoing[rank], comm_rank(), rank);
            add_letter(&expected, rank, comm_rank());
        }
        comm_route(outgoing, &found);
    }
    check_same(&found, &expected);
    memory_free(outgoing);
}

static void consume(void *context, int rank, const Bytes *bytes) {
    CHECK(rank == (*(int *)context)++);
    Bytes found = {0}, expected = {0};
    bytes_append(&found, bytes->data, bytes->size);
    add_letter(&expected, rank, 0);
    check_same(&found, &expected);
}

static void funnels(void) {
    Bytes mine = {0};
    add_letter(&mine, comm_rank(), 0);
    int calls = 0;
    comm_funnel(&mine, consume, &calls);
    CHECK(calls == (comm_rank() == 0 ? comm_size() : 0));
    bytes_free(&mine);
}

// On a ring. With one or two ranks, both neighbours are the same.
static void swaps(void) {
    int ranks[] = {(comm_rank() + 1) % comm_size(), (comm_rank() + comm_size() - 1) % comm_size()};
    Bytes outgoing[2] = {0}, incoming[2] = {0}, expected = {0};
    for (int k = 0; k < 2; k++) {
        add_letter(&outgoing[k], comm_rank(), ranks[k]);
        bytes_append(&incoming[k], "stale", 5);
    }
    comm_swap(2, ranks, outgoing, incoming);
    for (int k = 0; k < 2; k++) {
        add_letter(&expected, ranks[k], comm_rank());
        check_same(&incoming[k], &expected);
        bytes_free(&outgoing[k]);
    }
}

int main(int argc, char **argv) {
    comm_start(&argc, &argv);
    reductions();
    gathers();
    routes();
    funnels();
    swaps();
    log_print("%d ranks agree\n", comm_size());
    comm_stop();
    return 0;
}
