// Moves mesh values between two ways of dividing the mesh among the ranks, in either direction.
//
// Each side holds its values as pieces, one for each overlap with a rank's extent on the other side. A stage collects a
// plane from the pieces, works on it in cache, and delivers it to the pieces of the next relay. Pieces are the message
// buffers, so nothing is packed, and a rank's overlap with itself is the same memory on both sides.
#pragma once

#include "codelets/mesh/spectrum.h"
#include "runtime/comm.h"

// A box of mesh points, with 0 <= first < size and count <= size. It may wrap round, or be empty.
typedef struct {
    int first[3], count[3];
} Extent;

typedef struct {
    int first[3], count[3]; // plane, row and column, from the corner of the side's extent
    size_t stride[2];       // of planes and rows
    float *values;
} Piece;

typedef struct {
    Extent extent;
    int width; // floats in a point
    Piece *pieces;
    Message *messages;
    int piece_count, message_count;
    float *buffer;
} RelaySide;

typedef struct {
    RelaySide near, far; // nearer to the atoms, and nearer to the wave vectors
} Relay;

typedef Extent ExtentFunction(const void *context, int rank);

typedef struct {
    const int *size; // of the mesh
    int width;
    ExtentFunction *extent[2]; // near and far
    const void *context;
    int far_plane_axis; // x or y; on the near side it is x. Columns run along z.
} RelayShape;

void relay_init(Relay *relay, const RelayShape *shape);
void relay_free(Relay *relay);

// Copies or adds the pieces of one plane to `to`.
void relay_collect(const RelaySide *side, const SpectrumKernels *kernels, int plane, Rows to, bool add);
void relay_deliver(const RelaySide *side, const SpectrumKernels *kernels, int plane, Rows from);
void relay_send(const RelaySide *from, const RelaySide *to, Transfer *transfer, int tag);
