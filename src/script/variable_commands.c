// The commands variable and next.
#include "runtime/comm.h"
#include "src/script/formula.h"
#include "src/script/interpreter.h"
#include "src/script/scan.h"
#include "src/script/substitute.h"
#include "src/text/lines.h"
#include "src/text/words.h"

#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

static const char *const style_names[VARIABLE_STYLES] = {"", "index", "loop", "string", "equal", "format", "getenv"};

// Styles that step through values keep their first definition, which lets -var and loops work. The others are replaced.
// Returns NULL if nothing was defined.
static Variable *define(Session *session, const Command *command, VariableStyle style, char *const *values, int count) {
    Variables *variables = &session->script->variables;
    const char *name = command->words[1];
    const Variable *old = variables_find(variables, name);
    if (old && style <= VARIABLE_LOOP)
        return NULL;
    if (old && old->style == style && count == 1 && strcmp(old->values[0], values[0]) == 0)
        return NULL;
    if (old && old->style != style && !scan_is_blind(session))
        command_fail(command, "'%.80s' is already defined with style %s; delete it before giving it another style",
                     name, style_names[old->style]);
    return variables_define(variables, name, style, values, count);
}

static void define_unknown(Session *session, const Command *command) {
    char unknown[] = COMMAND_UNKNOWN_TEXT;
    define(session, command, VARIABLE_INDEX, &(char *){unknown}, 1);
}

static void define_index(Session *session, Command *command) {
    command_word(command, "a value");
    define(session, command, VARIABLE_INDEX, command->words + 3, command->count - 3);
}

// There is one partition, so a world variable has one value.
static void define_world(Session *session, Command *command) {
    define_index(session, command);
    command_finish(command);
}

static void define_loop(Session *session, Command *command) {
    int64_t first = 1, last = command_integer(command, "the loop's bound", 0, INT64_MAX / 2);
    bool two_bounds = command_has_number(command);
    if (two_bounds)
        first = last;
    else
        command->next--;
    last = command_integer(command, "the loop's last value", first, INT64_MAX / 2);
    bool pad = command_accept(command, "pad");
    command_finish(command);
    if (command_is_unknown(command->words[3]) || command_is_unknown(command->words[3 + two_bounds])) {
        define_unknown(session, command);
        return;
    }
    Variable *variable = define(session, command, VARIABLE_LOOP, NULL, 0);
    if (variable) {
        variable->position = first;
        variable->last = last;
        variable->digits = pad ? snprintf(NULL, 0, "%" PRId64, last) : 0;
    }
}

static const char *only_word(Command *command, const char *what) {
    const char *word = command_word(command, what);
    if (command_has_more(command))
        command_fail(command, "%s must be one word, or in quotes, but '%.80s' follows", what,
                     command_word(command, ""));
    return word;
}

static void define_string(Session *session, Command *command) {
    Bytes *text = &session->script->line; // the command's words lie in the substituted copy
    substitute_text(session, only_word(command, "the text"), text);
    define(session, command, VARIABLE_STRING, &text->data, 1);
}

static void define_equal(Session *session, Command *command) {
    const char *formula = only_word(command, "the formula");
    if (session->script->scan)
        formula_check(session, formula);
    define(session, command, VARIABLE_EQUAL, command->words + 3, 1);
}

static void define_format(Session *session, Command *command) {
    command_word(command, "the variable to format");
    substitute_check_format(only_word(command, "the format"));
    define(session, command, VARIABLE_FORMAT, command->words + 3, 2);
}

// Ranks may have different environments, and all must run the same commands.
static void define_getenv(Session *session, Command *command) {
    const char *value = getenv(only_word(command, "the environment variable"));
    Bytes all = {0};
    value = value ? value : "";
    comm_gather_all(value, comm_rank() == 0 ? strlen(value) + 1 : 0, &all);
    define(session, command, VARIABLE_GETENV, &all.data, 1);
    bytes_free(&all);
}

static void define_file(Session *session, Command *command) {
    const char *path = only_word(command, "the file");
    if (!scan_can_read(session, path)) {
        define_unknown(session, command);
        return;
    }
    if (variables_find(&session->script->variables, command->words[1]))
        return;
    Lines *lines = lines_open(path);
    if (!lines)
        command_fail(command, "cannot open %.500s: %s", path, strerror(errno));
    Variable *variable = define(session, command, VARIABLE_INDEX, NULL, 0);
    for (char *line = lines_next(lines); line; line = lines_next(lines)) {
        words_cut_comment(line);
        line += strspn(line, " \t");
        for (size_t end = strlen(line); end > 0 && words_is_space(line[end - 1]); end--)
            line[end - 1] = 0;
        if (*line)
            variables_add_value(variable, line);
    }
    lines_close(lines);
    if (variable->count == 0) {
        variables_define(&session->script->variables, command->words[1], VARIABLE_NONE, NULL, 0);
        command_fail(command, "%.500s holds no value", path);
    }
}

static void delete_variable(Session *session, Command *command) {
    command_finish(command);
    if (variables_find(&session->script->variables, command->words[1]))
        variables_define(&session->script->variables, command->words[1], VARIABLE_NONE, NULL, 0);
}

static void variable_command(Session *session, Command *command) {
    static const char *const styles[] = {"index",  "loop", "string", "equal",    "delete", "format",
                                         "getenv", "file", "world",  "universe", "uloop",  NULL};
    static CommandFunction *const definers[] = {define_index,    define_loop,   define_string, define_equal,
                                                delete_variable, define_format, define_getenv, define_file,
                                                define_world,    define_index,  define_loop};
    const char *name = command_word(command, "the name");
    if (!command_is_unknown(name) && !variables_is_name(name))
        command_fail(command, "the name '%.80s' may hold only letters, digits and _", name);
    definers[command_choice(command, "the style", styles)](session, command);
}

static void next_command(Session *session, Command *command) {
    Script *script = session->script;
    command_word(command, "a variable");
    for (int k = 1; k < command->count; k++) {
        Variable *variable = variables_find(&script->variables, command->words[k]);
        if (!variable)
            scan_need_variable(session, command->words[k]);
        if (!variable || (variable->count && command_is_unknown(variable->values[0])))
            scan_lose_track(session);
        if (!variable || scan_is_blind(session))
            continue;
        if (variable->style > VARIABLE_LOOP)
            command_fail(command, "'%.80s' is not an index, loop or file variable", command->words[k]);
        script->skip_jump |= !variables_step(&script->variables, variable);
    }
}

const CommandRow variable_commands[] = {{"variable", variable_command}, {"next", next_command}, {NULL, NULL}};
