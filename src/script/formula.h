// Equal-style formulas. They are evaluated from their text each time. Collective.
#pragma once

#include "src/session.h"

// In a scan, whatever depends on the atoms or on a run is unknown.
typedef struct {
    double number;
    bool unknown;
} FormulaValue;

FormulaValue formula_evaluate(Session *session, const char *text);
// The value of a variable of any style.
FormulaValue formula_variable(Session *session, const char *name);
// Fails if the form, a function or a keyword is wrong. What it refers to need not exist yet.
void formula_check(Session *session, const char *text);
// How many letters, digits and underscores `text` starts with.
size_t formula_name_length(const char *text);
