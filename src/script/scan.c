#include "src/script/scan_state.h"

#include "src/commands/commands.h"
#include "tasks/topology/topology.h"

#include <ctype.h>
#include <inttypes.h>
#include <stdarg.h>
#include <string.h>

// Past this many jumps and includes the scan goes on blind, so that it ends however long the script's loops are.
enum { MOST_TURNS = 2000, MOST_MESSAGES = 1000, KEY_SIZE = 1024 };

static uint64_t hash(uint64_t state, const void *data, size_t size) {
    state ^= 0xcbf29ce484222325U;
    for (size_t k = 0; k < size; k++)
        state = (state ^ ((const unsigned char *)data)[k]) * 0x100000001b3U;
    return state;
}

void notes_add(Notes *notes, const char *text, const char *owner, NameKind kind) {
    MEMORY_RESERVE(notes->items, (size_t)notes->count + 1);
    notes->items[notes->count++] = (Note){memory_copy_text(text), memory_copy_text(owner), fail_place(), kind};
}

void notes_free(Notes *notes) {
    for (int k = 0; k < notes->count; k++) {
        memory_free(notes->items[k].text);
        memory_free(notes->items[k].owner);
    }
    memory_free(notes->items);
    *notes = (Notes){0};
}

// A line in a loop is reported once, even if the values in its message differ.
void scan_record(Scan *scan, const char *message) {
    char key[KEY_SIZE];
    snprintf(key, sizeof key, "%ld:%.40s:%s", fail_place().line, message, fail_place().file);
    if (!name_set_add(&scan->reported, key))
        return;
    bool harmless = scan->in_leftovers && !scan->may_return;
    scan->result.errors += !harmless;
    if (scan->messages++ >= MOST_MESSAGES && (harmless || scan->result.errors > 1))
        return;
    const char *head = harmless ? "WARNING: On a line that is never reached: " : "ERROR: ";
    bytes_append(&scan->result.messages, head, strlen(head));
    for (const char *at = message; *at; at++)
        bytes_append(&scan->result.messages, iscntrl((unsigned char)*at) ? "?" : at, 1);
    bytes_append(&scan->result.messages, "", 1);
}

void scan_complain(Scan *scan, const char *format, ...) {
    char cause[KEY_SIZE], message[2 * KEY_SIZE];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(cause, sizeof cause, format, arguments);
    va_end(arguments);
    snprintf(message, sizeof message, "%s (%.500s:%ld)", cause, fail_place().file, fail_place().line);
    scan_record(scan, message);
}

void script_report(const ScanResult *result) {
    const Bytes *messages = &result->messages;
    for (size_t at = 0; at < messages->size; at += strlen(messages->data + at) + 1) {
        if (messages->data[at] != 'E')
            log_print("%s\n", messages->data + at);
        else if (comm_rank() == 0)
            log_error(messages->data + at + strlen("ERROR: "));
    }
}

const char *scan_try(Session *session, void (*function)(Session *session, void *context), void *context) {
    static FailTrap trap;
    FailTrap *outer = fail_set_trap(&trap);
    if (setjmp(trap.jump)) {
        fail_set_trap(outer);
        session->script->variables.depth = 0;
        return trap.message;
    }
    function(session, context);
    fail_set_trap(outer);
    return NULL;
}

bool scan_is_blind(const Session *session) {
    return session->script->scan && session->script->scan->blind;
}

void scan_lose_track(Session *session) {
    Scan *scan = session->script->scan;
    if (scan) {
        scan->blind = true;
        scan->building = false;
    }
}

bool scan_doubts(const Session *session, const Variable *variable) {
    const Scan *scan = session->script->scan;
    bool steps = variable->style <= VARIABLE_LOOP && variable->position < variable->last;
    return scan && scan->blind && (variable->changes > 1 || steps || scan->in_leftovers);
}

bool scan_knows_state(const Session *session) {
    const Scan *scan = session->script->scan;
    return !scan || !(scan->blind || scan->vague_state);
}

static void count_turn(Session *session) {
    if (++session->script->scan->turns > MOST_TURNS)
        scan_lose_track(session);
}

bool scan_may_enter(Session *session, const char *path) {
    Scan *scan = session->script->scan;
    if (!scan)
        return true;
    count_turn(session);
    if (command_is_unknown(path) || scan_may_write(session, path) || (scan->in_leftovers && !scan_file_exists(path))) {
        scan->vague_names = true;
        scan_lose_track(session);
        return false;
    }
    return !scan->blind || !name_set_find(&scan->entered, path);
}

