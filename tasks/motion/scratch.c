#include "tasks/motion/scratch.h"

MotionScratch *scratch_reserve(MotionScratch *scratch, const Space *space, int fixes) {
    enum { ARRAYS = 14 };
    if (!scratch) {
        MEMORY_NEW(scratch, 1);
        MEMORY_NEW(scratch->list, (size_t)graph_slices());
    }
    size_t stride = ((size_t)space->largest_chunk / SIMD_PADDING + 3) * SIMD_PADDING;
    if (stride <= scratch->stride)
        return scratch;
    scratch->stride = stride;
    double *block = MEMORY_RESERVE(scratch->block, stride * (ARRAYS + 3 * (size_t)fixes));
    for (size_t axis = 0; axis < 3; axis++) {
        scratch->f[axis] = block + stride * axis;
        scratch->move[axis] = block + stride * (3 + axis);
        scratch->spare[axis] = block + stride * (6 + axis);
        scratch->gathered[axis] = (float *)(block + stride * 9) + stride * axis;
        scratch->words[axis] = (uint32_t *)(block + stride * 11) + stride * axis;
    }
    scratch->centres = (int32_t *)scratch->words[2] + stride;
    scratch->coupling = block + stride * 13;
    scratch->baths = block + stride * ARRAYS;
    return scratch;
}

void scratch_free(MotionScratch *scratch) {
    if (!scratch)
        return;
    memory_free(scratch->block);
    memory_free(scratch->list);
    memory_free(scratch);
}

int scratch_constrain(MotionScratch *scratch, const RigidKernels *kernels, const System *system, int first,
                      const AtomRange *range, double *const move[3]) {
    const int32_t *rigid = system->atoms.rigid + first;
    int32_t *centres = scratch->centres;
    for (int shape = 0; shape < system->shape_count; shape++) {
        int count = 0;
        for (int atom = 0, end = range->count; atom < end; atom++) {
            centres[count] = atom;
            count += rigid[atom] == shape + 1;
        }
        int failed = count ? kernels->constrain(&system->shapes[shape], centres, count, range->x, move) : -1;
        if (failed >= 0)
            return first + centres[failed];
    }
    return -1;
}
