// The velocity command. No result depends on the number of ranks, but for the rounding of sums.
#include "runtime/comm.h"
#include "src/build/draws.h"
#include "src/build/edit.h"
#include "src/output/output.h"
#include "tasks/topology/topology.h"

#include <math.h>
#include <string.h>

enum { CREATE, SET, SCALE, RAMP, ZERO };
enum { LOOP_ALL, LOOP_LOCAL, LOOP_GEOM, LOCAL_SKIPPED = 100 };

typedef struct {
    int style, loop;
    uint32_t group, temperature_group;
    bool gaussian, sum, zero_linear, zero_angular;
    double temperature;
    int64_t seed;
    bool given[3];
    double value[3], unit[3];
    Slope slope;
} Request;

static void read_style(Session *session, Command *command, Request *request) {
    request->style = command_choice(command, "the style", CHOICES("create", "set", "scale", "ramp", "zero"));
    if (request->style == CREATE || request->style == SCALE)
        request->temperature = command_not_negative(command, "the temperature");
    if (request->style == CREATE)
        request->seed = draws_read_seed(command);
    for (int axis = 0; axis < 3 && request->style == SET; axis++) {
        request->given[axis] = !command_accept(command, "NULL");
        if (request->given[axis])
            request->value[axis] = edit_read_value(session, command, "a component");
    }
    if (request->style == RAMP) {
        request->given[command_choice(command, "the component", CHOICES("vx", "vy", "vz"))] = true;
        request->slope = edit_read_slope(command, request->unit);
    }
}

static void read_keyword(Session *session, Command *command, Request *request) {
    enum { DIST, SUM, MOM, ROT, TEMP, BIAS, LOOP };
    if (edit_accept_units(command))
        return;
    switch (
        command_choice(command, "the keyword", CHOICES("dist", "sum", "mom", "rot", "temp", "bias", "loop", "units"))) {
    case DIST:
        request->gaussian = command_choice(command, "dist", CHOICES("uniform", "gaussian"));
        break;
    case SUM:
        request->sum = command_yes_no(command, "sum");
        break;
    case MOM:
        request->zero_linear = command_yes_no(command, "mom");
        break;
    case ROT:
        request->zero_angular = command_yes_no(command, "rot");
        break;
    case TEMP: {
        const char *id = command_word(command, "the temperature compute");
        request->temperature_group = session->scanning ? 1 : output_temperature_group(session, id);
        break;
    }
    case BIAS:
        if (command_yes_no(command, "bias"))
            command_fail(command, "bias yes is not supported: no temperature compute has a bias");
        break;
    default:
        request->loop = command_choice(command, "loop", CHOICES("all", "local", "geom"));
    }
}

static void draw_vector(Draws *draws, bool gaussian, double v[3]) {
    for (int axis = 0; axis < 3; axis++)
        v[axis] = gaussian ? draws_gaussian(draws) : draws_uniform(draws) - 0.5;
}

// With IDs from 1 to N, atom k takes the k-th vector of one stream. Sparse IDs have a stream each.
static void draw_velocities(System *system, const Request *request) {
    Atoms *atoms = &system->atoms;
    int64_t largest, molecule, drawn = 0;
    edit_largest_ids(system, &largest, &molecule);
    Draws draws = draws_start(request->seed, request->loop == LOOP_LOCAL ? LOCAL_SKIPPED : 0);
    int32_t *order = edit_order_by_id(atoms);
    for (int k = 0; k < atoms->count; k++) {
        int atom = order[k];
        if (!(atoms->groups[atom] & request->group))
            continue;
        double x[3], v[3];
        edit_get_position(atoms, atom, x);
        if (request->loop == LOOP_GEOM)
            draws = draws_at(request->seed, x);
        else if (largest != system->atom_total)
            draws = draws_for(request->seed, atoms->id[atom]);
        else
            while (++drawn < atoms->id[atom])
                draw_vector(&draws, request->gaussian, v);
        draw_vector(&draws, request->gaussian, v);
        for (int axis = 0; axis < 3; axis++)
            atoms->v[axis][atom] = v[axis] / sqrt(system->field.mass[atoms->type[atom]]);
    }
    memory_free(order);
}

// The group's centre of mass, or that centre's velocity.
static void mass_mean(const System *system, uint32_t group, bool of_velocity, double mean[3]) {
    const Atoms *atoms = &system->atoms;
    double sum[4] = {0};
    for (int atom = 0; atom < atoms->count; atom++) {
        double x[3], mass = atoms->groups[atom] & group ? system->field.mass[atoms->type[atom]] : 0;
        edit_get_unwrapped(system, atom, x);
        for (int axis = 0; axis < 3; axis++)
            sum[axis] += mass * (of_velocity ? atoms->v[axis][atom] : x[axis]);
        sum[3] += mass;
    }
    comm_sum(sum, 4);
    for (int axis = 0; axis < 3; axis++)
        mean[axis] = sum[3] > 0 ? sum[axis] / sum[3] : 0;
}

static void zero_linear(System *system, uint32_t group) {
    double drift[3];
    mass_mean(system, group, true, drift);
    for (int axis = 0; axis < 3; axis++)
        for (int atom = 0; atom < system->atoms.count; atom++)
            system->atoms.v[axis][atom] -= system->atoms.groups[atom] & group ? drift[axis] : 0;
}

static void get_arm(const System *system, int atom, const double centre[3], double arm[3]) {
    edit_get_unwrapped(system, atom, arm);
    for (int axis = 0; axis < 3; axis++)
        arm[axis] -= centre[axis];
}

