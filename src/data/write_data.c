// The write_data command. Numbers keep all their digits, so reading the file again changes nothing.
#include "src/build/edit.h"
#include "src/data/data_coefficients.h"
#include "src/data/rows.h"
#include "src/output/format.h"
#include "src/output/funnel.h"
#include "src/text/words.h"

#include <inttypes.h>
#include <string.h>

typedef struct {
    const System *system;
    OutFile *file;
    Format integer, real;
    LinkKind kind;
    int64_t terms_written;
} Writer;

static void put_integer(const Writer *writer, int64_t value, Bytes *row) {
    format_integer(&writer->integer, value, row);
    bytes_append(row, " ", 1);
}

static void put_real(const Writer *writer, double value, Bytes *row) {
    format_real(&writer->real, value, row);
    bytes_append(row, " ", 1);
}

static void end_line(Bytes *row) {
    row->data[row->size - 1] = '\n';
}

static void make_atom(void *context, int atom, Bytes *row) {
    const Writer *writer = context;
    const System *system = writer->system;
    const Atoms *atoms = &system->atoms;
    put_integer(writer, atoms->id[atom], row);
    if (atom_style_has_molecule(system->atom_style))
        put_integer(writer, atoms->molecule[atom], row);
    put_integer(writer, atoms->type[atom], row);
    if (atom_style_has_charge(system->atom_style)) {
        ShortNumber charge = words_shortest(atoms->charge[atom]);
        bytes_append(row, charge.text, strlen(charge.text));
        bytes_append(row, " ", 1);
    }
    double x[3];
    int32_t image[3] = {atoms->image[0][atom], atoms->image[1][atom], atoms->image[2][atom]};
    edit_get_position(atoms, atom, x);
    box_wrap(&system->box, x, image);
    for (int axis = 0; axis < 3; axis++)
        put_real(writer, x[axis], row);
    for (int axis = 0; axis < 3; axis++)
        put_integer(writer, image[axis], row);
    end_line(row);
}

static void make_velocity(void *context, int atom, Bytes *row) {
    const Writer *writer = context;
    put_integer(writer, writer->system->atoms.id[atom], row);
    for (int axis = 0; axis < 3; axis++)
        put_real(writer, writer->system->atoms.v[axis][atom], row);
    end_line(row);
}

static void make_terms(void *context, int atom, Bytes *row) {
    const Writer *writer = context;
    const Atoms *atoms = &writer->system->atoms;
    int count;
    const Link *links = atoms_links(atoms, atom, &count);
    for (const Link *link = links; link < links + count; link++) {
        if (link->kind != (int)writer->kind)
            continue;
        put_integer(writer, link->type, row);
        for (int k = 0; k < link_atom_count(writer->kind); k++)
            put_integer(writer, atoms->id[atom] + link->offset[k], row);
        end_line(row);
    }
}

static void take_line(void *context, const char *row, size_t size) {
    outfile_write(((Writer *)context)->file, row, size);
}

// Only rank 0 knows a term's number.
static void take_terms(void *context, const char *row, size_t size) {
    Writer *writer = context;
    for (const char *end = row + size, *next; row < end; row = next) {
        next = (const char *)memchr(row, '\n', (size_t)(end - row)) + 1;
        outfile_print(writer->file, "%" PRId64 " %.*s", ++writer->terms_written, (int)(next - row), row);
    }
}

static void write_header(const System *system, OutFile *file) {
    outfile_print(file, "LAMMPS data file from irbe, timestep = %" PRId64 ", units = %s\n\n", system->step,
                  system->units->name);
    outfile_print(file, "%" PRId64 " atoms\n%d atom types\n", system->atom_total, system->field.atom_types);
    for (int kind = 0; kind < TERM_KINDS; kind++)
        if (system->field.terms[kind].types && atom_style_has_term(system->atom_style, kind))
            outfile_print(file, "%" PRId64 " %s\n%d %s types\n", system->term_total[kind], rows_term_counts[kind],
                          system->field.terms[kind].types, forcefield_term_name(kind));
    for (int axis = 0; axis < 3; axis++)
        outfile_print(file, "%s%s %s %clo %chi\n", axis ? "" : "\n", words_shortest(system->box.low[axis]).text,
                      words_shortest(system->box.high[axis]).text, "xyz"[axis], "xyz"[axis]);
}

static void write_atoms(const System *system, OutFile *file) {
    Writer writer = {.system = system, .file = file, .integer = format_of("%d"), .real = format_of("%.17g")};
    Funnel funnel = {.group = 1, .make = make_atom, .take = take_line, .context = &writer};
    outfile_print(file, "\nAtoms # %s\n\n", atom_style_names[system->atom_style]);
    funnel_atoms(&system->atoms, &funnel);
    outfile_print(file, "\nVelocities\n\n");
    funnel.make = make_velocity;
    funnel_atoms(&system->atoms, &funnel);
    funnel.make = make_terms;
    funnel.take = take_terms;
    for (int kind = 0; kind < TERM_KINDS; kind++) {
        if (!system->term_total[kind])
            continue;
        writer.kind = kind;
        writer.terms_written = 0;
        outfile_print(file, "\n%s\n\n", rows_term_sections[kind]);
        funnel_atoms(&system->atoms, &funnel);
    }
}

void write_data_command(Session *session, Command *command) {
    enum { PAIR, NOCOEFF, TYPES };
    const char *pattern = command_word(command, "the file");
    outfile_check(command, pattern);
    CoefficientForm form = COEFFICIENTS_WHOLE;
    while (command_has_more(command)) {
        int keyword = command_choice(command, "the keyword",
                                     CHOICES("pair", "nocoeff", "types", "nofix", "nolabelmap", "noinit"));
        if (keyword == TYPES)
            command_choice(command, "types", CHOICES("numeric"));
        CoefficientForm asked = keyword == NOCOEFF ? COEFFICIENTS_NONE : form;
        if (keyword == PAIR)
            asked = command_choice(command, "pair", CHOICES("ii", "ij")) ? COEFFICIENTS_IJ : COEFFICIENTS_II;
        form = form == COEFFICIENTS_NONE ? form : asked;
    }
    if (!edit_begin(session, command))
        return;
    System *system = &session->system;
    system_recount(system);
    char *path = outfile_name_at_step(pattern, system->step, 0);
    OutFile *file = outfile_open(path, OUTFILE_REPLACE);
    memory_free(path);
    write_header(system, file);
    data_write_coefficients(session, file, form);
    if (system->atom_total)
        write_atoms(system, file);
    outfile_close(file);
}
