#include "tasks/motion/motion.h"

#include "tasks/motion/scratch.h"
#include "tasks/space/halo.h"

#include <inttypes.h>
#include <string.h>

static TaskKind integrate_kind = {.name = "integrate", .priority = PRIORITY_URGENT};

// One chunk in one task.
typedef struct {
    const Motion *motion;
    const System *system;
    const IntegrateKernels *kernels;
    MotionSlice *slice;
    MotionScratch *scratch;
    int chunk, first;
    AtomRange range;
} Pass;

static void check_integrators(const Motion *motion) {
    const Atoms *atoms = &motion->space->system->atoms;
    uint32_t earlier = 0;
    for (const Fix *fix = motion->fixes; fix < motion->fixes + motion->fix_count; fix++) {
        if (!fix_integrates(fix))
            continue;
        int64_t twice = 0;
        for (int atom = 0; atom < atoms->count; atom++)
            twice += (atoms->groups[atom] & fix->group) && (atoms->groups[atom] & earlier);
        comm_sum_integers(&twice, 1);
        if (twice) {
            fail_set_place(fix->place);
            fail_all("Fix %s moves %" PRId64 " atoms that an earlier fix moves too; unfix one of them", fix->id, twice);
        }
        earlier |= fix->group;
    }
}

void motion_init(Motion *motion, Buffers *buffers, SimdLevel simd, bool minimizing) {
    const System *system = buffers->space->system;
    *motion = (Motion){.space = buffers->space,
                       .buffers = buffers,
                       .rigid = rigid_kernels(simd),
                       .fixes = system->fixes,
                       .minimizing = minimizing,
                       .fix_count = minimizing ? 0 : system->fix_count,
                       .constrained = !minimizing && system->shape_count > 0};
    if (motion->fix_count > MOTION_MAX_FIXES)
        fail_all("There are %d fixes that act on the atoms, and the limit is %d", motion->fix_count, MOTION_MAX_FIXES);
    for (const Fix *fix = motion->fixes; fix < motion->fixes + motion->fix_count; fix++) {
        motion->moving |= fix_integrates(fix) ? fix->group : 0;
        motion->barostat |= fix->style == FIX_NPT || fix->style == FIX_PRESS_BERENDSEN;
    }
    check_integrators(motion);
    MEMORY_NEW(motion->slices, (size_t)graph_slices());
}

void motion_free(Motion *motion) {
    for (int slice = 0; slice < graph_slices(); slice++)
        scratch_free(motion->slices[slice].scratch);
    memory_free(motion->slices);
}

static void gather_forces(Pass *pass) {
    const Motion *motion = pass->motion;
    float *const *mesh = motion->space->charges.force;
    float *const long_range[3] = {mesh[0] + pass->first, mesh[1] + pass->first, mesh[2] + pass->first};
    for (int axis = 0; axis < 3; axis++)
        pass->range.f[axis] = pass->scratch->f[axis];
    buffers_take(motion->buffers, pass->chunk, pass->scratch->list, pass->scratch->gathered);
    pass->kernels->set_forces(&pass->range, pass->scratch->gathered, motion->long_range ? long_range : NULL,
                              motion->force_offset);
}

static void bath_arrays(const Pass *pass, int fix, double *arrays[3]) {
    for (size_t axis = 0; axis < 3; axis++)
        arrays[axis] = pass->scratch->baths + pass->scratch->stride * (3 * (size_t)fix + axis);
}

static void add_bath(const Pass *pass, const AtomRange *range, const Fix *fix, Bath bath, double *const force[3]) {
    const Thermostat *thermostat = &fix->thermostat;
    if (thermostat->scaled_types) {
        double *coupling = pass->scratch->coupling;
        for (int atom = 0; atom < range->count; atom++) {
            coupling[atom] = 1;
            for (int k = 0; k < thermostat->scaled_types; k++)
                if (thermostat->scaled_type[k] == pass->system->atoms.type[pass->first + atom])
                    coupling[atom] = 1 / thermostat->scale[k];
        }
        bath.coupling = coupling;
    }
    pass->kernels->add_bath(range, &bath, force);
}

static void add_baths(const Pass *pass) {
    const Motion *motion = pass->motion;
    for (int index = 0; index < motion->fix_count; index++) {
        if (motion->fixes[index].style != FIX_LANGEVIN)
            continue;
        double *force[3];
        bath_arrays(pass, index, force);
        add_bath(pass, &pass->range, &motion->fixes[index], motion->actions[index].bath, force);
    }
}

// A force that acts for `duration`, at the velocity half way through, does exactly this work.
static void tally_baths(const Pass *pass, double duration) {
    const Motion *motion = pass->motion;
    for (int index = 0; index < motion->fix_count; index++) {
        if (motion->fixes[index].style != FIX_LANGEVIN)
            continue;
        double *force[3];
        bath_arrays(pass, index, force);
        double power = pass->kernels->power(&pass->range, force);
        pass->slice->power[index] += power;
        pass->slice->tally.fix[index].work -= power * duration;
    }
}

