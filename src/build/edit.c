#include "src/build/edit.h"

#include "runtime/comm.h"
#include "src/script/variable.h"
#include "src/text/words.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

// The least that a run needs for an atom. Its state alone is half of this.
enum { LEAST_BYTES_PER_ATOM = 250 };

const char *const atom_style_names[] = {"atomic", "charge", "bond", "angle", "molecular", "full", NULL};

bool atom_style_has_charge(AtomStyle style) {
    return style == ATOM_CHARGE || style == ATOM_FULL;
}

bool atom_style_has_molecule(AtomStyle style) {
    return style >= ATOM_BOND;
}

bool atom_style_has_term(AtomStyle style, LinkKind kind) {
    return style >= (kind == LINK_BOND ? ATOM_BOND : kind == LINK_ANGLE ? ATOM_ANGLE : ATOM_MOLECULAR);
}

void build_check_memory(const System *system, double atoms) {
    double share = (double)memory_available() / comm_node_size() + (double)system->atoms.count * LEAST_BYTES_PER_ATOM;
    double least = -share;
    comm_max(&least, 1);
    double available = -least * comm_size(), needed = atoms * LEAST_BYTES_PER_ATOM;
    if (needed > available)
        fail_all("The system is too large for memory: %.15g atoms need at least %.3g GB, and %.3g GB is available",
                 atoms, needed * 1e-9, available * 1e-9);
}

bool edit_begin(const Session *session, Command *command) {
    command_finish(command);
    if (!session->scanning && !session->system.has_box)
        command_fail(command, "there is no box yet; use read_data, read_restart or create_box first");
    return !session->scanning;
}

void edit_find_units(const Session *session, const Command *command, double unit[3]) {
    bool box = session->scanning;
    for (int k = command->next; k + 1 < command->count && !session->scanning; k++)
        if (strcmp(command->words[k], "units") == 0)
            box = strcmp(command->words[k + 1], "box") == 0;
    for (int axis = 0; axis < 3; axis++)
        unit[axis] = box ? 1 : lattice_spacing(session->builder, axis);
}

bool edit_accept_units(Command *command) {
    bool found = command_accept(command, "units");
    if (found)
        command_choice(command, "units", CHOICES("box", "lattice"));
    return found;
}

int edit_read_axis(Command *command) {
    return command_choice(command, "the axis", CHOICES("x", "y", "z"));
}

double edit_read_fraction(Command *command) {
    double fraction = command_not_negative(command, "the fraction");
    if (fraction > 1)
        command_fail(command, "the fraction must be at most 1, but is %g", fraction);
    return fraction;
}

double edit_read_value(Session *session, Command *command, const char *what) {
    if (strncmp(command_peek(command), "v_", 2) != 0)
        return command_number(command, what);
    const char *name = command_word(command, what) + 2;
    double value = session->scanning ? 1 : variable_number(session, name);
    if (!isfinite(value))
        command_fail(command, "%s v_%.80s is not a finite number", what, name);
    return value;
}

bool edit_accept_term_types(Command *command, const char *prefix, int types[TERM_KINDS]) {
    for (int kind = 0; kind <= TERM_KINDS; kind++) {
        const char *name = kind < TERM_KINDS ? forcefield_term_name(kind) : "special";
        char keyword[40];
        snprintf(keyword, sizeof keyword, "extra/%s/per/atom", name);
        if (command_accept(command, keyword)) {
            command_integer(command, keyword, 0, INT32_MAX);
            return true;
        }
        snprintf(keyword, sizeof keyword, "%s%s/types", prefix, name);
        if (kind < TERM_KINDS && command_accept(command, keyword)) {
            types[kind] = (int)command_integer(command, keyword, 0, BUILD_MAX_TERM_TYPES);
            return true;
        }
    }
    return false;
}

void edit_read_vector(Command *command, const char *what, double x[3]) {
    for (int axis = 0; axis < 3; axis++)
        x[axis] = command_number(command, what);
}

void edit_read_direction(Command *command, double x[3]) {
    edit_read_vector(command, "the axis", x);
    if (!isnormal(vector_dot(x, x)))
        command_fail(command, "the axis has no direction");
}

void edit_read_type_offsets(Command *command, int *atom, int terms[TERM_KINDS]) {
    *atom = (int)command_integer(command, "the atom type offset", 0, BUILD_MAX_ATOM_TYPES);
    for (int kind = 0; kind < TERM_KINDS; kind++)
        terms[kind] = (int)command_integer(command, "a type offset", 0, BUILD_MAX_TERM_TYPES);
}

Span edit_read_span(Command *command) {
    const char *word = command_peek(command);
    if (!strpbrk(word, ":*") || (command->scanning && command_is_unknown(word))) {
        int64_t value = command_integer(command, "a value", -INT64_MAX, INT64_MAX);
        return (Span){value, value, 1};
    }
    command->next++;
    int64_t values[3] = {1, INT64_MAX, 1};
    bool starred = strchr(word, '*');
    char copy[80], *rest = copy;
    bool good = snprintf(copy, sizeof copy, "%s", word) < (int)sizeof copy;
    for (int k = 0; k < (starred ? 2 : 3) && rest; k++) {
        const char *part = strsep(&rest, starred ? "*" : ":");
        good &= (starred && !*part) || !words_parse_integer(part, &values[k]);
    }
    if (!good || rest || values[2] < 1 || values[0] > values[1])
        command_fail(command, "'%.80s' is not a sequence such as 1:100 or 1:100:3", word);
    return (Span){values[0], values[1], values[2]};
}

