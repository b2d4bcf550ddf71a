#include "tasks/state/system.h"

#include "runtime/comm.h"

#include <math.h>

void box_wrap(const Box *box, double x[3], int32_t image[3]) {
    for (int axis = 0; axis < 3; axis++) {
        double low = box->low[axis], high = box->high[axis], length = high - low;
        if (x[axis] >= low && x[axis] < high)
            continue;
        double turns = floor((x[axis] - low) / length);
        // A position that has blown up stays as it is, for the caller to find.
        if (!(fabs(turns) < INT32_MAX))
            continue;
        x[axis] -= turns * length;
        if (x[axis] >= high) { // by rounding
            x[axis] = low;
            turns++;
        }
        x[axis] = fmax(x[axis], low);
        image[axis] = (int32_t)(image[axis] + (int64_t)turns);
    }
}

void system_init(System *system) {
    *system = (System){.atom_style = ATOM_ATOMIC, .box = {{-0.5, -0.5, -0.5}, {0.5, 0.5, 0.5}}};
    system->units = units_of(UNITS_LJ);
    system->timestep = system->units->timestep;
    system->skin = system->units->skin;
    system->field.dielectric = 1;
    system->field.special_lj[0] = system->field.special_coulomb[0] = 1;
    atoms_init(&system->atoms);
}

void system_free(System *system) {
    atoms_free(&system->atoms);
    forcefield_free(&system->field);
    memory_free(system->fixes);
    memory_free(system->shapes);
    *system = (System){0};
}

void system_recount(System *system) {
    const Atoms *atoms = &system->atoms;
    int64_t totals[TERM_KINDS + 1] = {[TERM_KINDS] = atoms->count};
    for (int atom = 0; atom < atoms->count; atom++) {
        int count;
        const Link *links = atoms_links(atoms, atom, &count);
        for (int k = 0; k < count; k++)
            if (links[k].kind != LINK_SPECIAL)
                totals[links[k].kind]++;
    }
    comm_sum_integers(totals, TERM_KINDS + 1);
    system->atom_total = totals[TERM_KINDS];
    for (int kind = 0; kind < TERM_KINDS; kind++)
        system->term_total[kind] = totals[kind];
}

int64_t system_count(const System *system, uint32_t group) {
    int64_t count = 0;
    for (int atom = 0; atom < system->atoms.count; atom++)
        count += (system->atoms.groups[atom] & group) != 0;
    comm_sum_integers(&count, 1);
    return count;
}

double system_degrees_of_freedom(const System *system, uint32_t group) {
    const Atoms *atoms = &system->atoms;
    int64_t degrees = 0;
    for (int atom = 0; atom < atoms->count; atom++) {
        if (!(atoms->groups[atom] & group))
            continue;
        degrees += 3;
        if (atoms->rigid[atom] > 0) {
            const RigidShape *shape = &system->shapes[atoms->rigid[atom] - 1];
            degrees -= shape->atoms - 1 + shape->triangle;
        }
    }
    comm_sum_integers(&degrees, 1);
    return (double)(degrees - 3);
}

void system_kinetic_tensor(const System *system, uint32_t group, double tensor[6]) {
    const Atoms *atoms = &system->atoms;
    double sum[6] = {0};
    for (int atom = 0; atom < atoms->count; atom++) {
        if (!(atoms->groups[atom] & group))
            continue;
        double mass = system->field.mass[atoms->type[atom]];
        double x = atoms->v[0][atom], y = atoms->v[1][atom], z = atoms->v[2][atom];
        double products[6] = {x * x, y * y, z * z, x * y, x * z, y * z};
        for (int k = 0; k < 6; k++)
            sum[k] += mass * products[k];
    }
    comm_sum(sum, 6);
    for (int k = 0; k < 6; k++)
        tensor[k] = sum[k] * system->units->mvv_to_energy;
}
