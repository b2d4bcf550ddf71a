// The fixes that only report: ave/time and print. They act at the end of a step, in the script's order, and not in a
// minimisation.
#pragma once

#include "src/output/outfile.h"
#include "src/output/reference.h"
#include "src/output/schedule.h"
#include "src/output/state.h"

typedef struct Average Average;

typedef struct Writer {
    char *id;
    Place place;
    char *path; // or NULL
    OutFile *file;
    Average *average; // NULL for fix print, which has the rest
    Schedule schedule;
    char *text;
    bool screen;
} Writer;

Writer *writer_find(const Output *output, const char *id);
// Takes the place of the one with the same ID, if there is one, and opens the file if `path` is not NULL.
Writer *writer_add(Session *session, const Command *command, const char *id, const char *path, bool append);
void writers_free(Output *output);
void writers_archive(Archive *archive, Output *output);
// At the start of a run.
void writers_begin(Session *session);
// Does what is due at the current step. Returns the next step with something to do.
int64_t writers_act(Session *session);

void average_free(Average *average);
// Reading allocates it.
void average_archive(Archive *archive, Average **pointer);
void average_begin(Session *session, Average *average);
int64_t average_act(Session *session, Average *average, OutFile *file);
Shape average_shape(const Average *average);
bool average_is_extensive(const Average *average, const int64_t index[2]);
// The last averages, laid out as Shape says. They are 0 before the first.
const double *average_values(const Average *average);
