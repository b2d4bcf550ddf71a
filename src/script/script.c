#include "src/script/interpreter.h"

#include "src/checkpoint/checkpoint.h"
#include "src/commands/commands.h"
#include "src/script/substitute.h"

#include <string.h>

void script_reset_settings(Script *script) {
    name_set_free(&script->settings.idle_fixes);
    script->settings = (ScriptSettings){.minimize_style = MINIMIZE_CG, .max_move = 0.1};
}

Script *script_create(const ScriptOptions *options) {
    Script *script = memory_allocate(1, sizeof *script);
    script->options = *options;
    script->echo = options->echo;
    script_reset_settings(script);
    for (const Preset *preset = options->presets; preset && preset < options->presets + options->preset_count; preset++)
        if (!variables_find(&script->variables, preset->name))
            variables_define(&script->variables, preset->name, VARIABLE_INDEX, preset->values, preset->count);
    return script;
}

void script_free(Script *script) {
    while (script->sources.depth > 0)
        source_pop(&script->sources);
    variables_free(&script->variables);
    script_reset_settings(script);
    bytes_free(&script->line);
    bytes_free(&script->substituted);
    memory_free(script->words.items);
    memory_free(script->chosen.items);
    memory_free(script);
}

void script_open(Session *session, const ScriptOptions *options) {
    session->script = script_create(options);
    if (options->text)
        source_push_text(&session->script->sources, options->path, options->text);
    else
        source_push_file(&session->script->sources, options->path);
}

void script_close(Session *session) {
    script_open_log(session, "none", false);
    script_free(session->script);
    session->script = NULL;
    fail_set_place((Place){0});
}

void script_open_log(Session *session, const char *path, bool append) {
    OutFile *old = session->script->log;
    log_set_file(NULL);
    log_set_path(NULL);
    session->script->log = NULL;
    outfile_close(old);
    if (strcmp(path, "none") == 0)
        return;
    session->script->log = outfile_open(path, append ? OUTFILE_APPEND : OUTFILE_CREATE);
    log_set_file(outfile_stream(session->script->log));
    log_set_path(path);
}

void script_print(Echo where, const char *text) {
    FILE *screen = log_screen(), *file = log_file();
    log_set_screen(where & ECHO_SCREEN ? screen : NULL);
    log_set_file(where & ECHO_LOG ? file : NULL);
    log_print("%s\n", text);
    log_set_screen(screen);
    log_set_file(file);
}

bool script_next_line(Session *session) {
    Script *script = session->script;
    while (!script->has_quit && script->sources.depth > 0 && !checkpoint_stopped(session->checkpoint)) {
        Source *source = source_top(&script->sources);
        if (source_next(source, &script->line))
            return true;
        if (source->repeat.steps > 0)
            run_continue(session);
        else
            source_pop(&script->sources);
    }
    return false;
}

Command *script_parse(Session *session) {
    Script *script = session->script;
    bool echoes = script->echo != ECHO_NONE && !script->scan;
    if (echoes)
        script_print(script->echo, script->line.data);
    line_cut_comment(script->line.data);
    substitute_text(session, script->line.data, &script->substituted);
    if (echoes && strcmp(script->line.data, script->substituted.data) != 0)
        script_print(script->echo, script->substituted.data);
    line_split(script->substituted.data, &script->words);
    script->command = (Command){.place = fail_place(),
                                .count = script->words.count,
                                .words = script->words.items,
                                .next = 1,
                                .scanning = session->scanning};
    return script->words.count ? &script->command : NULL;
}

int script_run(Session *session) {
    while (script_next_line(session)) {
        Command *command = script_parse(session);
        if (!command)
            continue;
        commands_find(command->words[0]).run(session, command);
        if (!session->script->has_quit)
            checkpoint_poll(session);
    }
    return session->script->status;
}

static void write_idle_fix(void *archive, const char *id) {
    char *copy = memory_copy_text(id);
    archive_enter(archive, "idle_fix");
    archive_text(archive, "id", &copy);
    archive_leave(archive);
    memory_free(copy);
}

static void describe_settings(Archive *archive, ScriptSettings *settings) {
    ARCHIVE_INTEGER(archive, "minimize_style", settings->minimize_style, MINIMIZE_CG, MINIMIZE_SD);
    archive_real(archive, "max_move", &settings->max_move);
    ARCHIVE_INTEGER(archive, "ramp_first", settings->ramp_first, 0, INT64_MAX / 2);
    ARCHIVE_INTEGER(archive, "ramp_last", settings->ramp_last, 0, INT64_MAX / 2);
    ARCHIVE_FLAG(archive, "minimized", settings->minimized);
    if (!archive_is_reading(archive))
        name_set_visit(&settings->idle_fixes, write_idle_fix, archive);
    while (archive_is_reading(archive) && archive_enter(archive, "idle_fix")) {
        char *id = memory_copy_text("");
        archive_text(archive, "id", &id);
        name_set_add(&settings->idle_fixes, id);
        memory_free(id);
        archive_leave(archive);
    }
}

void script_archive(Session *session, Archive *archive) {
    Script *script = session->script;
    source_archive(archive, &script->sources);
    variables_archive(archive, &script->variables);
    describe_settings(archive, &script->settings);
    ARCHIVE_INTEGER(archive, "echo", script->echo, ECHO_NONE, ECHO_BOTH);
    ARCHIVE_FLAG(archive, "skip_jump", script->skip_jump);
    // The log that the flags name may differ from one submission to the next; one that the script chose may not.
    ARCHIVE_FLAG(archive, "chose_log", script->chose_log);
    char *log = memory_copy_text(script->log ? outfile_path(script->log) : "none");
    archive_text(archive, "log", &log);
    if (archive_is_reading(archive) && script->chose_log)
        script_open_log(session, log, true);
    memory_free(log);
}
