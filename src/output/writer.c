#include "src/output/writer.h"

#include "src/script/variable.h"

#include <string.h>

Writer *writer_find(const Output *output, const char *id) {
    for (int k = 0; k < output->writer_count; k++)
        if (!strcmp(output->writers[k].id, id))
            return &output->writers[k];
    return NULL;
}

bool output_has_fix(const Output *output, const char *id) {
    return writer_find(output, id) != NULL;
}

static void free_writer(Writer *writer) {
    outfile_close(writer->file);
    average_free(writer->average);
    schedule_free(&writer->schedule);
    memory_free(writer->id);
    memory_free(writer->path);
    memory_free(writer->text);
}

bool output_unfix(Output *output, const char *id) {
    Writer *writer = writer_find(output, id);
    if (!writer)
        return false;
    free_writer(writer);
    OUTPUT_REMOVE(output->writers, output->writer_count, writer - output->writers);
    return true;
}

void writers_free(Output *output) {
    for (int k = 0; k < output->writer_count; k++)
        free_writer(&output->writers[k]);
    memory_free(output->writers);
}

Writer *writer_add(Session *session, const Command *command, const char *id, const char *path, bool append) {
    Output *output = session->output;
    Writer *writer = writer_find(output, id);
    if (writer) {
        free_writer(writer);
    } else {
        MEMORY_RESERVE(output->writers, (size_t)output->writer_count + 1);
        writer = &output->writers[output->writer_count++];
    }
    *writer = (Writer){.id = memory_copy_text(id), .place = command->place};
    output_set_text(&writer->path, path);
    if (path)
        writer->file = outfile_open(path, append ? OUTFILE_APPEND : OUTFILE_CREATE);
    return writer;
}

void output_fix_print(Session *session, Command *command, const char *id) {
    enum { FILE_NAME, APPEND, SCREEN, TITLE };
    Schedule schedule = {0};
    schedule_read(&schedule, command, 1);
    const char *text = command_word(command, "the text"), *path = NULL, *title = NULL;
    bool append = false, screen = true;
    while (command_has_more(command)) {
        int keyword = command_choice(command, "the keyword", CHOICES("file", "append", "screen", "title"));
        if (keyword == SCREEN) {
            screen = command_yes_no(command, "screen");
        } else if (keyword == TITLE) {
            title = command_word(command, "the title");
        } else {
            path = command_word(command, "the file");
            outfile_check(command, path);
            append = keyword == APPEND;
        }
    }
    if (session->scanning) {
        schedule_free(&schedule);
        return;
    }
    Writer *writer = writer_add(session, command, id, path, append);
    writer->schedule = schedule;
    writer->text = memory_copy_text(text);
    writer->screen = screen;
    if (writer->file) {
        outfile_print(writer->file, "%s%s\n", title ? title : "# Fix print output for fix ", title ? "" : id);
        outfile_flush(writer->file);
    }
}

static int64_t print_act(Session *session, Writer *writer) {
    if (schedule_take(&writer->schedule, session)) {
        char *line = variable_substitute(session, writer->text);
        if (writer->screen)
            log_print("%s\n", line);
        if (writer->file) {
            outfile_print(writer->file, "%s\n", line);
            outfile_flush(writer->file);
        }
        memory_free(line);
    }
    return writer->schedule.next;
}

void writers_begin(Session *session) {
    for (int k = 0; k < session->output->writer_count; k++) {
        Writer *writer = &session->output->writers[k];
        Place outer = fail_set_place(writer->place);
        if (writer->average)
            average_begin(session, writer->average);
        else
            schedule_begin(&writer->schedule, session);
        fail_set_place(outer);
    }
}

int64_t writers_act(Session *session) {
    int64_t next = SCHEDULE_NEVER;
    for (int k = 0; k < session->output->writer_count; k++) {
        Writer *writer = &session->output->writers[k];
        Place outer = fail_set_place(writer->place);
        next = schedule_earlier(next, writer->average ? average_act(session, writer->average, writer->file)
                                                      : print_act(session, writer));
        fail_set_place(outer);
    }
    return next;
}

static void archive_writer_fix(Archive *archive, Writer *writer) {
    archive_text(archive, "id", &writer->id);
    archive_place(archive, "place", &writer->place);
    archive_text(archive, "path", &writer->path);
    if ((writer->average || archive_is_reading(archive)) && archive_enter(archive, "average")) {
        average_archive(archive, &writer->average);
        archive_leave(archive);
    }
    schedule_archive(archive, &writer->schedule);
    archive_text(archive, "text", &writer->text);
    ARCHIVE_FLAG(archive, "screen", writer->screen);
    if (!writer->id || (!writer->average && !writer->text))
        archive_fail(archive, "fix");
    if (writer->path && !writer->file)
        writer->file = outfile_open(writer->path, OUTFILE_APPEND);
}

void writers_archive(Archive *archive, Output *output) {
    ARCHIVE_LIST(archive, "fix", output->writers, output->writer_count, archive_writer_fix);
}
