// The group command. Each group is a bit of Atoms.groups.
#include "src/build/edit.h"
#include "src/build/selection.h"
#include "src/output/output.h"
#include "tasks/state/id_table.h"

#include <inttypes.h>
#include <string.h>

enum { TYPE, ID, MOLECULE, REGION, UNION, SUBTRACT, INTERSECT, INCLUDE, EMPTY, STATIC, CLEAR, DELETE };

typedef struct {
    int style, region;
    uint32_t first_group, other_groups;
    Bytes singles, spans; // of int64_t and of Span
    IdTable table;        // of `singles`
    bool negated;
} Rule;

static void release_rule(void *work) {
    Rule *rule = work;
    bytes_free(&rule->singles);
    bytes_free(&rule->spans);
    id_table_free(&rule->table);
}

uint32_t group_find(const Session *session, const char *name) {
    for (int bit = 1; bit < SESSION_MAX_GROUPS; bit++)
        if (session->group_names[bit] && strcmp(session->group_names[bit], name) == 0)
            return 1U << bit;
    return strcmp(name, "all") == 0;
}

uint32_t group_define(Session *session, const Command *command, const char *name) {
    uint32_t group = group_find(session, name);
    for (int bit = 1; bit < SESSION_MAX_GROUPS && !group; bit++)
        if (!session->group_names[bit]) {
            session->group_names[bit] = memory_copy_text(name);
            group = 1U << bit;
        }
    if (!group)
        command_fail(command, "there are already %d groups; delete one", SESSION_MAX_GROUPS);
    return group;
}

static bool read_comparison(Command *command, Rule *rule) {
    static const char *const signs[] = {"<", "<=", ">", ">=", "==", "!=", "<>"};
    int sign = 0;
    while (sign < 7 && !command_accept(command, signs[sign]))
        sign++;
    if (sign == 7)
        return false;
    // "<" is "not >=", and so on.
    Span span = {INT64_MIN, INT64_MAX, 1};
    int64_t value = command_integer(command, "the value", -INT64_MAX, INT64_MAX);
    if (sign != 1 && sign != 2)
        span.first = value;
    if (sign != 0 && sign != 3)
        span.last = sign == 6 ? command_integer(command, "the upper value", -INT64_MAX, INT64_MAX) : value;
    rule->negated = sign == 0 || sign == 2 || sign == 5;
    bytes_append(&rule->spans, &span, sizeof span);
    return true;
}

static void read_values(Command *command, Rule *rule) {
    if (read_comparison(command, rule))
        return;
    do {
        Span span = edit_read_span(command);
        if (span.first == span.last)
            bytes_append(&rule->singles, &span.first, sizeof span.first);
        else
            bytes_append(&rule->spans, &span, sizeof span);
    } while (command_has_more(command));
    id_table_update(&rule->table, (const int64_t *)rule->singles.data, rule->singles.size / sizeof(int64_t));
}

static void read_rule(Session *session, Command *command, Rule *rule) {
    if (command_accept(command, "dynamic") || command_accept(command, "variable"))
        command_refuse(command, "choose atoms by type, id, molecule or region");
    rule->style = command_choice(command, "the style",
                                 CHOICES("type", "id", "molecule", "region", "union", "subtract", "intersect",
                                         "include", "empty", "static", "clear", "delete"));
    if (rule->style <= MOLECULE) {
        read_values(command, rule);
    } else if (rule->style == REGION) {
        rule->region = region_read(session, command);
    } else if (rule->style <= INTERSECT) {
        rule->first_group = command_group(session, command);
        if (rule->style != UNION && !command_has_more(command))
            command_fail(command, "a second group is missing");
        while (command_has_more(command))
            rule->other_groups |= command_group(session, command);
    } else if (rule->style == INCLUDE) {
        command_choice(command, "what to include", CHOICES("molecule"));
    }
}

static bool is_listed(const Rule *rule, int64_t value) {
    const Span *spans = (const Span *)rule->spans.data;
    for (size_t k = 0; k < rule->spans.size / sizeof *spans; k++)
        if (span_has(&spans[k], value))
            return true;
    return id_table_find(&rule->table, (const int64_t *)rule->singles.data, value) >= 0;
}

static bool is_chosen(const Session *session, const Rule *rule, int atom) {
    const Atoms *atoms = &session->system.atoms;
    uint32_t groups = atoms->groups[atom], named = rule->first_group | rule->other_groups;
    switch (rule->style) {
    case TYPE:
        return is_listed(rule, atoms->type[atom]) != rule->negated;
    case ID:
        return is_listed(rule, atoms->id[atom]) != rule->negated;
    case MOLECULE:
        return is_listed(rule, atoms->molecule[atom]) != rule->negated;
    case REGION:
        return region_has_atom(session, rule->region, atom);
    case UNION:
        return groups & named;
    case SUBTRACT:
        return groups & rule->first_group && !(groups & rule->other_groups);
    case INTERSECT:
        return (groups & named) == named;
    default:
        return false;
    }
}

static void add_atoms(Session *session, const Rule *rule, uint32_t group) {
    Atoms *atoms = &session->system.atoms;
    bool *marked = memory_allocate((size_t)atoms->count + 1, sizeof *marked);
    for (int atom = 0; atom < atoms->count; atom++)
        marked[atom] = atoms->groups[atom] & group || is_chosen(session, rule, atom);
    if (rule->style == INCLUDE)
        selection_extend_to_molecules(atoms, marked);
    for (int atom = 0; atom < atoms->count; atom++)
        atoms->groups[atom] |= marked[atom] ? group : 0;
    memory_free(marked);
}

static void empty_group(Session *session, const Command *command, const char *name, bool delete) {
    System *system = &session->system;
    uint32_t group = group_find(session, name);
    if (group <= 1)
        command_fail(command, group ? "the group '%.80s' cannot be changed" : "there is no group '%.80s'", name);
    for (int k = 0; k < system->fix_count && delete; k++)
        if ((system->fixes[k].group | system->fixes[k].temperature_group) & group)
            command_fail(command, "fix %s still uses the group '%.80s'", system->fixes[k].id, name);
    if (delete &&output_uses_group(session->output, group))
        command_fail(command, "a compute or a dump still uses the group '%.80s'", name);
    for (int atom = 0; atom < system->atoms.count; atom++)
        system->atoms.groups[atom] &= ~group;
    if (delete) {
        memory_free(session->group_names[__builtin_ctz(group)]);
        session->group_names[__builtin_ctz(group)] = NULL;
    }
}

void group_command(Session *session, Command *command) {
    const char *name = command_word(command, "the ID");
    Rule *rule = builder_begin_work(session->builder, sizeof *rule, release_rule);
    read_rule(session, command, rule);
    if (!edit_begin(session, command))
        return;
    if (rule->style == MOLECULE || rule->style == INCLUDE)
        edit_require(command, &session->system, atom_style_has_molecule(session->system.atom_style), "molecule IDs");
    if (rule->style >= CLEAR) {
        empty_group(session, command, name, rule->style == DELETE);
    } else {
        uint32_t group = group_define(session, command, name);
        add_atoms(session, rule, group);
        log_print("%" PRId64 " atoms in group %s\n", system_count(&session->system, group), name);
    }
    builder_end_work(session->builder);
}
