// The script's variables, as other modules read them. Evaluation is collective: a formula may sum over atoms.
#pragma once

#include "src/session.h"

bool variable_exists(const Session *session, const char *name);
// The value of an equal-style variable, or of any other whose text is a number. Fails otherwise.
double variable_number(Session *session, const char *name);
// The value of a formula such as "2*v_a + temp".
double variable_evaluate(Session *session, const char *formula);
// `text` with each $x, ${name} and $(formula) replaced, as print does it. The caller frees it with memory_free.
char *variable_substitute(Session *session, const char *text);
