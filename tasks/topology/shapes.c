#include "tasks/topology/shapes.h"

#include "runtime/comm.h"

#include <math.h>
#include <string.h>

static double bond_length(const TermSettings *bonds, int type) {
    if (bonds->style == TERM_NONE)
        fail_here("Fix shake needs a bond style, for the bond lengths");
    const double *value = bonds->coeff[type].value;
    // 0.97 sigma is about where the usual FENE bond has its minimum.
    double length = bonds->style == TERM_FENE ? 0.97 * value[3] : bonds->style == TERM_ZERO ? value[0] : value[1];
    if (!(length > 0))
        fail_here("Fix shake needs a length above 0 for bond type %d", type);
    return length;
}

static double angle_radians(const TermSettings *angles, int type) {
    if (angles->style == TERM_NONE)
        fail_here("Fix shake needs an angle style, for the angles");
    double degrees = angles->coeff[type].value[angles->style == TERM_ZERO ? 0 : 1];
    if (!(degrees > 0 && degrees < 180))
        fail_here("Fix shake cannot hold angle type %d at %g degrees: it must be between 0 and 180", type, degrees);
    return degrees * M_PI / 180;
}

RigidShape shapes_make(const ForceField *field, const GroupTypes *types) {
    RigidShape shape = {.triangle = types->angle_type != 0};
    for (; shape.atoms < RIGID_MAX_ATOMS && types->atom_type[shape.atoms]; shape.atoms++)
        shape.mass[shape.atoms] = field->mass[types->atom_type[shape.atoms]];
    for (int k = 0; k < shape.atoms - 1; k++)
        shape.length[k] = bond_length(&field->terms[LINK_BOND], types->bond_type[k]);
    if (shape.triangle) {
        double a = shape.length[0], b = shape.length[1];
        shape.length[2] =
            sqrt(a * a + b * b - 2 * a * b * cos(angle_radians(&field->terms[LINK_ANGLE], types->angle_type)));
    }
    return shape;
}

// Lengths and masses say it all: unused ones are 0, and only a triangle has three lengths with three masses.
static int shapes_compare(const RigidShape *a, const RigidShape *b) {
    for (int k = 0; k < RIGID_MAX_ATOMS; k++) {
        if (a->mass[k] != b->mass[k])
            return a->mass[k] < b->mass[k] ? -1 : 1;
        if (k < 3 && a->length[k] != b->length[k])
            return a->length[k] < b->length[k] ? -1 : 1;
    }
    return 0;
}

int shapes_add(ShapeSet *set, const RigidShape *shape) {
    int low = 0;
    for (int high = set->count; low < high;) {
        int middle = low + (high - low) / 2, order = shapes_compare(shape, &set->shapes[middle]);
        if (order == 0)
            return middle;
        if (order < 0)
            high = middle;
        else
            low = middle + 1;
    }
    MEMORY_RESERVE(set->shapes, (size_t)set->count + 1);
    memmove(set->shapes + low + 1, set->shapes + low, (size_t)(set->count++ - low) * sizeof *shape);
    set->shapes[low] = *shape;
    return low;
}

static void merge(void *context, int rank, const Bytes *bytes) {
    (void)rank;
    for (size_t k = 0; k < bytes->size / sizeof(RigidShape); k++)
        shapes_add(context, (const RigidShape *)bytes->data + k);
}

void shapes_share(ShapeSet *set) {
    ShapeSet all = {0};
    comm_funnel(&(Bytes){(char *)set->shapes, (size_t)set->count * sizeof(RigidShape)}, merge, &all);
    comm_broadcast(&all.count, sizeof all.count);
    MEMORY_RESERVE(all.shapes, (size_t)all.count + 1);
    comm_broadcast(all.shapes, (size_t)all.count * sizeof(RigidShape));
    memory_free(set->shapes);
    *set = all;
}
