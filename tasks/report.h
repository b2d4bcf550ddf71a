// What the engine writes to the log about a run.
#pragma once

#include "tasks/noise/tuning.h"

const char *report_noise_unit(const System *system);
// The script lines that pin a plan's parameters.
void report_pins(const Plan *plan, char *text, size_t size);
void report_plan(const Tuning *tuning);
// Collective.
void report_run(const Tuning *tuning, double seconds, int64_t repeats);
