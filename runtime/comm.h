// Messages between ranks. Before comm_start, and without a launcher, the process is rank 0 of 1 and all of this works.
#pragma once

#include "runtime/memory.h"

#include <stdbool.h>
#include <stdint.h>

void comm_start(int *argc, char ***argv);
void comm_stop(void);
int comm_rank(void);
int comm_size(void);
// Collective. The number of ranks that share this one's memory.
int comm_node_size(void);
// Seconds on a monotonic clock.
double comm_clock(void);

// Blocking collectives, in place. Every rank gets the same bits. Not for use inside tasks.
void comm_sum(double *values, size_t count);
void comm_max(double *values, size_t count); // NaN counts as infinity
void comm_sum_integers(int64_t *values, size_t count);
void comm_max_integers(int64_t *values, size_t count);
void comm_broadcast(void *data, size_t size);
// Appends every rank's bytes to `all`, in rank order, on every rank.
void comm_gather_all(const void *data, size_t size, Bytes *all);
// outgoing[r] goes to rank r and is freed. What arrives is appended to `incoming` in rank order.
void comm_route(Bytes *outgoing, Bytes *incoming);
// Rank 0 is handed each rank's bytes in rank order, and holds one rank's at a time.
void comm_funnel(const Bytes *mine, void (*consume)(void *context, int rank, const Bytes *bytes), void *context);

// Blocking exchange with a few other ranks, each of which lists this one. incoming[k] is overwritten.
void comm_swap(int count, const int *ranks, const Bytes *outgoing, Bytes *incoming);

typedef struct {
    int rank; // never this rank
    void *data;
    size_t size; // both ends know it; an empty message is skipped
} Message;

// Communication in flight. A message task (graph.h) starts it, and the graph completes it.
typedef struct Transfer Transfer;

// Transfers that can be in flight together need different tags.
typedef enum { TAG_HALO_POSITIONS = 1, TAG_HALO_FORCES, TAG_MESH /* and upward */ } TransferTag;

void transfer_exchange(Transfer *transfer, int tag, const Message *sends, int send_count, const Message *receives,
                       int receive_count);
// One MPI_Iallreduce, in place.
void transfer_sum(Transfer *transfer, double *values, size_t count);
