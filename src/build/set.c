// The set command.
#include "src/build/draws.h"
#include "src/build/edit.h"
#include "src/build/selection.h"

#include <inttypes.h>
#include <string.h>

enum { BY_ATOM, BY_TYPE, BY_MOLECULE, BY_GROUP, BY_REGION };
enum { X = TERM_KINDS, VX = X + 3, CHARGE = VX + 3, IMAGE, MOL, TYPE, TYPE_FRACTION, TYPE_RATIO, TYPE_SUBSET };

static const char *const keywords[] = {
    "bond",  "angle", "dihedral", "improper",      "x",          "y",           "z", "vx", "vy", "vz", "charge",
    "image", "mol",   "type",     "type/fraction", "type/ratio", "type/subset", NULL};

typedef struct {
    int style, region;
    Span span;
    uint32_t group;
} Choice;

typedef struct {
    int keyword;
    double number;
    int64_t integer, count, seed;
    bool has_image[3];
    int32_t image[3];
} Setting;

static Choice read_choice(Session *session, Command *command) {
    Choice choice = {.style = command_choice(command, "the style", CHOICES("atom", "type", "mol", "group", "region"))};
    if (choice.style == BY_GROUP) {
        choice.group = command_group(session, command);
    } else if (choice.style == BY_REGION) {
        choice.region = region_read(session, command);
    } else if (choice.style == BY_TYPE && session->system.has_box) {
        int first, last;
        command_range(command, "the atom type", session->system.field.atom_types, &first, &last);
        choice.span = (Span){first, last, 1};
    } else {
        bool from_zero = *command_peek(command) == '*';
        choice.span = edit_read_span(command);
        choice.span.first -= from_zero;
    }
    return choice;
}

static bool is_chosen(const Session *session, const Choice *choice, int atom) {
    const Atoms *atoms = &session->system.atoms;
    if (choice->style == BY_GROUP)
        return atoms->groups[atom] & choice->group;
    if (choice->style == BY_REGION)
        return region_has_atom(session, choice->region, atom);
    return span_has(&choice->span, choice->style == BY_ATOM   ? atoms->id[atom]
                                   : choice->style == BY_TYPE ? atoms->type[atom]
                                                              : atoms->molecule[atom]);
}

static int64_t read_whole_value(Session *session, Command *command, const char *what, int64_t least, int64_t most) {
    if (strncmp(command_peek(command), "v_", 2) != 0)
        return command_integer(command, what, least, most);
    double value = edit_read_value(session, command, what);
    if (value < (double)least || value > (double)most || value >= 0x1p63)
        command_fail(command, "%s %g is out of range", what, value);
    return (int64_t)value;
}

static Setting read_setting(Session *session, Command *command) {
    const ForceField *field = &session->system.field;
    Setting setting = {.keyword = command_choice(command, "the keyword", keywords)};
    int keyword = setting.keyword;
    if (keyword < X || keyword >= TYPE) {
        int types = keyword < X ? field->terms[keyword].types : field->atom_types;
        bool known = !session->scanning && session->system.has_box;
        setting.integer = read_whole_value(session, command, "the type", 1, known ? types : INT32_MAX);
    } else if (keyword <= CHARGE) {
        setting.number = edit_read_value(session, command, keywords[keyword]);
    } else if (keyword == MOL) {
        setting.integer = read_whole_value(session, command, "the molecule ID", 0, INT64_MAX);
    }
    for (int axis = 0; axis < 3 && keyword == IMAGE; axis++) {
        setting.has_image[axis] = !command_accept(command, "NULL");
        if (setting.has_image[axis])
            setting.image[axis] = (int32_t)read_whole_value(session, command, "an image flag", -INT32_MAX, INT32_MAX);
    }
    if (keyword == TYPE_SUBSET)
        setting.count = command_integer(command, "the subset", 0, INT64_MAX);
    else if (keyword > TYPE)
        setting.number = edit_read_fraction(command);
    if (keyword > TYPE)
        setting.seed = draws_read_seed(command);
    return setting;
}

static bool retype_term(void *context, Link *term, int marked_atoms) {
    const Setting *setting = context;
    if (term->kind == setting->keyword && marked_atoms == link_atom_count(term->kind))
        term->type = (int32_t)setting->integer;
    return true;
}

static void thin_marks(const Command *command, const Atoms *atoms, const Setting *setting, bool *marked) {
    if (setting->keyword == TYPE_FRACTION) {
        for (int atom = 0; atom < atoms->count; atom++) {
            double x[3];
            edit_get_position(atoms, atom, x);
            Draws draws = draws_at(setting->seed, x);
            marked[atom] &= draws_uniform(&draws) <= setting->number;
        }
        return;
    }
    int64_t total = selection_count(marked, (size_t)atoms->count);
    if (setting->count > total)
        command_fail(command, "the subset is larger than the %" PRId64 " chosen atoms", total);
    int64_t wanted = setting->keyword == TYPE_SUBSET ? setting->count : (int64_t)(setting->number * (double)total);
    selection_thin(marked, atoms->id, (size_t)atoms->count, wanted, setting->seed);
}

static void set_atom(Atoms *atoms, int atom, const Setting *setting) {
    int keyword = setting->keyword;
    if (keyword >= TYPE)
        atoms->type[atom] = (int32_t)setting->integer;
    else if (keyword == MOL)
        atoms->molecule[atom] = setting->integer;
    else if (keyword == CHARGE)
        atoms->charge[atom] = setting->number;
    else if (keyword < CHARGE)
        (keyword < VX ? atoms->x[keyword - X] : atoms->v[keyword - VX])[atom] = setting->number;
    for (int axis = 0; axis < 3; axis++)
        if (setting->has_image[axis])
            atoms->image[axis][atom] = setting->image[axis];
}

static void apply(System *system, const Command *command, Setting *setting, bool *marked) {
    Atoms *atoms = &system->atoms;
    int keyword = setting->keyword;
    edit_require(command, system, keyword != CHARGE || atom_style_has_charge(system->atom_style), "charges");
    edit_require(command, system, keyword != MOL || atom_style_has_molecule(system->atom_style), "molecule IDs");
    if (keyword < X) {
        selection_edit_terms(atoms, marked, retype_term, setting);
        return;
    }
    if (keyword > TYPE)
        thin_marks(command, atoms, setting, marked);
    for (int atom = 0; atom < atoms->count; atom++)
        if (marked[atom])
            set_atom(atoms, atom, setting);
    log_print("  %" PRId64 " settings made for %s\n", selection_count(marked, (size_t)atoms->count), keywords[keyword]);
}

void set_command(Session *session, Command *command) {
    Choice choice = read_choice(session, command);
    int first = command->next;
    do
        read_setting(session, command);
    while (command_has_more(command));
    if (!edit_begin(session, command))
        return;
    System *system = &session->system;
    edit_require(command, system, choice.style != BY_MOLECULE || atom_style_has_molecule(system->atom_style),
                 "molecule IDs");
    // The atoms are chosen once, although a setting may change what they were chosen by.
    size_t count = (size_t)system->atoms.count;
    bool *chosen = builder_begin_work(session->builder, 2 * count + 1, NULL), *marked = chosen + count;
    for (int atom = 0; atom < system->atoms.count; atom++)
        chosen[atom] = is_chosen(session, &choice, atom);
    log_print("Setting atom values ...\n");
    for (command->next = first; command_has_more(command);) {
        Setting setting = read_setting(session, command);
        memcpy(marked, chosen, count);
        apply(system, command, &setting, marked);
    }
    builder_end_work(session->builder);
}
