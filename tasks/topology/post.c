#include "tasks/topology/post.h"

#include "runtime/comm.h"
#include "runtime/fail.h"
#include "tasks/state/id_table.h"

#include <inttypes.h>

// What a rank sends in one exchange, which bounds the buffers.
enum { EXCHANGE_LETTERS = 1 << 16 };

struct Post {
    const Atoms *atoms;
    IdTable local, directory; // each is built when it is first needed
    Bytes directory_ids, directory_ranks;
    Bytes *outgoing;
    int64_t waiting;
    PostReader *read;
    void *context;
};

// Returns how many letters came. The caller frees `incoming`.
static size_t exchange(Bytes *outgoing, Bytes *incoming) {
    *incoming = (Bytes){0};
    comm_route(outgoing, incoming);
    return incoming->size / sizeof(Letter);
}

static void directory_build(Post *post) {
    const Atoms *atoms = post->atoms;
    Bytes *outgoing = memory_allocate((size_t)comm_size(), sizeof(Bytes));
    int64_t most = atoms->count;
    comm_max_integers(&most, 1);
    for (int64_t first = 0; first < most; first += EXCHANGE_LETTERS) {
        for (int64_t atom = first; atom < first + EXCHANGE_LETTERS && atom < atoms->count; atom++) {
            Letter address = {.from = atoms->id[atom], .tag = comm_rank()};
            bytes_append(&outgoing[id_home_rank(address.from)], &address, sizeof address);
        }
        Bytes incoming;
        size_t count = exchange(outgoing, &incoming);
        const Letter *addresses = (const Letter *)incoming.data;
        for (size_t k = 0; k < count; k++) {
            bytes_append(&post->directory_ids, &addresses[k].from, sizeof(int64_t));
            bytes_append(&post->directory_ranks, &addresses[k].tag, sizeof(int32_t));
        }
        bytes_free(&incoming);
    }
    memory_free(outgoing);
    id_table_update(&post->directory, (const int64_t *)post->directory_ids.data,
                    post->directory_ids.size / sizeof(int64_t));
}

static _Noreturn void fail_missing(const Letter *letter) {
    fail_here("Atom %" PRId64 " is bonded to atom %" PRId64 ", which does not exist", letter->from, letter->to);
}

static void deliver(Post *post) {
    if (!post->directory.places)
        directory_build(post);
    Bytes incoming;
    size_t count = exchange(post->outgoing, &incoming);
    const Letter *letters = (const Letter *)incoming.data;
    for (size_t k = 0; k < count; k++) {
        int entry = id_table_find(&post->directory, (const int64_t *)post->directory_ids.data, letters[k].to);
        if (entry < 0)
            fail_missing(&letters[k]);
        int owner = ((const int32_t *)post->directory_ranks.data)[entry];
        bytes_append(&post->outgoing[owner], &letters[k], sizeof(Letter));
    }
    bytes_free(&incoming);

    count = exchange(post->outgoing, &incoming);
    letters = (const Letter *)incoming.data;
    for (size_t k = 0; k < count; k++)
        post->read(post->context, post_find(post, 0, letters[k].to), &letters[k]);
    bytes_free(&incoming);
    post->waiting = 0;
}

Post *post_open(const Atoms *atoms) {
    Post *post = memory_allocate(1, sizeof *post);
    post->atoms = atoms;
    MEMORY_NEW(post->outgoing, (size_t)comm_size());
    return post;
}

void post_close(Post *post) {
    id_table_free(&post->local);
    id_table_free(&post->directory);
    bytes_free(&post->directory_ids);
    bytes_free(&post->directory_ranks);
    memory_free(post->outgoing);
    memory_free(post);
}

int post_find(Post *post, int near, int64_t id) {
    const Atoms *atoms = post->atoms;
    // Atoms that were just read are mostly in order of ID, and those of a rigid group are together.
    uint64_t guess = (uint64_t)near + (uint64_t)(id - atoms->id[near]);
    if (guess < (uint64_t)atoms->count && atoms->id[guess] == id)
        return (int)guess;
    for (int atom = near > 3 ? near - 3 : 0; atom - 3 <= near && atom < atoms->count; atom++)
        if (atoms->id[atom] == id)
            return atom;
    if (!post->local.places)
        id_table_update(&post->local, atoms->id, (size_t)atoms->count);
    return id_table_find(&post->local, atoms->id, id);
}

void post_send(Post *post, int atom, int64_t to, int32_t tag, int64_t value) {
    Letter letter = {.to = to, .from = post->atoms->id[atom], .value = value, .tag = tag};
    int receiver = post_find(post, atom, to);
    if (receiver >= 0) {
        post->read(post->context, receiver, &letter);
    } else {
        bytes_append(&post->outgoing[id_home_rank(to)], &letter, sizeof letter);
        post->waiting++;
    }
}

void post_round(Post *post, PostWriter *write, PostReader *read, void *context) {
    post->read = read;
    post->context = context;
    for (int atom = 0, unfinished = 1; unfinished;) {
        for (; atom < post->atoms->count && post->waiting < EXCHANGE_LETTERS; atom++)
            write(context, post, atom);
        int64_t any[2] = {post->waiting, atom < post->atoms->count};
        comm_max_integers(any, 2);
        if (any[0])
            deliver(post);
        unfinished = (int)any[1];
    }
}
