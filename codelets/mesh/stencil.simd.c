// Atoms go in batches. The x and y weights of a batch are made with one atom in each lane. Then each atom in turn
// works on its patch of the brick, with one z point in each lane.
#include "codelets/mesh/stencil.h"

#include "codelets/simd/simd.h"

enum {
    BATCH = 64,
    VECTOR_ROWS = SIMD_LANES > STRIP_POINTS ? 2 : 1, // rows of a strip in one vector
    MAX_ROWS = WINDOW_MAX_ORDER + 1,
};

// One row of a strip, or half of it.
#if SIMD_LANES > 8
#define RUN_LOAD hfloat_load
#define RUN_STORE hfloat_store
#else
#define RUN_LOAD vfloat_load
#define RUN_STORE vfloat_store
#endif

// Calls an inline function with a constant order, so that its loops unroll.
#define WITH_ORDER(order, function, ...)                                                                               \
    switch (order) {                                                                                                   \
    case 2:                                                                                                            \
        function(2, __VA_ARGS__);                                                                                      \
        break;                                                                                                         \
    case 3:                                                                                                            \
        function(3, __VA_ARGS__);                                                                                      \
        break;                                                                                                         \
    case 4:                                                                                                            \
        function(4, __VA_ARGS__);                                                                                      \
        break;                                                                                                         \
    case 5:                                                                                                            \
        function(5, __VA_ARGS__);                                                                                      \
        break;                                                                                                         \
    case 6:                                                                                                            \
        function(6, __VA_ARGS__);                                                                                      \
        break;                                                                                                         \
    default:                                                                                                           \
        function(7, __VA_ARGS__);                                                                                      \
    }

typedef struct {
    _Alignas(64) float weight[2][MAX_ROWS][BATCH];
    float slope[2][MAX_ROWS][BATCH];
    float offset[3][BATCH]; // t
    int32_t row[BATCH];     // of the patch's corner in the brick
    int32_t shift[BATCH];   // of the first z point in its strip
} Batch;

SIMD_INLINE int smaller(int a, int b) {
    return a < b ? a : b;
}

// A patch starts at a multiple of VECTOR_ROWS.
SIMD_INLINE int patch_vectors(int order) {
    return (order + 2 * (VECTOR_ROWS - 1)) / VECTOR_ROWS;
}

static int nearest_point(uint32_t reference, int32_t difference, int size) {
    return (int)((((int64_t)reference + difference) * size + (1LL << 31)) >> 32);
}

static void difference_range(const uint32_t *fraction, int count, uint32_t reference, int32_t range[2]) {
    vint least = vint_set((int32_t)(fraction[0] - reference));
    vint most = least;
    int atom = 0;
    for (; atom + SIMD_LANES <= count; atom += SIMD_LANES) {
        vint difference = (vint)(vuint_load(fraction + atom) - reference);
        least = vint_min(least, difference);
        most = vint_max(most, difference);
    }
    for (; atom < count; atom++) {
        vint difference = vint_set((int32_t)(fraction[atom] - reference));
        least = vint_min(least, difference);
        most = vint_max(most, difference);
    }
    range[0] = INT32_MAX;
    range[1] = INT32_MIN;
    for (int lane = 0; lane < SIMD_LANES; lane++) {
        range[0] = smaller(range[0], least[lane]);
        range[1] = most[lane] > range[1] ? most[lane] : range[1];
    }
}

static void measure(const Stencil *stencil, const StencilAtoms *atoms, Brick *brick) {
    if (atoms->count == 0) {
        *brick = (Brick){.values = brick->values};
        return;
    }
    for (int axis = 0; axis < 3; axis++) {
        uint32_t reference = brick->reference[axis];
        int size = stencil->axis[axis].size;
        int32_t range[2];
        difference_range(atoms->fraction[axis], atoms->count, reference, range);
        brick->first[axis] = nearest_point(reference, range[0], size);
        brick->count[axis] = nearest_point(reference, range[1], size) - brick->first[axis] + stencil->order;
    }
    brick->strips = (brick->count[2] - stencil->order) / strip_pitch(stencil->order) + 1;
    brick->rows = (brick->count[1] + 3 * (VECTOR_ROWS - 1)) / VECTOR_ROWS * VECTOR_ROWS;
}

