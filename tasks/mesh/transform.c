#include "tasks/mesh/transform.h"

#include "runtime/fail.h"

#include <string.h>

enum { LINE_MULTIPLE = 4 }; // complex lines in one of FFTW's vectors

// An odd number of cache lines, so that a column does not fall into a few sets of the cache.
static size_t row_stride(int floats) {
    return (size_t)(layout_round_up(floats, SIMD_PADDING) | SIMD_PADDING);
}

// Estimated plans depend on the problem alone, so runs repeat bit for bit. Buffering would allocate in every call.
static void plan_axis(TransformAxis *axis, const Transform *transform, int size, int lines, bool along_rows) {
    const unsigned flags = FFTW_ESTIMATE | FFTW_DESTROY_INPUT | FFTW_NO_BUFFERING;
    ptrdiff_t across = (ptrdiff_t)axis->stride / 2;
    fftwf_iodim64 line = {size, along_rows ? 1 : across, along_rows ? 1 : across};
    fftwf_iodim64 batch = {lines, along_rows ? across : 1, along_rows ? across : 1};
    fftwf_complex *first = (fftwf_complex *)transform->scratch[0];
    fftwf_complex *second = first + transform->half / 2;
    axis->forward = fftwf_plan_guru64_dft(1, &line, 1, &batch, first, second, FFTW_FORWARD, flags);
    axis->backward = fftwf_plan_guru64_dft(1, &line, 1, &batch, second, first, FFTW_BACKWARD, flags);
    if (!axis->forward || !axis->backward)
        fail_here("FFTW cannot transform a mesh line of %d points", size);
}

static void init_relays(Transform *transform, const Layout *layout) {
    RelayShape shape = {layout->size, 2, {layout_y_modes, layout_z_lines}, layout, 0};
    if (!layout->slabs)
        relay_init(&transform->y_to_z, &shape);
    shape = (RelayShape){layout->size, 2, {layout_z_lines, layout_x_lines}, layout, 1};
    relay_init(&transform->z_to_x, &shape);
}

void transform_init(Transform *transform, const Layout *layout, SimdLevel simd, int slices) {
    const int *size = layout->size;
    *transform = (Transform){.size = {size[0], size[1], size[2]},
                             .top_y = layout->modes[1],
                             .slabs = layout->slabs,
                             .points = layout_y_points(layout, comm_rank()),
                             .kernels = spectrum_kernels(simd)};
    init_relays(transform, layout);
    if (transform->points.count[0] == 0)
        return;
    int z_lines = transform->z_to_x.near.extent.count[1];
    int x_lines = layout_round_up(transform->z_to_x.far.extent.count[2], LINE_MULTIPLE);
    transform->columns = layout_round_up(transform->points.count[2], 2 * LINE_MULTIPLE);
    transform->y_mode_stride = row_stride(2 * transform->columns);
    transform->axis[0].stride = row_stride(2 * x_lines);
    transform->axis[1].stride = row_stride(transform->points.count[2] + STRIP_POINTS);
    transform->axis[2].stride = layout->slabs ? transform->y_mode_stride : row_stride(2 * size[2]);
    const size_t needs[] = {size[0] * transform->axis[0].stride, size[1] * transform->axis[1].stride,
                            z_lines * transform->axis[2].stride, (transform->top_y + 1) * transform->y_mode_stride};
    for (size_t i = 0; i < sizeof needs / sizeof *needs; i++)
        transform->half = needs[i] > transform->half ? needs[i] : transform->half;
    transform->slices = slices;
    MEMORY_NEW(transform->scratch, slices);
    for (int slice = 0; slice < slices; slice++)
        MEMORY_NEW(transform->scratch[slice], 2 * transform->half);
    plan_axis(&transform->axis[0], transform, size[0], x_lines, false);
    plan_axis(&transform->axis[1], transform, size[1], transform->columns / 2, false);
    plan_axis(&transform->axis[2], transform, size[2], z_lines, true);
}

void transform_free(Transform *transform) {
    for (int axis = 0; axis < 3 && transform->scratch; axis++) {
        fftwf_destroy_plan(transform->axis[axis].forward);
        fftwf_destroy_plan(transform->axis[axis].backward);
    }
    for (int slice = 0; slice < transform->slices && transform->scratch; slice++)
        memory_free(transform->scratch[slice]);
    memory_free(transform->scratch);
    relay_free(&transform->y_to_z);
    relay_free(&transform->z_to_x);
}

