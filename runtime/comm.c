#include "runtime/comm_private.h"

#include "runtime/fail.h"

#include <limits.h>
#include <math.h>
#include <pthread.h>
#include <stdlib.h>
#include <time.h>

// Just under the largest tag that every MPI must allow, and far from TransferTag.
enum { TAG_ROUTE = 32760, TAG_FUNNEL, TAG_SWAP, TAG_CLOCK };

static bool uses_mpi;
static int world_rank, world_size = 1;
static MPI_Comm alarm_channel;
static pthread_mutex_t mutex = PTHREAD_RECURSIVE_MUTEX_INITIALIZER_NP;
static Transfer pending; // of the blocking call that holds the lock

static bool has_launcher(void) {
    static const char *const names[] = {"OMPI_COMM_WORLD_SIZE",
                                        "PMIX_RANK",
                                        "PMI_RANK",
                                        "PMI_SIZE",
                                        "PMI_FD",
                                        "PMI_PORT",
                                        "SLURM_STEP_ID",
                                        "MPIRUN_RANK",
                                        "MV2_COMM_WORLD_SIZE",
                                        "ALPS_APP_PE",
                                        "PALS_RANKID"};
    for (size_t k = 0; k < sizeof names / sizeof *names; k++)
        if (getenv(names[k]))
            return true;
    return false;
}

void comm_start(int *argc, char ***argv) {
    // Alone, Open MPI would start a daemon, which takes longer than a small run.
    if (uses_mpi || !has_launcher())
        return;
    int provided = 0;
    MPI_Init_thread(argc, argv, MPI_THREAD_SERIALIZED, &provided);
    MPI_Comm_rank(MPI_COMM_WORLD, &world_rank);
    MPI_Comm_size(MPI_COMM_WORLD, &world_size);
    MPI_Comm_dup(MPI_COMM_WORLD, &alarm_channel);
    uses_mpi = true;
    if (provided < MPI_THREAD_SERIALIZED)
        fail_all("This MPI library does not support MPI_THREAD_SERIALIZED");
}

void comm_stop(void) {
    if (!uses_mpi)
        return;
    // A rank that fails late must still be able to abort the others.
    MPI_Barrier(MPI_COMM_WORLD);
    uses_mpi = false;
    MPI_Comm_free(&alarm_channel);
    MPI_Finalize();
}

bool comm_uses_mpi(void) {
    return uses_mpi;
}

int comm_rank(void) {
    return world_rank;
}

int comm_size(void) {
    return world_size;
}

MPI_Comm comm_alarm_channel(void) {
    return alarm_channel;
}

