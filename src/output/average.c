// fix ave/time. Every `frequency` steps it averages `repeat` samples, taken `every` steps apart and ending at that
// step. The result is that average, or the mean of the last few such, or of all.
#include "src/output/writer.h"

#include "src/output/style_sheet.h"

#include <inttypes.h>
#include <limits.h>
#include <string.h>

enum { KEEP_ALL = 0, TITLES = 3, MOST_INPUTS = 1 << 20 };

struct Average {
    int64_t every, repeat, frequency, start;
    int64_t window; // how many averages make the result, or KEEP_ALL
    bool vector, overwrite;
    char *format;
    WordList inputs;
    int *off, *extensive; // flags for each input; one that is `off` gives its last sample

    int rows;                // 1 in scalar mode. A table has a column for each input.
    int64_t next_sample;     // its step
    int64_t last_seen;       // the step up to which it has kept count
    int64_t samples, blocks; // in the current average; averages so far
    int64_t header_length;   // of the file
    double *sum;             // a table of the current average
    double *history;         // the tables of the window, or one with the running total
    size_t history_size;
    double *result; // the scalar, and then a table
};

static size_t table_size(const Average *average) {
    return (size_t)average->rows * (size_t)average->inputs.count;
}

static void allocate(Average *average) {
    MEMORY_NEW(average->off, (size_t)average->inputs.count);
    MEMORY_NEW(average->extensive, (size_t)average->inputs.count);
    MEMORY_NEW(average->sum, table_size(average));
    MEMORY_NEW(average->result, table_size(average) + 1);
}

void average_free(Average *average) {
    if (!average)
        return;
    word_list_free(&average->inputs);
    memory_free(average->format);
    memory_free(average->off);
    memory_free(average->extensive);
    memory_free(average->sum);
    memory_free(average->history);
    memory_free(average->result);
    memory_free(average);
}

Shape average_shape(const Average *average) {
    int inputs = average->inputs.count;
    if (average->vector)
        return (Shape){.rows = average->rows, .columns = inputs > 1 ? inputs : 0};
    return inputs > 1 ? (Shape){.rows = inputs} : (Shape){.scalar = true};
}

bool average_is_extensive(const Average *average, const int64_t index[2]) {
    int64_t input = index[average->vector];
    return average->extensive[input > 0 && input <= average->inputs.count ? input - 1 : 0];
}

const double *average_values(const Average *average) {
    return average->result;
}

// The first average whose samples all lie ahead.
static void plan_from(Average *average, int64_t step) {
    int64_t span = (average->repeat - 1) * average->every;
    int64_t earliest = step > SCHEDULE_NEVER - span ? SCHEDULE_NEVER : step + span;
    int64_t end = schedule_multiple(average->frequency, earliest > average->start ? earliest : average->start);
    average->next_sample = end == SCHEDULE_NEVER ? end : end - span;
    average->samples = 0;
}

static void check_inputs(Session *session, const Average *average) {
    for (int k = 0; k < average->inputs.count; k++) {
        Reference input = reference_parse(average->inputs.words[k]);
        if (!average->vector)
            reference_check(session, &input);
        else if (reference_length(session, &input) != average->rows)
            fail_all("fix ave/time: %s does not have %d rows, as the others do", average->inputs.words[k],
                     average->rows);
    }
}

// After reset_timestep or a minimisation, the average under way is dropped.
void average_begin(Session *session, Average *average) {
    check_inputs(session, average);
    if (session->system.step != average->last_seen)
        plan_from(average, session->system.step);
}

static void take_sample(Session *session, Average *average) {
    int inputs = average->inputs.count;
    for (int k = 0; k < inputs; k++) {
        for (size_t row = 0; row < (size_t)average->rows && (!average->samples || average->off[k]); row++)
            average->sum[row * (size_t)inputs + (size_t)k] = 0;
        Reference input = reference_parse(average->inputs.words[k]);
        if (average->vector)
            reference_add_column(session, &input, average->sum + k, inputs);
        else
            average->sum[k] += reference_value(session, &input);
    }
    average->samples++;
}

static void finish_average(Average *average) {
    size_t size = table_size(average);
    bool running = average->window == KEEP_ALL;
    size_t slot = running ? 0 : (size_t)(average->blocks % average->window);
    average->blocks++;
    size_t tables = running ? 1 : (size_t)schedule_earlier(average->blocks, average->window);
    if (average->history_size < tables * size) {
        average->history_size = tables * size;
        MEMORY_RESERVE(average->history, average->history_size);
    }
    for (size_t k = 0; k < size; k++) {
        double *kept = &average->history[slot * size + k], total = 0;
        *kept = (running ? *kept : 0) + average->sum[k] / (double)average->repeat;
        for (size_t table = 0; table < tables; table++)
            total += average->history[table * size + k];
        total /= running ? (double)average->blocks : (double)tables;
        average->result[1 + k] = average->off[k % (size_t)average->inputs.count] ? average->sum[k] : total;
    }
    average->result[0] = average->result[1];
}

