#include "codelets/list/list.h"

#include "codelets/pair/tile.h"

#include <math.h>

SIMD_INLINE vfloat gap(const Bounds *bounds, int axis, int first, vfloat low, vfloat high) {
    vfloat above = vfloat_load(bounds->low[axis] + first) - high, below = low - vfloat_load(bounds->high[axis] + first);
    return vfloat_max(vfloat_max(above, below), (vfloat){0});
}

static int find(const Bounds *shared, int cluster, float inner, float radius, Window *windows, int window_count,
                uint32_t *found) {
    const Bounds bounds = *shared;
    vfloat low[3], high[3], limit = vfloat_set(radius * radius);
    // The float just under inner^2, so that a search from `inner` finds just what one up to it left.
    vfloat least = inner > 0 ? (vfloat)((vint)vfloat_set(inner * inner) - 1) : vfloat_set(-1);
    SIMD_UNROLL
    for (int axis = 0; axis < 3; axis++) {
        low[axis] = vfloat_set(bounds.low[axis][cluster]);
        high[axis] = vfloat_set(bounds.high[axis][cluster]);
    }
    float bottom = bounds.floor[cluster], top = bounds.high[2][cluster];
    int count = 0;
    for (Window *window = windows; window < windows + window_count; window++) {
        int first = window->next, end = window->end, passed = 0;
        float reach = window->reach;
        do {
            vmask inside = vfloat_less(vfloat_from_int(vint_lanes()), vfloat_set((float)(end - first)));
            vmask behind = vfloat_less(vfloat_load(bounds.ceiling + first), vfloat_set(bottom - reach));
            passed += __builtin_popcount(vmask_bits(vmask_and(inside, behind)));
            vfloat3 gaps = {gap(&bounds, 0, first, low[0], high[0]), gap(&bounds, 1, first, low[1], high[1]),
                            gap(&bounds, 2, first, low[2], high[2])};
            vfloat square = vfloat3_dot(gaps, gaps);
            vmask near = vmask_and(vmask_and(inside, vfloat_less(least, square)), vfloat_less(square, limit));
            count += vuint_compress(found + count, near, (vuint)(vint_lanes() + first));
            first += SIMD_LANES;
        } while ((first < end) & (bounds.floor[first] < top + reach));
        window->next += passed;
    }
    return count;
}

// Lane l is the least squared distance from the row's atoms to those of cluster found[l].
SIMD_INLINE vfloat nearest_squares(const TilePositions row[TILE_PARTS], const Cluster *clusters,
                                   const uint32_t *found) {
    vfloat least[2 * SIMD_LANES - 1];
    SIMD_UNROLL
    for (int lane = 0; lane < SIMD_LANES; lane++) {
        SIMD_UNROLL
        for (int part = 0; part < TILE_PARTS; part++) {
            vfloat3 apart = tile_separation(&row[part], clusters + found[lane]);
            vfloat square = vfloat3_dot(apart, apart);
            least[lane] = part ? vfloat_min(least[lane], square) : square;
        }
    }
    // A tournament: each match merges two vectors, and its result joins the end of the queue.
    SIMD_UNROLL
    for (ptrdiff_t match = 0; match < SIMD_LANES - 1; match++)
        least[SIMD_LANES + match] = vfloat_min_pairs(least[2 * match], least[2 * match + 1]);
    return least[2 * SIMD_LANES - 2];
}

static void drop_cluster(uint32_t cluster, const uint32_t *found, int count, float *squares) {
    for (int first = 0; first < count; first += SIMD_LANES) {
        uint32_t hits = vmask_bits(vint_equal((vint)vuint_load(found + first), vint_set((int32_t)cluster)));
        if (hits) {
            squares[first + __builtin_ctz(hits)] = INFINITY;
            return;
        }
    }
}

