#include "codelets/histogram/histogram.h"

#include <criterion/criterion.h>
#include <math.h>
#include <stdlib.h>

enum { POINTS = 1500, ROOM = POINTS + SIMD_PADDING, BINS = 37, STRIDE = BINS + HISTOGRAM_SPARE, ROWS = 3 };

Test(histogram, every_set_counts_as_the_plain_loop_does) {
    static double x[3][ROOM], key[ROOM];
    static int32_t row[ROOM];
    static HistogramEntry reported[POINTS];
    unsigned short random[3] = {7, 8, 9};
    for (int k = 0; k < ROOM; k++) {
        for (int axis = 0; axis < 3; axis++)
            x[axis][k] = 1e4 + 8 * erand48(random);
        key[k] = k % 100;
        row[k] = (int32_t)(nrand48(random) % ROWS) * STRIDE;
    }
    const HistogramPoints points = {{x[0], x[1], x[2]}, key, row};
    const HistogramCentre centre = {{1e4 + 3, 1e4 + 4, 1e4 + 5}, BINS / 4.5, BINS, 10, 12};
    const HistogramRun runs[] = {{0, 1}, {5, 5}, {9, 12}, {13, 1200}, {1207, POINTS}};
    enum { RUNS = sizeof runs / sizeof *runs };
    for (SimdLevel level = SIMD_GENERIC; level <= simd_best_level(); level++) {
        int64_t table[ROWS * STRIDE] = {0};
        size_t found = histogram_kernels(level)->count(&points, &centre, runs, RUNS, table, reported), seen = 0;
        for (const HistogramRun *run = runs; run < runs + RUNS; run++) {
            for (size_t k = run->first; k < run->end; k++) {
                double r = hypot(hypot(x[0][k] - centre.x[0], x[1][k] - centre.x[1]), x[2][k] - centre.x[2]);
                int bin = (int)(r * centre.bins_per_length);
                if (bin < BINS)
                    table[row[k] + bin]--;
                if (key[k] < centre.least_key || key[k] > centre.most_key)
                    continue;
                cr_assert(seen < found && reported[seen].point == k);
                int reported_bin = reported[seen++].slot - row[k];
                cr_assert(bin < BINS ? reported_bin == bin : reported_bin >= BINS && reported_bin < STRIDE);
            }
        }
        cr_assert_eq(found, seen);
        for (int slot = 0; slot < ROWS * STRIDE; slot++)
            cr_assert(slot % STRIDE >= BINS || table[slot] == 0, "slot %d under %s", slot, simd_level_name(level));
    }
}