static void write_result(const Average *average, int64_t step, OutFile *file) {
    Format format = style_sheet_parse(average->format);
    if (average->overwrite)
        outfile_rewind(file, average->header_length);
    if (average->vector)
        outfile_print(file, "%" PRId64 " %d\n", step, average->rows);
    Bytes line = {0};
    const double *value = average->result + 1;
    for (int row = 0; row < average->rows && comm_rank() == 0; row++) {
        line.size = 0;
        for (int k = 0; k < average->inputs.count; k++)
            format_real(&format, *value++, &line);
        outfile_print(file, "%" PRId64 "%.*s\n", average->vector ? row + 1 : step, (int)line.size, line.data);
    }
    bytes_free(&line);
    outfile_flush(file);
}

int64_t average_act(Session *session, Average *average, OutFile *file) {
    int64_t step = average->last_seen = session->system.step;
    if (step != average->next_sample || step == SCHEDULE_NEVER)
        return average->next_sample;
    take_sample(session, average);
    if (average->samples < average->repeat)
        return average->next_sample += average->every;
    finish_average(average);
    if (file)
        write_result(average, step, file);
    plan_from(average, step + 1);
    return average->next_sample;
}

// What the command gives that is not kept in this form.
typedef struct {
    const char *path, *title[TITLES];
    bool append;
    int first_input, end_input; // among the command's words
    Bytes off;                  // of int64_t
} Request;

static void read_intervals(Command *command, Average *average) {
    average->every = command_integer(command, "Nevery", 1, INT32_MAX);
    average->repeat = command_integer(command, "Nrepeat", 1, INT32_MAX);
    average->frequency = command_integer(command, "Nfreq", 1, INT64_MAX / 4);
    for (int back = 1; back <= 3; back++)
        if (command_is_unknown(command->words[command->next - back]))
            return;
    if (average->frequency % average->every || average->repeat * average->every > average->frequency)
        command_fail(command, "Nfreq must be a multiple of Nevery, and at least Nevery times Nrepeat");
}

static void read_keyword(Command *command, Average *average, Request *request) {
    enum { TITLE1, TITLE2, TITLE3, FILE_NAME, APPEND, MODE, AVE, START, OFF, OVERWRITE, FORMAT };
    int keyword = command_choice(
        command, "the keyword",
        CHOICES("title1", "title2", "title3", "file", "append", "mode", "ave", "start", "off", "overwrite", "format"));
    if (keyword <= TITLE3) {
        request->title[keyword] = command_word(command, "the title");
    } else if (keyword <= APPEND) {
        request->path = command_word(command, "the file");
        outfile_check(command, request->path);
        request->append = keyword == APPEND;
    } else if (keyword == MODE) {
        average->vector = command_choice(command, "the mode", CHOICES("scalar", "vector"));
    } else if (keyword == AVE) {
        int kind = command_choice(command, "the kind of average", CHOICES("running", "one", "window"));
        average->window = kind == 2 ? command_integer(command, "the window", 1, INT32_MAX) : kind == 1 ? 1 : KEEP_ALL;
    } else if (keyword == START) {
        average->start = command_integer(command, "the start", 0, INT64_MAX);
    } else if (keyword == OFF) {
        int64_t input = command_integer(command, "the number of a value", 1, MOST_INPUTS);
        bytes_append(&request->off, &input, sizeof input);
    } else if (keyword == OVERWRITE) {
        average->overwrite = true;
    } else {
        output_set_text(&average->format, style_sheet_read_number_format(command));
    }
}

static void read_request(Command *command, Average *average, Request *request) {
    read_intervals(command, average);
    request->first_input = command->next;
    do
        reference_read(command);
    while (reference_is_one(command_peek(command)) || command_is_unknown(command_peek(command)));
    request->end_input = command->next;
    while (command_has_more(command))
        read_keyword(command, average, request);
    if (average->overwrite && request->path && outfile_is_compressed(request->path))
        command_fail(command, "'overwrite' does not work with a compressed file");
}

