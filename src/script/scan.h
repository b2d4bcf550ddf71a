// The scan goes through the script ahead of the first step, in a session of its own, to find every problem early.
//
// It follows loops, jumps and conditions for as long as it knows their values. Once the way on depends on a result, it
// is blind: it reads straight on, takes every branch that may be taken, and trusts only variables that never changed.
// Last, it reads the lines that it passed over. Commands call these functions whether or not there is a scan.
#pragma once

#include "src/script/variable_table.h"
#include "src/session.h"

typedef enum { NAME_GROUP, NAME_REGION, NAME_FIX, NAME_COMPUTE, NAME_DUMP, NAME_VARIABLE, NAME_KINDS } NameKind;

bool scan_is_blind(const Session *session);
void scan_lose_track(Session *session);
// Whether the variable may have another value when the line is reached.
bool scan_doubts(const Session *session, const Variable *variable);
// Whether the System's styles, and whether it has a box, are as they will be. True outside a scan.
bool scan_knows_state(const Session *session);

// In a scan, notes a problem if the script has not defined the name by now.
void scan_need_name(const Session *session, NameKind kind, const char *name);
// For a variable that is not defined. Fails outside a scan.
void scan_need_variable(Session *session, const char *name);

// Collective.
bool scan_file_exists(const char *path);
// Whether the script may have written the file by now. False outside a scan.
bool scan_may_write(const Session *session, const char *path);
// Whether the file's present contents are what the command will read. True outside a scan.
bool scan_can_read(Session *session, const char *path);

// Before a script file is opened: whether to go into it. True outside a scan.
bool scan_may_enter(Session *session, const char *path);
// After it was opened.
void scan_note_source(Session *session);
// Before a jump. Fails on a loop that can never end.
void scan_note_jump(Session *session);
// When a jump is passed over blind, and it leads to an earlier line.
void scan_note_return(Session *session);
// A command of an `if` that is not run this time.
void scan_note_skipped(Session *session, const char *text);
