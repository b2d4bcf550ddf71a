// What a job has done to its files since its last checkpoint, kept on the disk beside it. A checkpoint knows the files
// that were open. The journal adds those that were appended to or written again later, so that a job that was killed
// can undo that too. Only rank 0 calls these.
#pragma once

#include <stdbool.h>
#include <stdint.h>

enum { JOURNAL_REWRITTEN = -1 };

// Notes go to `path` from now on. A journal that is there is removed, unless it has the same `serial` and `keep` is
// set.
void journal_start(const char *path, uint64_t serial, bool keep);
void journal_stop(void);
// Before `file` is changed: its length, or JOURNAL_REWRITTEN. Returns 0 or an errno. Does nothing with no journal.
int journal_note(const char *file, int64_t length);
// Calls `visit` for each note, in order.
void journal_read(void (*visit)(void *context, const char *file, int64_t length), void *context);