// The low word of fraction * size is t exactly, however large the mesh.
SIMD_INLINE vfloat offset_from_point(vuint fraction, int size) {
    return vfloat_from_int((vint)(fraction * (uint32_t)size)) * 0x1p-32F;
}

// The sum of coefficient[m] x^((m - first) / step), for m = first, first + step, ... up to `last`.
SIMD_INLINE vfloat polynomial(const float *coefficient, int first, int last, int step, vfloat x) {
    int top = last - (last - first) % step;
    vfloat sum = vfloat_set(coefficient[top]);
    SIMD_UNROLL
    for (int m = top - step; m >= first; m -= step)
        sum = sum * x + coefficient[m];
    return sum;
}

// Point order - 1 - i mirrors point i: its polynomial is `parity` times that of -t. Lanes in `late` start a row later.
SIMD_INLINE void evaluate(int order, const float table[][WINDOW_TERMS], int degree, float parity, vfloat t,
                          const vmask *late, float to[][BATCH], int at) {
    vfloat value[MAX_ROWS + 1] = {0};
    SIMD_UNROLL
    for (int i = 0; 2 * i < order; i++) {
        vfloat even = polynomial(table[i], 0, degree, 2, t * t);
        vfloat odd = polynomial(table[i], 1, degree, 2, t * t);
        value[order - i] = parity * (even - t * odd);
        value[i + 1] = even + t * odd;
    }
    int rows = late ? patch_vectors(order) * VECTOR_ROWS : order;
    SIMD_UNROLL
    for (int i = 0; i < rows; i++)
        vfloat_store(to[i] + at, late ? vfloat_select(*late, value[i], value[i + 1]) : value[i + 1]);
}

SIMD_INLINE void prepare(int order, bool slopes, const Stencil *stencil, const StencilAtoms *atoms, const Brick *brick,
                         int first, int count, Batch *batch) {
    float scale[3];
    float bias[3];
    for (int axis = 0; axis < 3; axis++) {
        scale[axis] = (float)stencil->axis[axis].size * 0x1p-32F;
        bias[axis] =
            (float)((double)brick->reference[axis] * stencil->axis[axis].size * 0x1p-32 - brick->first[axis] + 0.5);
    }
    for (int at = 0; at < count; at += SIMD_LANES) {
        vint point[3];
        vfloat t[3];
        SIMD_UNROLL
        for (int axis = 0; axis < 3; axis++) {
            vuint fraction = vuint_load(atoms->fraction[axis] + first + at);
            t[axis] = offset_from_point(fraction, stencil->axis[axis].size);
            vfloat from_reference = vfloat_difference(fraction, vuint_set(brick->reference[axis]));
            point[axis] = vint_truncate(from_reference * scale[axis] + bias[axis] - t[axis]);
            vfloat_store(batch->offset[axis] + at, t[axis]);
        }
        vint strip = vint_truncate((vfloat_from_int(point[2]) + 0.5F) * (1.0F / (float)strip_pitch(order)));
        vuint row =
            (vuint)(point[0] * brick->strips + strip) * (uint32_t)brick->rows + (vuint)(point[1] & -VECTOR_ROWS);
        vint_store(batch->row + at, (vint)row);
        vint_store(batch->shift + at, point[2] - strip * strip_pitch(order));
        vmask odd_row = vint_equal(point[1] & 1, vint_set(1));
        SIMD_UNROLL
        for (int axis = 0; axis < 2; axis++) {
            const vmask *late = axis == 1 && VECTOR_ROWS == 2 ? &odd_row : NULL;
            evaluate(order, stencil->axis[axis].weight, order, 1, t[axis], late, batch->weight[axis], at);
            if (slopes)
                evaluate(order, stencil->axis[axis].slope, order - 1, -1, t[axis], late, batch->slope[axis], at);
        }
    }
}

