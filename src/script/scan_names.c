// The scan's record of which groups, regions, fixes, computes, dumps and variables exist.
#include "src/script/formula.h"
#include "src/script/scan_state.h"
#include "src/script/substitute.h"

#include "src/output/reference.h"

#include <string.h>

enum { NAME_SIZE = 512 };

static const char *const kind_names[NAME_KINDS] = {"group", "region", "fix", "compute", "dump", "variable"};

// LAMMPS defines computes for thermo, and for thermostats and barostats.
static bool is_implied_compute(const NameSet *fixes, const char *name) {
    const char *suffix = strrchr(name, '_');
    if (!suffix || (strcmp(suffix, "_temp") != 0 && strcmp(suffix, "_press") != 0))
        return strcmp(name, "thermo_pe") == 0;
    char owner[NAME_SIZE];
    snprintf(owner, sizeof owner, "%.*s", (int)(suffix - name), name);
    return strcmp(owner, "thermo") == 0 || name_set_find(fixes, owner);
}

static bool is_in(const NameSet sets[NAME_KINDS], NameKind kind, const char *name) {
    return name_set_find(&sets[kind], name) || (kind == NAME_GROUP && strcmp(name, "all") == 0) ||
           (kind == NAME_COMPUTE && is_implied_compute(&sets[NAME_FIX], name));
}

static void complain_of(Scan *scan, NameKind kind, const char *name) {
    if (kind == NAME_VARIABLE)
        scan_complain(scan, "The variable '%.80s' is not defined", name);
    else
        scan_complain(scan, "There is no %s '%.80s'", kind_names[kind], name);
}

// Blind, the name may come from a later line by way of a jump.
static void miss(Scan *scan, NameKind kind, const char *name) {
    if (scan->vague_names || command_is_unknown(name))
        return;
    if (scan->blind)
        notes_add(&scan->missed, name, "", kind);
    else
        complain_of(scan, kind, name);
}

void scan_need_name(const Session *session, NameKind kind, const char *name) {
    Scan *scan = session->script ? session->script->scan : NULL;
    if (scan && !is_in(scan->defined, kind, name) && !(kind == NAME_GROUP && scan->has_restart_groups))
        miss(scan, kind, name);
}

void scan_need_variable(Session *session, const char *name) {
    if (!session->script->scan)
        fail_all("The variable '%.80s' is not defined", name);
    miss(session->script->scan, NAME_VARIABLE, name);
}

void scan_check_missed(Scan *scan) {
    for (const Note *note = scan->missed.items; note && note < scan->missed.items + scan->missed.count; note++) {
        fail_set_place(note->place);
        if (!scan->vague_names && !is_in(scan->ever_defined, note->kind, note->text))
            complain_of(scan, note->kind, note->text);
    }
}

static void define(Scan *scan, NameKind kind, const char *name) {
    scan->vague_names |= command_is_unknown(name);
    name_set_add(&scan->defined[kind], name);
    name_set_add(&scan->ever_defined[kind], name);
}

static void drop_notes(Notes *notes, const char *owner) {
    int kept = 0;
    for (int k = 0; k < notes->count; k++) {
        if (strcmp(notes->items[k].owner, owner) != 0) {
            notes->items[kept++] = notes->items[k];
            continue;
        }
        memory_free(notes->items[k].text);
        memory_free(notes->items[k].owner);
    }
    notes->count = kept;
}

// The words from `first` on that stand for values, leaving out the names of files and the titles.
static void watch(Scan *scan, const Command *command, int first, const char *owner) {
    drop_notes(&scan->watched, owner);
    for (int k = first; k < command->count; k++) {
        const char *word = command->words[k];
        if (strcmp(word, "file") == 0 || strcmp(word, "append") == 0 || strncmp(word, "title", 5) == 0)
            k++;
        else if (reference_is_one(word) || (k == 5 && strcmp(command->words[3], "print") == 0))
            notes_add(&scan->watched, word, owner, reference_is_one(word) && !strchr(word, ' ') ? NAME_VARIABLE : 0);
    }
}

static void evaluate_watched(Session *session, void *context) {
    const Note *note = context;
    if (note->kind != NAME_VARIABLE) {
        substitute_text(session, note->text, &session->script->line);
        return;
    }
    char name[NAME_SIZE];
    snprintf(name, sizeof name, "%.*s", (int)strcspn(note->text + 2, "["), note->text + 2);
    if (*note->text == 'v')
        formula_variable(session, name);
    else
        scan_need_name(session, *note->text == 'c' ? NAME_COMPUTE : NAME_FIX, name);
}

static void check_watched(Session *session) {
    Scan *scan = session->script->scan;
    for (int k = 0; k < scan->watched.count && !scan->in_leftovers; k++) {
        Place outer = fail_set_place(scan->watched.items[k].place);
        const char *error = scan_try(session, evaluate_watched, &scan->watched.items[k]);
        if (error && !scan->blind)
            scan_record(scan, error);
        fail_set_place(outer);
    }
}

static void follow_mover(Scan *scan, const Command *command, const char *owner) {
    drop_notes(&scan->movers, owner);
    const char *style = strcmp(command->words[0], "fix") == 0 && command->count > 3 ? command->words[3] : "";
    if (strncmp(style, "nve", 3) == 0 || strncmp(style, "nvt", 3) == 0 || strncmp(style, "npt", 3) == 0)
        notes_add(&scan->movers, command->words[2], owner, NAME_GROUP);
}