// omega = I^-1 L. Atoms in a line have no inertia about it, and the same inertia about every axis across it.
static void angular_velocity(const System *system, uint32_t group, const double centre[3], double omega[3]) {
    const Atoms *atoms = &system->atoms;
    Matrix inertia = {0};
    memset(omega, 0, 3 * sizeof *omega);
    for (int atom = 0; atom < atoms->count; atom++) {
        double mass = atoms->groups[atom] & group ? system->field.mass[atoms->type[atom]] : 0, arm[3], spin[3];
        get_arm(system, atom, centre, arm);
        vector_cross(arm, (double[3]){atoms->v[0][atom], atoms->v[1][atom], atoms->v[2][atom]}, spin);
        for (int i = 0; i < 3; i++) {
            omega[i] += mass * spin[i];
            for (int j = 0; j < 3; j++)
                inertia.row[i][j] += mass * ((i == j) * vector_dot(arm, arm) - arm[i] * arm[j]);
        }
    }
    comm_sum(omega, 3);
    comm_sum((double *)&inertia, 9);
    double across = (inertia.row[0][0] + inertia.row[1][1] + inertia.row[2][2]) / 2;
    if (matrix_determinant(&inertia) > 1e-12 * across * across * across) {
        Matrix inverse = matrix_inverse(&inertia);
        matrix_apply(&inverse, omega);
        return;
    }
    for (int axis = 0; axis < 3; axis++)
        omega[axis] = across > 0 ? omega[axis] / across : 0;
}

static void zero_angular(System *system, uint32_t group) {
    double centre[3], omega[3];
    mass_mean(system, group, false, centre);
    angular_velocity(system, group, centre, omega);
    for (int atom = 0; atom < system->atoms.count; atom++) {
        double arm[3], swirl[3];
        get_arm(system, atom, centre, arm);
        vector_cross(omega, arm, swirl);
        for (int axis = 0; axis < 3 && system->atoms.groups[atom] & group; axis++)
            system->atoms.v[axis][atom] -= swirl[axis];
    }
}

static void rescale(const Command *command, System *system, const Request *request) {
    double tensor[6], degrees = system_degrees_of_freedom(system, request->temperature_group);
    system_kinetic_tensor(system, request->temperature_group, tensor);
    double now = degrees > 0 ? (tensor[0] + tensor[1] + tensor[2]) / (degrees * system->units->boltzmann) : 0;
    double factor = request->temperature > 0 ? sqrt(request->temperature / now) : 0;
    if (!isfinite(factor) || !isfinite(now))
        command_fail(command, "a temperature of %g cannot be scaled to %g; the group has %g degrees of freedom", now,
                     request->temperature, fmax(degrees, 0));
    for (int axis = 0; axis < 3; axis++)
        for (int atom = 0; atom < system->atoms.count; atom++)
            system->atoms.v[axis][atom] *= system->atoms.groups[atom] & request->group ? factor : 1;
}

static void release_old(void *work) {
    memory_free(*(double **)work);
}

static void create(Session *session, const Command *command, const Request *request) {
    System *system = &session->system;
    Atoms *atoms = &system->atoms;
    size_t count = request->sum ? (size_t)atoms->count : 0;
    double **old = builder_begin_work(session->builder, sizeof *old, release_old);
    MEMORY_NEW(*old, 3 * count + 1);
    for (int axis = 0; axis < 3; axis++)
        memcpy(*old + axis * count, atoms->v[axis], count * sizeof **old);
    draw_velocities(system, request);
    if (request->zero_linear)
        zero_linear(system, request->group);
    if (request->zero_angular)
        zero_angular(system, request->group);
    rescale(command, system, request);
    for (int axis = 0; axis < 3; axis++)
        for (size_t atom = 0; atom < count; atom++)
            atoms->v[axis][atom] += atoms->groups[atom] & request->group ? (*old)[axis * count + atom] : 0;
    builder_end_work(session->builder);
}

static void assign(Session *session, const Request *request) {
    Atoms *atoms = &session->system.atoms;
    for (int axis = 0; axis < 3; axis++) {
        double unit = request->unit[axis];
        for (int atom = 0; atom < atoms->count && request->given[axis]; atom++) {
            double value = request->value[axis];
            if (request->style == RAMP)
                value = edit_slope_at(&request->slope, atoms, atom);
            if (atoms->groups[atom] & request->group)
                atoms->v[axis][atom] = unit * value + (request->sum ? atoms->v[axis][atom] : 0);
        }
    }
}

void velocity_command(Session *session, Command *command) {
    Request request = {.group = command_group(session, command), .zero_linear = true};
    edit_find_units(session, command, request.unit);
    request.temperature_group = request.group;
    read_style(session, command, &request);
    bool angular = request.style == ZERO && command_choice(command, "the momentum", CHOICES("linear", "angular"));
    while (command_has_more(command))
        read_keyword(session, command, &request);
    if (!edit_begin(session, command))
        return;
    System *system = &session->system;
    if (request.style == SET || request.style == RAMP) {
        assign(session, &request);
        return;
    }
    edit_check_masses(command, system);
    if (request.style == ZERO) {
        (angular ? zero_angular : zero_linear)(system, request.group);
        return;
    }
    if (system->fix_count || system->shape_count)
        rigid_find(system); // constraints take degrees of freedom away
    if (request.style == CREATE)
        create(session, command, &request);
    else
        rescale(command, system, &request);
}