// An atom's y factors for one vector of its patch.
SIMD_INLINE vfloat row_factors(const float factor[][BATCH], int vector, int atom) {
    int row = vector * VECTOR_ROWS;
    if (VECTOR_ROWS == 1)
        return vfloat_set(factor[row][atom]);
    return vfloat_select(vmask_first(STRIP_POINTS), vfloat_set(factor[row][atom]), vfloat_set(factor[row + 1][atom]));
}

typedef struct {
    vfloat weight, slope;
} StripFactors;

SIMD_INLINE StripFactors strip_factors(int order, const Stencil *stencil, const Batch *batch, int atom, size_t lane) {
    const float(*table)[2 * STRIP_POINTS] = stencil->strip_weight[batch->shift[atom]];
    vfloat t = vfloat_set(batch->offset[2][atom]);
    vfloat slope = vfloat_load(table[order] + lane);
    vfloat weight = slope * t + vfloat_load(table[order - 1] + lane);
    SIMD_UNROLL
    for (int m = order - 2; m >= 0; m--) {
        slope = slope * t + weight;
        weight = weight * t + vfloat_load(table[m] + lane);
    }
    return (StripFactors){weight, slope};
}

// Atoms run along z, across the strips, which no hardware prefetcher follows. They advance along x by about two planes.
SIMD_INLINE void prefetch_planes(int order, const float *corner, size_t plane) {
    __builtin_prefetch(corner + (order + 1) * plane, 0, 2);
    __builtin_prefetch(corner + (order + 2) * plane, 0, 2);
}

SIMD_INLINE void spread_patch(int order, const Batch *batch, int atom, vfloat along_z, float *corner, size_t plane) {
    vfloat patch[MAX_ROWS];
    prefetch_planes(order, corner, plane);
    SIMD_UNROLL
    for (int j = 0; j < patch_vectors(order); j++)
        patch[j] = along_z * row_factors(batch->weight[1], j, atom);
    SIMD_UNROLL
    for (int i = 0; i < order; i++, corner += plane) {
        vfloat along_x = vfloat_set(batch->weight[0][i][atom]);
        SIMD_UNROLL
        for (int j = 0; j < patch_vectors(order); j++) {
            float *to = corner + (size_t)j * VECTOR_ROWS * STRIP_POINTS;
            vfloat_store(to, vfloat_load(to) + along_x * patch[j]);
        }
    }
}

SIMD_INLINE void spread_atoms(int order, const Stencil *stencil, const StencilAtoms *atoms, const Brick *brick) {
    size_t plane = brick_plane_floats(brick);
    float *values = brick->values;
    Batch batch;
    for (int first = 0; first < atoms->count; first += BATCH) {
        int count = smaller(BATCH, atoms->count - first);
        const float *charge = atoms->charge + first;
        prepare(order, false, stencil, atoms, brick, first, count, &batch);
        for (int atom = 0; atom < count; atom++) {
            SIMD_UNROLL
            for (size_t lane = 0; lane < STRIP_POINTS; lane += SIMD_LANES)
                spread_patch(order, &batch, atom,
                             charge[atom] * strip_factors(order, stencil, &batch, atom, lane).weight,
                             values + (size_t)batch.row[atom] * STRIP_POINTS + lane, plane);
        }
    }
}

static void spread(const Stencil *stencil, const StencilAtoms *atoms, const Brick *brick) {
    if (atoms->count == 0)
        return;
    memset(brick->values, 0, brick->count[0] * brick_plane_floats(brick) * sizeof(float));
    WITH_ORDER(stencil->order, spread_atoms, stencil, atoms, brick)
}

