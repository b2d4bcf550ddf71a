// The mesh's tasks. With one rank the chain is: spread, forward, solve, backward, interpolate. More ranks add a fold
// of the slices' bricks, messages between the stages, and with pencils a stage for z in each direction.
#include "tasks/mesh/mesh.h"

#include "runtime/fail.h"
#include "tasks/mesh/transform.h"

#include <string.h>

enum {
    POLL_ATOMS = 2048,     // interpolated between two calls of graph_poll
    ONE_TASK_POINTS = 8000 // up to here, cutting the transforms into tasks costs more than it saves
};

typedef struct {
    _Alignas(64) Brick brick;
    size_t capacity; // of brick.values
    float *sheet;    // one x plane of the region
    double self_energy, spectrum_sums[7], net_force[3];
} Slice;

typedef struct {
    const RelaySide *from, *to;
    int tag;
} Hop;

enum { RELAYS = 3 };

struct Mesh {
    Stencil stencil;
    const StencilKernels *kernels;
    Influence influence;
    Transform transform;
    Relay region_to_y;
    Extent region; // the points that this rank's atoms can touch
    size_t sheet_stride;
    Hop hops[2 * RELAYS]; // in the order of a step
    bool one_task;        // for all the transforms
    int slice_count;
    Slice *slices;
    Resource *stage[2]; // each stage reads all of one and writes the other
    int stages;         // submitted so far

    const Charges *charges;
    bool forces, sums;
};

static void list_hops(Mesh *mesh) {
    const Relay *relays[RELAYS] = {&mesh->region_to_y, &mesh->transform.y_to_z, &mesh->transform.z_to_x};
    for (int i = 0; i < RELAYS; i++) {
        int back = 2 * RELAYS - 1 - i;
        mesh->hops[i] = (Hop){&relays[i]->near, &relays[i]->far, TAG_MESH + i};
        mesh->hops[back] = (Hop){&relays[i]->far, &relays[i]->near, TAG_MESH + back};
    }
}

Mesh *mesh_create(const MeshPlan *plan, const Domain *domain, const double margin[3], SimdLevel simd) {
    Layout layout = layout_choose(plan, comm_size());
    if (!layout_fits(&layout))
        fail_all("A mesh of %d x %d x %d points is too large for %d rank%s. Use more ranks, a longer Coulomb cutoff or "
                 "a looser accuracy",
                 plan->size[0], plan->size[1], plan->size[2], comm_size(), comm_size() > 1 ? "s" : "");
    layout.domain = domain;
    memcpy(layout.margin, margin, sizeof layout.margin);
    comm_max(layout.margin, 3);
    MeshWindow window[3];
    for (int axis = 0; axis < 3; axis++)
        window[axis] = window_design(plan->order, plan->band[axis]);

    Mesh *mesh = memory_allocate(1, sizeof *mesh);
    mesh->kernels = stencil_kernels(simd);
    mesh->slice_count = graph_slices();
    stencil_init(&mesh->stencil, window, plan->size);
    influence_init(&mesh->influence, &layout, window, plan->g_ewald);
    transform_init(&mesh->transform, &layout, simd, mesh->slice_count);
    relay_init(&mesh->region_to_y, &(RelayShape){layout.size, 1, {layout_region, layout_y_points}, &layout, 0});
    list_hops(mesh);
    mesh->region = mesh->region_to_y.near.extent;
    mesh->sheet_stride = layout_round_up(mesh->region.count[2] + STRIP_POINTS, STRIP_POINTS);
    mesh->one_task =
        layout.groups * layout.members == 1 &&
        (mesh->slice_count == 1 || (double)plan->size[0] * plan->size[1] * plan->size[2] <= ONE_TASK_POINTS);
    MEMORY_NEW(mesh->slices, mesh->slice_count);
    for (int slice = 0; slice < mesh->slice_count; slice++)
        MEMORY_NEW(mesh->slices[slice].sheet, mesh->region.count[1] * mesh->sheet_stride);
    for (int i = 0; i < 2; i++)
        mesh->stage[i] = graph_new_resource(true);
    return mesh;
}

