// Thermo keywords: the names of a thermo_style, which formulas may use too.
#pragma once

#include "src/output/state.h"

typedef struct {
    const char *name, *title;
    double (*value)(Session *session, int which); // collective
    int which;
    bool integer, extensive;
} Keyword;

// NULL if there is none.
const Keyword *keyword_find(const char *name);
// Reads a word, and fails unless it is a keyword.
const Keyword *keyword_read(Command *command);
// With thermo's normalisation.
double keyword_value(Session *session, const Keyword *keyword);
