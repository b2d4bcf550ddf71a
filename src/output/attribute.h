// The properties of an atom that dumps and compute reduce name: id, type, x, xs, xu, ix, vx, c_ID[2] and so on.
#pragma once

#include "src/output/compute.h"
#include "src/output/format.h"

// Those from ATTRIBUTE_POSITION to ATTRIBUTE_FORCE have three axes.
typedef enum {
    ATTRIBUTE_POSITION,
    ATTRIBUTE_SCALED,
    ATTRIBUTE_UNWRAPPED,
    ATTRIBUTE_SCALED_UNWRAPPED,
    ATTRIBUTE_IMAGE,
    ATTRIBUTE_VELOCITY,
    ATTRIBUTE_FORCE,
    ATTRIBUTE_ID,
    ATTRIBUTE_MOLECULE,
    ATTRIBUTE_TYPE,
    ATTRIBUTE_RANK,
    ATTRIBUTE_RANK_PLUS_ONE,
    ATTRIBUTE_ELEMENT,
    ATTRIBUTE_MASS,
    ATTRIBUTE_CHARGE,
    ATTRIBUTE_COMPUTE
} AttributeKind;

typedef struct {
    AttributeKind kind;
    int axis;               // or the compute's column, from 0
    const Compute *compute; // lasts until the next command
} Attribute;

// Reads a word, and fails unless it has the form of an attribute.
const char *attribute_read(Command *command);
// Replaces each c_ID[*] by its columns, and checks all the words.
void attribute_expand(const Session *session, WordList *words);
Attribute attribute_find(const Session *session, const char *word);
FormatKind attribute_kind(const Attribute *attribute);

// Positions are those inside the box, and image flags match them. An element counts as its type.
int64_t attribute_integer(const System *system, const Attribute *attribute, int atom);
double attribute_real(const System *system, const Attribute *attribute, int atom);
