// The screen and the log file. Only rank 0 writes; on other ranks these calls do nothing.
#pragma once

#include <stdbool.h>
#include <stdio.h>

#define PRINTF_LIKE(format_index) __attribute__((format(printf, format_index, (format_index) + 1)))

// The caller opens and closes the files. NULL turns one off. At first the screen is stdout and there is no log.
void log_set_screen(FILE *screen);
void log_set_file(FILE *file);
FILE *log_screen(void);
FILE *log_file(void);
// The log's name, or NULL. Call it on every rank: it lets a rank that fails alone add its error to the log.
void log_set_path(const char *path);

// Text is written at once, so a killed job loses none. A write that fails is an error.
void log_print(const char *format, ...) PRINTF_LIKE(1);
// Prints "WARNING: ", the text, the current place in the input and a newline.
void log_warn(const char *format, ...) PRINTF_LIKE(1);
void log_flush(void);
// For fail.c. Writes from any rank, to stderr too if the screen is not stdout, and never fails.
void log_error(const char *message);
