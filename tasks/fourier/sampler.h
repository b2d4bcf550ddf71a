// Draws a step's wave vectors, one of each +-k, with weights that make the Fourier sum unbiased. The draws depend only
// on the key and the step, so all ranks make the same ones.
#pragma once

#include "codelets/fourier/fourier.h"
#include "codelets/random.h"
#include "tasks/plan/plan.h"

typedef struct {
    Modes modes;
    int room;
    double *weight;
    double *strength; // the mode's energy is this times |rho|^2; see batch_weigh
} Batch;

void batch_add(Batch *batch, const int32_t n[3], double weight);
// Sets `strength` and Modes.pull from the weights.
void batch_weigh(Batch *batch, const Box *box, double g_ewald);
// Adds the energy and the virial. `rho` is as structure_factor leaves it.
void batch_observe(const Batch *batch, const Box *box, double g_ewald, const double *rho, double *energy,
                   double virial[6]);
void batch_free(Batch *batch);

typedef struct {
    int32_t n[3];
    float square; // k^2
} ListedMode;

typedef struct {
    ModeBands bands;
    ListedMode *listed; // by |k|
    size_t listed_end[MODE_CYCLES];
    // The paper's draws.
    bool chained;
    double g_ewald;
    int chain_length;
    int32_t chain[3]; // where the Markov chain stands
} Sampler;

// The modes with |k| below `edge`, by |k|. The caller frees them.
ListedMode *sampler_list(const double length[3], double edge, size_t *count);

void sampler_init(Sampler *sampler, const Plan *plan);
void sampler_free(Sampler *sampler);
// Appends the step's modes, and moves the chain on.
void sampler_draw(Sampler *sampler, const Box *box, uint64_t seed, int64_t step, Batch *batch);
// Appends the difference of two independent draws, weighted so that its mean square is the sampler's heating.
void sampler_draw_error(const Sampler *sampler, const Box *box, uint64_t seed, int64_t step, double swing,
                        Batch *batch);