static void classify(const Cluster *clusters, const Classes *classes, const MaskedEntry *masked, int masked_count,
                     uint32_t *found, int found_count, float *squares, ListRow *row, uint32_t *entries) {
    TilePositions positions[TILE_PARTS];
    SIMD_UNROLL
    for (int part = 0; part < TILE_PARTS; part++)
        positions[part] = tile_row_positions(clusters + row->cluster, part);
    vuint_store(found + found_count, vuint_set(row->cluster));
    for (int first = 0; first < found_count; first += SIMD_LANES)
        vfloat_store(squares + first, nearest_squares(positions, clusters, found + first));
    vfloat_store(squares + found_count, vfloat_set(INFINITY));
    for (int k = 0; k < masked_count; k++)
        drop_cluster(masked[k].cluster, found, found_count, squares);

    int count = 0;
    vfloat inner = vfloat_set(-1);
    for (int class = 0; class < classes->count; class ++) {
        vfloat outer = vfloat_set(classes->edge[class]);
        vuint label = vuint_set((uint32_t) class << ENTRY_CLASS_SHIFT);
        for (int first = 0; first < found_count; first += SIMD_LANES) {
            vfloat square = vfloat_load(squares + first);
            vmask member = vmask_and(vfloat_less(inner, square), vfloat_less(square, outer));
            count += vuint_compress(entries + count, member, vuint_load(found + first) | label);
        }
        row->end[class] = (uint16_t)count;
        inner = (vfloat)((vint)outer - 1); // the float just under the edge
    }
}

static int label(int class, const MaskedEntry *masked, int masked_count, const uint32_t *found, int found_count,
                 uint32_t *entries) {
    int count = 0;
    for (int first = 0; first < found_count; first += SIMD_LANES) {
        vuint clusters = vuint_load(found + first);
        uint32_t kept = vmask_bits(vmask_first(found_count - first));
        for (int k = 0; k < masked_count; k++)
            kept &= ~vmask_bits(vint_equal((vint)clusters, vint_set((int32_t)masked[k].cluster)));
        count +=
            vuint_compress(entries + count, vmask_from_bits(kept), clusters | (uint32_t) class << ENTRY_CLASS_SHIFT);
    }
    return count;
}

SIMD_INLINE uint32_t *copy_words(uint32_t *to, const uint32_t *from, uint32_t count) {
    uint32_t done = 0;
    do {
        vuint_store(to + done, vuint_load(from + done));
        done += SIMD_LANES;
    } while (done < count);
    return to + count;
}

static size_t draw(const Cycle *shared, const ListRow *rows, int row_count, const uint32_t *words, ListRow *drawn_rows,
                   uint32_t *drawn_words) {
    const Cycle cycle = *shared;
    uint32_t *to = drawn_words;
    for (int index = 0; index < row_count; index++) {
        const ListRow *row = &rows[index];
        ListRow *drawn = &drawn_rows[index];
        drawn->cluster = row->cluster;
        drawn->first = (uint32_t)(to - drawn_words);
        drawn->masked = cycle.masked ? row->masked : 0;
        to = copy_words(to, words + row->first, MASKED_ENTRY_WORDS * drawn->masked);
        const uint32_t *plain = row_plain_entries(row, words), *start = to;
        uint32_t hash = list_scramble(row->cluster ^ cycle.key), before = 0;
        for (int class = 0; class < cycle.classes; before = row->end[class ++]) {
            int shift = cycle.shift[class];
            if (shift == CYCLE_SKIP)
                continue;
            uint32_t size = row->end[class] - before, last_phase = (1U << shift) - 1;
            uint32_t scaled = size * ((hash + cycle.turn) & last_phase) + ((hash >> 16) & last_phase);
            uint32_t first = scaled >> shift;
            to = copy_words(to, plain + before + first, ((scaled + size) >> shift) - first);
        }
        drawn->end[0] = (uint16_t)(to - start);
    }
    return (size_t)(to - drawn_words);
}

const ListKernels SIMD_NAME(list_kernels) = {find, classify, label, draw};
