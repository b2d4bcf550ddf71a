// A set of texts. All zeros is empty.
#pragma once

#include <stdbool.h>

typedef struct {
    void *root;
} NameSet;

// Keeps a copy. Returns false if the name was there already.
bool name_set_add(NameSet *set, const char *name);
// The set's copy, or NULL.
const char *name_set_find(const NameSet *set, const char *name);
void name_set_remove(NameSet *set, const char *name);
// In alphabetical order.
void name_set_visit(const NameSet *set, void (*visit)(void *context, const char *name), void *context);
void name_set_free(NameSet *set);
