// The read_data command.
#include "src/data/data_file.h"

#include <string.h>

typedef struct {
    DataOptions options;
    bool append, has_offset;
    const char *group;
} Request;

static void read_add(Command *command, Request *request) {
    request->options.adding = true;
    request->append = command_accept(command, "append");
    if (request->append || command_accept(command, "merge"))
        return;
    if (command->scanning && strstr(command_peek(command), COMMAND_UNKNOWN_TEXT)) {
        command->next = command->count;
        return;
    }
    request->options.id_offset = command_integer(command, "the ID offset", 0, INT64_MAX - 1);
    if (command_has_number(command))
        request->options.molecule_offset = command_integer(command, "the molecule ID offset", 0, INT64_MAX - 1);
}

static void read_keyword(Command *command, Request *request) {
    enum { ADD, OFFSET, SHIFT, GROUP, NOCOEFF, EXTRA_ATOM_TYPES };
    DataOptions *options = &request->options;
    if (edit_accept_term_types(command, "extra/", options->extra_term_types))
        return;
    switch (command_choice(command, "the keyword",
                           CHOICES("add", "offset", "shift", "group", "nocoeff", "extra/atom/types"))) {
    case ADD:
        read_add(command, request);
        break;
    case OFFSET:
        request->has_offset = true;
        edit_read_type_offsets(command, &options->atom_type_offset, options->term_type_offset);
        break;
    case SHIFT:
        edit_read_vector(command, "the shift", options->shift);
        break;
    case GROUP:
        request->group = command_word(command, "the group");
        break;
    case NOCOEFF:
        options->skip_coefficients = true;
        break;
    default:
        options->extra_atom_types = (int)command_integer(command, "extra/atom/types", 0, BUILD_MAX_ATOM_TYPES);
    }
}

static void release_file(void *work) {
    DataFile *file = work;
    rows_free(&file->rows);
    id_table_free(&file->table);
    terms_free(&file->terms);
    memory_free(file->listed_types);
}

static _Noreturn void refuse_section(const Rows *rows) {
    const char *nearest =
        command_nearest(rows->section, CHOICES("Atoms", "Velocities", "Masses", "Bonds", "Angles", "Dihedrals",
                                               "Impropers", "Pair Coeffs", "PairIJ Coeffs", "Bond Coeffs",
                                               "Angle Coeffs", "Dihedral Coeffs", "Improper Coeffs"));
    if (nearest)
        fail_all("The section '%s' is unknown; did you mean '%s'?", rows->section, nearest);
    fail_all("The section '%s' is unknown or not supported", rows->section);
}

void read_data_command(Session *session, Command *command) {
    const char *path = command_word(command, "the file");
    Request request = {0};
    while (command_has_more(command))
        read_keyword(command, &request);
    DataOptions *options = &request.options;
    if (request.has_offset && !options->adding)
        command_fail(command, "offset needs the keyword add");
    if (session->scanning)
        return;
    System *system = &session->system;
    if (system->has_box != options->adding)
        command_fail(command, options->adding ? "add needs a box" : "there is already a box; use add, or clear first");
    if (request.append)
        edit_largest_ids(system, &options->id_offset, &options->molecule_offset);
    if (request.group)
        options->group = group_define(session, command, request.group);

    log_print("Reading data file ...\n");
    DataFile *file = builder_begin_work(session->builder, sizeof *file, release_file);
    *file = (DataFile){.session = session, .options = *options};
    rows_open(&file->rows, command, path);
    data_read_header(file);
    edit_log_box(&system->box);
    data_begin_atoms(file);
    while (rows_enter_section(&file->rows))
        if (!data_read_atom_section(file) && !data_read_type_section(file))
            refuse_section(&file->rows);
    data_end_atoms(file);
    rows_close(&file->rows);
    builder_end_work(session->builder);
    edit_recount(system);
}
