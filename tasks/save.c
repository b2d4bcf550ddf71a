// The engine's part of a checkpoint: a row of doubles, written and read by one walk so that the two cannot disagree.
// Any change to the walk, or to a struct that it takes whole, needs a new LAYOUT and a way to read the old one.
#include "tasks/stepper.h"

#include <string.h>

enum { LAYOUT = 1 };

typedef struct {
    Bytes written;
    const double *saved; // NULL when writing
    size_t left;
} Walk;

static void carry_doubles(Walk *walk, void *values, size_t size) {
    size_t count = size / sizeof(double);
    if (!walk->saved) {
        bytes_append(&walk->written, values, size);
        return;
    }
    if (count > walk->left)
        fail_here("The checkpoint's engine state is too short for this system");
    memcpy(values, walk->saved, size);
    walk->saved += count;
    walk->left -= count;
}

#define CARRY(walk, field) carry_doubles(walk, &(field), sizeof(field))

static int carry_whole(Walk *walk, int value, int least, int most) {
    double number = value;
    CARRY(walk, number);
    if (!(number >= least && number <= most))
        fail_here("The checkpoint's engine state has %g where %d to %d belongs", number, least, most);
    return (int)number;
}

static void carry_plan(Walk *walk, Plan *plan) {
    double *numbers[] = {&plan->density,        &plan->cutoff,          &plan->skin,  &plan->g_ewald,
                         &plan->coulomb_cutoff, &plan->screening_error, &plan->batch, &plan->core_radius,
                         &plan->shell_batch,    &plan->mesh.g_ewald};
    for (size_t k = 0; k < sizeof numbers / sizeof *numbers; k++)
        CARRY(walk, *numbers[k]);
    CARRY(walk, plan->bands);
    CARRY(walk, plan->heating);
    CARRY(walk, plan->mesh.band);
    CARRY(walk, plan->shell.edge);
    plan->long_range = (LongRange)carry_whole(walk, (int)plan->long_range, LONG_RANGE_NONE, LONG_RANGE_CHAIN);
    plan->paper_shell = carry_whole(walk, plan->paper_shell, 0, 1);
    plan->mesh.order = carry_whole(walk, plan->mesh.order, 0, 64);
    for (int axis = 0; axis < 3; axis++) {
        plan->mesh.size[axis] = carry_whole(walk, plan->mesh.size[axis], 0, INT32_MAX);
        plan->mesh.modes[axis] = carry_whole(walk, plan->mesh.modes[axis], 0, INT32_MAX);
    }
    plan->shell.count = carry_whole(walk, plan->shell.count, 1, LIST_CLASSES);
    for (int class = 0; class < LIST_CLASSES; class ++)
        plan->shell.shift[class] = carry_whole(walk, plan->shell.shift[class], 0, SHELL_MAX_SHIFT);
}

static void carry_conditions(Walk *walk, Conditions *conditions) {
    double *numbers[] = {&conditions->density,       &conditions->net_charge,     &conditions->charge_squares,
                         &conditions->tail_energy,   &conditions->tail_virial,    &conditions->cutoff,
                         &conditions->contact,       &conditions->thermal_energy, &conditions->speed,
                         &conditions->contact_speed, &conditions->swing,          &conditions->degrees};
    for (size_t k = 0; k < sizeof numbers / sizeof *numbers; k++)
        CARRY(walk, *numbers[k]);
    conditions->thermostatted = carry_whole(walk, conditions->thermostatted, 0, 1);
}

// The slices' cuts are kept only for the same number of slices.
static void carry_layout(Walk *walk, Forces *forces) {
    Domain *domain = &forces->space.domain;
    int shape[3], slices = carry_whole(walk, graph_slices(), 1, 1 << 20);
    double *cut = slices == graph_slices() ? forces->lists.cut : memory_allocate((size_t)slices + 1, sizeof *cut);
    carry_doubles(walk, cut, ((size_t)slices + 1) * sizeof *cut);
    if (cut != forces->lists.cut)
        memory_free(cut);
    for (int axis = 0; axis < 3; axis++)
        shape[axis] = carry_whole(walk, domain->shape[axis], 1, comm_size());
    if ((double)shape[0] * shape[1] * shape[2] != comm_size())
        fail_here("The checkpoint's engine state is for another number of ranks");
    if (walk->saved) {
        domain_free(domain);
        domain_init_shaped(domain, shape);
    }
    for (int axis = 0; axis < 3; axis++)
        carry_doubles(walk, domain->cut[axis], ((size_t)shape[axis] + 1) * sizeof(double));
    CARRY(walk, forces->space.request.bonded_reach);
    CARRY(walk, forces->mesh_margin);
}

static void carry_engine(Walk *walk, Engine *engine) {
    Forces *forces = &engine->forces;
    int fixes = engine->motion.fix_count;
    carry_whole(walk, LAYOUT, LAYOUT, LAYOUT);
    carry_whole(walk, fixes, fixes, fixes);
    Plan plan = forces->plan;
    carry_plan(walk, &plan);
    carry_conditions(walk, &forces->conditions);
    carry_layout(walk, forces);
    if (walk->saved) {
        forces->conditions.system = engine->system;
        forces->conditions.simd = forces->simd;
        forces_set_plan(forces, &plan);
    }
    for (int axis = 0; axis < 3; axis++)
        forces->sampler.chain[axis] = carry_whole(walk, forces->sampler.chain[axis], -INT32_MAX, INT32_MAX);
    CARRY(walk, engine->progress);
    CARRY(walk, engine->tuning.state);
    carry_doubles(walk, &engine->couplings.state, offsetof(CouplingState, fix) + (size_t)fixes * sizeof(Coupling));
    carry_doubles(walk, &engine->pending, (size_t)tally_size(fixes) * sizeof(double));
    // What only an observation of this step needs, summed into the first slice.
    MotionSlice sum = {0}, *first = engine->motion.slices;
    for (const MotionSlice *slice = first; slice < first + graph_slices(); slice++) {
        for (int k = 0; k < 6; k++)
            sum.constraint_virial[k] += slice->constraint_virial[k];
        for (int index = 0; index < fixes; index++)
            sum.power[index] += slice->power[index];
    }
    CARRY(walk, (walk->saved ? first : &sum)->constraint_virial);
    carry_doubles(walk, (walk->saved ? first : &sum)->power, (size_t)fixes * sizeof(double));
}

double *engine_save(const Engine *engine, size_t *count) {
    Walk walk = {0};
    carry_engine(&walk, (Engine *)engine); // writing changes nothing
    *count = walk.written.size / sizeof(double);
    return (double *)(void *)walk.written.data;
}

void save_restore(Engine *engine, const double *saved, size_t count) {
    Walk walk = {.saved = saved, .left = count};
    carry_engine(&walk, engine);
    if (walk.left)
        fail_here("The checkpoint's engine state is too long for this system");
}
