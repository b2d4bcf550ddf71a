// Where the next command comes from: a stack of script files, and of the commands that `if` and `run every` hold.
// A file is read whole when it is opened, so `jump SELF` works on standard input too. Opening is collective.
#pragma once

#include "src/checkpoint/archive.h"

enum { SOURCE_MAX_DEPTH = 64, SOURCE_MAX_SIZE = 1 << 28, SOURCE_MAX_LINE = 1 << 24 };

// What is left of a `run every` once its commands have run.
typedef struct {
    int64_t steps, every; // `steps` is 0 if nothing is left
    int64_t start, stop;  // -1 unless given
    bool brief;
} Repeat;

typedef struct {
    Bytes text; // lines, each ended by a 0
    size_t offset;
    bool is_file;
    Place place; // of the last line that was read from a file, or else of the command that holds these lines
    Repeat repeat;
} Source;

typedef struct {
    Source stack[SOURCE_MAX_DEPTH];
    int depth;
} Sources;

// A NULL path is standard input.
void source_push_file(Sources *sources, const char *path);
void source_push_text(Sources *sources, const char *name, const char *text);
// A file's lines from its start.
void source_push_copy(Sources *sources, const Source *file);
Source *source_push_commands(Sources *sources, char *const *commands, int count, Place place);
void source_pop(Sources *sources);
// The top source takes the place of the file that was being read. Commands that an `if` still holds stay.
void source_replace_file(Sources *sources);

static inline Source *source_top(Sources *sources) {
    return &sources->stack[sources->depth - 1];
}
// The innermost file.
Source *source_file(Sources *sources);
void source_rewind(Source *file);

// Reads a command into `line`, joining lines that end in & or lie in triple quotes, and sets fail_place to its first
// line. Returns false at the end.
bool source_next(Source *source, Bytes *line);
// Moves to the line after the first `label name`. Returns false, and stays where it was, if there is none.
bool source_seek_label(Source *file, const char *name);

void source_archive(Archive *archive, Sources *sources);
