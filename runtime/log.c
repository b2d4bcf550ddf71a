#include "runtime/log.h"

#include "runtime/comm.h"
#include "runtime/fail.h"

#include <errno.h>
#include <limits.h>
#include <stdarg.h>
#include <string.h>

static FILE *chosen_screen, *file;
static bool screen_was_chosen;
static char opened_path[PATH_MAX]; // on every rank; empty for none

void log_set_screen(FILE *screen) {
    chosen_screen = screen;
    screen_was_chosen = true;
}

void log_set_file(FILE *new_file) {
    file = new_file;
}

FILE *log_screen(void) {
    return screen_was_chosen ? chosen_screen : stdout;
}

FILE *log_file(void) {
    return file;
}

void log_set_path(const char *path) {
    snprintf(opened_path, sizeof opened_path, "%s", path ? path : "");
}

static bool flush_fails(FILE *stream) {
    return stream && (fflush(stream) != 0 || ferror(stream));
}

void log_flush(void) {
    if (comm_rank() != 0)
        return;
    if (flush_fails(file)) {
        file = NULL;
        fail_here("Cannot write the log file%s%s: %s", *opened_path ? " " : "", opened_path, strerror(errno));
    }
    if (flush_fails(log_screen())) {
        log_set_screen(NULL);
        fail_here("Cannot write the screen output: %s", strerror(errno));
    }
}

static void write_both(const char *format, va_list arguments) {
    FILE *streams[] = {log_screen(), file};
    for (int k = 0; k < 2; k++) {
        if (!streams[k])
            continue;
        va_list copy;
        va_copy(copy, arguments);
        vfprintf(streams[k], format, copy);
        va_end(copy);
    }
}

void log_print(const char *format, ...) {
    if (comm_rank() != 0)
        return;
    va_list arguments;
    va_start(arguments, format);
    write_both(format, arguments);
    va_end(arguments);
    log_flush();
}

void log_warn(const char *format, ...) {
    char text[4096];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    Place place = fail_place();
    if (place.file)
        log_print("WARNING: %s (%s:%ld)\n", text, place.file, place.line);
    else
        log_print("WARNING: %s\n", text);
}

static bool write_error(FILE *stream, const char *message) {
    return stream && fprintf(stream, "ERROR: %s\n", message) > 0 && fflush(stream) == 0;
}

void log_error(const char *message) {
    if (!write_error(log_screen(), message) || log_screen() != stdout)
        write_error(stderr, message);
    if (comm_rank() == 0) {
        write_error(file, message);
    } else if (*opened_path) {
        FILE *shared = fopen(opened_path, "a");
        write_error(shared, message);
        if (shared)
            fclose(shared);
    }
}
