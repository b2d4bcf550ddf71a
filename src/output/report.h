// What the log says before and after a run's thermo table, in LAMMPS's words, and the progress line on a terminal.
#pragma once

#include "src/output/state.h"

// These three are collective.
void report_memory(void);
void report_loop(Session *session, double seconds);
void report_minimization(const MinimizeResult *result);
// The processor time of this process, in seconds.
double report_cpu_seconds(void);

// Whether this rank's screen is read by a person as it is written.
bool report_is_on_terminal(void);
// Draws the line. Whatever is printed next takes its place.
void report_progress(const Session *session);
