// How each style of fix that acts on the dynamics reads its words.
#pragma once

#include "src/script/command.h"

typedef struct {
    const char *name;
    FixStyle style;
    void (*read)(Session *session, Command *command, Fix *fix); // after the style's name
} FixStyleRow;

// Ends with a NULL name.
extern const FixStyleRow fix_styles[];
