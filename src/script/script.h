// The interpreter: the files being read, control flow and variables. Every call is collective. Rank 0 reads a file and
// sends it to the others, and all ranks run every command.
#pragma once

#include "src/script/command.h"

typedef struct Script Script;

// Writes the interpreter's state during the current command: the open files and the places in them, the variables,
// echo, and the settings that live nowhere else (min_style, hybrid sub-styles). The bytes are the same on all ranks and
// on all machines.
void script_save(const Session *session, Bytes *bytes);
// Replaces the state with a saved one, and fails if it is damaged. The command that was running comes next, with the
// words that it had.
void script_restore(Session *session, const void *data, size_t size);
// A hash of the script, the files that it includes and the -var values. Set by the scan, before the first command.
uint64_t script_fingerprint(const Session *session);

// Runs one line, with substitution, as if it stood in the script at the current place.
void script_run_line(Session *session, const char *line);
