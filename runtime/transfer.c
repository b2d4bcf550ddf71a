#include "runtime/comm_private.h"

MPI_Request *transfer_add_request(Transfer *transfer) {
    MEMORY_RESERVE(transfer->requests, (size_t)transfer->count + 1);
    return &transfer->requests[transfer->count++];
}

static int piece_size(const Message *message, size_t done) {
    return message->size - done < COMM_PIECE ? (int)(message->size - done) : COMM_PIECE;
}

void transfer_send(Transfer *transfer, int tag, const Message *message) {
    for (size_t done = 0; done < message->size; done += COMM_PIECE)
        MPI_Isend((char *)message->data + done, piece_size(message, done), MPI_BYTE, message->rank, tag, MPI_COMM_WORLD,
                  transfer_add_request(transfer));
}

void transfer_receive(Transfer *transfer, int tag, const Message *message) {
    for (size_t done = 0; done < message->size; done += COMM_PIECE)
        MPI_Irecv((char *)message->data + done, piece_size(message, done), MPI_BYTE, message->rank, tag, MPI_COMM_WORLD,
                  transfer_add_request(transfer));
}

bool transfer_test(Transfer *transfer) {
    int done = 1;
    if (transfer->count > 0)
        MPI_Testall(transfer->count, transfer->requests, &done, MPI_STATUSES_IGNORE);
    if (done)
        transfer->count = 0;
    return done;
}

void transfer_wait(Transfer *transfer) {
    if (transfer->count > 0)
        MPI_Waitall(transfer->count, transfer->requests, MPI_STATUSES_IGNORE);
    transfer->count = 0;
}

void transfer_exchange(Transfer *transfer, int tag, const Message *sends, int send_count, const Message *receives,
                       int receive_count) {
    comm_lock();
    for (int k = 0; k < receive_count; k++)
        transfer_receive(transfer, tag, &receives[k]);
    for (int k = 0; k < send_count; k++)
        transfer_send(transfer, tag, &sends[k]);
    comm_unlock();
}

void transfer_sum(Transfer *transfer, double *values, size_t count) {
    if (!comm_uses_mpi())
        return;
    comm_lock();
    for (size_t done = 0; done < count; done += COMM_PIECE)
        MPI_Iallreduce(MPI_IN_PLACE, values + done, count - done < COMM_PIECE ? (int)(count - done) : COMM_PIECE,
                       MPI_DOUBLE, MPI_SUM, MPI_COMM_WORLD, transfer_add_request(transfer));
    comm_unlock();
}
