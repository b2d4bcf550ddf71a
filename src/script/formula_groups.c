// A formula's functions of a group, such as xcm(all,x), and the properties of single atoms, such as q[7].
#include "src/build/build.h"
#include "src/output/compute.h"
#include "src/script/formula_parser.h"
#include "src/script/scan.h"

#include <math.h>
#include <string.h>

typedef enum { COUNT, MASS, CHARGE, KE, GYRATION, XCM, VCM, FCM, ANGMOM, TORQUE, OMEGA, INERTIA, BOUND } Function;

static const char *const function_names[] = {"count", "mass",   "charge", "ke",    "gyration", "xcm",   "vcm",
                                             "fcm",   "angmom", "torque", "omega", "inertia",  "bound", NULL};

typedef struct {
    const Session *session;
    uint32_t group;
    int region; // -1 for none
} Selection;

// Only doubles, so that it can be summed over the ranks as an array.
typedef struct {
    double count, mass, charge, kinetic, centre[3], momentum[3], force[3];
} Totals;

// About the centre of mass.
typedef struct {
    double angular[3], torque[3], inertia[3][3];
} Moments;

static bool is_selected(const Selection *selection, int atom) {
    return selection->session->system.atoms.groups[atom] & selection->group &&
           (selection->region < 0 || region_has_atom(selection->session, selection->region, atom));
}

static Totals find_totals(const Selection *selection) {
    const System *system = &selection->session->system;
    const Atoms *atoms = &system->atoms;
    Totals sum = {0};
    for (int atom = 0; atom < atoms->count; atom++) {
        if (!is_selected(selection, atom))
            continue;
        double mass = system->field.mass[atoms->type[atom]];
        sum.count++;
        sum.mass += mass;
        sum.charge += atoms->charge[atom];
        for (int axis = 0; axis < 3; axis++) {
            sum.kinetic += mass * atoms->v[axis][atom] * atoms->v[axis][atom] / 2;
            sum.centre[axis] += mass * compute_unwrapped(system, atom, axis);
            sum.momentum[axis] += mass * atoms->v[axis][atom];
            sum.force[axis] += atoms->f[axis][atom];
        }
    }
    comm_sum((double *)&sum, sizeof sum / sizeof(double));
    for (int axis = 0; axis < 3 && sum.mass > 0; axis++)
        sum.centre[axis] /= sum.mass;
    return sum;
}

static Moments find_moments(const Selection *selection, const double centre[3]) {
    const System *system = &selection->session->system;
    const Atoms *atoms = &system->atoms;
    Moments sum = {0};
    for (int atom = 0; atom < atoms->count; atom++) {
        if (!is_selected(selection, atom))
            continue;
        double mass = system->field.mass[atoms->type[atom]], r[3];
        for (int axis = 0; axis < 3; axis++)
            r[axis] = compute_unwrapped(system, atom, axis) - centre[axis];
        for (int a = 0; a < 3; a++) {
            int b = (a + 1) % 3, c = (a + 2) % 3;
            sum.angular[a] += mass * (r[b] * atoms->v[c][atom] - r[c] * atoms->v[b][atom]);
            sum.torque[a] += r[b] * atoms->f[c][atom] - r[c] * atoms->f[b][atom];
            sum.inertia[a][a] += mass * (r[b] * r[b] + r[c] * r[c]);
            sum.inertia[a][b] -= mass * r[a] * r[b];
            sum.inertia[b][a] -= mass * r[a] * r[b];
        }
    }
    comm_sum((double *)&sum, sizeof sum / sizeof(double));
    return sum;
}

// Solves inertia * omega = angular momentum by cofactors.
static double angular_velocity(const Moments *moments, int axis) {
    const double *a = moments->inertia[axis], *b = moments->inertia[(axis + 1) % 3],
                 *c = moments->inertia[(axis + 2) % 3];
    double numerator = 0, determinant = 0;
    for (int k = 0; k < 3; k++) {
        double cofactor = b[(k + 1) % 3] * c[(k + 2) % 3] - b[(k + 2) % 3] * c[(k + 1) % 3];
        numerator += cofactor * moments->angular[k];
        determinant += cofactor * a[k];
    }
    return determinant > 0 ? numerator / determinant : 0;
}

static double wrapped(const System *system, int atom, int axis) {
    double x[3] = {system->atoms.x[0][atom], system->atoms.x[1][atom], system->atoms.x[2][atom]};
    box_wrap(&system->box, x, (int32_t[3]){0});
    return x[axis];
}

// `which` is xmin, xmax, ymin, ...
static double find_bound(const Selection *selection, int which) {
    const System *system = &selection->session->system;
    double sign = which % 2 ? 1 : -1, farthest = -1e20;
    for (int atom = 0; atom < system->atoms.count; atom++)
        if (is_selected(selection, atom))
            farthest = fmax(farthest, sign * wrapped(system, atom, which / 2));
    comm_max(&farthest, 1);
    return sign * farthest;
}

