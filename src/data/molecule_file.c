// The molecule command, which reads a template from a file.
#include "src/build/edit.h"
#include "src/data/rows.h"

#include <math.h>
#include <string.h>

enum { COORDS, TYPES, CHARGES, MOLECULES, ATOM_SECTIONS };

typedef struct {
    const char *path;
    int atom_type_offset, term_type_offset[TERM_KINDS];
    double scale;
} Request;

typedef struct {
    Request request;
    Rows rows;
    Molecule molecule;
    int64_t terms[TERM_KINDS], fragments;
    int section;           // of those that have a row for each atom
    LinkKind kind;         // or of those that list terms
    unsigned char *listed; // for each atom, a bit for each section
} MoleculeFile;

static void release_file(void *work) {
    MoleculeFile *file = work;
    rows_free(&file->rows);
    molecule_free(&file->molecule);
    memory_free(file->listed);
}

static void read_header_line(MoleculeFile *file, const char *keyword) {
    Rows *rows = &file->rows;
    int kind = command_find_choice(keyword, rows_term_counts);
    if (kind >= 0)
        file->terms[kind] = rows_read_count(rows, keyword, MOLECULE_MAX_TERMS);
    else if (strcmp(keyword, "atoms") == 0)
        file->molecule.atom_count = (int)rows_read_count(rows, keyword, MOLECULE_MAX_ATOMS);
    else if (strcmp(keyword, "fragments") == 0)
        file->fragments = rows_read_count(rows, keyword, MOLECULE_MAX_ATOMS);
    else if (command_find_choice(keyword, CHOICES("mass", "com", "inertia")) < 0) // these are for rigid bodies
        command_fail(&rows->row, "the keyword '%s' is unknown or not supported in a molecule file", keyword);
}

static void read_atom(void *context, Command *row) {
    static const char *const columns[ATOM_SECTIONS] = {"ID x y z", "ID type", "ID charge", "ID molecule"};
    MoleculeFile *file = context;
    rows_expect_columns(row, file->section == COORDS ? 4 : 2, columns[file->section]);
    int id = (int)command_integer(row, "the atom's ID", 1, file->molecule.atom_count);
    if (file->listed[id - 1] & 1 << file->section)
        command_fail(row, "the atom ID %d is repeated", id);
    file->listed[id - 1] |= 1 << file->section;
    MoleculeAtom *atom = &file->molecule.atoms[id - 1];
    for (int axis = 0; axis < 3 && file->section == COORDS; axis++) {
        atom->x[axis] = file->request.scale * command_number(row, "the coordinate");
        if (fabs(atom->x[axis]) > BUILD_MAX_COORDINATE)
            command_fail(row, "the coordinate %g is too large", atom->x[axis]);
    }
    if (file->section == TYPES)
        atom->type = (int)command_integer(row, "the type", 1, BUILD_MAX_ATOM_TYPES) + file->request.atom_type_offset;
    if (file->section == CHARGES)
        atom->charge = command_number(row, "the charge");
    if (file->section == MOLECULES)
        atom->molecule = (int)command_integer(row, "the molecule ID", 1, INT32_MAX);
}

static void read_term(void *context, Command *row) {
    MoleculeFile *file = context;
    Molecule *molecule = &file->molecule;
    MoleculeTerm term = {.kind = file->kind, .type = file->request.term_type_offset[file->kind]};
    rows_begin_term(row, term.kind);
    term.type += (int)command_integer(row, "the type", 1, BUILD_MAX_TERM_TYPES);
    rows_read_term_atoms(row, term.kind, molecule->atom_count, term.ids);
    MEMORY_RESERVE(molecule->terms, (size_t)molecule->term_count + 1);
    molecule->terms[molecule->term_count++] = term;
}

