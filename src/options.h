// The command line.
#pragma once

#include "src/checkpoint/checkpoint.h"
#include "src/script/script.h"

typedef enum { ACTION_RUN, ACTION_CHECK, ACTION_PLACEMENT, ACTION_HELP, ACTION_VERSION } Action;

// Texts point into argv.
typedef struct {
    Action action;
    ScriptOptions script;
    EngineOptions engine;
    GraphOptions graph;
    CheckpointOptions checkpoint;
    const char *log, *screen; // a file or "none"; `screen` is NULL for standard output
    Preset *presets;
    bool has_accelerator_flags; // -sf, -pk or -k, which are ignored
} Options;

// Fails on a flag that is unknown or has a bad value.
Options options_parse(int argc, char **argv);
void options_free(Options *options);
void options_print_help(void);
