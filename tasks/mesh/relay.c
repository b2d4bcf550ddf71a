#include "tasks/mesh/relay.h"

#include "codelets/mesh/stencil.h"

enum { NEAR, FAR, MAX_OVERLAPS = 8 };

typedef struct {
    int first[2], count; // from the start of each side's range
} Segment;

typedef struct {
    Segment along[3];
} Overlap;

// Two ranges on a circle meet in at most two segments.
static int find_segments(const Extent extent[2], int axis, int size, Segment segments[2]) {
    int ahead = mesh_wrap(extent[FAR].first[axis] - extent[NEAR].first[axis], size);
    const int starts[2][2] = {{ahead, 0}, {0, size - ahead}};
    int found = 0;
    for (int i = 0; i < 2; i++) {
        int near_left = extent[NEAR].count[axis] - starts[i][NEAR];
        int far_left = extent[FAR].count[axis] - starts[i][FAR];
        if (near_left > 0 && far_left > 0)
            segments[found++] =
                (Segment){{starts[i][NEAR], starts[i][FAR]}, near_left < far_left ? near_left : far_left};
    }
    return found;
}

static int find_overlaps(const Extent extent[2], const int size[3], Overlap overlaps[MAX_OVERLAPS]) {
    Segment segments[3][2];
    int counts[3];
    for (int axis = 0; axis < 3; axis++)
        counts[axis] = find_segments(extent, axis, size[axis], segments[axis]);
    int found = 0;
    for (int x = 0; x < counts[0]; x++)
        for (int y = 0; y < counts[1]; y++)
            for (int z = 0; z < counts[2]; z++)
                overlaps[found++] = (Overlap){{segments[0][x], segments[1][y], segments[2][z]}};
    return found;
}

// Both ends store a piece as a dense [x][y][z] array.
static Piece make_piece(const Overlap *overlap, int side, int plane_axis, int width) {
    size_t y_stride = (size_t)overlap->along[2].count * width;
    const size_t strides[2] = {y_stride * overlap->along[1].count, y_stride};
    const int axes[3] = {plane_axis, 1 - plane_axis, 2};
    Piece piece = {.stride = {strides[axes[0]], strides[axes[1]]}};
    for (int i = 0; i < 3; i++) {
        piece.first[i] = overlap->along[axes[i]].first[side];
        piece.count[i] = overlap->along[axes[i]].count;
    }
    return piece;
}

// Lists the pieces and messages, and returns the floats that they take. With no buffer yet, it only counts them.
static size_t list_pieces(RelaySide *side, int which, const RelayShape *shape, float **own) {
    size_t used = 0;
    side->piece_count = side->message_count = 0;
    for (int rank = 0; rank < comm_size(); rank++) {
        Extent extent[2];
        extent[which] = side->extent;
        extent[1 - which] = shape->extent[1 - which](shape->context, rank);
        Overlap overlaps[MAX_OVERLAPS];
        int count = find_overlaps(extent, shape->size, overlaps);
        bool remote = rank != comm_rank();
        bool borrowed = !remote && which == FAR;
        float *start = !side->buffer ? NULL : borrowed ? *own : side->buffer + used;
        size_t floats = 0;
        for (int i = 0; i < count; i++, side->piece_count++) {
            Piece piece = make_piece(&overlaps[i], which, which == FAR ? shape->far_plane_axis : 0, shape->width);
            if (side->buffer) {
                piece.values = start + floats;
                side->pieces[side->piece_count] = piece;
            }
            floats += (size_t)piece.count[0] * piece.count[1] * piece.count[2] * shape->width;
        }
        if (!remote && which == NEAR)
            *own = start;
        if (remote && count > 0 && side->buffer)
            side->messages[side->message_count] = (Message){rank, start, floats * sizeof(float)};
        side->message_count += remote && count > 0;
        used += borrowed ? 0 : floats;
    }
    return used;
}

void relay_init(Relay *relay, const RelayShape *shape) {
    float *own = NULL;
    for (int which = NEAR; which <= FAR; which++) {
        RelaySide *side = which == NEAR ? &relay->near : &relay->far;
        *side = (RelaySide){.extent = shape->extent[which](shape->context, comm_rank()), .width = shape->width};
        size_t floats = list_pieces(side, which, shape, &own);
        MEMORY_NEW(side->buffer, floats + 1);
        MEMORY_NEW(side->pieces, side->piece_count);
        MEMORY_NEW(side->messages, side->message_count);
        list_pieces(side, which, shape, &own);
    }
}

static void free_side(RelaySide *side) {
    memory_free(side->buffer);
    memory_free(side->pieces);
    memory_free(side->messages);
}

void relay_free(Relay *relay) {
    free_side(&relay->near);
    free_side(&relay->far);
}

static void copy_plane(const RelaySide *side, const SpectrumKernels *kernels, int plane, Rows whole, bool to_pieces,
                       bool add) {
    for (int i = 0; i < side->piece_count; i++) {
        const Piece *piece = &side->pieces[i];
        int within = plane - piece->first[0];
        if (within < 0 || within >= piece->count[0])
            continue;
        Rows stored = {piece->values + within * piece->stride[0], piece->stride[1]};
        Rows part = {whole.values + piece->first[1] * whole.stride + (size_t)piece->first[2] * side->width,
                     whole.stride};
        kernels->copy(to_pieces ? stored : part, to_pieces ? part : stored, piece->count[1],
                      piece->count[2] * side->width, add);
    }
}

void relay_collect(const RelaySide *side, const SpectrumKernels *kernels, int plane, Rows to, bool add) {
    copy_plane(side, kernels, plane, to, false, add);
}

void relay_deliver(const RelaySide *side, const SpectrumKernels *kernels, int plane, Rows from) {
    copy_plane(side, kernels, plane, from, true, false);
}

void relay_send(const RelaySide *from, const RelaySide *to, Transfer *transfer, int tag) {
    transfer_exchange(transfer, tag, from->messages, from->message_count, to->messages, to->message_count);
}