void edit_check_box(const Command *command, const Box *box) {
    for (int axis = 0; axis < 3; axis++) {
        double low = box->low[axis], high = box->high[axis];
        if (!(fabs(low) <= BUILD_MAX_COORDINATE && fabs(high) <= BUILD_MAX_COORDINATE))
            command_fail(command, "the box reaches from %g to %g along %c, which is too far", low, high, "xyz"[axis]);
        if (high - low < 1 / BUILD_MAX_COORDINATE)
            command_fail(command, "the box has no length along %c: it reaches from %g to %g", "xyz"[axis], low, high);
    }
}

void edit_log_box(const Box *box) {
    log_print("  orthogonal box = (%.8g %.8g %.8g) to (%.8g %.8g %.8g)\n", box->low[0], box->low[1], box->low[2],
              box->high[0], box->high[1], box->high[2]);
}

void edit_require(const Command *command, const System *system, bool has, const char *what) {
    if (!has)
        command_fail(command, "atom_style %s has no %s", atom_style_names[system->atom_style], what);
}

void edit_check_masses(const Command *command, const System *system) {
    for (int type = 1; type <= system->field.atom_types; type++)
        if (!(system->field.mass[type] > 0))
            command_fail(command, "the mass of atom type %d is not set; give a mass command or a Masses section", type);
}

Slope edit_read_slope(Command *command, const double unit[3]) {
    Slope slope;
    for (int end = 0; end < 2; end++)
        slope.values[end] = command_number(command, "a value of the ramp");
    slope.axis = edit_read_axis(command);
    for (int end = 0; end < 2; end++)
        slope.ends[end] = unit[slope.axis] * command_number(command, "an end of the ramp");
    if (!command->scanning && slope.ends[0] == slope.ends[1])
        command_fail(command, "the ramp has no length");
    return slope;
}

double edit_slope_at(const Slope *slope, const Atoms *atoms, int atom) {
    double share = (atoms->x[slope->axis][atom] - slope->ends[0]) / (slope->ends[1] - slope->ends[0]);
    return slope->values[0] + fmin(fmax(share, 0), 1) * (slope->values[1] - slope->values[0]);
}

void edit_get_position(const Atoms *atoms, int atom, double x[3]) {
    for (int axis = 0; axis < 3; axis++)
        x[axis] = atoms->x[axis][atom];
}

void edit_get_unwrapped(const System *system, int atom, double x[3]) {
    for (int axis = 0; axis < 3; axis++)
        x[axis] = system->atoms.x[axis][atom] + system->atoms.image[axis][atom] * box_length(&system->box, axis);
}

bool edit_wrap(System *system, int atom) {
    Atoms *atoms = &system->atoms;
    double x[3];
    int32_t turns[3] = {0};
    edit_get_position(atoms, atom, x);
    box_wrap(&system->box, x, turns);
    for (int axis = 0; axis < 3; axis++) {
        if (!(x[axis] >= system->box.low[axis] && x[axis] < system->box.high[axis]) ||
            __builtin_add_overflow(atoms->image[axis][atom], turns[axis], &atoms->image[axis][atom]))
            return false;
        atoms->x[axis][atom] = x[axis];
    }
    return true;
}

void edit_wrap_from(const Command *command, System *system, int first) {
    int64_t lost = 0;
    for (int atom = first; atom < system->atoms.count && !lost; atom++)
        if (!edit_wrap(system, atom))
            lost = system->atoms.id[atom];
    comm_max_integers(&lost, 1);
    if (lost)
        command_fail(command, "atom %" PRId64 " is billions of box lengths away from the box", lost);
}

void edit_largest_ids(const System *system, int64_t *atom, int64_t *molecule) {
    const Atoms *atoms = &system->atoms;
    int64_t largest[2] = {0};
    for (int k = 0; k < atoms->count; k++) {
        largest[0] = atoms->id[k] > largest[0] ? atoms->id[k] : largest[0];
        largest[1] = atoms->molecule[k] > largest[1] ? atoms->molecule[k] : largest[1];
    }
    comm_max_integers(largest, 2);
    *atom = largest[0];
    *molecule = largest[1];
}

static int compare_ids(const void *one, const void *other, void *ids) {
    int64_t a = ((const int64_t *)ids)[*(const int32_t *)one], b = ((const int64_t *)ids)[*(const int32_t *)other];
    return (a > b) - (a < b);
}

int32_t *edit_order_by_id(const Atoms *atoms) {
    int32_t *order = memory_allocate((size_t)atoms->count + 1, sizeof *order);
    bool sorted = true;
    for (int atom = 0; atom < atoms->count; atom++) {
        order[atom] = atom;
        sorted &= atom == 0 || atoms->id[atom - 1] < atoms->id[atom];
    }
    if (!sorted)
        qsort_r(order, (size_t)atoms->count, sizeof *order, compare_ids, atoms->id);
    return order;
}

void edit_forget_topology(System *system) {
    Atoms *atoms = &system->atoms;
    Link *links = NULL;
    for (int atom = 0; atom < atoms->count; atom++) {
        int count = atoms_copy_links(atoms, atom, &links), kept = 0;
        for (int k = 0; k < count; k++) {
            links[k].constrained = 0;
            if (links[k].kind != LINK_SPECIAL)
                links[kept++] = links[k];
        }
        atoms_set_links(atoms, atom, links, kept);
        atoms->rigid[atom] = RIGID_FREE;
    }
    memory_free(links);
    atoms_tidy_patterns(atoms);
    system->specials_current = false;
}

void edit_recount(System *system) {
    system_recount(system);
    log_print("  %" PRId64 " atoms\n", system->atom_total);
    for (int kind = 0; kind < TERM_KINDS; kind++)
        if (system->term_total[kind])
            log_print("  %" PRId64 " %ss\n", system->term_total[kind], forcefield_term_name(kind));
}
