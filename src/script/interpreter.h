// The interpreter's state, for the files in this folder and in src/commands.
#pragma once

#include "src/output/outfile.h"
#include "src/script/line.h"
#include "src/script/name_set.h"
#include "src/script/script.h"
#include "src/script/source.h"
#include "src/script/variable_table.h"
#include "tasks/minimize.h"

// What commands set that has no place in the System. `clear` resets it.
typedef struct {
    MinimizeStyle minimize_style;
    double max_move;               // min_modify dmax
    int64_t ramp_first, ramp_last; // of the latest run
    bool minimized;                // the steps since system.step_origin were all the minimiser's
    NameSet idle_fixes;            // the IDs of fixes that only tune LAMMPS's speed
} ScriptSettings;

struct Script {
    ScriptOptions options;
    Sources sources;
    Variables variables;
    ScriptSettings settings;
    Echo echo;
    bool skip_jump; // `next` has run out of values
    bool has_quit;
    int status;
    OutFile *log;
    bool chose_log;    // by a `log` command
    struct Scan *scan; // while this is the scan's copy

    // The command being run. It is kept here so that nothing leaks when an error is trapped.
    Bytes line, substituted;
    Words words, chosen; // chosen: the commands that an `if` will run
    Command command;
};

// include, jump, label, if, print, log, echo, clear and quit.
extern const CommandRow control_commands[];
// variable and next.
extern const CommandRow variable_commands[];

// A script with the presets defined and nothing to read.
Script *script_create(const ScriptOptions *options);
void script_free(Script *script);
void script_reset_settings(Script *script);

// Reads the next command into script->line. Returns false at the script's end.
bool script_next_line(Session *session);
// Cuts the comment from script->line, substitutes and splits it. Returns NULL if no word is left.
Command *script_parse(Session *session);
// Writes to the screen, the log or both.
void script_print(Echo where, const char *text);
