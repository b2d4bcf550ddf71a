// One frame of a text dump. Each rank formats its own atoms.
#include "src/output/dump.h"

#include "src/build/build.h"
#include "src/output/funnel.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

// AtomEye wants coordinates in [0, 1], so unwrapped ones are shrunk about the centre of a box this much larger.
enum { CFG_EXPANSION = 10 };

typedef struct {
    Attribute attribute;
    FormatKind kind;
    Format format;
} Column;

typedef struct {
    const Session *session;
    const System *system;
    int region; // or -1
    const Dump *dump;
    OutFile *file;
    Column *columns;
    Attribute *tested; // for each threshold
} Frame;

static Frame begin_frame(const Session *session, const Dump *dump) {
    static const char *const defaults[] = {[FORMAT_REAL] = "%g", [FORMAT_INTEGER] = "%d", [FORMAT_TEXT] = "%s"};
    Frame frame = {.session = session, .system = &session->system, .dump = dump};
    frame.region = dump->region ? region_find(session->builder, dump->region) : -1;
    if (dump->region && frame.region < 0)
        fail_all("There is no region '%s'", dump->region);
    if (dump->region && dump->style != DUMP_CUSTOM && dump->style != DUMP_CFG)
        fail_all("Only dump custom and dump cfg take a region");
    if (abs(dump->sort) > dump->columns.count)
        fail_all("The dump has no column %d to sort by", abs(dump->sort));
    if (dump->elements.count && dump->elements.count != session->system.field.atom_types)
        fail_all("The dump needs an element for each of %d atom types", session->system.field.atom_types);
    MEMORY_NEW(frame.columns, (size_t)dump->columns.count);
    for (int k = 0; k < dump->columns.count; k++) {
        Column *column = &frame.columns[k];
        column->attribute = attribute_find(session, dump->columns.words[k]);
        column->kind = attribute_kind(&column->attribute);
        column->format = style_sheet_format(&dump->sheet, k, column->kind, defaults[column->kind]);
    }
    MEMORY_NEW(frame.tested, (size_t)dump->threshold_count + 1);
    for (int k = 0; k < dump->threshold_count; k++)
        frame.tested[k] = attribute_find(session, dump->thresholds[k].attribute);
    return frame;
}

static void end_frame(Frame *frame) {
    memory_free(frame->columns);
    memory_free(frame->tested);
}

void frame_check(const Session *session, const Dump *dump) {
    Frame frame = begin_frame(session, dump);
    end_frame(&frame);
}

static bool is_chosen(const Frame *frame, int atom) {
    for (int k = 0; k < frame->dump->threshold_count; k++) {
        const Threshold *threshold = &frame->dump->thresholds[k];
        double a = attribute_real(frame->system, &frame->tested[k], atom), b = threshold->value;
        const bool holds[] = {(a < b), a <= b, (a > b), a >= b, a == b, a != b, (a == 0) != (b == 0)};
        if (!holds[threshold->comparison])
            return false;
    }
    return frame->system->atoms.groups[atom] & frame->dump->group &&
           (frame->region < 0 || region_has_atom(frame->session, frame->region, atom));
}

// `number` has room for a type, which stands for the element in an xyz file.
static const char *element_of(const Frame *frame, int atom, char number[16]) {
    int type = frame->system->atoms.type[atom];
    if (frame->dump->elements.count)
        return frame->dump->elements.words[type - 1];
    if (frame->dump->style != DUMP_XYZ)
        return "C";
    snprintf(number, 16, "%d", type);
    return number;
}

static bool is_expanded(const Frame *frame) {
    return frame->dump->style == DUMP_CFG && frame->columns[2].attribute.kind == ATTRIBUTE_SCALED_UNWRAPPED;
}

static void append_column(const Frame *frame, int index, int atom, Bytes *row) {
    const Column *column = &frame->columns[index];
    char number[16];
    if (column->kind == FORMAT_TEXT) {
        format_text(&column->format, element_of(frame, atom, number), row);
    } else if (column->kind == FORMAT_INTEGER) {
        format_integer(&column->format, attribute_integer(frame->system, &column->attribute, atom), row);
    } else {
        double value = attribute_real(frame->system, &column->attribute, atom);
        if (index < DUMP_CFG_FIXED_COLUMNS && is_expanded(frame))
            value = (value - 0.5) / CFG_EXPANSION + 0.5;
        format_real(&column->format, value, row);
    }
}

static void append_cfg_species(const Frame *frame, int atom, Bytes *row) {
    char text[400]; // holds any double
    snprintf(text, sizeof text, "%f \n", frame->system->field.mass[frame->system->atoms.type[atom]]);
    bytes_append(row, text, strlen(text));
    const char *element = element_of(frame, atom, text);
    bytes_append(row, element, strlen(element));
    bytes_append(row, " \n", 2);
}

