// The form that data files and molecule files share: a title, a header of counts, and named sections of rows. Blank
// lines and comments may stand anywhere. Every rank sees every row, so every call is collective.
#pragma once

#include "src/script/command.h"
#include "src/text/lines.h"

// Only rows that are skipped are longer than ROWS_MAX_WORDS. Any other is refused for having that many.
enum { ROWS_MAX_WORDS = 64, ROWS_NAME_SIZE = 64 };

typedef struct {
    Lines *lines;
    Place caller;
    bool ended;
    // The current line. words[0] is the section's name, so that it reads like a command, and errors name the line.
    Command row;
    char *words[ROWS_MAX_WORDS + 1];
    char *comment; // or NULL
    char section[ROWS_NAME_SIZE];
    char style[ROWS_NAME_SIZE]; // the first word of the comment on the section's name
    Bytes seen;                 // the names of the sections so far
} Rows;

// Skips the title, and moves to the first line of the header.
void rows_open(Rows *rows, const Command *command, const char *path);
// Makes the command the place of errors again. Accepts all zeros.
void rows_close(Rows *rows);
void rows_free(Rows *rows);
void rows_advance(Rows *rows);

// Whether the current line belongs to the header. If so, `keyword` gets the words that follow its numbers.
bool rows_in_header(Rows *rows, char keyword[ROWS_NAME_SIZE]);
// Fails unless `keyword` follows this many numbers. Reading them is left to the caller.
void rows_expect_numbers(Rows *rows, int count);
// The one number of a line of the header.
int64_t rows_read_count(Rows *rows, const char *keyword, int64_t most);

// Reads the name of the next section into rows->section. Returns false at the end of the file.
bool rows_enter_section(Rows *rows);
bool rows_had_section(const Rows *rows, const char *name);
// Calls `read`, unless it is NULL, for each of the section's rows. Fails unless there are `count`, which `counted`
// names.
void rows_read_section(Rows *rows, int64_t count, const char *counted, void (*read)(void *context, Command *row),
                       void *context);
// Fails if `count` is above 0 and the file had no such section.
void rows_require_section(Rows *rows, const char *name, int64_t count, const char *counted);

// Fails unless the row has this many words. `columns` names them.
void rows_expect_columns(const Command *row, int count, const char *columns);
// A type from 1 to `types`. `kind` is "atom", "bond" and so on.
int rows_read_type(Command *row, const char *kind, int64_t types);
// Reads a row of Bonds or its kin up to its type.
void rows_begin_term(Command *row, LinkKind kind);
// The rest of a row of Bonds or its kin, after the type: distinct IDs from 1 to `most`.
void rows_read_term_atoms(Command *row, LinkKind kind, int64_t most, int64_t ids[4]);

// "Bond", "Bonds" and "bonds", and so on for each kind of term.
extern const char *const rows_term_titles[], *const rows_term_sections[], *const rows_term_counts[];
