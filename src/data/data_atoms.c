// The sections of a data file that name atoms. They may come in any order, so an atom is made when it is first named.
// Until its row of Atoms comes it has type 0, and holds the line that named it in place of a molecule ID.
#include "runtime/comm.h"
#include "src/data/data_file.h"

#include <inttypes.h>
#include <stdarg.h>
#include <string.h>

// While a file is read there are no rigid groups, so Atoms.rigid is free to mark the atoms that have a velocity.
enum { HAS_VELOCITY = 1 };

static void PRINTF_LIKE(3) note_fault(DataFile *file, long line, const char *format, ...) {
    if (file->fault.line && file->fault.line <= line)
        return;
    file->fault.line = line;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(file->fault.cause, sizeof file->fault.cause, format, arguments);
    va_end(arguments);
}

static void fail_at_first_fault(DataFile *file) {
    Bytes all = {0};
    comm_gather_all(&file->fault, file->fault.line ? sizeof file->fault : 0, &all);
    for (size_t k = 0; k < all.size / sizeof(DataFault); k++) {
        const DataFault *fault = (const DataFault *)all.data + k;
        note_fault(file, fault->line, "%s", fault->cause);
    }
    // Ranks that found different faults in one line must still agree.
    comm_broadcast(&file->fault, sizeof file->fault);
    bytes_free(&all);
    if (file->fault.line) {
        fail_set_place((Place){file->rows.row.place.file, file->fault.line});
        fail_all("%s", file->fault.cause);
    }
}

// The atom's index, or -1 if it is another rank's.
static int find_or_add(DataFile *file, int64_t id) {
    if (id_home_rank(id) != comm_rank())
        return -1;
    Atoms *atoms = &file->session->system.atoms;
    int atom = id_table_find(&file->table, atoms->id, id);
    if (atom < 0) {
        atom = atoms_add(atoms);
        atoms->id[atom] = id;
        atoms->molecule[atom] = file->rows.row.place.line;
        id_table_update(&file->table, atoms->id, (size_t)atoms->count);
    }
    return atom;
}

static int64_t read_id(const DataFile *file, Command *row) {
    return command_integer(row, "the atom's ID", 1, INT64_MAX - file->options.id_offset) + file->options.id_offset;
}

static int column_count(AtomStyle style) {
    return 5 + atom_style_has_molecule(style) + atom_style_has_charge(style);
}

static bool fits_style(int columns, AtomStyle style) {
    return columns == column_count(style) || columns == column_count(style) + 3;
}

// Styles with different columns may have as many of them, so the comment on the section's name counts too.
static void check_style(const DataFile *file, const Command *row) {
    AtomStyle style = file->session->system.atom_style;
    bool molecule = atom_style_has_molecule(style), charge = atom_style_has_charge(style);
    int columns = row->count - 1;
    for (AtomStyle named = 0; atom_style_names[named]; named++)
        if (strcmp(file->rows.style, atom_style_names[named]) == 0 && fits_style(columns, named) &&
            (atom_style_has_molecule(named) != molecule || atom_style_has_charge(named) != charge))
            command_fail(row, "the file is for atom_style %s, but the script's atom style is %s", file->rows.style,
                         atom_style_names[style]);
    if (!fits_style(columns, style))
        command_fail(row,
                     "the row has %d columns, but atom_style %s needs %d (ID%s type%s x y z), or %d with image flags; "
                     "is the atom style wrong?",
                     columns, atom_style_names[style], column_count(style), molecule ? " molecule" : "",
                     charge ? " charge" : "", column_count(style) + 3);
}

static void read_position(const DataFile *file, Command *row, double x[3], int32_t image[3]) {
    for (int axis = 0; axis < 3; axis++) {
        x[axis] = command_number(row, "the coordinate") + file->options.shift[axis];
        if (!file->header.has_bounds[axis] && !file->options.adding && (x[axis] < -0.5 || x[axis] > 0.5))
            command_fail(row, "the header has no '%clo %chi' line, so the box is unknown", "xyz"[axis], "xyz"[axis]);
    }
    for (int axis = 0; axis < 3 && command_has_more(row); axis++)
        image[axis] = (int32_t)command_integer(row, "an image flag", -INT32_MAX, INT32_MAX);
}

