// The styles of the compute command, but for the RDF.
#include "src/output/compute.h"

#include "codelets/tensor.h"
#include "src/output/attribute.h"
#include "src/output/rdf.h"

#include <math.h>
#include <string.h>

static double mass_of(const System *system, int atom) {
    return system->field.mass[system->atoms.type[atom]];
}

static double velocity_of(const System *system, int atom, int axis) {
    return system->atoms.v[axis][atom];
}

// The mean of a vector over a group, weighted by mass. Returns the total mass.
static double weighted_mean(const System *system, uint32_t group, double (*vector)(const System *, int, int),
                            double mean[3]) {
    double sums[4] = {0};
    for (int atom = 0; atom < system->atoms.count; atom++) {
        if (!(system->atoms.groups[atom] & group))
            continue;
        for (int axis = 0; axis < 3; axis++)
            sums[axis] += mass_of(system, atom) * vector(system, atom, axis);
        sums[3] += mass_of(system, atom);
    }
    comm_sum(sums, 4);
    for (int axis = 0; axis < 3; axis++)
        mean[axis] = sums[3] > 0 ? sums[axis] / sums[3] : 0;
    return sums[3];
}

static void finish_temperature(const System *system, double freedom, double *values) {
    if (freedom > 0)
        values[0] = (values[1] + values[2] + values[3]) / (freedom * system->units->boltzmann);
}

static double degrees_of_freedom(const System *system, const Compute *compute) {
    return system_degrees_of_freedom(system, compute->group) + 3 - compute->extra_dof;
}

static void temp_evaluate(Session *session, const Compute *compute, double *values) {
    system_kinetic_tensor(&session->system, compute->group, values + 1);
    finish_temperature(&session->system, degrees_of_freedom(&session->system, compute), values);
}

static void temp_com_evaluate(Session *session, const Compute *compute, double *values) {
    const System *system = &session->system;
    double drift[3], mass = weighted_mean(system, compute->group, velocity_of, drift);
    system_kinetic_tensor(system, compute->group, values + 1);
    for (int k = 0; k < 6; k++)
        values[1 + k] -= mass * drift[TENSOR_ROW[k]] * drift[TENSOR_COLUMN[k]] * system->units->mvv_to_energy;
    finish_temperature(system, degrees_of_freedom(system, compute), values);
}

static void temp_partial_read(Command *command, Compute *compute) {
    compute->options = 0;
    for (int axis = 0; axis < 3; axis++)
        compute->options |= (uint32_t)command_integer(command, "the flag of an axis", 0, 1) << axis;
}

static void temp_partial_evaluate(Session *session, const Compute *compute, double *values) {
    system_kinetic_tensor(&session->system, compute->group, values + 1);
    for (int k = 0; k < 6; k++)
        if (!(compute->options >> TENSOR_ROW[k] & compute->options >> TENSOR_COLUMN[k] & 1))
            values[1 + k] = 0;
    double share = __builtin_popcount(compute->options & 7) / 3.0;
    finish_temperature(&session->system, share * degrees_of_freedom(&session->system, compute), values);
}

// A contribution's bit is its Part.
enum { CONTRIBUTION_KINETIC = PARTS, CONTRIBUTION_VIRIAL };

static void read_contributions(Command *command, Compute *compute, const char *const *names) {
    if (!command->scanning && compute->group != 1)
        command_fail(command, "compute %s must use the group all", compute->style->name);
    if (command_has_more(command))
        compute->options = 0;
    while (command_has_more(command)) {
        int choice = command_choice(command, "the keyword", names);
        compute->options |= choice == CONTRIBUTION_VIRIAL ? (1U << PARTS) - 1 : 1U << choice;
    }
}

#define PART_NAMES "pair", "bond", "angle", "dihedral", "improper", "kspace", "fix"

