// Words and numbers in a line of text. Nothing here depends on the locale.
#pragma once

#include <stdbool.h>
#include <stdint.h>

static inline bool words_is_space(char c) {
    return c == ' ' || (c >= '\t' && c <= '\r');
}

// Ends the line at its first #. Returns what followed, or NULL if there was no comment.
char *words_cut_comment(char *line);
// Splits the line in place at white space; quotes mean nothing. Stores the first `most` words and counts them all.
int words_split(char *line, char **words, int most);

// Each reads a whole word. It returns NULL, or else why it cannot, as a phrase to follow the word: "is not a number",
// "has a decimal comma; write a point", ...
// A finite decimal number, whose exponent may be Fortran's D.
const char *words_parse_number(const char *word, double *value);
// Digits with an optional sign.
const char *words_parse_integer(const char *word, int64_t *value);

typedef struct {
    char text[32];
} ShortNumber;

// With no more digits than it takes to read the same number back.
ShortNumber words_shortest(double value);
