// The side of comm.h that only runtime/ sees.
#pragma once

#include "runtime/comm.h"

#include <mpi.h>

// False without a launcher, before comm_start and after comm_stop.
bool comm_uses_mpi(void);

// One thread at a time may call MPI. A thread that holds the lock may take it again.
void comm_lock(void);
bool comm_try_lock(void);
bool comm_lock_within(int seconds);
void comm_unlock(void);

// A copy of the world for fail.c, whose messages must not match any others.
MPI_Comm comm_alarm_channel(void);
// Like comm_gather_all with equal sizes, among the ranks of this node. Returns this rank's index among them.
int comm_gather_node(const void *data, size_t size, Bytes *all);
// Seconds to add to comm_clock to get rank 0's. Collective.
double comm_clock_offset(void);

// MPI counts are ints, so longer messages go in pieces.
enum { COMM_PIECE = 1 << 30 };

// All zeros is a transfer with nothing in flight. Its array is kept for the next use.
struct Transfer {
    MPI_Request *requests;
    int count;
};

// These need the lock.
void transfer_send(Transfer *transfer, int tag, const Message *message);
void transfer_receive(Transfer *transfer, int tag, const Message *message);
MPI_Request *transfer_add_request(Transfer *transfer);
// Advances the transfer. Returns true once it is complete.
bool transfer_test(Transfer *transfer);
void transfer_wait(Transfer *transfer);