static void pressure_read(Command *command, Compute *compute) {
    const char *temperature = command_word(command, "the ID of a temperature");
    read_contributions(command, compute, CHOICES(PART_NAMES, "ke", "virial"));
    if (strcmp(temperature, "NULL") != 0)
        word_list_add(&compute->inputs, temperature);
    else if (compute->options >> CONTRIBUTION_KINETIC & 1)
        command_fail(command, "a pressure with the kinetic part needs a temperature, not NULL");
}

static void pressure_begin(Session *session, Compute *compute) {
    if (compute->inputs.count)
        compute_need_temperature(session, compute->inputs.words[0]);
}

static void pressure_evaluate(Session *session, const Compute *compute, double *values) {
    if (compute->inputs.count && compute->options >> CONTRIBUTION_KINETIC & 1) {
        Compute *temperature = compute_need_temperature(session, compute->inputs.words[0]);
        memcpy(values + 1, compute_values(session, temperature) + 1, 6 * sizeof(double));
    }
    for (int part = 0; part < PARTS; part++) {
        const Observation *seen = compute->options >> part & 1 ? output_observe(session, "The pressure") : NULL;
        for (int k = 0; seen && k < 6; k++)
            values[1 + k] += seen->virial[part][k];
    }
    for (int k = 0; k < 6; k++)
        values[1 + k] *= session->system.units->energy_to_pressure / box_volume(&session->system.box);
    values[0] = (values[1] + values[2] + values[3]) / 3;
}

static void pe_read(Command *command, Compute *compute) {
    read_contributions(command, compute, CHOICES(PART_NAMES));
}

static void pe_evaluate(Session *session, const Compute *compute, double *values) {
    const Observation *seen = output_observe(session, "The potential energy");
    double energy[PARTS] = {[PART_PAIR] = seen->vdwl + seen->coulomb, [PART_KSPACE] = seen->kspace};
    memcpy(energy + PART_BOND, seen->term, sizeof seen->term);
    for (int part = 0; part < PARTS; part++)
        if (compute->options >> part & 1)
            values[0] += energy[part];
}

static void ke_evaluate(Session *session, const Compute *compute, double *values) {
    double tensor[6];
    system_kinetic_tensor(&session->system, compute->group, tensor);
    values[0] = 0.5 * (tensor[0] + tensor[1] + tensor[2]);
}

static void com_evaluate(Session *session, const Compute *compute, double *values) {
    weighted_mean(&session->system, compute->group, compute_unwrapped, values + 1);
}

static void momentum_evaluate(Session *session, const Compute *compute, double *values) {
    double mass = weighted_mean(&session->system, compute->group, velocity_of, values + 1);
    for (int axis = 0; axis < 3; axis++)
        values[1 + axis] *= mass;
}

static void gyration_evaluate(Session *session, const Compute *compute, double *values) {
    const System *system = &session->system;
    double centre[3], mass = weighted_mean(system, compute->group, compute_unwrapped, centre);
    for (int atom = 0; atom < system->atoms.count && mass > 0; atom++)
        for (int k = 0; k < 6 && system->atoms.groups[atom] & compute->group; k++)
            values[1 + k] += mass_of(system, atom) / mass *
                             (compute_unwrapped(system, atom, TENSOR_ROW[k]) - centre[TENSOR_ROW[k]]) *
                             (compute_unwrapped(system, atom, TENSOR_COLUMN[k]) - centre[TENSOR_COLUMN[k]]);
    comm_sum(values + 1, 6);
    values[0] = sqrt(values[1] + values[2] + values[3]);
}

// About the centre of mass, which matters only for a group with a net charge.
static void dipole_evaluate(Session *session, const Compute *compute, double *values) {
    const System *system = &session->system;
    double centre[3];
    weighted_mean(system, compute->group, compute_unwrapped, centre);
    for (int atom = 0; atom < system->atoms.count; atom++)
        for (int axis = 0; axis < 3 && system->atoms.groups[atom] & compute->group; axis++)
            values[1 + axis] += system->atoms.charge[atom] * (compute_unwrapped(system, atom, axis) - centre[axis]);
    comm_sum(values + 1, 3);
    values[0] = sqrt(values[1] * values[1] + values[2] * values[2] + values[3] * values[3]);
}