// The two halves of a slice's scratch, as an axis's transform sees them.
typedef struct {
    Rows points, modes;
} Halves;

static Halves halves(const Transform *transform, int slice, int axis) {
    float *scratch = transform->scratch[slice];
    size_t stride = transform->axis[axis].stride;
    return (Halves){{scratch, stride}, {scratch + transform->half, stride}};
}

static void run(fftwf_plan plan, Rows from, Rows to) {
    fftwf_execute_dft(plan, (fftwf_complex *)from.values, (fftwf_complex *)to.values);
}

static void clear(Rows rows, int count) {
    memset(rows.values, 0, count * rows.stride * sizeof(float));
}

// Clears from float `first` of each row to its end.
static void clear_ends(Rows rows, int count, int first) {
    for (int row = 0; row < count; row++)
        memset(rows.values + row * rows.stride + first, 0, (rows.stride - first) * sizeof(float));
}

Sheet transform_begin_plane(const Transform *transform, int slice) {
    const Extent *extent = &transform->points;
    Rows rows = halves(transform, slice, 1).points;
    clear(rows, extent->count[1]);
    return (Sheet){{0, extent->first[2]}, {extent->count[1], extent->count[2]}, rows.stride, rows.values};
}

void transform_forward_y(const Transform *transform, int slice, int plane) {
    Halves y = halves(transform, slice, 1);
    Rows lines = {y.points.values, transform->y_mode_stride};
    run(transform->axis[1].forward, y.points, y.modes);
    transform->kernels->separate(lines, y.modes, transform->size[1], transform->top_y, transform->columns);
    if (transform->slabs)
        transform_forward_z(transform, slice, plane);
    else
        relay_deliver(&transform->y_to_z.near, transform->kernels, plane, lines);
}

void transform_forward_z(const Transform *transform, int slice, int plane) {
    Halves z = halves(transform, slice, 2);
    if (!transform->slabs)
        relay_collect(&transform->y_to_z.far, transform->kernels, plane, z.points, false);
    run(transform->axis[2].forward, z.points, z.modes);
    relay_deliver(&transform->z_to_x.near, transform->kernels, plane, z.modes);
}

void transform_solve(const Transform *transform, int slice, int plane, const Influence *influence, double *sums,
                     bool back) {
    const RelaySide *side = &transform->z_to_x.far;
    Halves x = halves(transform, slice, 0);
    SpectrumPlane spectrum = influence_plane(influence, plane);
    spectrum.modes = x.modes;
    clear(x.points, spectrum.rows);
    relay_collect(side, transform->kernels, plane, x.points, false);
    run(transform->axis[0].forward, x.points, x.modes);
    if (sums) {
        double own[7] = {0};
        transform->kernels->measure(&spectrum, own);
        double weight = side->extent.first[1] + plane == 0 ? 0.5 : 1; // a plane stands for -k_y too
        for (int i = 0; i < 7; i++)
            sums[i] += weight * own[i];
    }
    if (!back)
        return;
    transform->kernels->convolve(&spectrum);
    run(transform->axis[0].backward, x.modes, x.points);
    relay_deliver(side, transform->kernels, plane, x.points);
}

void transform_backward_z(const Transform *transform, int slice, int plane) {
    Halves z = halves(transform, slice, 2);
    clear(z.modes, transform->z_to_x.near.extent.count[1]);
    relay_collect(&transform->z_to_x.near, transform->kernels, plane, z.modes, false);
    run(transform->axis[2].backward, z.modes, z.points);
    if (!transform->slabs)
        relay_deliver(&transform->y_to_z.far, transform->kernels, plane, z.points);
}

Rows transform_backward_y(const Transform *transform, int slice, int plane) {
    Halves y = halves(transform, slice, 1);
    Rows lines = {y.points.values, transform->y_mode_stride};
    if (transform->slabs)
        transform_backward_z(transform, slice, plane);
    else
        relay_collect(&transform->y_to_z.near, transform->kernels, plane, lines, false);
    if (transform->points.count[2] < transform->columns)
        clear_ends(lines, transform->top_y + 1, 2 * transform->points.count[2]);
    transform->kernels->combine(y.modes, lines, transform->size[1], transform->top_y, transform->columns);
    run(transform->axis[1].backward, y.modes, y.points);
    return y.points;
}
