#include "src/script/variable_table.h"

#include "src/script/formula.h"

#include <search.h>
#include <string.h>

// The tree's keys point at the name, which is a Variable's first member.
static int compare_variables(const void *a, const void *b) {
    return strcmp(*(const char *const *)a, *(const char *const *)b);
}

static Variable *find_slot(const Variables *variables, const char *name) {
    Variable **node = tfind(&name, &variables->by_name, compare_variables);
    return node ? *node : NULL;
}

Variable *variables_find(const Variables *variables, const char *name) {
    Variable *variable = find_slot(variables, name);
    return variable && variable->style != VARIABLE_NONE ? variable : NULL;
}

static void forget(Variable *variable) {
    for (int k = 0; k < variable->count; k++)
        memory_free(variable->values[k]);
    memory_free(variable->values);
    *variable = (Variable){.name = variable->name, .changes = variable->changes};
}

void variables_add_value(Variable *variable, const char *value) {
    MEMORY_RESERVE(variable->values, (size_t)variable->count + 1);
    variable->last = variable->count;
    variable->values[variable->count++] = memory_copy_text(value);
}

static void count_change(Variables *variables, Variable *variable) {
    variables->changes++;
    variable->changes += variable->changes < 2;
}

bool variables_step(Variables *variables, Variable *variable) {
    count_change(variables, variable);
    if (variable->position++ < variable->last)
        return true;
    forget(variable);
    return false;
}

Variable *variables_define(Variables *variables, const char *name, VariableStyle style, char *const *values,
                           int count) {
    Variable *variable = find_slot(variables, name);
    if (!variable) {
        MEMORY_NEW(variable, 1);
        variable->name = memory_copy_text(name);
        MEMORY_RESERVE(variables->all, (size_t)variables->count + 1);
        variables->all[variables->count++] = variable;
        if (!tsearch(variable, &variables->by_name, compare_variables))
            fail_here("Out of memory");
    }
    forget(variable);
    variable->style = style;
    for (int k = 0; k < count; k++)
        variables_add_value(variable, values[k]);
    count_change(variables, variable);
    return variable;
}

static void free_variable(void *item) {
    Variable *variable = item;
    forget(variable);
    memory_free(variable->name);
    memory_free(variable);
}

void variables_free(Variables *variables) {
    tdestroy(variables->by_name, free_variable);
    memory_free(variables->all);
    *variables = (Variables){0};
}

bool variables_is_name(const char *name) {
    return *name && formula_name_length(name) == strlen(name);
}

void variables_enter(Variables *variables, const Variable *variable) {
    if (variables->depth == 0)
        variables->lookups = 0;
    for (int k = 0; variable && k < variables->depth; k++)
        if (variables->open[k] == variable)
            fail_all("The variable '%.80s' refers to itself, directly or through others", variable->name);
    if (variables->depth == VARIABLE_MAX_DEPTH)
        fail_all("Variables and parentheses are nested more than %d levels deep", VARIABLE_MAX_DEPTH);
    if (variable && ++variables->lookups > VARIABLE_MAX_LOOKUPS)
        fail_all("One value needs more than %d look-ups of variables", VARIABLE_MAX_LOOKUPS);
    variables->open[variables->depth++] = variable;
}

void variables_leave(Variables *variables) {
    variables->depth--;
}

static void describe_variable(Archive *archive, Variable *variable) {
    ARCHIVE_INTEGER(archive, "style", variable->style, 0, VARIABLE_STYLES - 1);
    int count = archive_count(archive, "value", variable->count);
    for (int k = 0; k < count && archive_enter(archive, "value"); k++) {
        if (archive_is_reading(archive))
            variables_add_value(variable, "");
        archive_text(archive, "text", &variable->values[k]);
        archive_leave(archive);
    }
    ARCHIVE_INTEGER(archive, "position", variable->position, 0, INT64_MAX / 2);
    ARCHIVE_INTEGER(archive, "last", variable->last, variable->position, INT64_MAX / 2);
    ARCHIVE_INTEGER(archive, "digits", variable->digits, 0, 20);
    int64_t needed = variable->style == VARIABLE_FORMAT && variable->last == 0 ? 2 : variable->last + 1;
    if (variable->style != VARIABLE_NONE && variable->style != VARIABLE_LOOP && variable->count < needed)
        archive_fail(archive, "a variable's values");
}

void variables_archive(Archive *archive, Variables *variables) {
    bool reading = archive_is_reading(archive);
    int count = archive_count(archive, "variable", variables->count);
    if (reading)
        variables_free(variables);
    for (int k = 0; k < count && archive_enter(archive, "variable"); k++) {
        char *name = memory_copy_text(reading ? "" : variables->all[k]->name);
        archive_text(archive, "name", &name);
        Variable *variable = reading ? variables_define(variables, name, VARIABLE_NONE, NULL, 0) : variables->all[k];
        memory_free(name);
        describe_variable(archive, variable);
        archive_leave(archive);
    }
    ARCHIVE_ANY(archive, "random_seed", variables->seed);
    ARCHIVE_INTEGER(archive, "random_draws", variables->draws, 0, INT64_MAX / 2);
}
