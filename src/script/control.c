// The commands that steer the interpreter.
#include "src/script/condition.h"
#include "src/script/interpreter.h"
#include "src/script/scan.h"
#include "src/script/substitute.h"

#include <string.h>

static void include_command(Session *session, Command *command) {
    const char *path = command_word(command, "the file");
    command_finish(command);
    if (!scan_may_enter(session, path))
        return;
    source_push_file(&session->script->sources, path);
    scan_note_source(session);
}

static void jump_command(Session *session, Command *command) {
    Script *script = session->script;
    const char *path = command_word(command, "the file");
    const char *label = command_has_more(command) ? command_word(command, "the label") : NULL;
    command_finish(command);
    if (script->skip_jump) {
        script->skip_jump = false;
        return;
    }
    if (label && command_is_unknown(label))
        scan_lose_track(session);
    scan_note_jump(session);
    if (strcmp(path, "SELF") != 0 && strcmp(path, source_file(&script->sources)->place.file) != 0) {
        if (!scan_may_enter(session, path))
            return;
        source_push_file(&script->sources, path);
        scan_note_source(session);
        // A scan that cannot tell whether the jump is taken reads both files to their ends.
        if (!scan_is_blind(session))
            source_replace_file(&script->sources);
    }
    Source *file = source_file(&script->sources), target = *file;
    source_rewind(&target);
    if (label && !command_is_unknown(label) && !source_seek_label(&target, label))
        command_fail(command, "%.500s has no label '%.80s'", file->place.file, label);
    if (!scan_is_blind(session))
        *file = target;
    else if (target.offset < file->offset)
        scan_note_return(session);
}

static void label_command(Session *session, Command *command) {
    (void)session;
    command_word(command, "the name");
    command_finish(command);
}

// Reads the commands of a branch, and returns how many there are.
static int read_branch(Command *command) {
    int first = command->next;
    while (command_has_more(command) && strcmp(command_peek(command), "elif") != 0 &&
           strcmp(command_peek(command), "else") != 0)
        command->next++;
    if (command->next == first)
        command_fail(command, "a command in quotes must follow '%.80s'", command->words[first - 1]);
    return command->next - first;
}

static Truth read_condition(Session *session, const char *text) {
    Bytes *substituted = &session->script->line; // the command's words lie in the other buffer
    substitute_text(session, text, substituted);
    return condition_evaluate(substituted->data);
}

// Where a scan cannot tell which branch is taken, it goes through all that may be.
static void if_command(Session *session, Command *command) {
    const char *condition = command_word(command, "the condition");
    if (!command_accept(command, "then"))
        command_fail(command, "'then' must follow the condition, which needs quotes if it holds spaces");
    Words *chosen = &session->script->chosen;
    chosen->count = 0;
    for (bool settled = false;;) {
        char **commands = command->words + command->next;
        int count = read_branch(command);
        Truth truth = settled ? TRUTH_NO : condition ? read_condition(session, condition) : TRUTH_YES;
        if (truth == TRUTH_UNKNOWN)
            scan_lose_track(session);
        settled |= truth == TRUTH_YES;
        MEMORY_RESERVE(chosen->items, (size_t)chosen->count + (size_t)count);
        for (int k = 0; k < count; k++) {
            if (truth == TRUTH_NO)
                scan_note_skipped(session, commands[k]);
            else
                chosen->items[chosen->count++] = commands[k];
        }
        if (!condition || !command_has_more(command))
            break;
        bool last = strcmp(command_word(command, ""), "else") == 0;
        condition = last ? NULL : command_word(command, "the condition");
    }
    command_finish(command);
    if (chosen->count)
        source_push_commands(&session->script->sources, chosen->items, chosen->count, command->place);
}

static void print_command(Session *session, Command *command) {
    enum { FILE_NAME, APPEND, SCREEN, UNIVERSE };
    const char *text = command_word(command, "the text"), *path = NULL;
    bool append = false, screen = true;
    while (command_has_more(command)) {
        int keyword = command_choice(command, "the keyword", CHOICES("file", "append", "screen", "universe"));
        if (keyword == SCREEN) {
            screen = command_yes_no(command, "screen");
        } else if (keyword == UNIVERSE) {
            command_yes_no(command, "universe");
        } else {
            path = command_word(command, "the file");
            append = keyword == APPEND;
            outfile_check(command, path);
        }
    }
    Bytes *line = &session->script->line;
    substitute_text(session, text, line);
    if (session->scanning)
        return;
    if (screen)
        log_print("%s\n", line->data);
    if (path) {
        OutFile *file = outfile_open(path, append ? OUTFILE_APPEND : OUTFILE_CREATE);
        outfile_print(file, "%s\n", line->data);
        outfile_close(file);
    }
}

static void log_command(Session *session, Command *command) {
    const char *path = command_word(command, "the file");
    bool append = command_accept(command, "append");
    command_finish(command);
    if (strcmp(path, "none") != 0)
        outfile_check(command, path);
    if (session->scanning)
        return;
    script_open_log(session, path, append);
    session->script->chose_log = true;
}

static void echo_command(Session *session, Command *command) {
    session->script->echo = (Echo)command_choice(command, "the value", CHOICES("none", "screen", "log", "both"));
    command_finish(command);
}

static void clear_command(Session *session, Command *command) {
    command_finish(command);
    session_free(session);
    session_init(session);
    script_reset_settings(session->script);
}

static void quit_command(Session *session, Command *command) {
    Script *script = session->script;
    script->status = command_has_more(command) ? (int)command_integer(command, "the exit status", 0, 255) : 0;
    command_finish(command);
    script->has_quit = !scan_is_blind(session);
}

const CommandRow control_commands[] = {{"include", include_command}, {"jump", jump_command},
                                       {"label", label_command},     {"if", if_command},
                                       {"print", print_command},     {"log", log_command},
                                       {"echo", echo_command},       {"clear", clear_command},
                                       {"quit", quit_command},       {NULL, NULL}};
