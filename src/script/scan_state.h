// What the files of the scan share.
#pragma once

#include "src/script/interpreter.h"
#include "src/script/scan.h"

// A text that is looked at later, and the command that gave it.
typedef struct {
    char *text, *owner;
    Place place;
    NameKind kind;
} Note;

typedef struct {
    Note *items;
    int count;
} Notes;

typedef struct Scan {
    ScanResult result;
    NameSet reported;
    int messages;

    bool blind;
    bool may_return;   // a jump was passed over blind, so lines that were skipped may yet be reached
    bool in_leftovers; // of lines that were skipped
    bool vague_state;  // a style or the box is not known
    bool vague_names;  // names may have been defined unseen
    bool building;     // under -check, for as long as the system can be built
    int64_t turns, runs;

    NameSet visited, entered, jumps;
    Source *files;
    int file_count;
    Notes skipped;

    NameSet defined[NAME_KINDS], ever_defined[NAME_KINDS];
    bool has_restart_groups;
    Notes missed;  // names that were needed while blind
    Notes watched; // what thermo, fixes and dumps evaluate in a run
    Notes movers;  // the group of each fix that integrates
    NameSet written;
    bool writes_unnamed;
} Scan;

void notes_add(Notes *notes, const char *text, const char *owner, NameKind kind);
void notes_free(Notes *notes);

// A problem at the current place. The scan goes on.
void scan_complain(Scan *scan, const char *format, ...) PRINTF_LIKE(2);
// Calls the function, and returns NULL, or else the error that it failed with, which lasts until the next call.
const char *scan_try(Session *session, void (*function)(Session *session, void *context), void *context);
void scan_record(Scan *scan, const char *message);

// After each command, even one that failed: follows the IDs and the files that it defines, needs and removes.
void scan_follow_names(Session *session, const Command *command, bool failed);
void scan_follow_files(Session *session, const Command *command, bool failed);
// The data, restart or molecule file that the command reads, or NULL.
const char *scan_input_of(const Command *command);
// At the script's end.
void scan_check_missed(Scan *scan);
void scan_free_names(Scan *scan);
