// The table of all commands, and those that set up and start a run.
#pragma once

#include "src/script/command.h"

typedef enum {
    EFFECT_SYSTEM, // it changes only the system, so -check carries it out
    EFFECT_OTHER
} CommandEffect;

typedef struct {
    CommandFunction *run;
    CommandEffect effect;
} CommandEntry;

// Fails if there is no such command.
CommandEntry commands_find(const char *name);

// Settings and styles take effect in a scan too, which has its own System, so that it knows the styles.
extern const CommandRow setting_commands[], style_commands[], kspace_commands[], coefficient_commands[],
    speed_commands[], fix_commands[], run_commands[];

// Reads a style, dropping an accelerator's suffix such as /omp. Returns its index in `choices`.
int commands_read_style(Command *command, const char *const *choices);
// Reads the next word only if it is `style`, with or without such a suffix.
bool commands_accept_style(Command *command, const char *style);
// Fails if there is no box yet.
void commands_need_box(const Session *session, const Command *command);

// Makes the current step the one that time is counted from.
void settings_restart_clock(Session *session);
bool fixes_has(const Session *session, const char *id);
// Goes on with the `run every` whose commands have just been run.
void run_continue(Session *session);
