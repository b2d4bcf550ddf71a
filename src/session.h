// One execution of a script: the system, and everything else that commands define.
#pragma once

#include "runtime/graph.h"
#include "tasks/engine.h"

enum { SESSION_MAX_GROUPS = 32 };

typedef struct Session {
    EngineOptions engine_options;
    GraphOptions graph_options;

    System system;
    char *group_names[SESSION_MAX_GROUPS]; // by bit; NULL if unused
    Engine *engine;                        // during a run; otherwise NULL

    struct Script *script;         // src/script: sources, control flow and variables
    struct Builder *builder;       // src/build: the lattice, regions and molecule templates
    struct Output *output;         // src/output: thermo, computes, dumps and the fixes that write
    struct Checkpoint *checkpoint; // src/checkpoint: restart files and resumption

    // The script is being checked ahead of time. A command then reads all of its words, and changes nothing.
    bool scanning;
} Session;

// The system, groups, builder and output as they are at the start and after `clear`. The options, the script and the
// checkpoint are left alone.
void session_init(Session *session);
void session_free(Session *session);
