// A library on MPI's profiling interface, for LD_PRELOAD. At MPI_Finalize each rank prints what it called:
//     mpi_spy rank 0: nonblocking 101 blocking 12 messages 400 bytes 51200 partners 1
// With MPI_SPY_DELAY=MICROSECONDS, no Allreduce completes until that long after it began, as on a slow network.
#include <mpi.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>

enum { MOST_DELAYED = 64, MOST_RANKS = 4096 };

static long nonblocking, blocking, messages, bytes;
static bool is_partner[MOST_RANKS];

static struct {
    MPI_Request request;
    double due; // 0 in a free slot
} delayed[MOST_DELAYED];
static int slots_used;

static double due_time(void) {
    static double delay = -1;
    if (delay < 0)
        delay = getenv("MPI_SPY_DELAY") ? 1e-6 * atof(getenv("MPI_SPY_DELAY")) : 0;
    return PMPI_Wtime() + delay + 1e-9;
}

// A held request still advances, as the real one would while its data is on the wire.
static bool is_held(int count, const MPI_Request *requests) {
    bool held = false;
    for (int slot = 0; slot < slots_used; slot++)
        for (int k = 0; k < count && delayed[slot].due > 0; k++) {
            if (delayed[slot].request != requests[k])
                continue;
            int done = 0;
            PMPI_Request_get_status(requests[k], &done, MPI_STATUS_IGNORE);
            if (PMPI_Wtime() < delayed[slot].due)
                held = true;
            else
                delayed[slot].due = 0;
        }
    return held;
}

int MPI_Iallreduce(const void *from, void *to, int count, MPI_Datatype type, MPI_Op operation, MPI_Comm ranks,
                   MPI_Request *request) {
    nonblocking++;
    double due = due_time();
    int status = PMPI_Iallreduce(from, to, count, type, operation, ranks, request), slot = 0;
    while (slot < MOST_DELAYED - 1 && delayed[slot].due > 0)
        slot++;
    delayed[slot].request = *request;
    delayed[slot].due = due;
    slots_used = slot < slots_used ? slots_used : slot + 1;
    return status;
}

int MPI_Allreduce(const void *from, void *to, int count, MPI_Datatype type, MPI_Op operation, MPI_Comm ranks) {
    blocking++;
    double due = due_time();
    int status = PMPI_Allreduce(from, to, count, type, operation, ranks);
    while (PMPI_Wtime() < due)
        continue;
    return status;
}

int MPI_Testall(int count, MPI_Request *requests, int *done, MPI_Status *statuses) {
    *done = 0;
    return is_held(count, requests) ? MPI_SUCCESS : PMPI_Testall(count, requests, done, statuses);
}

int MPI_Waitall(int count, MPI_Request *requests, MPI_Status *statuses) {
    while (is_held(count, requests))
        continue;
    return PMPI_Waitall(count, requests, statuses);
}

static void count_message(int count, MPI_Datatype type, int rank) {
    int size = 0;
    PMPI_Type_size(type, &size);
    messages++;
    bytes += (long)count * size;
    is_partner[rank % MOST_RANKS] = true;
}

int MPI_Isend(const void *data, int count, MPI_Datatype type, int rank, int tag, MPI_Comm ranks, MPI_Request *request) {
    count_message(count, type, rank);
    return PMPI_Isend(data, count, type, rank, tag, ranks, request);
}

int MPI_Send(const void *data, int count, MPI_Datatype type, int rank, int tag, MPI_Comm ranks) {
    count_message(count, type, rank);
    return PMPI_Send(data, count, type, rank, tag, ranks);
}

// The other collectives that runtime/ calls.

int MPI_Ibarrier(MPI_Comm ranks, MPI_Request *request) {
    nonblocking++;
    return PMPI_Ibarrier(ranks, request);
}

int MPI_Barrier(MPI_Comm ranks) {
    blocking++;
    return PMPI_Barrier(ranks);
}

int MPI_Bcast(void *data, int count, MPI_Datatype type, int root, MPI_Comm ranks) {
    blocking++;
    return PMPI_Bcast(data, count, type, root, ranks);
}

int MPI_Allgather(const void *from, int count, MPI_Datatype type, void *to, int to_count, MPI_Datatype to_type,
                  MPI_Comm ranks) {
    blocking++;
    return PMPI_Allgather(from, count, type, to, to_count, to_type, ranks);
}

int MPI_Allgatherv(const void *from, int count, MPI_Datatype type, void *to, const int *counts, const int *starts,
                   MPI_Datatype to_type, MPI_Comm ranks) {
    blocking++;
    return PMPI_Allgatherv(from, count, type, to, counts, starts, to_type, ranks);
}

int MPI_Alltoall(const void *from, int count, MPI_Datatype type, void *to, int to_count, MPI_Datatype to_type,
                 MPI_Comm ranks) {
    blocking++;
    return PMPI_Alltoall(from, count, type, to, to_count, to_type, ranks);
}

int MPI_Finalize(void) {
    int rank = 0, partners = 0;
    PMPI_Comm_rank(MPI_COMM_WORLD, &rank);
    for (int k = 0; k < MOST_RANKS; k++)
        partners += is_partner[k];
    printf("mpi_spy rank %d: nonblocking %ld blocking %ld messages %ld bytes %ld partners %d\n", rank, nonblocking,
           blocking, messages, bytes, partners);
    fflush(stdout);
    return PMPI_Finalize();
}