void mesh_free(Mesh *mesh) {
    if (!mesh)
        return;
    for (int i = 0; i < 2; i++)
        graph_free_resource(mesh->stage[i]);
    for (int slice = 0; slice < mesh->slice_count; slice++) {
        memory_free(mesh->slices[slice].brick.values);
        memory_free(mesh->slices[slice].sheet);
    }
    memory_free(mesh->slices);
    relay_free(&mesh->region_to_y);
    transform_free(&mesh->transform);
    influence_free(&mesh->influence);
    memory_free(mesh);
}

static StencilAtoms atoms_between(const Charges *charges, int first, int end) {
    return (StencilAtoms){end - first,
                          {charges->fraction[0] + first, charges->fraction[1] + first, charges->fraction[2] + first},
                          charges->charge + first};
}

// Where the region goes all the way round the box, the atom in the middle of the slice keeps the brick small.
static void place_brick(const Mesh *mesh, const StencilAtoms *atoms, Brick *brick) {
    const Extent *region = &mesh->region;
    for (int axis = 0; axis < 3 && atoms->count > 0; axis++) {
        int size = mesh->stencil.axis[axis].size;
        double centre = (region->first[axis] + 0.5 * (region->count[axis] - mesh->stencil.order)) / size;
        brick->reference[axis] = region->count[axis] < size ? (uint32_t)(uint64_t)(centre * 0x1p32)
                                                            : atoms->fraction[axis][atoms->count / 2];
    }
    mesh->kernels->measure(&mesh->stencil, atoms, brick);
    for (int axis = 0; axis < 3 && atoms->count > 0; axis++) {
        int size = mesh->stencil.axis[axis].size;
        int end = mesh_wrap(brick->first[axis] - region->first[axis], size) + brick->count[axis];
        if (region->count[axis] < size && end > region->count[axis])
            fail_here("An atom moved too far outside its rank's part of the mesh; the run has probably blown up");
    }
}

static void spread_slice(void *context, int index) {
    const Mesh *mesh = context;
    Slice *slice = &mesh->slices[index];
    const int *first = mesh->charges->slice_first + index;
    StencilAtoms atoms = atoms_between(mesh->charges, first[0], first[1]);
    Brick *brick = &slice->brick;
    place_brick(mesh, &atoms, brick);
    size_t floats = brick->count[0] * brick_plane_floats(brick);
    if (floats > slice->capacity) {
        slice->capacity = floats + floats / 2; // pages that stay untouched cost nothing
        memory_free(brick->values);
        MEMORY_NEW(brick->values, slice->capacity);
    }
    mesh->kernels->spread(&mesh->stencil, &atoms, brick);
    slice->self_energy = mesh->sums ? mesh->kernels->self_energy(&mesh->stencil, &atoms) : 0;
    memset(slice->spectrum_sums, 0, sizeof slice->spectrum_sums);
    memset(slice->net_force, 0, sizeof slice->net_force);
}

static Sheet region_sheet(const Mesh *mesh, int slice) {
    const Extent *region = &mesh->region;
    return (Sheet){{region->first[1], region->first[2]},
                   {region->count[1], region->count[2]},
                   mesh->sheet_stride,
                   mesh->slices[slice].sheet};
}

// In the order of the slices, whichever thread does it.
static void add_bricks(const Mesh *mesh, int plane, const Sheet *sheet) {
    int size = mesh->stencil.axis[0].size;
    for (int slice = 0; slice < mesh->slice_count; slice++) {
        const Brick *brick = &mesh->slices[slice].brick;
        for (int own = mesh_wrap(mesh->region.first[0] + plane - brick->first[0], size); own < brick->count[0];
             own += size)
            mesh->kernels->fold(&mesh->stencil, brick, own, sheet);
    }
}

static void fold_plane(const Mesh *mesh, int slice, int plane) {
    Sheet sheet = region_sheet(mesh, slice);
    memset(sheet.values, 0, sheet.count[0] * sheet.stride * sizeof(float));
    add_bricks(mesh, plane, &sheet);
    relay_deliver(&mesh->region_to_y.near, mesh->transform.kernels, plane, (Rows){sheet.values, sheet.stride});
}