// A forgotten unfix, as far as the groups' names show it.
static void check_movers(Scan *scan) {
    const Note *first = scan->movers.items;
    for (int k = 1; k < scan->movers.count && !scan->blind && !scan->vague_names && !scan->result.errors; k++) {
        const Note *later = &scan->movers.items[k];
        if (strcmp(first->text, "all") == 0 || strcmp(later->text, "all") == 0 ||
            (strcmp(first->text, later->text) == 0 && !command_is_unknown(first->text)))
            scan_complain(scan, "In this run %s moves atoms that an earlier fix moves too; unfix one of them",
                          later->owner);
    }
}

static void forget_names(Scan *scan) {
    for (NameKind kind = 0; kind < NAME_KINDS; kind++)
        name_set_free(&scan->defined[kind]);
    notes_free(&scan->watched);
    notes_free(&scan->movers);
    scan->has_restart_groups = false;
}

void scan_free_names(Scan *scan) {
    forget_names(scan);
    for (NameKind kind = 0; kind < NAME_KINDS; kind++)
        name_set_free(&scan->ever_defined[kind]);
    notes_free(&scan->missed);
}

typedef enum { DEFINE, DEFINE_ONCE, NEED, REMOVE } NameUse;

// The ID is each command's first argument.
static const struct {
    const char *command;
    NameKind kind;
    NameUse use;
    int first_value; // the word from which c_, f_ and v_ may come; 0 for none
} uses[] = {{"group", NAME_GROUP, DEFINE, 0},
            {"region", NAME_REGION, DEFINE_ONCE, 0},
            {"fix", NAME_FIX, DEFINE, 4},
            {"fix_modify", NAME_FIX, NEED, 0},
            {"unfix", NAME_FIX, REMOVE, 0},
            {"compute", NAME_COMPUTE, DEFINE_ONCE, 0},
            {"compute_modify", NAME_COMPUTE, NEED, 0},
            {"uncompute", NAME_COMPUTE, REMOVE, 0},
            {"dump", NAME_DUMP, DEFINE_ONCE, 6},
            {"dump_modify", NAME_DUMP, NEED, 0},
            {"undump", NAME_DUMP, REMOVE, 0},
            {"variable", NAME_VARIABLE, DEFINE, 0}};

static void follow_id(Session *session, const Command *command, NameKind kind, NameUse use, int first_value) {
    Scan *scan = session->script->scan;
    const char *id = command->words[1];
    char owner[NAME_SIZE];
    snprintf(owner, sizeof owner, "%s %s", kind_names[kind], id);
    if (kind <= NAME_REGION && command->count == 3 && strcmp(command->words[2], "delete") == 0)
        use = REMOVE;
    if (use == DEFINE_ONCE && !scan->blind && !scan->vague_names && name_set_find(&scan->defined[kind], id))
        scan_complain(scan, "There is already a %s '%.80s'", kind_names[kind], id);
    if (use <= DEFINE_ONCE)
        define(scan, kind, id);
    else
        scan_need_name(session, kind, id);
    if (kind == NAME_FIX && use != NEED)
        follow_mover(scan, command, owner);
    if (first_value)
        watch(scan, command, first_value, owner);
    if (use == REMOVE) {
        drop_notes(&scan->watched, owner);
        name_set_remove(&scan->defined[kind], id);
        scan->vague_names |= command_is_unknown(id);
    }
}

// A definition that failed must not make each later use fail too.
static void follow_variable(Session *session, const Command *command) {
    Variables *variables = &session->script->variables;
    char unknown[] = COMMAND_UNKNOWN_TEXT;
    if (!variables_find(variables, command->words[1]) && strcmp(command->words[command->count - 1], "delete") != 0)
        variables_define(variables, command->words[1],
                         command->count > 2 && strcmp(command->words[2], "equal") == 0 ? VARIABLE_EQUAL
                                                                                       : VARIABLE_INDEX,
                         &(char *){unknown}, 1);
}

void scan_follow_names(Session *session, const Command *command, bool failed) {
    Scan *scan = session->script->scan;
    const char *name = command->words[0];
    for (size_t k = 0; k < sizeof uses / sizeof *uses && command->count > 1; k++)
        if (strcmp(name, uses[k].command) == 0)
            follow_id(session, command, uses[k].kind, uses[k].use, failed ? 0 : uses[k].first_value);
    bool takes_compute = strcmp(name, "fix_modify") == 0 || strcmp(name, "thermo_modify") == 0;
    for (int k = 1; k + 1 < command->count; k++) {
        const char *word = command->words[k];
        if (k > 1 && strcmp(name, "read_data") == 0 && strcmp(word, "group") == 0)
            define(scan, NAME_GROUP, command->words[k + 1]);
        if (takes_compute && (k > 1 || *name == 't') && strcmp(command->words[k - 1], "colname") != 0 &&
            (strcmp(word, "temp") == 0 || strcmp(word, "press") == 0))
            scan_need_name(session, NAME_COMPUTE, command->words[++k]);
    }
    if (strcmp(name, "variable") == 0 && command->count > 1)
        follow_variable(session, command);
    else if (strcmp(name, "thermo_style") == 0)
        watch(scan, command, 2, name);
    else if (strcmp(name, "read_restart") == 0)
        scan->has_restart_groups = true;
    else if (strcmp(name, "clear") == 0)
        forget_names(scan);
    else if (strcmp(name, "run") == 0 || strcmp(name, "minimize") == 0)
        check_watched(session);
    if (strcmp(name, "run") == 0)
        check_movers(scan);
}