// The fingerprint is a sum, so it does not depend on the order in which the files were met.
void scan_note_source(Session *session) {
    Scan *scan = session->script->scan;
    const Source *source = source_top(&session->script->sources);
    if (!scan || !name_set_add(&scan->entered, source->place.file))
        return;
    scan->result.fingerprint += hash(0, source->text.data, source->text.size);
    MEMORY_RESERVE(scan->files, (size_t)scan->file_count + 1);
    Source *copy = &scan->files[scan->file_count++];
    *copy = (Source){.place = source->place};
    bytes_append(&copy->text, source->text.data, source->text.size);
}

void scan_note_jump(Session *session) {
    const Script *script = session->script;
    Scan *scan = script->scan;
    if (!scan)
        return;
    count_turn(session);
    uint64_t position = 0;
    for (const Source *source = script->sources.stack; source < script->sources.stack + script->sources.depth; source++)
        position = hash(hash(position, &source->offset, sizeof source->offset), source->place.file,
                        strlen(source->place.file));
    char key[KEY_SIZE];
    snprintf(key, sizeof key, "%" PRIx64 " %" PRId64 " %" PRId64, position, script->variables.changes, scan->runs);
    if (!scan->blind && !name_set_add(&scan->jumps, key))
        fail_all("jump: this loop never ends, because it holds no run and changes no variable");
}

void scan_note_return(Session *session) {
    session->script->scan->may_return |= !session->script->scan->in_leftovers;
}

// A command of an `if` shares its line with others.
static void name_line(const char *held_text, char key[KEY_SIZE]) {
    snprintf(key, KEY_SIZE, "%ld:%.500s:%.400s", fail_place().line, fail_place().file, held_text);
}

void scan_note_skipped(Session *session, const char *text) {
    Scan *scan = session->script->scan;
    char key[KEY_SIZE + 1] = "?";
    name_line(text, key + 1);
    if (scan && name_set_add(&scan->visited, key))
        notes_add(&scan->skipped, text, "", 0);
}

static bool has_unknown(const Command *command, int count, const char *marks) {
    for (int k = 0; k < count && k < command->count; k++)
        if (strpbrk(command->words[k], marks))
            return true;
    return false;
}

// After an unknown word was read, an error may come from the value that stood in for it. It counts only if it quotes a
// known word, and no unknown text, which may be several words, came before.
static bool is_certain(const Command *command, const char *error) {
    if (command_is_unknown(error))
        return false;
    if (!has_unknown(command, command->next, COMMAND_UNKNOWN_NUMBER COMMAND_UNKNOWN_TEXT))
        return !has_unknown(command, command->next + 1, COMMAND_UNKNOWN_TEXT);
    char quoted[96];
    snprintf(quoted, sizeof quoted, "'%.80s'", command->words[command->next - 1]);
    return !has_unknown(command, command->next, COMMAND_UNKNOWN_TEXT) && strstr(error, quoted);
}

static void parse(Session *session, void *command) {
    *(Command **)command = script_parse(session);
}

// Computes are not made under -check, so a command that names one is only read.
static bool names_compute(const Command *command) {
    for (int k = 1; k < command->count; k++)
        if (strcmp(command->words[k], "temp") == 0 || strcmp(command->words[k], "press") == 0)
            return strcmp(command->words[0], "fix") != 0;
    return false;
}

static void execute(Session *session, void *context) {
    Command *command = context;
    Scan *scan = session->script->scan;
    CommandEntry entry = commands_find(command->words[0]);
    if (entry.effect == EFFECT_SYSTEM &&
        has_unknown(command, command->count, COMMAND_UNKNOWN_NUMBER COMMAND_UNKNOWN_TEXT))
        scan->building = false;
    if (scan->building && scan_input_of(command) && scan_may_write(session, scan_input_of(command)))
        scan->building = false;
    bool builds = scan->building && entry.effect == EFFECT_SYSTEM && !names_compute(command);
    session->scanning = command->scanning = !builds;
    entry.run(session, command);
}

static void check_system(Session *session, void *context) {
    (void)context;
    forcefield_check(&session->system.field);
    rigid_find(&session->system);
}

static bool is_one_of(const char *word, const char *const *names) {
    return command_find_choice(word, names) >= 0;
}

// What the command does to the things that the scan itself keeps track of.
static void follow_state(Session *session, const Command *command, bool failed) {
    Scan *scan = session->script->scan;
    const char *name = command->words[0];
    bool makes_box = is_one_of(name, CHOICES("read_data", "read_restart", "create_box"));
    session->system.has_box |= makes_box;
    if (failed && (makes_box || is_one_of(name, CHOICES("group", "region", "molecule", "lattice", "create_atoms"))))
        scan->building = false;
    if (failed && (strstr(name, "_style") || strcmp(name, "units") == 0) && strcmp(name, "thermo_style") != 0) {
        scan->vague_state = true;
        scan->building = false;
    }
    if (strcmp(name, "read_restart") == 0 && !scan->building)
        scan->vague_state = true;
    if (failed && is_one_of(name, CHOICES("include", "jump", "if", "next"))) {
        scan->vague_names |= strcmp(name, "include") == 0;
        scan_lose_track(session);
    }
    if (!is_one_of(name, CHOICES("run", "minimize")))
        return;
    scan->runs++;
    const char *error = scan->building && !scan->result.errors ? scan_try(session, check_system, NULL) : NULL;
    if (error)
        scan_record(scan, error);
}

