// The tasks of a Fourier sum over a batch of wave vectors, and the step's one reduce, which other sums ride on.
#pragma once

#include "tasks/fourier/sampler.h"
#include "tasks/state/charges.h"

typedef struct {
    _Alignas(64) double *rho;
    float *scratch;
} WaveSlice;

// Adds this rank's share to `sums`, which are zero. It runs in the reduce's task.
typedef void RiderFunction(void *context, double *sums);

typedef struct {
    const Charges *charges;
    const FourierKernels *kernels;
    Batch batch;
    double *reduced; // the riders, and then rho
    int rider_count;
    RiderFunction *riders;
    void *rider_context;
    Resource *modes, *parts, *total;
    WaveSlice *slices;
} Waves;

void waves_init(Waves *waves, const Charges *charges, SimdLevel simd);
void waves_free(Waves *waves);

// `fill` is a task that makes Waves.batch. Leave this out if the batch is made already.
void waves_submit_sample(Waves *waves, TaskFunction *fill, void *context);
void waves_submit_structure_factor(Waves *waves);
// Writes Waves.total. `riders` may be NULL, and `also` is a further resource that it reads, or NULL.
void waves_submit_reduce(Waves *waves, RiderFunction *riders, void *context, int rider_count, Resource *also);
// Overwrites Charges.force.
void waves_submit_forces(Waves *waves);

static inline double *waves_rho(const Waves *waves) {
    return waves->reduced + waves->rider_count;
}