static void forward_y_plane(const Mesh *mesh, int slice, int plane) {
    Sheet sheet = transform_begin_plane(&mesh->transform, slice);
    if (comm_size() == 1)
        add_bricks(mesh, plane, &sheet);
    else
        relay_collect(&mesh->region_to_y.far, mesh->transform.kernels, plane, (Rows){sheet.values, sheet.stride}, true);
    transform_forward_y(&mesh->transform, slice, plane);
}

static void forward_z_plane(const Mesh *mesh, int slice, int plane) {
    transform_forward_z(&mesh->transform, slice, plane);
}

static void solve_plane(const Mesh *mesh, int slice, int plane) {
    double *sums = mesh->sums ? mesh->slices[slice].spectrum_sums : NULL;
    transform_solve(&mesh->transform, slice, plane, &mesh->influence, sums, mesh->forces);
}

static void backward_z_plane(const Mesh *mesh, int slice, int plane) {
    transform_backward_z(&mesh->transform, slice, plane);
}

static void backward_y_plane(const Mesh *mesh, int slice, int plane) {
    Rows potential = transform_backward_y(&mesh->transform, slice, plane);
    relay_deliver(&mesh->region_to_y.far, mesh->transform.kernels, plane, potential);
}

static void interpolate_slice(void *context, int index) {
    const Mesh *mesh = context;
    Slice *slice = &mesh->slices[index];
    const Brick *brick = &slice->brick;
    Sheet sheet = region_sheet(mesh, index);
    for (int own = 0; own < brick->count[0]; own++) {
        int plane = mesh_wrap(brick->first[0] + own - mesh->region.first[0], mesh->stencil.axis[0].size);
        relay_collect(&mesh->region_to_y.near, mesh->transform.kernels, plane, (Rows){sheet.values, sheet.stride},
                      false);
        mesh->kernels->unfold(&mesh->stencil, &sheet, brick, own);
    }
    const Charges *charges = mesh->charges;
    int end = charges->slice_first[index + 1];
    for (int first = charges->slice_first[index]; first < end; first += POLL_ATOMS) {
        StencilAtoms atoms = atoms_between(charges, first, end - first > POLL_ATOMS ? first + POLL_ATOMS : end);
        float *const force[3] = {charges->force[0] + first, charges->force[1] + first, charges->force[2] + first};
        mesh->kernels->interpolate(&mesh->stencil, &atoms, brick, force, slice->net_force);
        graph_poll();
    }
}

static void run_planes(const Mesh *mesh, void (*function)(const Mesh *, int, int), int planes, int slice, int slices) {
    for (int plane = layout_share(planes, slice, slices); plane < layout_share(planes, slice + 1, slices); plane++) {
        function(mesh, slice, plane);
        graph_poll();
    }
}

// Defines the task `name`_slice, which calls `name`_plane for the slice's share of the planes.
#define PLANE_TASK(name, planes)                                                                                       \
    static void name##_slice(void *context, int slice) {                                                               \
        const Mesh *mesh = context;                                                                                    \
        run_planes(mesh, name##_plane, mesh->planes, slice, mesh->slice_count);                                        \
    }

PLANE_TASK(fold, region.count[0])
PLANE_TASK(forward_y, transform.points.count[0])
PLANE_TASK(forward_z, transform.points.count[0])
PLANE_TASK(solve, influence.extent.count[1])
PLANE_TASK(backward_z, transform.points.count[0])
PLANE_TASK(backward_y, transform.points.count[0])

static void solve_whole(void *context, int slice) {
    const Mesh *mesh = context;
    run_planes(mesh, forward_y_plane, mesh->transform.points.count[0], slice, 1);
    run_planes(mesh, solve_plane, mesh->influence.extent.count[1], slice, 1);
    if (mesh->forces)
        run_planes(mesh, backward_y_plane, mesh->transform.points.count[0], slice, 1);
}

static void start_hop(void *context, Transfer *transfer) {
    const Hop *hop = context;
    relay_send(hop->from, hop->to, transfer, hop->tag);
}