enum { MSD_COM = 1 };

static void msd_read(Command *command, Compute *compute) {
    compute->options = 0;
    while (command_has_more(command)) {
        if (command_choice(command, "the keyword", CHOICES("com", "average")) == 0)
            compute->options = command_yes_no(command, "com") ? MSD_COM : 0;
        else if (command_yes_no(command, "average"))
            command_fail(command, "'average yes' is not supported");
    }
}

static void msd_centre(const System *system, const Compute *compute, double centre[3]) {
    memset(centre, 0, 3 * sizeof *centre);
    if (compute->options == MSD_COM)
        weighted_mean(system, compute->group, compute_unwrapped, centre);
}

static void displacement_begin(Session *session, Compute *compute) {
    System *system = &session->system;
    double centre[3];
    msd_centre(system, compute, centre);
    for (int axis = 0; axis < 3; axis++)
        for (int atom = 0; atom < system->atoms.count; atom++)
            system->atoms.extra[compute->origin[axis]][atom] = compute_unwrapped(system, atom, axis) - centre[axis];
}

static double displacement(const System *system, const Compute *compute, int atom, int axis) {
    return compute_unwrapped(system, atom, axis) - system->atoms.extra[compute->origin[axis]][atom];
}

// Turns this rank's sums along three axes into the means and their total.
static void finish_means(const System *system, const Compute *compute, double sums[4]) {
    comm_sum(sums, 3);
    int64_t count = system_count(system, compute->group);
    for (int axis = 0; axis < 3 && count; axis++) {
        sums[axis] /= (double)count;
        sums[3] += sums[axis];
    }
}

static void msd_evaluate(Session *session, const Compute *compute, double *values) {
    const System *system = &session->system;
    double centre[3];
    msd_centre(system, compute, centre);
    for (int axis = 0; axis < 3; axis++) {
        for (int atom = 0; atom < system->atoms.count; atom++) {
            double moved = displacement(system, compute, atom, axis) - centre[axis];
            values[1 + axis] += system->atoms.groups[atom] & compute->group ? moved * moved : 0;
        }
    }
    finish_means(system, compute, values + 1);
}

static void vacf_begin(Session *session, Compute *compute) {
    Atoms *atoms = &session->system.atoms;
    for (int axis = 0; axis < 3; axis++)
        for (int atom = 0; atom < atoms->count; atom++)
            atoms->extra[compute->origin[axis]][atom] = atoms->v[axis][atom];
}

static void vacf_evaluate(Session *session, const Compute *compute, double *values) {
    const Atoms *atoms = &session->system.atoms;
    for (int axis = 0; axis < 3; axis++)
        for (int atom = 0; atom < atoms->count; atom++)
            if (atoms->groups[atom] & compute->group)
                values[1 + axis] += atoms->v[axis][atom] * atoms->extra[compute->origin[axis]][atom];
    finish_means(&session->system, compute, values + 1);
}

static double ke_of_atom(const System *system, const Compute *compute, int atom, int column) {
    (void)compute, (void)column;
    double square = 0;
    for (int axis = 0; axis < 3; axis++)
        square += velocity_of(system, atom, axis) * velocity_of(system, atom, axis);
    return 0.5 * system->units->mvv_to_energy * mass_of(system, atom) * square;
}

static double displacement_of_atom(const System *system, const Compute *compute, int atom, int column) {
    double moved[4] = {0};
    for (int axis = 0; axis < 3; axis++) {
        moved[axis] = displacement(system, compute, atom, axis);
        moved[3] += moved[axis] * moved[axis];
    }
    return column < 3 ? moved[column] : sqrt(moved[3]);
}

static void reduce_read(Command *command, Compute *compute) {
    compute->options = (uint32_t)command_choice(
        command, "the mode", CHOICES("sum", "sumsq", "sumabs", "ave", "avesq", "aveabs", "min", "max"));
    do
        word_list_add(&compute->inputs, attribute_read(command));
    while (command_has_more(command));
}