static void read_section(MoleculeFile *file) {
    Rows *rows = &file->rows;
    int kind = command_find_choice(rows->section, rows_term_sections);
    file->section = command_find_choice(rows->section, CHOICES("Coords", "Types", "Charges", "Molecules"));
    if (kind >= 0) {
        file->kind = kind;
        rows_read_section(rows, file->terms[kind], rows_term_counts[kind], read_term, file);
    } else if (file->section >= 0) {
        rows_read_section(rows, file->molecule.atom_count, "atoms", read_atom, file);
    } else if (command_find_choice(rows->section, CHOICES("Masses", "Diameters", "Special Bond Counts", "Special Bonds",
                                                          "Shake Flags", "Shake Atoms", "Shake Bond Types")) >= 0) {
        // No atom style here has its own mass or size, and the rest follows from the bonds and from fix shake.
        rows_read_section(rows, file->molecule.atom_count, "atoms", NULL, NULL);
    } else if (strcmp(rows->section, "Fragments") == 0) {
        for (int64_t k = 0; k <= file->fragments; k++)
            rows_advance(rows);
    } else {
        fail_all("The section '%s' is unknown or not supported in a molecule file", rows->section);
    }
}

static void read_file(MoleculeFile *file, const Command *command) {
    Rows *rows = &file->rows;
    Molecule *molecule = &file->molecule;
    rows_open(rows, command, file->request.path);
    for (char keyword[ROWS_NAME_SIZE]; rows_in_header(rows, keyword); rows_advance(rows))
        read_header_line(file, keyword);
    if (!molecule->atom_count)
        command_fail(&rows->row, "it ends with no 'atoms' line; note that the first line is a title, and is skipped");
    MEMORY_NEW(molecule->atoms, (size_t)molecule->atom_count);
    MEMORY_NEW(file->listed, (size_t)molecule->atom_count);
    while (rows_enter_section(rows))
        read_section(file);
    rows_require_section(rows, "Coords", molecule->atom_count, "atoms");
    rows_require_section(rows, "Types", molecule->atom_count, "atoms");
    for (int kind = 0; kind < TERM_KINDS; kind++)
        rows_require_section(rows, rows_term_sections[kind], file->terms[kind], rows_term_counts[kind]);
    rows_close(rows);
}

static bool accept_keyword(Command *command, Request *request) {
    static const char *const offsets[TERM_KINDS] = {"boff", "aoff", "doff", "ioff"};
    for (int kind = 0; kind < TERM_KINDS; kind++)
        if (command_accept(command, offsets[kind])) {
            request->term_type_offset[kind] = (int)command_integer(command, offsets[kind], 0, BUILD_MAX_TERM_TYPES);
            return true;
        }
    if (command_accept(command, "offset"))
        edit_read_type_offsets(command, &request->atom_type_offset, request->term_type_offset);
    else if (command_accept(command, "toff"))
        request->atom_type_offset = (int)command_integer(command, "toff", 0, BUILD_MAX_ATOM_TYPES);
    else if (command_accept(command, "scale"))
        request->scale = command_positive(command, "the scale");
    else
        return false;
    return true;
}

void molecule_command(Session *session, Command *command) {
    const char *id = command_word(command, "the ID");
    Request request = {.path = command_word(command, "the file"), .scale = 1};
    while (accept_keyword(command, &request))
        continue;
    if (command_has_more(command))
        command_fail(command, "'%.80s' is no keyword, and a template holds only one file", command_word(command, ""));
    if (session->scanning)
        return;
    Builder *builder = session->builder;
    if (molecule_find(builder->molecules, builder->molecule_count, id))
        command_fail(command, "there is already a molecule template '%.80s'", id);
    MoleculeFile *file = builder_begin_work(builder, sizeof *file, release_file);
    file->request = request;
    read_file(file, command);
    log_print("Read molecule template %s: %d atoms, %d bonded terms\n", id, file->molecule.atom_count,
              file->molecule.term_count);
    file->molecule.id = memory_copy_text(id);
    MEMORY_RESERVE(builder->molecules, (size_t)builder->molecule_count + 1);
    builder->molecules[builder->molecule_count++] = file->molecule;
    file->molecule = (Molecule){0};
    builder_end_work(builder);
}