// The generator is counter-based, so the sum of a step's kicks is known in time to take it out of them.
static void tally_kicks(const Pass *pass) {
    const Motion *motion = pass->motion;
    for (int index = 0; index < motion->fix_count; index++) {
        const Fix *fix = &motion->fixes[index];
        if (fix->style != FIX_LANGEVIN || !fix->thermostat.zero)
            continue;
        AtomRange range = pass->range;
        memcpy(range.f, pass->scratch->spare, sizeof range.f);
        Bath bath = {.group = fix->group,
                     .kick = 1,
                     .key = motion->actions[index].bath.key,
                     .step = (uint64_t)pass->system->step};
        add_bath(pass, &range, fix, bath, pass->scratch->move);
        for (int axis = 0; axis < 3; axis++)
            for (int atom = 0; atom < range.count; atom++)
                pass->slice->tally.fix[index].kicks[axis] += pass->scratch->move[axis][atom];
    }
}

static void check_forces(const Pass *pass) {
    const AtomRange *range = &pass->range;
    for (int atom = 0; atom < range->count; atom++)
        if (!isfinite(range->f[0][atom] + range->f[1][atom] + range->f[2][atom]))
            fail_here("The force on atom %" PRId64 " is not finite at step %" PRId64
                      ": atoms overlap, or the run has blown up",
                      range->id[atom], pass->motion->finished_step);
}

static void constrain(const Pass *pass) {
    int failed = scratch_constrain(pass->scratch, pass->motion->rigid, pass->system, pass->first, &pass->range,
                                   pass->scratch->move);
    if (failed < 0)
        return;
    check_forces(pass);
    fail_here("The constraints of fix shake on atom %" PRId64 " have no solution at step %" PRId64
              ": atoms overlap, the time step is too long, or the molecule is far from its shape",
              pass->system->atoms.id[failed], pass->motion->finished_step);
}

static void project_positions(const Pass *pass) {
    double *const *move = pass->scratch->move;
    for (int axis = 0; axis < 3; axis++)
        memset(move[axis], 0, (size_t)pass->range.count * sizeof(double));
    constrain(pass);
    for (int axis = 0; axis < 3; axis++) {
        for (int atom = 0; atom < pass->range.count; atom++) {
            if (fabs(move[axis][atom]) > pass->motion->space->request.radius / 2)
                fail_here("Fix shake would have to move atom %" PRId64 " by %.3g at step %" PRId64
                          ": its molecule is torn, perhaps by a change of the box",
                          pass->range.id[atom], fabs(move[axis][atom]), pass->system->step);
            pass->range.x[axis][atom] += move[axis][atom];
            pass->range.travel[axis][atom] += (float)move[axis][atom];
        }
    }
}

// Adds the forces that bring the next positions onto the constraints, after `kicks` half kicks.
static void add_constraints(const Pass *pass, int kicks) {
    const Motion *motion = pass->motion;
    double step = pass->system->timestep, force_step = kicks * step * step / 2;
    bool virial = motion->barostat || !(motion->phases & MOTION_START);
    pass->kernels->free_moves(&pass->range, step, force_step, pass->scratch->move);
    constrain(pass);
    pass->kernels->add_constraint_forces(&pass->range, step, force_step, pass->scratch->move,
                                         virial ? pass->slice->constraint_virial : NULL);
}

static void half_kick(const Pass *pass) {
    const Motion *motion = pass->motion;
    pass->kernels->kick(&pass->range, motion->moving, pass->system->timestep / 2);
    for (const Fix *fix = motion->fixes; fix < motion->fixes + motion->fix_count; fix++)
        if (fix->style == FIX_NVE_LIMIT)
            pass->kernels->limit_speeds(&pass->range, fix->group, fix->max_move / pass->system->timestep);
}

static void scale_velocities(const Pass *pass, bool finishing) {
    const Motion *motion = pass->motion;
    for (int index = 0; index < motion->fix_count; index++) {
        const Fix *fix = &motion->fixes[index];
        const FixAction *action = &motion->actions[index];
        if (!(finishing ? action->scales_at_finish : action->scales_at_start))
            continue;
        FixTally *tally = &pass->slice->tally.fix[index];
        const double *factor = finishing ? action->finish_factor : action->start_factor;
        double kinetic[3] = {0};
        pass->kernels->add_kinetic(&pass->range, fix->group, kinetic);
        for (int axis = 0; axis < 3; axis++) {
            tally->work += kinetic[axis] * (1 - factor[axis] * factor[axis]) / 2;
            tally->kinetic[axis] += finishing && fix->temperature_group == fix->group ? kinetic[axis] : 0;
        }
        if (finishing && fix->temperature_group != fix->group)
            pass->kernels->add_kinetic(&pass->range, fix->temperature_group, tally->kinetic);
        if (factor[0] != 1 || factor[1] != 1 || factor[2] != 1)
            pass->kernels->scale_velocities(&pass->range, fix->group, factor);
    }
}

