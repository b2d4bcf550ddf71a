// The three-dimensional Fourier transform of the mesh, one plane at a time, on FFTW's complex transforms.
//
// The real lines along y go through in pairs. Only the modes that the layout keeps go on to the next axis. Each call
// works in the scratch of one slice, and its result does not depend on what the scratch held.
#pragma once

#include "tasks/mesh/influence.h"

#include <fftw3.h>

typedef struct {
    fftwf_plan forward, backward; // from the first half of a scratch to the second, and back
    size_t stride;                // of rows, in floats
} TransformAxis;

typedef struct {
    int size[3], top_y;
    bool slabs;
    Extent points; // this rank's part of the real mesh
    int columns;   // points.count[2], padded
    size_t y_mode_stride;
    const SpectrumKernels *kernels;
    TransformAxis axis[3];
    Relay y_to_z; // unused with slabs
    Relay z_to_x;
    size_t half; // floats in each half of a scratch
    int slices;
    float **scratch;
} Transform;

void transform_init(Transform *transform, const Layout *layout, SimdLevel simd, int slices);
void transform_free(Transform *transform);

// The steps, in order. Between them the relays carry the planes on. A cleared x plane of `points`, for the caller to
// fill:
Sheet transform_begin_plane(const Transform *transform, int slice);
// With slabs, this includes the next step.
void transform_forward_y(const Transform *transform, int slice, int plane);
void transform_forward_z(const Transform *transform, int slice, int plane);
// For a k_y plane: forward along x; adds its energy and virial to `sums` unless that is NULL; and if `back`, multiplies
// by the influence function and goes back along x.
void transform_solve(const Transform *transform, int slice, int plane, const Influence *influence, double *sums,
                     bool back);
void transform_backward_z(const Transform *transform, int slice, int plane);
// With slabs, this includes the step before. Returns the potential, in the slice's scratch.
Rows transform_backward_y(const Transform *transform, int slice, int plane);