static void scan_line(Session *session) {
    Scan *scan = session->script->scan;
    Command *command = NULL;
    const char *error = scan_try(session, parse, &command);
    if (error) {
        scan_record(scan, error);
        scan->vague_names = true;
        scan_lose_track(session);
    }
    if (!command)
        return;
    scan->result.commands++;
    if (command_is_unknown(command->words[0])) {
        scan->vague_names = true;
        scan_lose_track(session);
        return;
    }
    error = scan_try(session, execute, command);
    session->scanning = true;
    if (error && is_certain(command, error))
        scan_record(scan, error);
    fail_set_place(command->place);
    scan_follow_names(session, command, error != NULL);
    scan_follow_files(session, command, error != NULL);
    follow_state(session, command, error != NULL);
}

static bool starts_with_word(const char *line, const char *word) {
    line += strspn(line, " \t");
    return strncmp(line, word, strlen(word)) == 0 && strchr(" \t#", line[strlen(word)]);
}

static void scan_sources(Session *session) {
    Script *script = session->script;
    bool unreachable = false; // people keep notes after a quit, where only a label can lead
    while (script_next_line(session)) {
        char key[KEY_SIZE];
        name_line(source_top(&script->sources)->is_file ? "" : script->line.data, key);
        bool is_new = name_set_add(&script->scan->visited, key);
        unreachable &= !starts_with_word(script->line.data, "label");
        bool quits = script->sources.depth == 1 && starts_with_word(script->line.data, "quit");
        if (!unreachable && (is_new || !script->scan->in_leftovers))
            scan_line(session);
        unreachable |= quits;
    }
    while (script->sources.depth > 0)
        source_pop(&script->sources);
    script->has_quit = script->skip_jump = false;
}

static void scan_leftovers(Session *session) {
    Sources *sources = &session->script->sources;
    Scan *scan = session->script->scan;
    scan_lose_track(session);
    scan->in_leftovers = scan->vague_names = true;
    for (int file = 0, skipped = 0; file < scan->file_count || skipped < scan->skipped.count; scan_sources(session)) {
        if (file < scan->file_count) {
            source_push_copy(sources, &scan->files[file++]);
            continue;
        }
        // The command's own file lies below it, already read, for `jump SELF` to look in.
        Note note = scan->skipped.items[skipped++];
        const Source *own = scan->files;
        while (strcmp(own->place.file, note.place.file) != 0)
            own++;
        source_push_copy(sources, own);
        source_top(sources)->offset = own->text.size;
        source_push_commands(sources, &note.text, 1, note.place);
    }
}

static void free_scan(Scan *scan) {
    NameSet *sets[] = {&scan->reported, &scan->visited, &scan->entered, &scan->jumps, &scan->written};
    for (size_t k = 0; k < sizeof sets / sizeof *sets; k++)
        name_set_free(sets[k]);
    for (int k = 0; k < scan->file_count; k++)
        bytes_free(&scan->files[k].text);
    memory_free(scan->files);
    notes_free(&scan->skipped);
    scan_free_names(scan);
}

static uint64_t hash_presets(const ScriptOptions *options) {
    uint64_t sum = 0;
    for (const Preset *preset = options->presets; preset && preset < options->presets + options->preset_count;
         preset++) {
        uint64_t state = hash(0, preset->name, strlen(preset->name) + 1);
        for (int k = 0; k < preset->count; k++)
            state = hash(state, preset->values[k], strlen(preset->values[k]) + 1);
        sum += state;
    }
    return sum;
}

ScanResult script_scan(Session *session, ScanDepth depth) {
    Script *real = session->script;
    Scan scan = {.building = depth == SCAN_BUILD, .result.fingerprint = hash_presets(&real->options)};
    Session copy = {
        .engine_options = session->engine_options, .script = script_create(&real->options), .scanning = true};
    session_init(&copy);
    copy.script->scan = &scan;
    source_push_copy(&copy.script->sources, source_top(&real->sources));
    scan_note_source(&copy);

    scan_sources(&copy);
    scan_check_missed(&scan);
    scan_leftovers(&copy);

    fail_set_place((Place){0});
    session_free(&copy);
    script_free(copy.script);
    free_scan(&scan);
    return scan.result;
}
