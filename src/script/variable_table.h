// The script's variables by name.
#pragma once

#include "src/checkpoint/archive.h"

// The numbers are part of the checkpoint format.
typedef enum {
    VARIABLE_NONE,   // deleted or used up
    VARIABLE_INDEX,  // values[position]
    VARIABLE_LOOP,   // position itself, up to `last`
    VARIABLE_STRING, // values[0]
    VARIABLE_EQUAL,  // the formula values[0]
    VARIABLE_FORMAT, // the variable values[0], printed with values[1]
    VARIABLE_GETENV, // values[0], as rank 0's environment had it
    VARIABLE_STYLES
} VariableStyle;

typedef struct {
    char *name;
    VariableStyle style;
    char **values;
    int count;
    int64_t position, last;
    int digits;  // of a padded loop
    int changes; // how often it was defined anew, deleted or stepped, counted up to 2
} Variable;

enum { VARIABLE_MAX_DEPTH = 200, VARIABLE_MAX_LOOKUPS = 2000000 };

typedef struct {
    Variable **all; // in order of definition
    int count;
    void *by_name;
    int64_t changes;                          // of all variables so far
    int64_t seed, draws;                      // of random() and normal()
    int depth, lookups;                       // of the evaluation in progress
    const Variable *open[VARIABLE_MAX_DEPTH]; // being evaluated; NULL for other nesting
} Variables;

// NULL if it is not defined.
Variable *variables_find(const Variables *variables, const char *name);
// Replaces any variable of that name, and copies the values.
Variable *variables_define(Variables *variables, const char *name, VariableStyle style, char *const *values, int count);
void variables_add_value(Variable *variable, const char *value);
// Moves an index or loop variable on. Returns false, and deletes it, if it has no more values.
bool variables_step(Variables *variables, Variable *variable);
void variables_free(Variables *variables);
void variables_archive(Archive *archive, Variables *variables);
bool variables_is_name(const char *name);

// Around each nested evaluation. They stop a variable that refers to itself, and nesting that would use up the stack or
// take for ever. `variable` may be NULL.
void variables_enter(Variables *variables, const Variable *variable);
void variables_leave(Variables *variables);