// The gradient of the potential in mesh units, still to be summed over lanes.
SIMD_INLINE void gather_patch(int order, const Batch *batch, int atom, StripFactors z, const float *corner,
                              size_t plane, vfloat gradient[3]) {
    vfloat level[MAX_ROWS];
    vfloat rise[MAX_ROWS];
    prefetch_planes(order, corner, plane);
    SIMD_UNROLL
    for (int i = 0; i < order; i++, corner += plane) {
        vfloat weight = vfloat_set(batch->weight[0][i][atom]);
        vfloat slope = vfloat_set(batch->slope[0][i][atom]);
        SIMD_UNROLL
        for (int j = 0; j < patch_vectors(order); j++) {
            vfloat potential = vfloat_load(corner + (size_t)j * VECTOR_ROWS * STRIP_POINTS);
            level[j] = i ? level[j] + weight * potential : weight * potential;
            rise[j] = i ? rise[j] + slope * potential : slope * potential;
        }
    }
    SIMD_UNROLL
    for (int j = 0; j < patch_vectors(order); j++) {
        vfloat weight = row_factors(batch->weight[1], j, atom);
        vfloat slope = row_factors(batch->slope[1], j, atom);
        gradient[0] = j ? gradient[0] + weight * rise[j] : weight * rise[j];
        gradient[1] = j ? gradient[1] + slope * level[j] : slope * level[j];
        gradient[2] = j ? gradient[2] + weight * level[j] : weight * level[j];
    }
    gradient[0] *= z.weight;
    gradient[1] *= z.weight;
    gradient[2] *= z.slope;
}

SIMD_INLINE void gather_atom(int order, const Stencil *stencil, const Batch *batch, int atom, const float *values,
                             size_t plane, vfloat gradients[3][BATCH]) {
    SIMD_UNROLL
    for (size_t lane = 0; lane < STRIP_POINTS; lane += SIMD_LANES) {
        vfloat part[3];
        gather_patch(order, batch, atom, strip_factors(order, stencil, batch, atom, lane),
                     values + (size_t)batch->row[atom] * STRIP_POINTS + lane, plane, part);
        SIMD_UNROLL
        for (int axis = 0; axis < 3; axis++)
            gradients[axis][atom] = lane ? gradients[axis][atom] + part[axis] : part[axis];
    }
}

// Turns a batch's gradients along one axis into forces, and returns their sum.
SIMD_INLINE float store_forces(int order, const StencilAxis *axis, const vfloat *gradients, const float *offset,
                               const float *charge, int count, float *force) {
    float self_slope[WINDOW_TERMS];
    SIMD_UNROLL
    for (int m = 1; m <= order; m++)
        self_slope[m] = (float)(2 * m) * axis->self[m];
    vfloat sum = {0};
    for (int at = 0; at < count; at += SIMD_LANES) {
        vfloat t = vfloat_load(offset + at);
        vfloat q = vfloat_load(charge + at);
        vfloat own = q * t * polynomial(self_slope, 1, order, 1, t * t);
        vfloat value = (own - vfloat_sum_each(gradients + at)) * (q * axis->points_per_length);
        if (count - at >= SIMD_LANES) {
            vfloat_store(force + at, value);
            sum += value;
        } else {
            vfloat last = vfloat_keep(vmask_first(count - at), value);
            memcpy(force + at, &last, (count - at) * sizeof(float));
            sum += last;
        }
    }
    return vfloat_sum(sum);
}

SIMD_INLINE void interpolate_atoms(int order, const Stencil *stencil, const StencilAtoms *atoms, const Brick *brick,
                                   float *const force[3], double net_force[3]) {
    size_t plane = brick_plane_floats(brick);
    const float *values = brick->values;
    Batch batch;
    vfloat gradients[3][BATCH];
    for (int first = 0; first < atoms->count; first += BATCH) {
        int count = smaller(BATCH, atoms->count - first);
        prepare(order, true, stencil, atoms, brick, first, count, &batch);
        for (int atom = 0; atom < count; atom++)
            gather_atom(order, stencil, &batch, atom, values, plane, gradients);
        for (int axis = 0; axis < 3; axis++) {
            for (int spare = count; spare % SIMD_LANES; spare++)
                gradients[axis][spare] = (vfloat){0};
            net_force[axis] += store_forces(order, &stencil->axis[axis], gradients[axis], batch.offset[axis],
                                            atoms->charge + first, count, force[axis] + first);
        }
    }
}

static void interpolate(const Stencil *stencil, const StencilAtoms *atoms, const Brick *brick, float *const force[3],
                        double net_force[3]) {
    WITH_ORDER(stencil->order, interpolate_atoms, stencil, atoms, brick, force, net_force)
}