static TaskKind spread_kind = {.name = "mesh spread", .priority = PRIORITY_HIGH};
static TaskKind fold_kind = {.name = "mesh fold", .priority = PRIORITY_HIGH};
static TaskKind forward_kind = {.name = "mesh forward", .priority = PRIORITY_HIGH};
static TaskKind solve_kind = {.name = "mesh solve", .priority = PRIORITY_HIGH};
static TaskKind backward_kind = {.name = "mesh backward", .priority = PRIORITY_HIGH};
static TaskKind interpolate_kind = {.name = "mesh interpolate", .priority = PRIORITY_LOW}; // no rank waits for it
static TaskKind exchange_kind = {.name = "mesh exchange", .priority = PRIORITY_URGENT};

// What the next stage uses, so that it follows the whole of the last.
static void next_stage(Mesh *mesh, Use uses[3]) {
    uses[0] = (Use){mesh->stage[mesh->stages++ % 2], USE_READ_ALL};
    uses[1] = (Use){mesh->stage[mesh->stages % 2], USE_WRITE};
    uses[2] = (Use){NULL, USE_READ};
}

static void submit_stage(Mesh *mesh, TaskKind *kind, TaskFunction *function) {
    Use uses[3];
    next_stage(mesh, uses);
    (function == solve_whole ? graph_submit_single : graph_submit_blocks)(kind, function, mesh, uses);
}

static void submit_hop(Mesh *mesh, int index) {
    Hop *hop = &mesh->hops[index];
    if (hop->from->message_count + hop->to->message_count == 0)
        return;
    Use uses[3];
    next_stage(mesh, uses);
    graph_submit_message(&exchange_kind, start_hop, hop, uses);
}

static void submit_transforms(Mesh *mesh) {
    bool pencils = !mesh->transform.slabs;
    submit_stage(mesh, &forward_kind, forward_y_slice);
    submit_hop(mesh, 1);
    if (pencils)
        submit_stage(mesh, &forward_kind, forward_z_slice);
    submit_hop(mesh, 2);
    submit_stage(mesh, &solve_kind, solve_slice);
    if (!mesh->forces)
        return;
    submit_hop(mesh, 3);
    if (pencils)
        submit_stage(mesh, &backward_kind, backward_z_slice);
    submit_hop(mesh, 4);
    submit_stage(mesh, &backward_kind, backward_y_slice);
}

void mesh_submit(Mesh *mesh, const Charges *charges, const Box *box, bool forces, bool energy_and_virial) {
    mesh->charges = charges;
    mesh->forces = forces;
    mesh->sums = energy_and_virial;
    mesh->stages = 0;
    influence_set_box(&mesh->influence, box, &mesh->stencil);
    graph_submit_blocks(&spread_kind, spread_slice, mesh,
                        USES({charges->positions, USE_READ}, {mesh->stage[0], USE_WRITE}));
    if (comm_size() > 1)
        submit_stage(mesh, &fold_kind, fold_slice);
    submit_hop(mesh, 0);
    if (mesh->transform.points.count[0] > 0 && mesh->one_task)
        submit_stage(mesh, &solve_kind, solve_whole);
    else if (mesh->transform.points.count[0] > 0)
        submit_transforms(mesh);
    if (!forces)
        return;
    submit_hop(mesh, 2 * RELAYS - 1);
    graph_submit_blocks(&interpolate_kind, interpolate_slice, mesh,
                        USES({mesh->stage[mesh->stages % 2], USE_READ_ALL}, {charges->positions, USE_READ},
                             {charges->forces, USE_WRITE}));
}

MeshSums mesh_sums(const Mesh *mesh) {
    MeshSums sums = {0};
    for (int index = 0; index < mesh->slice_count; index++) {
        const Slice *slice = &mesh->slices[index];
        sums.energy += slice->spectrum_sums[0] - slice->self_energy;
        for (int i = 0; i < 6; i++)
            sums.virial[i] += slice->spectrum_sums[i + 1];
        for (int axis = 0; axis < 3; axis++)
            sums.net_force[axis] += slice->net_force[axis];
    }
    return sums;
}
