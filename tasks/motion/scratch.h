// A slice's working arrays for one chunk, and what several passes do with them.
#pragma once

#include "tasks/space/buffers.h"

typedef struct MotionScratch {
    size_t stride;
    double *block;
    double *f[3], *move[3], *spare[3], *coupling;
    float *gathered[3];
    uint32_t *words[3];
    int32_t *centres;
    double *baths; // three arrays for each fix, for a bath's force
    ClusterForce **list;
} MotionScratch;

// Makes room for the space's largest chunk. `scratch` may be NULL.
MotionScratch *scratch_reserve(MotionScratch *scratch, const Space *space, int fixes);
void scratch_free(MotionScratch *scratch);

// Corrects the moves of the atoms from `first` on, so that the rigid groups among them keep their shapes. Returns the
// centre of a group for which there is no solution, or -1.
int scratch_constrain(MotionScratch *scratch, const RigidKernels *kernels, const System *system, int first,
                      const AtomRange *range, double *const move[3]);