static double self_energy(const Stencil *stencil, const StencilAtoms *atoms) {
    double energy = 0;
    for (int at = 0; at < atoms->count; at += SIMD_LANES) {
        vfloat sum = {0};
        SIMD_UNROLL
        for (int axis = 0; axis < 3; axis++) {
            vfloat t = offset_from_point(vuint_load(atoms->fraction[axis] + at), stencil->axis[axis].size);
            sum += polynomial(stencil->axis[axis].self, 0, WINDOW_TERMS - 1, 1, t * t);
        }
        vfloat q = vfloat_load(atoms->charge + at);
        energy += vfloat_sum(vfloat_keep(vmask_first(atoms->count - at), q * q * sum));
    }
    return energy;
}

// Adds a plane of the brick to the sheet, or copies it from there. A strip may run on into the row's spare floats.
SIMD_INLINE void exchange(bool to_sheet, const Stencil *stencil, const Brick *brick, int plane, const Sheet *sheet) {
    int size_y = stencil->axis[1].size;
    int size_z = stencil->axis[2].size;
    int first_y = mesh_wrap(brick->first[1] - sheet->first[0], size_y);
    int z = mesh_wrap(brick->first[2] - sheet->first[1], size_z);
    size_t stride = sheet->stride;
    for (int strip = 0; strip < brick->strips; strip++) {
        float *own = brick->values + plane * brick_plane_floats(brick) + (size_t)strip * brick->rows * STRIP_POINTS;
        for (int left = brick->count[1], y = first_y; left > 0; left -= size_y - y, y = 0) {
            float *shared = sheet->values + y * stride + z;
            for (int rows = smaller(left, size_y - y); rows > 0; rows--, own += STRIP_POINTS, shared += stride) {
                SIMD_UNROLL
                for (int lane = 0; lane < STRIP_POINTS; lane += SIMD_LANES)
                    if (to_sheet)
                        RUN_STORE(shared + lane, RUN_LOAD(shared + lane) + RUN_LOAD(own + lane));
                    else
                        RUN_STORE(own + lane, RUN_LOAD(shared + lane));
            }
        }
        if (!to_sheet) // the padding is read, with weight 0
            for (int row = brick->count[1]; row < brick->rows; row++, own += STRIP_POINTS)
                memset(own, 0, STRIP_POINTS * sizeof(float));
        for (z += strip_pitch(stencil->order); z >= size_z;)
            z -= size_z;
    }
}

static void fold(const Stencil *stencil, const Brick *brick, int plane, const Sheet *sheet) {
    exchange(true, stencil, brick, plane, sheet);
    int size = stencil->axis[2].size;
    // Only a row that goes all the way round has charge in its spare floats.
    for (int y = 0; y < sheet->count[0] && sheet->count[1] == size; y++) {
        float *row = sheet->values + y * sheet->stride;
        if (size >= STRIP_POINTS)
            for (int lane = 0; lane < STRIP_POINTS; lane += SIMD_LANES)
                RUN_STORE(row + lane, RUN_LOAD(row + lane) + RUN_LOAD(row + size + lane));
        else
            for (int z = 0; z < STRIP_POINTS; z++)
                row[z % size] += row[size + z];
        memset(row + size, 0, STRIP_POINTS * sizeof(float));
    }
}

static void unfold(const Stencil *stencil, const Sheet *sheet, const Brick *brick, int plane) {
    // A row that stops short of the box never wraps, but what lies past its end is read with weight 0.
    int length = sheet->count[1];
    for (int y = 0; y < sheet->count[0]; y++) {
        float *row = sheet->values + y * sheet->stride;
        if (length >= STRIP_POINTS)
            memcpy(row + length, row, STRIP_POINTS * sizeof(float));
        else
            for (int z = 0; z < STRIP_POINTS; z++)
                row[length + z] = row[z];
    }
    exchange(false, stencil, brick, plane, sheet);
}

const StencilKernels SIMD_NAME(stencil_kernels) = {measure, spread, fold, unfold, interpolate, self_energy};
