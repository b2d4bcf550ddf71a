// Trajectory files. dump.c has the commands and decides when a frame is due; frame.c and dcd.c write it.
#pragma once

#include "src/output/attribute.h"
#include "src/output/outfile.h"
#include "src/output/schedule.h"
#include "src/output/style_sheet.h"

typedef enum { DUMP_ATOM, DUMP_CUSTOM, DUMP_XYZ, DUMP_CFG, DUMP_DCD } DumpStyle;

// dump_modify's keywords that take yes or no, as bits of Dump.switches.
enum {
    DUMP_APPEND = 1 << 0,
    DUMP_FIRST = 1 << 1,
    DUMP_HEADER = 1 << 2,
    DUMP_IMAGE = 1 << 3,
    DUMP_SCALE = 1 << 4,
    DUMP_TIME = 1 << 5,
    DUMP_UNITS = 1 << 6,
    DUMP_UNWRAP = 1 << 7
};

enum { DUMP_CFG_FIXED_COLUMNS = 5 };

typedef enum {
    COMPARE_LESS,
    COMPARE_LESS_EQUAL,
    COMPARE_GREATER,
    COMPARE_GREATER_EQUAL,
    COMPARE_EQUAL,
    COMPARE_NOT_EQUAL,
    COMPARE_EITHER // exactly one of the two is zero
} Comparison;

typedef struct {
    char *attribute;
    Comparison comparison;
    double value;
} Threshold;

typedef struct Dump {
    char *id, *path;
    Place place;
    DumpStyle style;
    uint32_t group;
    Schedule schedule;
    char *region;      // or NULL
    WordList columns;  // of attributes
    WordList elements; // for each type, or none
    StyleSheet sheet;
    Threshold *thresholds;
    int threshold_count;
    unsigned switches;
    int sort; // a column from 1, negative to descend, or 0 for the order of IDs
    int pad;
    int64_t delay;

    OutFile *file;     // NULL until a run needs it, and with a * in the name
    int64_t last_step; // of the last frame, or -1
    int64_t atoms;     // in the last frame
} Dump;

CommandFunction dump_command, dump_modify_command, undump_command, write_dump_command;
void dumps_free(Output *output);
void dumps_archive(Archive *archive, Output *output);

// Before a run is set up: checks the columns and opens the files.
void dumps_prepare(Session *session);
// At a run's first step.
void dumps_begin(Session *session);
// Writes the frames that are due, or with `all` one for each dump. Returns the next step with a frame.
int64_t dumps_act(Session *session, bool all);

// Fails unless the columns, formats and settings suit each other and the system.
void frame_check(const Session *session, const Dump *dump);
// Each returns the number of atoms that it wrote.
int64_t frame_write(const Session *session, const Dump *dump, OutFile *file);
int64_t dcd_write(const Session *session, const Dump *dump, OutFile *file);
// Makes the header agree with the file's length, which a resumed job has cut back.
void dcd_update_header(OutFile *file, int64_t atoms, int64_t last_step);
