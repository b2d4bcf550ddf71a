// The commands create_box and change_box.
#include "src/build/edit.h"

#include <math.h>

void create_box_command(Session *session, Command *command) {
    int atom_types = (int)command_integer(command, "the number of atom types", 1, BUILD_MAX_ATOM_TYPES);
    int region = region_read(session, command), term_types[TERM_KINDS] = {0};
    while (command_has_more(command))
        if (!edit_accept_term_types(command, "", term_types))
            command_choice(command, "the keyword",
                           CHOICES("bond/types", "angle/types", "dihedral/types", "improper/types",
                                   "extra/bond/per/atom", "extra/angle/per/atom", "extra/dihedral/per/atom",
                                   "extra/improper/per/atom", "extra/special/per/atom"));
    if (session->scanning)
        return;
    System *system = &session->system;
    const Region *shape = &session->builder->regions[region];
    if (system->has_box)
        command_fail(command, "there is already a box; use clear first");
    if (shape->outside)
        command_fail(command, "a region with side out has no bounds");
    edit_check_box(command, &shape->bounds);
    for (int kind = 0; kind < TERM_KINDS; kind++)
        if (term_types[kind])
            edit_require(command, system, atom_style_has_term(system->atom_style, kind), "such bonded terms");
    forcefield_set_types(&system->field, atom_types, term_types);
    system->box = shape->bounds;
    system->has_box = true;
    edit_log_box(&system->box);
}

typedef struct {
    Box box;
    Box saved;       // what remap maps from
    Box last;        // after the last change that was not `volume`
    double volume;   // before that change
    int changed;     // its axis, or -1
    bool follows[3]; // the axes that have since been told to keep the volume
    double unit[3];
} Change;

static void stretch(Box *box, int axis, double factor) {
    double middle = (box->low[axis] + box->high[axis]) / 2;
    box->low[axis] = middle + factor * (box->low[axis] - middle);
    box->high[axis] = middle + factor * (box->high[axis] - middle);
}

static void keep_volume(const Command *command, Change *change, int axis) {
    if (change->changed < 0 || change->changed == axis || change->follows[axis])
        command_fail(command, "volume must follow a final, delta or scale of another axis");
    change->follows[axis] = true;
    change->box = change->last;
    int count = change->follows[0] + change->follows[1] + change->follows[2];
    for (int k = 0; k < 3; k++)
        if (change->follows[k])
            stretch(&change->box, k, pow(change->volume / box_volume(&change->last), 1.0 / count));
}

static void change_axis(Command *command, Change *change, int axis) {
    enum { FINAL, DELTA, SCALE, VOLUME };
    int style = command_choice(command, "the style", CHOICES("final", "delta", "scale", "volume"));
    if (style == VOLUME) {
        keep_volume(command, change, axis);
        return;
    }
    Box *box = &change->box;
    change->volume = box_volume(box);
    if (style == SCALE) {
        stretch(box, axis, command_positive(command, "the factor"));
    } else {
        double unit = change->unit[axis];
        box->low[axis] = unit * command_number(command, "the lower value") + (style == DELTA ? box->low[axis] : 0);
        box->high[axis] = unit * command_number(command, "the upper value") + (style == DELTA ? box->high[axis] : 0);
    }
    change->last = *box;
    change->changed = axis;
    change->follows[0] = change->follows[1] = change->follows[2] = false;
}

static void remap(Atoms *atoms, uint32_t group, const Box *from, const Box *to) {
    for (int axis = 0; axis < 3; axis++) {
        double factor = box_length(to, axis) / box_length(from, axis), *x = atoms->x[axis];
        for (int atom = 0; atom < atoms->count; atom++)
            if (atoms->groups[atom] & group)
                x[atom] = to->low[axis] + factor * (x[atom] - from->low[axis]);
    }
}

// Reads the changes, and makes them if `acts`.
static void read_changes(Session *session, Command *command, uint32_t group, bool acts) {
    enum { SET = 3, REMAP, BOUNDARY, ORTHO };
    System *system = &session->system;
    Change change = {.box = system->box, .saved = system->box, .changed = -1};
    edit_find_units(session, command, change.unit);
    do {
        if (edit_accept_units(command))
            continue;
        if (command_accept(command, "triclinic") || command_accept(command, "xy") || command_accept(command, "xz") ||
            command_accept(command, "yz"))
            command_refuse(command, "the box must stay orthogonal");
        int keyword = command_choice(command, "the keyword",
                                     CHOICES("x", "y", "z", "set", "remap", "boundary", "ortho", "units"));
        if (keyword < 3)
            change_axis(command, &change, keyword);
        for (int axis = 0; axis < 3 && keyword == BOUNDARY; axis++)
            command_choice(command, "the boundary", CHOICES("p", "pp"));
        if (acts)
            edit_check_box(command, &change.box);
        if (acts && keyword == REMAP)
            remap(&system->atoms, group, &change.saved, &change.box);
        if (keyword == SET || keyword == REMAP)
            change.saved = change.box;
    } while (command_has_more(command));
    if (acts)
        system->box = change.box;
}

void change_box_command(Session *session, Command *command) {
    uint32_t group = command_group(session, command);
    int first = command->next;
    read_changes(session, command, group, false);
    if (!edit_begin(session, command))
        return;
    command->next = first;
    read_changes(session, command, group, true);
    edit_wrap_from(command, &session->system, 0);
    log_print("Changing box ...\n");
    edit_log_box(&session->system.box);
}
