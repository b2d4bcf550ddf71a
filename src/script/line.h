// The syntax of one script line: comments, quotes and words.
#pragma once

#include "runtime/memory.h"

typedef struct {
    char **items; // point into the line; all zeros is empty
    int count;
} Words;

// The length of what must be copied as it is from `text` on: a quoted stretch with its quotes, or else one character.
// A quote that is never closed runs to the end.
size_t line_literal_length(const char *text);
// Ends the line at the first # that is not in quotes.
void line_cut_comment(char *line);
// Splits the line in place at white space. A word in single, double or triple quotes loses them.
void line_split(char *line, Words *words);
