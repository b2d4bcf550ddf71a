// The interpreter: the files being read, control flow and variables. Every call is collective. Rank 0 reads a file and
// sends it to the others, and all ranks run every command.
#pragma once

#include "src/checkpoint/archive.h"
#include "src/script/command.h"

typedef struct Script Script;

typedef enum { ECHO_NONE, ECHO_SCREEN, ECHO_LOG, ECHO_BOTH } Echo;

// A -var flag.
typedef struct {
    const char *name;
    char **values;
    int count;
} Preset;

// Everything here is borrowed for as long as the script lasts.
typedef struct {
    const char *path; // NULL for standard input
    const char *text; // if not NULL, the script itself, and `path` only names it
    const Preset *presets;
    int preset_count;
    Echo echo;
} ScriptOptions;

// Reads the script, and sets session->script.
void script_open(Session *session, const ScriptOptions *options);
void script_close(Session *session);

typedef enum {
    SCAN_WORDS, // reads every command, and changes nothing
    SCAN_BUILD  // for -check: also reads the data files and builds the system, but writes no file and runs no step
} ScanDepth;

typedef struct {
    int errors;
    int64_t commands;
    uint64_t fingerprint; // a hash of the script, the files that it includes and the -var values
    Bytes messages;       // for script_report; the caller frees them
} ScanResult;

// Before script_run: finds the problems in the script and in the files that it includes.
ScanResult script_scan(Session *session, ScanDepth depth);
// Logs an ERROR for each, or a WARNING if it is on a line that is never reached.
void script_report(const ScanResult *result);
// Runs the script to its end, and returns the exit status. Needs graph_start.
int script_run(Session *session);

// Closes the log, and opens `path` unless it is "none".
void script_open_log(Session *session, const char *path, bool append);
// For checkpoints: where the next command comes from, the variables, the settings that live nowhere else, and the log.
void script_archive(Session *session, Archive *archive);