double comm_clock(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

void comm_lock(void) {
    pthread_mutex_lock(&mutex);
}

bool comm_try_lock(void) {
    return pthread_mutex_trylock(&mutex) == 0;
}

bool comm_lock_within(int seconds) {
    struct timespec end;
    clock_gettime(CLOCK_REALTIME, &end);
    end.tv_sec += seconds;
    return pthread_mutex_timedlock(&mutex, &end) == 0;
}

void comm_unlock(void) {
    pthread_mutex_unlock(&mutex);
}

static int piece_of(size_t left) {
    return left < COMM_PIECE ? (int)left : COMM_PIECE;
}

// Both types that are reduced have eight bytes.
static void reduce(void *values, size_t count, MPI_Datatype type, MPI_Op operation) {
    if (world_size == 1)
        return;
    comm_lock();
    for (size_t done = 0; done < count; done += COMM_PIECE)
        MPI_Allreduce(MPI_IN_PLACE, (int64_t *)values + done, piece_of(count - done), type, operation, MPI_COMM_WORLD);
    comm_unlock();
}

void comm_sum(double *values, size_t count) {
    reduce(values, count, MPI_DOUBLE, MPI_SUM);
}

void comm_max(double *values, size_t count) {
    // The maximum of a NaN and a number depends on their order, so ranks would disagree.
    for (size_t k = 0; k < count; k++)
        if (isnan(values[k]))
            values[k] = INFINITY;
    reduce(values, count, MPI_DOUBLE, MPI_MAX);
}

void comm_sum_integers(int64_t *values, size_t count) {
    reduce(values, count, MPI_INT64_T, MPI_SUM);
}

void comm_max_integers(int64_t *values, size_t count) {
    reduce(values, count, MPI_INT64_T, MPI_MAX);
}

static void broadcast_from(int root, char *data, size_t size) {
    for (size_t done = 0; done < size; done += COMM_PIECE)
        MPI_Bcast(data + done, piece_of(size - done), MPI_BYTE, root, MPI_COMM_WORLD);
}

void comm_broadcast(void *data, size_t size) {
    if (world_size == 1)
        return;
    comm_lock();
    broadcast_from(0, data, size);
    comm_unlock();
}

static size_t add_sizes(const uint64_t *sizes) {
    size_t total = 0;
    for (int rank = 0; rank < world_size; rank++)
        total += sizes[rank];
    return total;
}

static void gather_at_once(const void *data, const uint64_t *sizes, char *all) {
    int *counts = memory_allocate(2 * (size_t)world_size, sizeof(int)), *starts = counts + world_size;
    for (int rank = 0; rank < world_size; rank++) {
        counts[rank] = (int)sizes[rank];
        starts[rank] = rank == 0 ? 0 : starts[rank - 1] + counts[rank - 1];
    }
    MPI_Allgatherv(data, counts[world_rank], MPI_BYTE, all, counts, starts, MPI_BYTE, MPI_COMM_WORLD);
    memory_free(counts);
}

void comm_gather_all(const void *data, size_t size, Bytes *all) {
    if (world_size == 1) {
        bytes_append(all, data, size);
        return;
    }
    uint64_t mine = size, *sizes = memory_allocate((size_t)world_size, sizeof *sizes);
    comm_lock();
    MPI_Allgather(&mine, 1, MPI_UINT64_T, sizes, 1, MPI_UINT64_T, MPI_COMM_WORLD);
    size_t total = add_sizes(sizes);
    if (total > INT_MAX)
        for (int rank = 0; rank < world_size; rank++) {
            if (rank == world_rank)
                bytes_append(all, data, size);
            else
                bytes_extend(all, sizes[rank]);
            broadcast_from(rank, all->data + all->size - sizes[rank], sizes[rank]);
        }
    else if (total > 0)
        gather_at_once(data, sizes, bytes_extend(all, total));
    comm_unlock();
    memory_free(sizes);
}

int comm_node_size(void) {
    Bytes marks = {0};
    comm_gather_node("", 1, &marks);
    int count = (int)marks.size;
    bytes_free(&marks);
    return count;
}

int comm_gather_node(const void *data, size_t size, Bytes *all) {
    if (world_size == 1) {
        bytes_append(all, data, size);
        return 0;
    }
    MPI_Comm node;
    int index = 0, count = 0;
    comm_lock();
    MPI_Comm_split_type(MPI_COMM_WORLD, MPI_COMM_TYPE_SHARED, world_rank, MPI_INFO_NULL, &node);
    MPI_Comm_rank(node, &index);
    MPI_Comm_size(node, &count);
    MPI_Allgather(data, (int)size, MPI_BYTE, bytes_extend(all, size * (size_t)count), (int)size, MPI_BYTE, node);
    MPI_Comm_free(&node);
    comm_unlock();
    return index;
}

void comm_route(Bytes *outgoing, Bytes *incoming) {
    if (world_size == 1) {
        if (incoming->size == 0 && outgoing->data) {
            Bytes empty = *incoming;
            *incoming = *outgoing;
            *outgoing = empty;
        }
        bytes_append(incoming, outgoing->data, outgoing->size);
        bytes_free(outgoing);
        return;
    }
    uint64_t *sizes = memory_allocate((size_t)world_size, sizeof *sizes);
    for (int rank = 0; rank < world_size; rank++)
        sizes[rank] = outgoing[rank].size;
    comm_lock();
    MPI_Alltoall(MPI_IN_PLACE, 1, MPI_UINT64_T, sizes, 1, MPI_UINT64_T, MPI_COMM_WORLD);
    char *end = bytes_extend(incoming, add_sizes(sizes));
    for (int rank = 0; rank < world_size; end += sizes[rank++])
        transfer_receive(&pending, TAG_ROUTE, &(Message){rank, end, sizes[rank]});
    for (int turn = 0; turn < world_size; turn++) {
        int rank = (world_rank + turn) % world_size;
        transfer_send(&pending, TAG_ROUTE, &(Message){rank, outgoing[rank].data, outgoing[rank].size});
    }
    transfer_wait(&pending);
    comm_unlock();
    for (int rank = 0; rank < world_size; rank++)
        bytes_free(&outgoing[rank]);
    memory_free(sizes);
}

// For a receiver that does not know the size. The last piece is short, and may be empty.
static void send_bytes(int rank, int tag, const Bytes *bytes) {
    transfer_send(&pending, tag, &(Message){rank, bytes->data, bytes->size});
    if (bytes->size % COMM_PIECE == 0)
        MPI_Isend(NULL, 0, MPI_BYTE, rank, tag, MPI_COMM_WORLD, transfer_add_request(&pending));
}

static void receive_bytes(int rank, int tag, Bytes *bytes) {
    bytes->size = 0;
    for (int size = COMM_PIECE; size == COMM_PIECE;) {
        MPI_Status status;
        MPI_Probe(rank, tag, MPI_COMM_WORLD, &status);
        MPI_Get_count(&status, MPI_BYTE, &size);
        MPI_Recv(bytes_extend(bytes, (size_t)size), size, MPI_BYTE, rank, tag, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
    }
}

void comm_funnel(const Bytes *mine, void (*consume)(void *context, int rank, const Bytes *bytes), void *context) {
    if (world_rank != 0) {
        // Wait to be asked, or small messages from all ranks would pile up on rank 0.
        comm_lock();
        MPI_Recv(NULL, 0, MPI_BYTE, 0, TAG_FUNNEL, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
        send_bytes(0, TAG_FUNNEL, mine);
        transfer_wait(&pending);
        comm_unlock();
        return;
    }
    consume(context, 0, mine);
    Bytes theirs = {0};
    for (int rank = 1; rank < world_size; rank++) {
        comm_lock();
        MPI_Send(NULL, 0, MPI_BYTE, rank, TAG_FUNNEL, MPI_COMM_WORLD);
        receive_bytes(rank, TAG_FUNNEL, &theirs);
        comm_unlock();
        consume(context, rank, &theirs);
    }
    bytes_free(&theirs);
}

void comm_swap(int count, const int *ranks, const Bytes *outgoing, Bytes *incoming) {
    comm_lock();
    for (int k = 0; k < count; k++)
        if (ranks[k] != world_rank)
            send_bytes(ranks[k], TAG_SWAP, &outgoing[k]);
    for (int k = 0; k < count; k++) {
        incoming[k].size = 0;
        if (ranks[k] == world_rank)
            bytes_append(&incoming[k], outgoing[k].data, outgoing[k].size);
        else
            receive_bytes(ranks[k], TAG_SWAP, &incoming[k]);
    }
    transfer_wait(&pending);
    comm_unlock();
}

enum { CLOCK_ROUNDS = 8 };

static void tell_time(int rank, double offset) {
    for (int round = 0; round < CLOCK_ROUNDS; round++) {
        MPI_Recv(NULL, 0, MPI_BYTE, rank, TAG_CLOCK, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
        double now = comm_clock() + offset;
        MPI_Send(&now, 1, MPI_DOUBLE, rank, TAG_CLOCK, MPI_COMM_WORLD);
    }
}

// Cristian's method. An answer that falls inside every round trip means that the two clocks are one.
static double ask_time(int rank) {
    double lowest = -INFINITY, highest = INFINITY;
    for (int round = 0; round < CLOCK_ROUNDS; round++) {
        double asked = comm_clock(), theirs = 0;
        MPI_Sendrecv(NULL, 0, MPI_BYTE, rank, TAG_CLOCK, &theirs, 1, MPI_DOUBLE, rank, TAG_CLOCK, MPI_COMM_WORLD,
                     MPI_STATUS_IGNORE);
        lowest = fmax(lowest, theirs - comm_clock());
        highest = fmin(highest, theirs - asked);
    }
    return lowest <= 0 && highest >= 0 ? 0 : (lowest + highest) / 2;
}

// The time spreads down a binomial tree.
double comm_clock_offset(void) {
    double offset = 0;
    comm_lock();
    for (int known = 1; known < world_size; known *= 2) {
        if (world_rank < known && world_rank + known < world_size)
            tell_time(world_rank + known, offset);
        else if (world_rank >= known && world_rank < 2 * known)
            offset = ask_time(world_rank - known);
    }
    comm_unlock();
    return offset;
}
