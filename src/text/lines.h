// Lines of a text file, however it was saved: plain or gzip under any name; UTF-8, Latin-1, UTF-16 or UTF-32, with or
// without a byte-order mark; LF, CRLF or CR; with or without a last newline.
//
// Every call is collective. Rank 0 reads the file in blocks and every rank sees every line, so a fault in the file is a
// fail_all that names the file and the line.
#pragma once

#include "runtime/fail.h"

enum { LINES_MAX_LENGTH = 1 << 24 };

typedef struct Lines Lines;

// A NULL path is standard input. Returns NULL, with errno set on every rank, if the file cannot be read.
Lines *lines_open(const char *path);
// The next line without its ending, or NULL after the last. No-break and other Unicode spaces become plain ones.
// The caller may change the line, which lasts until the next call.
char *lines_next(Lines *lines);
// Of the line last returned, from 1.
long lines_number(const Lines *lines);
// The same line. The file's name lasts as long as the process.
Place lines_place(const Lines *lines);
// Not collective. Accepts NULL.
void lines_close(Lines *lines);