static void reduce_begin(Session *session, Compute *compute) {
    attribute_expand(session, &compute->inputs);
}

static Shape reduce_shape(const Compute *compute) {
    return compute->inputs.count == 1 ? (Shape){.scalar = true} : (Shape){.rows = compute->inputs.count};
}

static double reduce_one(Session *session, const Compute *compute, const char *input) {
    const System *system = &session->system;
    Attribute attribute = attribute_find(session, input);
    Reduction mode = compute->options;
    double sign = mode == REDUCE_MIN ? -1 : 1, result = mode >= REDUCE_MIN ? -1e20 : 0; // LAMMPS's for no atoms
    for (int atom = 0; atom < system->atoms.count; atom++) {
        if (!(system->atoms.groups[atom] & compute->group))
            continue;
        double value = attribute_real(system, &attribute, atom);
        if (mode >= REDUCE_MIN)
            result = fmax(result, sign * value);
        else
            result += mode % REDUCE_MEAN == REDUCE_SUM           ? value
                      : mode % REDUCE_MEAN == REDUCE_SUM_SQUARES ? value * value
                                                                 : fabs(value);
    }
    if (mode >= REDUCE_MIN) {
        comm_max(&result, 1);
        return sign * result;
    }
    comm_sum(&result, 1);
    return mode >= REDUCE_MEAN ? result / fmax(1, (double)system_count(system, compute->group)) : result;
}

static void reduce_evaluate(Session *session, const Compute *compute, double *values) {
    for (int k = 0; k < compute->inputs.count; k++)
        values[k + (compute->inputs.count > 1)] = reduce_one(session, compute, compute->inputs.words[k]);
}

#define TEMPERATURE .shape = {true, 6, 0}, .extensive = EXTENSIVE_VECTOR, .is_temperature = true

const ComputeStyle compute_styles[] = {
    {.name = "temp", TEMPERATURE, .evaluate = temp_evaluate},
    {.name = "temp/com", TEMPERATURE, .evaluate = temp_com_evaluate},
    {.name = "temp/partial", TEMPERATURE, .read = temp_partial_read, .evaluate = temp_partial_evaluate},
    {.name = "pressure",
     .shape = {true, 6, 0},
     .read = pressure_read,
     .begin = pressure_begin,
     .evaluate = pressure_evaluate},
    {.name = "pe", .shape = {true, 0, 0}, .extensive = EXTENSIVE_SCALAR, .read = pe_read, .evaluate = pe_evaluate},
    {.name = "ke", .shape = {true, 0, 0}, .extensive = EXTENSIVE_SCALAR, .evaluate = ke_evaluate},
    {.name = "com", .shape = {false, 3, 0}, .evaluate = com_evaluate},
    {.name = "momentum", .shape = {false, 3, 0}, .extensive = EXTENSIVE_VECTOR, .evaluate = momentum_evaluate},
    {.name = "gyration", .shape = {true, 6, 0}, .evaluate = gyration_evaluate},
    {.name = "dipole", .shape = {true, 3, 0}, .evaluate = dipole_evaluate},
    {.name = "msd",
     .shape = {false, 4, 0},
     .has_origins = true,
     .read = msd_read,
     .begin = displacement_begin,
     .evaluate = msd_evaluate},
    {.name = "vacf", .shape = {false, 4, 0}, .has_origins = true, .begin = vacf_begin, .evaluate = vacf_evaluate},
    {.name = "rdf", .read = rdf_read, .begin = rdf_begin, .shape_of = rdf_shape, .evaluate = rdf_evaluate},
    {.name = "reduce",
     .read = reduce_read,
     .begin = reduce_begin,
     .shape_of = reduce_shape,
     .evaluate = reduce_evaluate},
    {.name = "ke/atom", .atom_columns = 1, .of_atom = ke_of_atom},
    {.name = "displace/atom",
     .has_origins = true,
     .atom_columns = 4,
     .begin = displacement_begin,
     .of_atom = displacement_of_atom},
    {.name = NULL}};
