#include "tasks/motion/momentum.h"

#include "runtime/comm.h"

#include <math.h>

// Mass-weighted means over the group.
typedef struct {
    double mass, centre[3], velocity[3];
} Bulk;

static double unwrapped(const System *system, int atom, int axis) {
    return system->atoms.x[axis][atom] + system->atoms.image[axis][atom] * box_length(&system->box, axis);
}

static double member_mass(const System *system, uint32_t group, int atom) {
    return system->atoms.groups[atom] & group ? system->field.mass[system->atoms.type[atom]] : 0;
}

static Bulk measure_bulk(const System *system, uint32_t group) {
    double sums[7] = {0};
    for (int atom = 0; atom < system->atoms.count; atom++) {
        double mass = member_mass(system, group, atom);
        sums[6] += mass;
        for (int axis = 0; axis < 3; axis++) {
            sums[axis] += mass * unwrapped(system, atom, axis);
            sums[3 + axis] += mass * system->atoms.v[axis][atom];
        }
    }
    comm_sum(sums, 7);
    Bulk bulk = {.mass = sums[6]};
    for (int axis = 0; axis < 3 && bulk.mass > 0; axis++) {
        bulk.centre[axis] = sums[axis] / bulk.mass;
        bulk.velocity[axis] = sums[3 + axis] / bulk.mass;
    }
    return bulk;
}

static double cross(const double a[3], const double b[3], int axis) {
    return a[(axis + 1) % 3] * b[(axis + 2) % 3] - a[(axis + 2) % 3] * b[(axis + 1) % 3];
}

// Solves I w = L. A trace of isotropic inertia keeps a group on one line from being singular.
static void measure_spin(const System *system, uint32_t group, const Bulk *bulk, double spin[3]) {
    double sums[4][3] = {{0}}; // the inertia's rows, and the angular momentum
    for (int atom = 0; atom < system->atoms.count; atom++) {
        double mass = member_mass(system, group, atom), arm[3], v[3];
        for (int axis = 0; axis < 3; axis++) {
            arm[axis] = unwrapped(system, atom, axis) - bulk->centre[axis];
            v[axis] = system->atoms.v[axis][atom];
        }
        for (int row = 0; row < 3; row++) {
            sums[3][row] += mass * cross(arm, v, row);
            sums[row][row] += mass * (1 + 1e-10) * (arm[0] * arm[0] + arm[1] * arm[1] + arm[2] * arm[2]);
            for (int column = 0; column < 3; column++)
                sums[row][column] -= mass * arm[row] * arm[column];
        }
    }
    comm_sum((double *)sums, 12);
    for (int axis = 0; axis < 3; axis++) {
        double above = 0, below = 0;
        for (int k = 0; k < 3; k++) {
            double cofactor = cross(sums[(axis + 1) % 3], sums[(axis + 2) % 3], k);
            above += cofactor * sums[3][k];
            below += cofactor * sums[axis][k];
        }
        spin[axis] = below > 0 ? above / below : 0;
    }
}

static double kinetic(const System *system, uint32_t group) {
    double tensor[6];
    system_kinetic_tensor(system, group, tensor);
    return tensor[0] + tensor[1] + tensor[2];
}

void momentum_remove(System *system, const Fix *fix) {
    const MomentumRemoval *removal = &fix->momentum;
    Atoms *atoms = &system->atoms;
    double before = removal->rescale ? kinetic(system, fix->group) : 0, spin[3] = {0};
    Bulk bulk = measure_bulk(system, fix->group);
    if (removal->angular)
        measure_spin(system, fix->group, &bulk, spin);
    for (int atom = 0; atom < atoms->count; atom++) {
        if (!(atoms->groups[atom] & fix->group))
            continue;
        double arm[3];
        for (int axis = 0; axis < 3; axis++)
            arm[axis] = unwrapped(system, atom, axis) - bulk.centre[axis];
        for (int axis = 0; axis < 3; axis++)
            atoms->v[axis][atom] -= (removal->linear[axis] ? bulk.velocity[axis] : 0) + cross(spin, arm, axis);
    }
    double after = removal->rescale ? kinetic(system, fix->group) : 0;
    for (int axis = 0; axis < 3 && after > 0; axis++)
        for (int atom = 0; atom < atoms->count; atom++)
            atoms->v[axis][atom] *= atoms->groups[atom] & fix->group ? sqrt(before / after) : 1;
}