static void make_row(void *context, int atom, Bytes *row) {
    const Frame *frame = context;
    if (!is_chosen(frame, atom))
        return;
    bool cfg = frame->dump->style == DUMP_CFG;
    if (cfg)
        append_cfg_species(frame, atom, row);
    for (int k = cfg ? 2 : 0, count = frame->dump->columns.count; k < count; k++) {
        append_column(frame, k, atom, row);
        *(char *)bytes_extend(row, 1) = k + 1 < count ? ' ' : '\n';
    }
}

static void take_row(void *context, const char *row, size_t size) {
    outfile_write(((const Frame *)context)->file, row, size);
}

static void write_items(const Frame *frame, int64_t atoms) {
    const System *system = frame->system;
    const Dump *dump = frame->dump;
    OutFile *file = frame->file;
    if (dump->switches & DUMP_UNITS && dump->last_step < 0)
        outfile_print(file, "ITEM: UNITS\n%s\n", system->units->name);
    if (dump->switches & DUMP_TIME)
        outfile_print(file, "ITEM: TIME\n%.16g\n", system_time(system));
    outfile_print(file, "ITEM: TIMESTEP\n%" PRId64 "\nITEM: NUMBER OF ATOMS\n%" PRId64 "\nITEM: BOX BOUNDS pp pp pp\n",
                  system->step, atoms);
    for (int axis = 0; axis < 3; axis++)
        outfile_print(file, "%.16e %.16e\n", system->box.low[axis], system->box.high[axis]);
    outfile_print(file, "ITEM: ATOMS");
    for (int k = 0; k < dump->columns.count; k++)
        outfile_print(file, " %s", style_sheet_title(&dump->sheet, k, dump->columns.words[k]));
    outfile_print(file, "\n");
}

static void write_cfg_header(const Frame *frame, int64_t atoms) {
    const Dump *dump = frame->dump;
    outfile_print(frame->file, "Number of particles = %" PRId64 "\nA = %d Angstrom (basic length-scale)\n", atoms,
                  is_expanded(frame) ? CFG_EXPANSION : 1);
    for (int row = 0; row < 3; row++)
        for (int column = 0; column < 3; column++)
            outfile_print(frame->file, "H0(%d,%d) = %g A%s\n", row + 1, column + 1,
                          row == column ? box_length(&frame->system->box, row) : 0, row == column ? "" : " ");
    outfile_print(frame->file, ".NO_VELOCITY.\nentry_count = %d\n", dump->columns.count - 2);
    for (int k = DUMP_CFG_FIXED_COLUMNS; k < dump->columns.count; k++) {
        const char *name = dump->columns.words[k], *index = strchr(name, '[');
        outfile_print(frame->file, "auxiliary[%d] = ", k - DUMP_CFG_FIXED_COLUMNS);
        if (index) // AtomEye cannot read brackets: c_a[1] becomes c_a_1
            outfile_print(frame->file, "%.*s_%.*s\n", (int)(index - name), name, (int)strlen(index) - 2, index + 1);
        else
            outfile_print(frame->file, "%s\n", name);
    }
}

static void write_header(const Frame *frame, int64_t atoms) {
    const Dump *dump = frame->dump;
    if (dump->style == DUMP_CFG) {
        write_cfg_header(frame, atoms);
    } else if (dump->style == DUMP_XYZ) {
        outfile_print(frame->file, "%" PRId64 "\nAtoms. Timestep: %" PRId64, atoms, frame->system->step);
        if (dump->switches & DUMP_TIME)
            outfile_print(frame->file, " Time: %f", system_time(frame->system));
        outfile_print(frame->file, "\n");
    } else {
        write_items(frame, atoms);
    }
}

// Integers that are in the same order as the column's values.
static int64_t *sort_keys(const Frame *frame) {
    const Column *column = &frame->columns[abs(frame->dump->sort) - 1];
    int64_t *keys = memory_allocate((size_t)frame->system->atoms.count + 1, sizeof *keys);
    for (int atom = 0; atom < frame->system->atoms.count; atom++) {
        int64_t key;
        if (column->kind == FORMAT_REAL) {
            double value = attribute_real(frame->system, &column->attribute, atom);
            memcpy(&key, &value, sizeof key);
            key = key < 0 ? INT64_MIN - key : key;
        } else {
            key = attribute_integer(frame->system, &column->attribute, atom);
        }
        keys[atom] = frame->dump->sort < 0 ? ~key : key;
    }
    return keys;
}

int64_t frame_write(const Session *session, const Dump *dump, OutFile *file) {
    const Atoms *atoms = &session->system.atoms;
    Frame frame = begin_frame(session, dump);
    frame.file = file;
    int64_t count = 0;
    for (int atom = 0; atom < atoms->count; atom++)
        count += is_chosen(&frame, atom);
    comm_sum_integers(&count, 1);
    if (dump->switches & DUMP_HEADER)
        write_header(&frame, count);
    int64_t *keys = dump->sort ? sort_keys(&frame) : NULL;
    funnel_atoms(atoms, &(Funnel){dump->group, make_row, take_row, &frame, keys});
    memory_free(keys);
    end_frame(&frame);
    outfile_flush(file);
    return count;
}
