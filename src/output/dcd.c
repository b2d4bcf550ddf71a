// CHARMM's binary trajectory: little-endian Fortran records, each between two copies of its size. The title has no
// date, so that the same run gives the same bytes.
#include "src/output/dump.h"

#include "src/output/funnel.h"
#include "src/output/little_endian.h"

#include <inttypes.h>
#include <string.h>

enum { WORD = 4, MARKS = 2 * WORD, TITLE_LINE = 80, TITLE_LINES = 2, CELL_SIZE = 6 * 8 };
// The words after "CORD".
enum { FRAMES, FIRST_STEP, INTERVAL, LAST_STEP, TIMESTEP = 9, HAS_CELL, VERSION = 19, CONTROLS };
enum { HEADER_SIZE = 3 * MARKS + (1 + CONTROLS) * WORD + WORD + TITLE_LINES * TITLE_LINE + WORD };

static int64_t frame_size(int64_t atoms) {
    return MARKS + CELL_SIZE + 3 * (MARKS + WORD * atoms);
}

static uint32_t float_bits(double value) {
    float narrow = (float)value;
    uint32_t bits;
    memcpy(&bits, &narrow, sizeof bits);
    return bits;
}

static void write_mark(OutFile *file, uint64_t size) {
    char mark[WORD];
    little_put(mark, size, WORD);
    outfile_write(file, mark, WORD);
}

// Empties `record`.
static void write_record(OutFile *file, Bytes *record) {
    write_mark(file, record->size);
    outfile_write(file, record->data, record->size);
    write_mark(file, record->size);
    bytes_free(record);
}

static void write_header(const System *system, const Dump *dump, OutFile *file, int64_t atoms) {
    const uint64_t controls[CONTROLS] = {[FIRST_STEP] = (uint64_t)system->step,
                                         [INTERVAL] = (uint64_t)dump->schedule.every,
                                         [TIMESTEP] = float_bits(system->timestep),
                                         [HAS_CELL] = 1,
                                         [VERSION] = 24};
    Bytes record = {0};
    bytes_append(&record, "CORD", WORD);
    for (int k = 0; k < CONTROLS; k++)
        little_append(&record, controls[k], WORD);
    write_record(file, &record);
    char title[TITLE_LINES * TITLE_LINE + 1];
    snprintf(title, sizeof title, "%-80s%-14s%-66.9s", "Written by irbe", "REMARKS units", system->units->name);
    little_append(&record, TITLE_LINES, WORD);
    bytes_append(&record, title, sizeof title - 1);
    write_record(file, &record);
    little_append(&record, (uint64_t)atoms, WORD);
    write_record(file, &record);
}

static void patch_control(OutFile *file, int control, int64_t value) {
    char word[WORD];
    little_put(word, (uint64_t)value, WORD);
    outfile_patch(file, (2 + control) * WORD, word, WORD);
}

void dcd_update_header(OutFile *file, int64_t atoms, int64_t last_step) {
    patch_control(file, FRAMES, (outfile_length(file) - HEADER_SIZE) / frame_size(atoms));
    patch_control(file, LAST_STEP, last_step);
    outfile_flush(file);
}

// The lengths, with the cosines of the angles between them.
static void write_cell(const Box *box, OutFile *file) {
    const double cell[6] = {box_length(box, 0), 0, box_length(box, 1), 0, 0, box_length(box, 2)};
    Bytes record = {0};
    for (int k = 0; k < 6; k++) {
        uint64_t bits;
        memcpy(&bits, &cell[k], sizeof bits);
        little_append(&record, bits, sizeof bits);
    }
    write_record(file, &record);
}

typedef struct {
    const System *system;
    Attribute coordinate;
    OutFile *file;
} Axis;

static void make_coordinate(void *context, int atom, Bytes *row) {
    const Axis *axis = context;
    little_append(row, float_bits(attribute_real(axis->system, &axis->coordinate, atom)), WORD);
}

static void take_coordinate(void *context, const char *row, size_t size) {
    outfile_write(((const Axis *)context)->file, row, size);
}

int64_t dcd_write(const Session *session, const Dump *dump, OutFile *file) {
    const System *system = &session->system;
    int64_t atoms = system_count(system, dump->group), length = outfile_length(file);
    comm_broadcast(&length, sizeof length);
    if (atoms > INT32_MAX / WORD)
        fail_all("%" PRId64 " atoms are too many for the dcd format", atoms);
    if ((dump->last_step >= 0 && atoms != dump->atoms) ||
        (length && (length < HEADER_SIZE || (length - HEADER_SIZE) % frame_size(atoms))))
        fail_all("Cannot add a frame of %" PRId64 " atoms to %s, whose frames have another size", atoms, dump->path);
    if (!length)
        write_header(system, dump, file, atoms);
    write_cell(&system->box, file);
    for (int k = 0; k < 3; k++) {
        Axis axis = {system, {dump->switches & DUMP_UNWRAP ? ATTRIBUTE_UNWRAPPED : ATTRIBUTE_POSITION, k, NULL}, file};
        write_mark(file, (uint64_t)atoms * WORD);
        funnel_atoms(&system->atoms, &(Funnel){dump->group, make_coordinate, take_coordinate, &axis, NULL});
        write_mark(file, (uint64_t)atoms * WORD);
    }
    outfile_flush(file);
    dcd_update_header(file, atoms, system->step);
    return atoms;
}
