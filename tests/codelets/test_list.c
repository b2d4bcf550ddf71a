#include "tests/codelets/cluster_sample.h"

#include <criterion/criterion.h>

enum { SIDE = 7, COUNT = SIDE * SIDE * SIDE, ROOM = COUNT + SIMD_PADDING };

static double box_distance(const Bounds *bounds, int a, int b) {
    double square = 0;
    for (int axis = 0; axis < 3; axis++)
        square += pow(
            fmax(0, fmax(bounds->low[axis][a] - bounds->high[axis][b], bounds->low[axis][b] - bounds->high[axis][a])),
            2);
    return sqrt(square);
}

static void expect_found(const ClusterSample *sample, SimdLevel level, double inner, double radius, int first_column) {
    Window windows[COUNT];
    int window_count = 0;
    for (int cluster = 0; cluster < sample->count; cluster++) {
        if (cluster % sample->side == 0)
            window_count = sample_windows(sample, cluster, first_column, radius, windows);
        uint32_t *found = calloc((size_t)sample->count + SIMD_PADDING, sizeof *found);
        int *times = calloc((size_t)sample->count, sizeof *times);
        int count = list_kernels(level)->find(&sample->bounds, cluster, (float)inner, (float)radius, windows,
                                              window_count, found);
        for (int k = 0; k < count; k++)
            times[found[k]]++;
        for (int other = 0; other < sample->count; other++) {
            double distance = box_distance(&sample->bounds, cluster, other);
            int wanted = distance >= inner && distance < radius && other >= first_column * sample->side;
            if (times[other] != wanted && fabs(distance - radius) > 1e-5 &&
                (inner == 0 || fabs(distance - inner) > 1e-5))
                cr_assert_fail("%s, radius %g: %d finds %d, at %g, %d times", simd_level_name(level), radius, cluster,
                               other, distance, times[other]);
        }
        free(found);
        free(times);
    }
}

// Sliding puts a column's boxes out of order, and the longest columns take several vectors.
Test(list, find_gives_each_box_within_the_radius_once) {
    for (int trial = 0; trial < 9; trial++) {
        ClusterSample sample = sample_clusters(trial < 8 ? 1 + trial : 17, trial % 3 * 1.5, 0.3, trial);
        for (SimdLevel level = SIMD_GENERIC; level <= simd_best_level(); level++) {
            expect_found(&sample, level, 0, trial < 8 ? 1 + 12 * drand48() : 30, trial < 8 ? 0 : 280);
            if (trial < 8)
                expect_found(&sample, level, 0.7 * trial, 1000, trial);
        }
    }
}

static double nearest_square(const ClusterSample *sample, int a, int b) {
    double least = INFINITY, apart[3];
    for (int pair = 0; pair < CLUSTER_SIZE * CLUSTER_SIZE; pair++)
        least = fmin(least, sample_separation(sample, a, pair / CLUSTER_SIZE, b, pair % CLUSTER_SIZE, apart));
    return least;
}

// The class of a squared distance, or the count of classes if it is beyond them.
static int class_of(const Classes *classes, double square) {
    int index = 0;
    while (index < classes->count && square >= classes->edge[index])
        index++;
    return index;
}

// The candidates are the first `count` clusters. `got` has each one's class, or the count of classes.
static void classify(const ClusterSample *sample, SimdLevel level, const Classes *classes, int cluster, int count,
                     const MaskedEntry *masked, int masked_count, int got[COUNT]) {
    uint32_t found[ROOM], entries[ROOM];
    float scratch[ROOM];
    for (int k = 0; k < COUNT; k++)
        found[k] = (uint32_t)(count - 1 - k), got[k] = classes->count;
    ListRow row = {.cluster = (uint32_t)cluster};
    list_kernels(level)->classify(sample->clusters, classes, masked, masked_count, found, count, scratch, &row,
                                  entries);
    for (int index = 0, k = 0; index < classes->count; index++)
        for (; k < row.end[index]; k++) {
            uint32_t other = entry_cluster(entries[k]);
            if (other >= (uint32_t)count || got[other] != classes->count ||
                entries[k] >> ENTRY_CLASS_SHIFT != (uint32_t)index)
                cr_assert_fail("%s: entry %x in class %d", simd_level_name(level), entries[k], index);
            got[other] = index;
        }
}

Test(list, classify_sorts_by_the_nearest_atoms_and_leaves_out_the_masked) {
    ClusterSample sample = sample_clusters(SIDE, 1, 0.3, 1);
    for (SimdLevel level = SIMD_GENERIC; level <= simd_best_level(); level++)
        for (int count = 0; count <= COUNT; count++) {
            int cluster = count * 5 / 7, got[COUNT];
            Classes classes = sample_classes(1 + count % LIST_CLASSES, 13);
            const MaskedEntry masked[] = {{.cluster = cluster}, {.cluster = count / 2}, {.cluster = COUNT - 1}};
            classify(&sample, level, &classes, cluster, count, masked, count % 4, got);
            for (int other = 0; other < count; other++) {
                bool is_masked = false;
                for (int k = 0; k < count % 4; k++)
                    is_masked |= masked[k].cluster == (uint32_t)other;
                double square = is_masked ? INFINITY : nearest_square(&sample, cluster, other);
                if (got[other] < class_of(&classes, square * (1 - 1e-6)) ||
                    got[other] > class_of(&classes, square * (1 + 1e-6)))
                    cr_assert_fail("%s: %d puts %d in class %d", simd_level_name(level), cluster, other, got[other]);
            }
        }
}