static double measure(const Selection *selection, Function function, int which) {
    if (function == BOUND)
        return find_bound(selection, which);
    Totals totals = find_totals(selection);
    double per_mass = totals.mass > 0 ? 1 / totals.mass : 0;
    Moments moments = function == GYRATION || function > FCM ? find_moments(selection, totals.centre) : (Moments){0};
    static const int row[6] = {0, 1, 2, 0, 1, 0}, column[6] = {0, 1, 2, 1, 2, 2};
    double trace = moments.inertia[0][0] + moments.inertia[1][1] + moments.inertia[2][2];
    int axis = which % 3;
    const double results[BOUND] = {[COUNT] = totals.count,
                                   [MASS] = totals.mass,
                                   [CHARGE] = totals.charge,
                                   [KE] = totals.kinetic * selection->session->system.units->mvv_to_energy,
                                   [GYRATION] = sqrt(trace / 2 * per_mass),
                                   [XCM] = totals.centre[axis],
                                   [VCM] = totals.momentum[axis] * per_mass,
                                   [FCM] = totals.force[axis],
                                   [ANGMOM] = moments.angular[axis],
                                   [TORQUE] = moments.torque[axis],
                                   [OMEGA] = angular_velocity(&moments, axis),
                                   [INERTIA] = moments.inertia[row[which]][column[which]]};
    return results[function];
}

static int read_direction(Formula *formula, Function function) {
    char word[FORMULA_NAME_SIZE];
    formula_expect(formula, ',');
    formula_read_word(formula, word);
    int which = command_find_choice(word, function == BOUND ? CHOICES("xmin", "xmax", "ymin", "ymax", "zmin", "zmax")
                                          : function == INERTIA ? CHOICES("xx", "yy", "zz", "xy", "yz", "xz")
                                                                : CHOICES("x", "y", "z"));
    if (which < 0)
        formula_fail(formula, "'%s' is not a direction of %s", word, function_names[function]);
    return which;
}

bool formula_call_group(Formula *formula, const char *name, FormulaValue *value) {
    Session *session = formula->session;
    int function = command_find_choice(name, function_names);
    if (function < 0)
        return false;
    char group[FORMULA_NAME_SIZE], region[FORMULA_NAME_SIZE] = "";
    formula_read_word(formula, group);
    int which = function >= XCM ? read_direction(formula, (Function)function) : 0;
    if (formula_accept(formula, ','))
        formula_read_word(formula, region);
    if (formula->scanning) {
        if (!formula->form_only)
            scan_need_name(session, NAME_GROUP, group);
        if (!formula->form_only && *region)
            scan_need_name(session, NAME_REGION, region);
        return true;
    }
    Selection selection = {session, group_find(session, group), *region ? region_find(session->builder, region) : -1};
    if (!selection.group)
        formula_fail(formula, "There is no group '%s'", group);
    if (*region && selection.region < 0)
        formula_fail(formula, "There is no region '%s'", region);
    if (!session->system.has_box)
        formula_fail(formula, "%s is used before the box is defined", name);
    *value = (FormulaValue){.number = measure(&selection, (Function)function, which)};
    return true;
}

enum { ATOM_X, ATOM_V = 3, ATOM_F = 6, ATOM_MASS = 9, ATOM_Q, ATOM_TYPE, ATOM_MOL, ATOM_ID };

static double atom_property(const System *system, int atom, int property) {
    const Atoms *atoms = &system->atoms;
    if (property < ATOM_V)
        return wrapped(system, atom, property);
    if (property < ATOM_MASS)
        return (property < ATOM_F ? atoms->v : atoms->f)[property % 3][atom];
    const double others[] = {system->field.mass[atoms->type[atom]], atoms->charge[atom], atoms->type[atom],
                             (double)atoms->molecule[atom], (double)atoms->id[atom]};
    return others[property - ATOM_MASS];
}

FormulaValue formula_atom_value(Formula *formula, const char *name, FormulaValue index) {
    const System *system = &formula->session->system;
    int property = command_find_choice(
        name, CHOICES("x", "y", "z", "vx", "vy", "vz", "fx", "fy", "fz", "mass", "q", "type", "mol", "id"));
    if (property < 0)
        formula_fail(formula, "'%s' is not a property of an atom", name);
    if (formula->scanning)
        return FORMULA_UNKNOWN;
    double found[2] = {0};
    for (int atom = 0; atom < system->atoms.count; atom++)
        if (system->atoms.id[atom] == (int64_t)index.number) {
            found[0] = 1;
            found[1] = atom_property(system, atom, property);
        }
    comm_sum(found, 2);
    if (found[0] == 0)
        formula_fail(formula, "There is no atom %.0f", index.number);
    return (FormulaValue){.number = found[1]};
}