static void read_atom(void *context, Command *row) {
    DataFile *file = context;
    System *system = &file->session->system;
    if (!file->atom_columns) {
        check_style(file, row);
        file->atom_columns = row->count - 1;
    }
    rows_expect_columns(row, file->atom_columns, "as many as the first row");
    int64_t id = read_id(file, row), molecule = 0, offset = file->options.molecule_offset;
    if (atom_style_has_molecule(system->atom_style))
        molecule = command_integer(row, "the molecule ID", -INT64_MAX, INT64_MAX - offset) + offset;
    int type = data_read_atom_type(file, row);
    double charge = atom_style_has_charge(system->atom_style) ? command_number(row, "the charge") : 0, x[3];
    int32_t image[3] = {0};
    read_position(file, row, x, image);

    int atom = find_or_add(file, id);
    if (atom < 0)
        return;
    Atoms *atoms = &system->atoms;
    if (atoms->type[atom])
        note_fault(file, row->place.line, "Atoms: the atom ID %" PRId64 " is repeated", id);
    atoms->molecule[atom] = molecule;
    atoms->type[atom] = type;
    atoms->charge[atom] = charge;
    atoms->groups[atom] |= file->options.group;
    for (int axis = 0; axis < 3; axis++) {
        atoms->x[axis][atom] = x[axis];
        atoms->image[axis][atom] = image[axis];
    }
    if (!edit_wrap(system, atom))
        note_fault(file, row->place.line, "Atoms: atom %" PRId64 " is billions of box lengths away from the box", id);
}

static void read_velocity(void *context, Command *row) {
    DataFile *file = context;
    Atoms *atoms = &file->session->system.atoms;
    rows_expect_columns(row, 4, "ID vx vy vz");
    int64_t id = read_id(file, row);
    int atom = find_or_add(file, id);
    for (int axis = 0; axis < 3; axis++) {
        double value = command_number(row, "the velocity");
        if (atom >= 0)
            atoms->v[axis][atom] = value;
    }
    if (atom < 0)
        return;
    if (atoms->rigid[atom] == HAS_VELOCITY)
        note_fault(file, row->place.line, "Velocities: the atom ID %" PRId64 " is repeated", id);
    atoms->rigid[atom] = HAS_VELOCITY;
}

static void read_term(void *context, Command *row) {
    DataFile *file = context;
    int count = link_atom_count(file->kind), keeper = -1;
    rows_begin_term(row, file->kind);
    int type = data_read_term_type(file, row);
    int64_t ids[4];
    rows_read_term_atoms(row, file->kind, INT64_MAX - file->options.id_offset, ids);
    for (int k = 0; k < count; k++) {
        int atom = find_or_add(file, ids[k] + file->options.id_offset);
        keeper = k == terms_keeper(file->kind) ? atom : keeper;
    }
    if (keeper >= 0)
        terms_add(&file->terms, keeper, file->kind, type, ids);
}

bool data_read_atom_section(DataFile *file) {
    Rows *rows = &file->rows;
    int kind = command_find_choice(rows->section, rows_term_sections);
    file->kind = kind < 0 ? LINK_BOND : (LinkKind)kind;
    if (kind >= 0)
        rows_read_section(rows, file->header.terms[kind], rows_term_counts[kind], read_term, file);
    else if (strcmp(rows->section, "Atoms") == 0)
        rows_read_section(rows, file->header.atoms, "atoms", read_atom, file);
    else if (strcmp(rows->section, "Velocities") == 0)
        rows_read_section(rows, file->header.atoms, "atoms", read_velocity, file);
    else
        return false;
    fail_at_first_fault(file);
    return true;
}

void data_begin_atoms(DataFile *file) {
    Atoms *atoms = &file->session->system.atoms;
    edit_forget_topology(&file->session->system);
    int32_t *home = memory_allocate((size_t)atoms->count + 1, sizeof *home);
    for (int atom = 0; atom < atoms->count; atom++)
        home[atom] = id_home_rank(atoms->id[atom]);
    atoms_route(atoms, home);
    memory_free(home);
    id_table_update(&file->table, atoms->id, (size_t)atoms->count);
}

void data_end_atoms(DataFile *file) {
    rows_require_section(&file->rows, "Atoms", file->header.atoms, "atoms");
    for (int kind = 0; kind < TERM_KINDS; kind++)
        rows_require_section(&file->rows, rows_term_sections[kind], file->header.terms[kind], rows_term_counts[kind]);
    Atoms *atoms = &file->session->system.atoms;
    for (int atom = 0; atom < atoms->count; atom++) {
        atoms->rigid[atom] = RIGID_FREE;
        if (!atoms->type[atom])
            note_fault(file, (long)atoms->molecule[atom],
                       "The row names atom %" PRId64 ", which is missing from the Atoms section",
                       atoms->id[atom] - file->options.id_offset);
    }
    fail_at_first_fault(file);
    id_table_free(&file->table);
    terms_attach(&file->terms, atoms);
    int32_t *order = edit_order_by_id(atoms);
    atoms_select(atoms, order, atoms->count);
    memory_free(order);
}
