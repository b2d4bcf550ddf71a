// Slots are worked out by vectors and counted later, in a loop with no branch. Each lane has its own slot for misses,
// so that they do not wait for each other.
#include "codelets/histogram/histogram.h"

#include "codelets/simd/simd.h"

enum { BATCH = 512 };

_Static_assert(SIMD_DOUBLE_LANES <= (int)HISTOGRAM_SPARE, "each lane needs a spare slot");

static void add_slots(const int32_t *slots, size_t count, int64_t *table) {
    for (size_t k = 0; k < count; k++)
        table[slots[k]]++;
}

static size_t count(const HistogramPoints *points, const HistogramCentre *centre, const HistogramRun *runs,
                    int run_count, int64_t *table, HistogramEntry *reported) {
    static const double lanes[HISTOGRAM_SPARE] = {0, 1, 2, 3, 4, 5, 6, 7};
    const HistogramPoints from = *points;
    const HistogramCentre at = *centre;
    const vdouble miss = vdouble_load(lanes) + (double)at.bins;
    int32_t slots[BATCH + SIMD_DOUBLE_LANES];
    size_t waiting = 0, found = 0;
    for (const HistogramRun *run = runs; run < runs + run_count; run++) {
        for (size_t k = run->first, end = run->end; k < end; k += SIMD_DOUBLE_LANES) {
            vdouble dx = vdouble_load(from.x[0] + k) - at.x[0], dy = vdouble_load(from.x[1] + k) - at.x[1];
            vdouble dz = vdouble_load(from.x[2] + k) - at.x[2], key = vdouble_load(from.key + k);
            vdouble bin = vdouble_min(vdouble_sqrt(dx * dx + dy * dy + dz * dz) * at.bins_per_length, miss);
            hint_store(slots + waiting, __builtin_convertvector(bin, hint) + hint_load(from.row + k));
            size_t valid = end - k < SIMD_DOUBLE_LANES ? end - k : SIMD_DOUBLE_LANES;
            uint32_t chosen = vlong_bits(key >= at.least_key) & vlong_bits(key <= at.most_key) & ((1U << valid) - 1);
            for (; chosen; chosen &= chosen - 1) {
                size_t lane = (size_t)__builtin_ctz(chosen);
                reported[found++] = (HistogramEntry){k + lane, slots[waiting + lane]};
            }
            waiting += valid;
            if (waiting >= BATCH) {
                add_slots(slots, waiting, table);
                waiting = 0;
            }
        }
    }
    add_slots(slots, waiting, table);
    return found;
}

const HistogramKernels SIMD_NAME(histogram_kernels) = {count};
