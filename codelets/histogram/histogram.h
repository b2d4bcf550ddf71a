// Bins the distances from one point to runs of others, in double precision: the inner loop of an RDF.
#pragma once

#include "codelets/simd/level.h"

#include <stddef.h>
#include <stdint.h>

// A row of a table has this many more elements than bins. They take the distances that are too long.
enum { HISTOGRAM_SPARE = 8 };

// Each array has SIMD_PADDING spare elements, and `row` is valid there too.
typedef struct {
    double *x[3];
    double *key;
    int32_t *row; // where the point's row starts in the table
} HistogramPoints;

typedef struct {
    size_t first, end;
} HistogramRun;

typedef struct {
    double x[3];
    double bins_per_length;
    int bins;
    double least_key, most_key; // the points to report
} HistogramCentre;

// A point, and the element of the table that counts it.
typedef struct {
    size_t point;
    int32_t slot;
} HistogramEntry;

typedef struct {
    // Adds 1 to table[row + bin] for each point of the runs. Those whose keys are in the centre's range go to
    // `reported` as well, so that the caller can take some back. Returns their number.
    size_t (*count)(const HistogramPoints *points, const HistogramCentre *centre, const HistogramRun *runs,
                    int run_count, int64_t *table, HistogramEntry *reported);
} HistogramKernels;

SIMD_DECLARE(HistogramKernels, histogram_kernels)
