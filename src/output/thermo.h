// The table of a run in the log, in LAMMPS's layout.
#pragma once

#include "src/output/compute.h"
#include "src/output/schedule.h"
#include "src/output/style_sheet.h"

typedef enum { THERMO_ONE, THERMO_MULTI, THERMO_YAML } ThermoLayout;
typedef enum { NORM_NO, NORM_YES, NORM_BY_UNITS } ThermoNorm;

typedef struct Thermo {
    Schedule schedule;
    WordList columns; // keywords and references
    bool built_in;    // not `custom`
    StyleSheet sheet;
    ThermoLayout layout;
    ThermoNorm norm;
    char *temperature, *pressure; // IDs of computes
    int64_t last_step;            // of the last line
    double last_seconds;
} Thermo;

Thermo *thermo_create(void);
void thermo_free(Thermo *thermo);
void thermo_archive(Archive *archive, Thermo *thermo);
CommandFunction thermo_command, thermo_style_command, thermo_modify_command;

// Fails if a column refers to something that is not there.
void thermo_check(Session *session);
void thermo_print_header(Session *session);
// Fails, after printing it, if the line has a number that is not finite.
void thermo_print_line(Session *session);
void thermo_print_footer(const Thermo *thermo);

// Divides an extensive value by the number of atoms, if thermo does.
double thermo_normalise(const Session *session, double value);
Compute *thermo_pressure(const Session *session);
