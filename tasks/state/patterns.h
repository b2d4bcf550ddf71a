// The table of distinct link lists behind Atoms.patterns. For atoms.c alone.
#pragma once

#include "tasks/state/atoms.h"

void patterns_init(Patterns *patterns);
void patterns_free(Patterns *patterns);
// The number of the pattern with these links, which is added if it is new. `links` may point into the table.
int32_t patterns_intern(Patterns *patterns, const Link *links, int count);
// Drops the patterns that `uses` does not name, if they are many, and renumbers `uses`.
void patterns_tidy(Patterns *patterns, int32_t *uses, int count);
