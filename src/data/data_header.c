#include "src/data/data_file.h"

#include <math.h>
#include <string.h>

// Far more than any machine holds, and small enough to add and multiply.
#define MAX_COUNT ((int64_t)1 << 50)

static bool read_term_line(DataFile *file, const char *keyword, LinkKind kind) {
    Rows *rows = &file->rows;
    char types[ROWS_NAME_SIZE];
    snprintf(types, sizeof types, "%s types", forcefield_term_name(kind));
    if (strcmp(keyword, types) == 0) {
        file->header.term_types[kind] = (int)rows_read_count(rows, keyword, BUILD_MAX_TERM_TYPES);
        return true;
    }
    if (strcmp(keyword, rows_term_counts[kind]) != 0)
        return false;
    file->header.terms[kind] = rows_read_count(rows, keyword, MAX_COUNT);
    AtomStyle style = file->session->system.atom_style;
    if (file->header.terms[kind] && !atom_style_has_term(style, kind))
        command_fail(&rows->row, "the file has %s, which atom_style %s does not allow; is the atom style wrong?",
                     keyword, atom_style_names[style]);
    return true;
}

static bool read_box_line(DataFile *file, const char *keyword) {
    static const char *const bounds[] = {"xlo xhi", "ylo yhi", "zlo zhi"};
    Command *row = &file->rows.row;
    for (int axis = 0; axis < 3; axis++)
        if (strcmp(keyword, bounds[axis]) == 0) {
            rows_expect_numbers(&file->rows, 2);
            file->header.box.low[axis] = command_number(row, "the lower bound");
            file->header.box.high[axis] = command_number(row, "the upper bound");
            file->header.has_bounds[axis] = true;
            edit_check_box(row, &file->header.box);
            return true;
        }
    if (strcmp(keyword, "xy xz yz") != 0)
        return false;
    rows_expect_numbers(&file->rows, 3);
    for (int k = 0; k < 3; k++)
        if (command_number(row, "a tilt") != 0)
            command_fail(row, "tilted (triclinic) boxes are not supported; xy, xz and yz must be 0");
    return true;
}

static void read_line(DataFile *file, const char *keyword) {
    Rows *rows = &file->rows;
    for (int kind = 0; kind < TERM_KINDS; kind++)
        if (read_term_line(file, keyword, kind))
            return;
    if (strcmp(keyword, "atoms") == 0) {
        const System *system = &file->session->system;
        file->header.atoms = rows_read_count(rows, keyword, MAX_COUNT);
        build_check_memory(system, (double)(system->atom_total + file->header.atoms));
    } else if (strcmp(keyword, "atom types") == 0) {
        file->header.atom_types = (int)rows_read_count(rows, keyword, BUILD_MAX_ATOM_TYPES);
    } else if (command_find_choice(keyword, CHOICES("ellipsoids", "lines", "triangles", "bodies", "crossterms")) >= 0) {
        if (rows_read_count(rows, keyword, MAX_COUNT))
            command_fail(&rows->row, "%s are not supported", keyword);
    } else if (command_find_choice(keyword,
                                   CHOICES("extra bond per atom", "extra angle per atom", "extra dihedral per atom",
                                           "extra improper per atom", "extra special per atom")) >= 0) {
        rows_read_count(rows, keyword, MAX_COUNT);
    } else if (!read_box_line(file, keyword)) {
        command_fail(&rows->row, "the keyword '%s' is unknown or not supported", keyword);
    }
}

static void make_box(DataFile *file) {
    System *system = &file->session->system;
    const DataHeader *header = &file->header;
    int atom_types = header->atom_types + file->options.extra_atom_types, term_types[TERM_KINDS];
    if (!atom_types)
        command_fail(&file->rows.row, "it ends with no 'atom types' line; is this a LAMMPS data file?");
    if (atom_types > BUILD_MAX_ATOM_TYPES)
        command_fail(&file->rows.row, "with the extra ones, there are more than %d atom types", BUILD_MAX_ATOM_TYPES);
    for (int kind = 0; kind < TERM_KINDS; kind++)
        term_types[kind] = header->term_types[kind] + file->options.extra_term_types[kind];
    forcefield_set_types(&system->field, atom_types, term_types);
    system->box = header->box;
    system->has_box = true;
}

static void extend_box(DataFile *file) {
    Box *box = &file->session->system.box;
    for (int axis = 0; axis < 3; axis++)
        if (file->header.has_bounds[axis]) {
            box->low[axis] = fmin(box->low[axis], file->header.box.low[axis] + file->options.shift[axis]);
            box->high[axis] = fmax(box->high[axis], file->header.box.high[axis] + file->options.shift[axis]);
        }
    edit_check_box(&file->rows.row, box);
}

void data_read_header(DataFile *file) {
    file->header.box = (Box){{-0.5, -0.5, -0.5}, {0.5, 0.5, 0.5}};
    for (char keyword[ROWS_NAME_SIZE]; rows_in_header(&file->rows, keyword); rows_advance(&file->rows))
        read_line(file, keyword);
    if (file->options.adding)
        extend_box(file);
    else
        make_box(file);
}