Test(list, a_neighbour_on_an_edge_belongs_to_the_outer_class) {
    ClusterSample sample = sample_clusters(2, 0, 0, 2);
    for (int cluster = 0; cluster < 4; cluster++)
        for (int lane = 0; lane < CLUSTER_SIZE; lane++)
            for (int axis = 0; axis < 3; axis++)
                sample.clusters[cluster].position[axis][lane] = axis == 1 ? 1024U * cluster : 0;
    const Classes classes = {3, {0x1p20F, 4 * 0x1p20F, 9 * 0x1p20F}};
    for (SimdLevel level = SIMD_GENERIC; level <= simd_best_level(); level++) {
        int got[COUNT];
        classify(&sample, level, &classes, 0, 4, NULL, 0, got);
        cr_expect_arr_eq(got, ((int[]){0, 1, 2, 3}), 4 * sizeof(int));
    }
}

Test(list, label_keeps_all_but_the_masked) {
    for (SimdLevel level = SIMD_GENERIC; level <= simd_best_level(); level++)
        for (int count = 0; count < 70; count++) {
            uint32_t found[ROOM], entries[ROOM];
            int times[ROOM] = {0}, group = count % LIST_CLASSES, masked_count = count % 4;
            for (int k = 0; k < ROOM; k++)
                found[k] = (uint32_t)k;
            const MaskedEntry masked[] = {{.cluster = count / 2}, {.cluster = count}, {.cluster = count - 1}};
            int left = list_kernels(level)->label(group, masked, masked_count, found, count, entries);
            for (int k = 0; k < left; k++)
                times[entry_cluster(entries[k])] += entries[k] >> ENTRY_CLASS_SHIFT == (uint32_t)group ? 1 : 2;
            for (int other = 0; other < ROOM; other++) {
                bool dropped = (masked_count > 0 && other == count / 2) || (masked_count > 2 && other == count - 1);
                if (times[other] != (other < count && !dropped))
                    cr_assert_fail("%s: %d of %d came %d times", simd_level_name(level), other, count, times[other]);
            }
        }
}

enum { ROWS = 40, CLASSES = 6, MAX_WORDS = ROWS * (CLASSES * 50 + 6) + SIMD_PADDING };

// Each word holds its own index.
static uint32_t make_rows(ListRow rows[ROWS], uint32_t words[MAX_WORDS], int class_of_word[MAX_WORDS]) {
    uint32_t used = 0;
    for (int index = 0; index < ROWS; index++) {
        ListRow *row = &rows[index];
        *row = (ListRow){.cluster = (uint32_t)index * 3, .first = used, .masked = (uint16_t)(index % 4)};
        for (int k = 0; k < MASKED_ENTRY_WORDS * row->masked; k++)
            class_of_word[used++] = -1;
        for (int group = 0, end = 0; group < CLASSES; row->end[group++] = (uint16_t)end)
            for (long size = lrand48() % (index % 2 ? 50 : 4); size > 0; size--, end++)
                class_of_word[used++] = group;
    }
    for (uint32_t k = 0; k < MAX_WORDS; k++)
        words[k] = k;
    return used;
}

// So a weight of 2^shift makes the mean over a cycle exact, from any start.
Test(list, a_cycle_of_draws_takes_each_entry_as_often_as_its_class_says) {
    enum { TURNS = 64 };
    static uint32_t words[MAX_WORDS], drawn_words[MAX_WORDS];
    static int class_of_word[MAX_WORDS], times[MAX_WORDS];
    ListRow rows[ROWS], drawn[ROWS];
    srand48(3);
    uint32_t used = make_rows(rows, words, class_of_word);
    for (int trial = 0; trial < 4 * ((int)simd_best_level() + 1); trial++) {
        Cycle cycle = {CLASSES, {0, 1, CYCLE_SKIP, 2, 4, 6}, trial % 2, (uint32_t)mrand48(), -20U * (uint32_t)trial};
        memset(times, 0, sizeof times);
        for (int turn = 0; turn < TURNS; turn++, cycle.turn++) {
            size_t written = list_kernels(trial / 4)->draw(&cycle, rows, ROWS, words, drawn, drawn_words);
            const ListRow *last = &drawn[ROWS - 1];
            cr_assert_eq(row_plain_entries(last, drawn_words) + last->end[0], drawn_words + written);
            for (int index = 0; index < ROWS; index++) {
                const ListRow *row = &drawn[index];
                int masked_words = MASKED_ENTRY_WORDS * row->masked;
                bool right = row->cluster == rows[index].cluster && row->masked == cycle.masked * rows[index].masked;
                for (int k = 0; k < masked_words + row->end[0]; k++) {
                    uint32_t word = drawn_words[row->first + k];
                    right &= word >= rows[index].first && word < (index + 1 < ROWS ? rows[index + 1].first : used) &&
                             (class_of_word[word] < 0) == (k < masked_words);
                    times[word]++;
                }
                if (!right)
                    cr_assert_fail("trial %d: row %d is malformed", trial, index);
            }
        }
        for (uint32_t word = 0; word < used; word++) {
            int shift = class_of_word[word] < 0 ? (cycle.masked ? 0 : CYCLE_SKIP) : cycle.shift[class_of_word[word]];
            if (times[word] != (shift == CYCLE_SKIP ? 0 : TURNS >> shift))
                cr_assert_fail("trial %d: word %u, of shift %d, came %d times", trial, word, shift, times[word]);
        }
    }
}