static void resolve_inputs(Session *session, const Command *command, Average *average, const Request *request) {
    for (int k = request->first_input; k < request->end_input; k++) {
        Reference input = reference_parse(command->words[k]);
        Shape shape = reference_shape(session, &input);
        reference_expand(command->words[k], average->vector ? shape.columns : shape.rows, word_list_add,
                         &average->inputs);
    }
    if (!average->inputs.count)
        command_fail(command, "there is no value to average");
    Reference input = reference_parse(average->inputs.words[0]);
    average->rows = average->vector ? reference_length(session, &input) : 1;
    check_inputs(session, average);
    allocate(average);
    for (int k = 0; k < average->inputs.count; k++) {
        input = reference_parse(average->inputs.words[k]);
        if (average->vector) {
            input.index[1] = input.index[0];
            input.index[0] = 1;
        }
        average->extensive[k] = reference_is_extensive(session, &input);
    }
    const int64_t *off = (const int64_t *)request->off.data;
    for (size_t k = 0; k < request->off.size / sizeof *off; k++) {
        if (off[k] > average->inputs.count)
            command_fail(command, "'off %" PRId64 "' names no value: there are %d", off[k], average->inputs.count);
        average->off[off[k] - 1] = true;
    }
}

static void write_header(Average *average, const Request *request, const char *id, OutFile *file) {
    const char *const *title = request->title, *columns_title = title[average->vector ? 2 : 1];
    outfile_print(file, "%s%s\n", title[0] ? title[0] : "# Time-averaged data for fix ", title[0] ? "" : id);
    if (average->vector)
        outfile_print(file, "%s\n", title[1] ? title[1] : "# TimeStep Number-of-rows");
    outfile_print(file, "%s", columns_title ? columns_title : average->vector ? "# Row" : "# TimeStep");
    for (int k = 0; k < average->inputs.count && !columns_title; k++)
        outfile_print(file, " %s", average->inputs.words[k]);
    outfile_print(file, "\n");
    outfile_flush(file);
    average->header_length = outfile_length(file);
}

void output_fix_ave_time(Session *session, Command *command, const char *id) {
    Average *average = memory_allocate(1, sizeof *average);
    *average = (Average){.window = 1, .format = memory_copy_text(" %g"), .last_seen = -1};
    Request request = {0};
    read_request(command, average, &request);
    if (session->scanning) {
        average_free(average);
    } else {
        resolve_inputs(session, command, average, &request);
        Writer *writer = writer_add(session, command, id, request.path, request.append);
        writer->average = average;
        if (writer->file)
            write_header(average, &request, id, writer->file);
    }
    bytes_free(&request.off);
}

void average_archive(Archive *archive, Average **pointer) {
    if (archive_is_reading(archive))
        MEMORY_NEW(*pointer, 1);
    Average *average = *pointer;
    ARCHIVE_INTEGER(archive, "every", average->every, 1, INT32_MAX);
    ARCHIVE_INTEGER(archive, "repeat", average->repeat, 1, INT32_MAX);
    ARCHIVE_INTEGER(archive, "frequency", average->frequency, 1, INT64_MAX);
    ARCHIVE_INTEGER(archive, "start", average->start, 0, INT64_MAX);
    ARCHIVE_INTEGER(archive, "window", average->window, 0, INT32_MAX);
    ARCHIVE_FLAG(archive, "vector", average->vector);
    ARCHIVE_FLAG(archive, "overwrite", average->overwrite);
    archive_text(archive, "format", &average->format);
    word_list_archive(archive, "inputs", &average->inputs);
    ARCHIVE_INTEGER(archive, "rows", average->rows, 1, INT_MAX);
    if (!average->format || !average->inputs.count)
        archive_fail(archive, "average");
    if (archive_is_reading(archive))
        allocate(average);
    archive_ints(archive, "off", average->off, (size_t)average->inputs.count, 0, 1);
    archive_ints(archive, "extensive", average->extensive, (size_t)average->inputs.count, 0, 1);
    ARCHIVE_ANY(archive, "next_sample", average->next_sample);
    ARCHIVE_ANY(archive, "last_seen", average->last_seen);
    ARCHIVE_INTEGER(archive, "samples", average->samples, 0, average->repeat);
    ARCHIVE_INTEGER(archive, "blocks", average->blocks, 0, INT64_MAX / 2);
    ARCHIVE_INTEGER(archive, "header_length", average->header_length, 0, INT64_MAX);
    archive_reals(archive, "sum", average->sum, table_size(average));
    archive_real_array(archive, "history", &average->history, &average->history_size);
    archive_reals(archive, "result", average->result, table_size(average) + 1);
}
