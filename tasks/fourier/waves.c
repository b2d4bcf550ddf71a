#include "tasks/fourier/waves.h"

#include <string.h>

static TaskKind sample_kind = {.name = "k sample", .priority = PRIORITY_URGENT};
static TaskKind factor_kind = {.name = "structure factor", .priority = PRIORITY_HIGH};
static TaskKind reduce_kind = {.name = "structure factor reduce", .priority = PRIORITY_URGENT};
static TaskKind forces_kind = {.name = "fourier forces", .priority = PRIORITY_LOW};

void waves_init(Waves *waves, const Charges *charges, SimdLevel simd) {
    *waves = (Waves){.charges = charges,
                     .kernels = fourier_kernels(simd),
                     .modes = graph_new_resource(false),
                     .parts = graph_new_resource(true),
                     .total = graph_new_resource(false)};
    MEMORY_NEW(waves->slices, (size_t)graph_slices());
}

void waves_free(Waves *waves) {
    graph_free_resource(waves->modes);
    graph_free_resource(waves->parts);
    graph_free_resource(waves->total);
    for (int slice = 0; slice < graph_slices(); slice++) {
        memory_free(waves->slices[slice].rho);
        memory_free(waves->slices[slice].scratch);
    }
    memory_free(waves->slices);
    memory_free(waves->reduced);
    batch_free(&waves->batch);
}

void waves_submit_sample(Waves *waves, TaskFunction *fill, void *context) {
    graph_submit_single(&sample_kind, fill, context, USES({waves->modes, USE_WRITE}));
}

static ChargeRange slice_range(const Charges *charges, int slice) {
    int first = charges->slice_first[slice];
    return (ChargeRange){charges->slice_first[slice + 1] - first,
                         {charges->fraction[0] + first, charges->fraction[1] + first, charges->fraction[2] + first},
                         charges->charge + first};
}

static void factor_slice(void *context, int slice) {
    Waves *waves = context;
    ChargeRange range = slice_range(waves->charges, slice);
    double *rho = MEMORY_RESERVE(waves->slices[slice].rho, 2 * (size_t)waves->batch.room + 1);
    waves->kernels->structure_factor(&waves->batch.modes, &range, rho);
}

void waves_submit_structure_factor(Waves *waves) {
    graph_submit_blocks(
        &factor_kind, factor_slice, waves,
        USES({waves->modes, USE_READ}, {waves->charges->positions, USE_READ}, {waves->parts, USE_WRITE}));
}

static void start_reduce(void *context, Transfer *transfer) {
    Waves *waves = context;
    size_t count = 2 * (size_t)waves->batch.modes.count, size = (size_t)waves->rider_count + count;
    memset(MEMORY_RESERVE(waves->reduced, size + 1), 0, size * sizeof(double));
    if (waves->riders)
        waves->riders(waves->rider_context, waves->reduced);
    double *rho = waves_rho(waves);
    for (int slice = 0; slice < graph_slices(); slice++)
        for (size_t k = 0; k < count; k++)
            rho[k] += waves->slices[slice].rho[k];
    transfer_sum(transfer, waves->reduced, size);
}

void waves_submit_reduce(Waves *waves, RiderFunction *riders, void *context, int rider_count, Resource *also) {
    waves->riders = riders;
    waves->rider_context = context;
    waves->rider_count = rider_count;
    graph_submit_message(&reduce_kind, start_reduce, waves,
                         USES({waves->parts, USE_READ}, {waves->charges->positions, USE_READ},
                              {waves->total, USE_WRITE}, {also, USE_READ}));
}

static void force_slice(void *context, int slice) {
    Waves *waves = context;
    const Charges *charges = waves->charges;
    ChargeRange range = slice_range(charges, slice);
    int first = charges->slice_first[slice];
    float *scratch = MEMORY_RESERVE(waves->slices[slice].scratch, fourier_scratch_size(waves->batch.room));
    waves->kernels->forces(
        &waves->batch.modes, waves_rho(waves), &range, scratch,
        (float *const[]){charges->force[0] + first, charges->force[1] + first, charges->force[2] + first});
}

void waves_submit_forces(Waves *waves) {
    graph_submit_blocks(&forces_kind, force_slice, waves,
                        USES({waves->total, USE_READ}, {waves->charges->forces, USE_WRITE}));
}
