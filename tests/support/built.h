// Scripts with no run, carried out inside the test's process and in a temporary folder, for a look at the System.
#pragma once

#include "src/session.h"

// Becomes the working folder at the first call.
const char *built_folder(void);
void built_write(const char *name, const char *text);
// Fails the test if the script fails. The system lasts until the process ends.
const System *built(const char *script);
// Fails the test unless the script fails with an error that holds `cause`, and `place` such as "x.data:7".
void built_expect_error(const char *script, const char *cause, const char *place);

// The index of an atom, which must exist.
int built_atom(const System *system, int64_t id);
// Fails the test unless the two agree in every bit of the box, the atoms, the terms and the coefficients.
void built_expect_same(const System *a, const System *b, const char *label);
// A copy of `text` with the first `old`, which must be there, or with every one, replaced.
const char *built_replace(const char *text, const char *old, const char *new);
const char *built_replace_all(const char *text, const char *old, const char *new);
