#include "src/script/source.h"

#include "src/script/command.h"
#include "src/script/line.h"
#include "src/text/lines.h"
#include "src/text/words.h"

#include <errno.h>
#include <limits.h>
#include <string.h>

static void check_depth(const Sources *sources, const char *path) {
    if (sources->depth < SOURCE_MAX_DEPTH)
        return;
    for (int k = 0; path && k < sources->depth; k++)
        if (strcmp(sources->stack[k].place.file, path) == 0)
            fail_all("The script %s includes itself, directly or through other files, more than %d levels deep", path,
                     SOURCE_MAX_DEPTH);
    fail_all("Includes and if commands are nested more than %d levels deep; does a file include itself?",
             SOURCE_MAX_DEPTH);
}

static Source *push(Sources *sources, Place place, bool is_file) {
    check_depth(sources, is_file ? place.file : NULL);
    sources->stack[sources->depth++] = (Source){.place = place, .is_file = is_file};
    return source_top(sources);
}

// The scan's marks are control characters, so a script's own must not reach it.
static void add_line(Source *source, const char *line, size_t length) {
    char *copy = bytes_extend(&source->text, length + 1);
    for (size_t k = 0; k < length; k++)
        copy[k] = (char)(line[k] == *COMMAND_UNKNOWN_NUMBER || line[k] == *COMMAND_UNKNOWN_TEXT ? '?' : line[k]);
    copy[length] = 0;
}

void source_push_file(Sources *sources, const char *path) {
    static Lines *lines; // still open if the last call ended in a trapped error
    lines_close(lines);
    lines = NULL;
    check_depth(sources, path);
    lines = lines_open(path);
    if (!lines)
        fail_all("Cannot open the script %.500s: %s", path ? path : "on standard input", strerror(errno));
    Source *source = push(sources, (Place){fail_keep_name(path ? path : "stdin"), 0}, true);
    for (const char *line = lines_next(lines); line; line = lines_next(lines)) {
        add_line(source, line, strlen(line));
        if (source->text.size > SOURCE_MAX_SIZE)
            fail_all("The script %s is larger than %d MiB", source->place.file, SOURCE_MAX_SIZE >> 20);
    }
    lines_close(lines);
    lines = NULL;
}

void source_push_text(Sources *sources, const char *name, const char *text) {
    Source *source = push(sources, (Place){fail_keep_name(name), 0}, true);
    while (*text) {
        size_t length = strcspn(text, "\n");
        add_line(source, text, length);
        text += length + (text[length] != 0);
    }
}

void source_push_copy(Sources *sources, const Source *file) {
    bytes_append(&push(sources, (Place){file->place.file, 0}, true)->text, file->text.data, file->text.size);
}

Source *source_push_commands(Sources *sources, char *const *commands, int count, Place place) {
    Source *source = push(sources, place, false);
    for (int k = 0; k < count; k++)
        bytes_append(&source->text, commands[k], strlen(commands[k]) + 1);
    return source;
}

void source_pop(Sources *sources) {
    bytes_free(&source_top(sources)->text);
    sources->depth--;
}

Source *source_file(Sources *sources) {
    Source *source = source_top(sources);
    while (!source->is_file)
        source--;
    return source;
}

void source_replace_file(Sources *sources) {
    Source replacement = sources->stack[--sources->depth], *file = source_file(sources);
    bytes_free(&file->text);
    *file = replacement;
}

void source_rewind(Source *file) {
    file->offset = 0;
    file->place.line = 0;
}

// Triple quotes in a comment open nothing.
static bool ends_in_triple_quotes(const char *part, bool inside) {
    if (!inside && part[strspn(part, " \t")] == '#')
        return false;
    for (const char *quote = strstr(part, "\"\"\""); quote; quote = strstr(quote + 3, "\"\"\""))
        inside = !inside;
    return inside;
}

// Appends the next line to the command. Returns true if the command goes on.
static bool append_part(Source *source, Bytes *line, bool *quoted) {
    const char *part = source->text.data + source->offset;
    size_t length = strlen(part), printable = length;
    source->offset += length + 1;
    source->place.line += source->is_file;
    while (printable > 0 && words_is_space(part[printable - 1]))
        printable--;
    bool continued = source->is_file && printable > 0 && part[printable - 1] == '&';
    bytes_append(line, part, continued ? printable - 1 : length);
    *quoted = source->is_file && ends_in_triple_quotes(part, *quoted);
    if (*quoted && !continued)
        bytes_append(line, "\n", 1);
    return continued || *quoted;
}

bool source_next(Source *source, Bytes *line) {
    if (source->offset >= source->text.size)
        return false;
    fail_set_place((Place){source->place.file, source->place.line + source->is_file});
    line->size = 0;
    for (bool quoted = false, more = true; more && source->offset < source->text.size;)
        more = append_part(source, line, &quoted);
    bytes_append(line, "", 1);
    return true;
}

bool source_seek_label(Source *file, const char *name) {
    Place place = fail_place();
    Source cursor = *file;
    source_rewind(&cursor);
    Bytes line = {0};
    bool found = false;
    while (!found && source_next(&cursor, &line)) {
        char *words[2];
        line_cut_comment(line.data);
        found = words_split(line.data, words, 2) == 2 && strcmp(words[0], "label") == 0 && strcmp(words[1], name) == 0;
    }
    bytes_free(&line);
    fail_set_place(place);
    if (found)
        *file = cursor;
    return found;
}

static void describe_source(Archive *archive, Source *source) {
    archive_bytes(archive, "text", &source->text);
    ARCHIVE_INTEGER(archive, "offset", source->offset, 0, (int64_t)source->text.size);
    ARCHIVE_FLAG(archive, "is_file", source->is_file);
    archive_place(archive, "place", &source->place);
    ARCHIVE_INTEGER(archive, "steps", source->repeat.steps, 0, INT64_MAX / 2);
    ARCHIVE_INTEGER(archive, "every", source->repeat.every, source->repeat.steps > 0, INT64_MAX / 2);
    ARCHIVE_INTEGER(archive, "start", source->repeat.start, -1, INT64_MAX / 2);
    ARCHIVE_INTEGER(archive, "stop", source->repeat.stop, -1, INT64_MAX / 2);
    ARCHIVE_FLAG(archive, "brief", source->repeat.brief);
    if (!source->place.file || source->place.line < 0 || source->place.line > INT_MAX ||
        (source->text.size && source->text.data[source->text.size - 1]))
        archive_fail(archive, "the script's text");
}

void source_archive(Archive *archive, Sources *sources) {
    bool reading = archive_is_reading(archive);
    int depth = archive_count(archive, "source", sources->depth);
    if (depth > SOURCE_MAX_DEPTH)
        archive_fail(archive, "the script's nesting");
    while (reading && sources->depth > 0)
        source_pop(sources);
    for (int k = 0; k < depth && archive_enter(archive, "source"); k++) {
        describe_source(archive, reading ? push(sources, (Place){0}, false) : &sources->stack[k]);
        archive_leave(archive);
    }
    if (sources->depth > 0 && !sources->stack[0].is_file)
        archive_fail(archive, "the script's nesting");
}