static void finish(Pass *pass) {
    const Motion *motion = pass->motion;
    bool setting_up = motion->phases & MOTION_SET_UP;
    gather_forces(pass);
    add_baths(pass);
    if (motion->constrained && setting_up)
        project_positions(pass);
    if (motion->constrained)
        add_constraints(pass, setting_up ? 1 : 2);
    if (!setting_up)
        half_kick(pass);
    tally_baths(pass, pass->system->timestep * (setting_up ? 0.5 : 1));
    if (!setting_up)
        scale_velocities(pass, true);
    if (motion->phases & MOTION_START)
        return;
    if (!motion->minimizing)
        check_forces(pass);
    for (int axis = 0; axis < 3; axis++)
        memcpy(pass->system->atoms.f[axis] + pass->first, pass->range.f[axis],
               (size_t)pass->range.count * sizeof(double));
}

static _Noreturn void blow_up(const Pass *pass) {
    const AtomRange *range = &pass->range;
    check_forces(pass);
    int fastest = 0;
    double most = 0;
    for (int atom = 0; atom < range->count && isfinite(most); atom++) {
        double speed = hypot(range->v[0][atom], hypot(range->v[1][atom], range->v[2][atom]));
        if ((range->groups[atom] & pass->motion->moving) && !(speed <= most)) {
            most = speed;
            fastest = atom;
        }
    }
    fail_here("The run has blown up: atom %" PRId64 " moved %.3g in step %" PRId64
              "; atoms overlap, or the time step is too long",
              range->id[fastest], most * pass->system->timestep, pass->system->step);
}

static void start(const Pass *pass) {
    const Motion *motion = pass->motion;
    Farthest *farthest = &pass->slice->farthest;
    scale_velocities(pass, false);
    half_kick(pass);
    bool finite = pass->kernels->drift(&pass->range, &motion->drift, farthest);
    if (motion->carried.group)
        finite &= pass->kernels->drift(&pass->range, &motion->carried, farthest);
    double limit = motion->space->request.radius;
    if (!finite || (farthest->move > limit * limit && pass->system->field.pair.style != PAIR_NONE))
        blow_up(pass);
    space_publish(motion->space, pass->chunk, pass->scratch->words);
}

static void integrate_slice(void *context, int index) {
    const Motion *motion = context;
    const Space *space = motion->space;
    MotionSlice *slice = &motion->slices[index];
    slice->scratch = scratch_reserve(slice->scratch, space, motion->fix_count);
    Pass pass = {.motion = motion,
                 .system = space->system,
                 .kernels = space->kernels,
                 .slice = slice,
                 .scratch = slice->scratch};
    bool finishing = motion->phases & (MOTION_SET_UP | MOTION_FINISH), starting = motion->phases & MOTION_START;
    if (finishing) {
        buffers_add_returned(motion->buffers, index);
        memset(slice->power, 0, (size_t)motion->fix_count * sizeof(double));
        memset(slice->constraint_virial, 0, sizeof slice->constraint_virial);
    }
    if (starting)
        slice->farthest = (Farthest){0};
    for (pass.chunk = space->slice_chunk[index]; pass.chunk < space->slice_chunk[index + 1]; pass.chunk++) {
        pass.first = space->first_atom[space->chunk_first[pass.chunk]];
        pass.range = space_range(space, pass.first, space->first_atom[space->chunk_first[pass.chunk + 1]]);
        if (finishing)
            finish(&pass);
        if (starting)
            start(&pass);
        if (motion->phases & (MOTION_START | MOTION_KICKS))
            tally_kicks(&pass);
    }
    for (int axis = 0; finishing && motion->barostat && axis < 3; axis++)
        slice->tally.virial[axis] += slice->constraint_virial[axis];
    if (starting)
        halo_copy(space, index);
}

void motion_submit(Motion *motion, unsigned phases) {
    motion->phases = phases;
    graph_submit_blocks(&integrate_kind, integrate_slice, motion, USES({motion->space->charges.positions, USE_WRITE}));
}

void motion_collect(Motion *motion, Tally *tally, bool peek) {
    size_t size = (size_t)tally_size(motion->fix_count);
    for (MotionSlice *slice = motion->slices; slice < motion->slices + graph_slices(); slice++) {
        for (size_t k = 0; k < size; k++)
            ((double *)tally)[k] += ((const double *)&slice->tally)[k];
        if (!peek)
            memset(&slice->tally, 0, size * sizeof(double));
    }
}

Farthest motion_farthest(const Motion *motion) {
    Farthest most = {0};
    for (const MotionSlice *slice = motion->slices; slice < motion->slices + graph_slices(); slice++)
        most = (Farthest){fmax(most.travel, slice->farthest.travel), fmax(most.move, slice->farthest.move)};
    return most;
}
