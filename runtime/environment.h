// Libraries that read their settings from the environment get them for the length of one call.
#pragma once

typedef struct {
    const char *name;
    const char *value; // NULL to unset
    char *before;      // environment_set's
} Setting;

// The list ends with a NULL name.
void environment_set(Setting *settings);
void environment_restore(Setting *settings);
