// What a run reports: thermo, computes, dumps and the fixes that write, and the loops that drive the engine from one
// step with output to the next. Every call is collective.
#pragma once

#include "src/script/command.h"
#include "tasks/minimize.h"

typedef struct Output Output;

// thermo, thermo_style, thermo_modify, compute, compute_modify, uncompute, dump, dump_modify, undump and write_dump.
extern const CommandRow output_commands[];

Output *output_create(void);
// Closes its files. The System may be freed before or after.
void output_free(Output *output);

// Values for formulas. In a run they are those of the current step. Between runs, energies and pressures are those
// that the last run ended with, and it is an error to ask for them at any other step.
bool output_is_keyword(const char *name);
// As thermo would print it, so divided by the number of atoms under `thermo_modify norm yes`.
double output_keyword(Session *session, const char *name);
// c_ID, c_ID[row] or c_ID[row][column]. Indices count from 1, and 0 stands for none. Fails if there is no such value.
double output_compute_value(Session *session, const char *id, int64_t row, int64_t column);
// The same for f_ID, which may also name one of system.fixes.
double output_fix_value(Session *session, const char *id, int64_t row, int64_t column);
// The group of a temperature compute, for `fix_modify temp` and `velocity temp`. Fails if `id` is not one.
uint32_t output_temperature_group(const Session *session, const char *id);

// The fix styles ave/time and print. `command` has been read up to and including the style. A fix of these styles with
// the same ID is replaced.
void output_fix_ave_time(Session *session, Command *command, const char *id);
void output_fix_print(Session *session, Command *command, const char *id);
bool output_has_fix(const Output *output, const char *id);
// Returns false if `id` is not one of its fixes.
bool output_unfix(Output *output, const char *id);
// Whether a compute or a dump refers to the group, which then cannot be deleted.
bool output_uses_group(const Output *output, uint32_t group);

typedef struct {
    int64_t last_step;
    int64_t ramp_first, ramp_last; // `start` and `stop`, or else the run's own first and last steps
    bool brief;                    // `post no`: only the loop time is reported
} RunPlan;

// Both need graph_start, and do everything from engine_begin to engine_end. If checkpoint_stopped is true afterwards,
// a signal has ended the job. A resumed job finishes the run inside checkpoint_resume and goes on with the interpreter
// as it was at the call, so a command must leave nothing to do after output_run.
void output_run(Session *session, const RunPlan *plan);
void output_minimize(Session *session, const MinimizeSettings *settings);
