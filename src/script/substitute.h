// Replaces $x, ${name} and $(formula) in a text. In a scan, a value that is not known yet leaves one of the marks of
// command.h. Collective.
#pragma once

#include "src/session.h"

// Overwrites `result` with a text that ends in 0. Stretches in quotes stay as they are.
void substitute_text(Session *session, const char *text, Bytes *result);

// Fails unless printf could print one double with this format, which is a conversion and nothing else.
void substitute_check_format(const char *format);
