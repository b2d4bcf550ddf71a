// The printf formats that scripts give. Each is checked and rebuilt here, so a script's own text never reaches printf.
// The result is printf's, but the usual formats take a quicker way.
#pragma once

#include "runtime/memory.h"

#include <stdbool.h>

typedef enum { FORMAT_REAL, FORMAT_INTEGER, FORMAT_TEXT } FormatKind;
enum { FORMAT_MAX_LENGTH = 64, FORMAT_MAX_WIDTH = 100 };

// One conversion, with plain text before and after it. All zeros stands for "not given".
typedef struct {
    char source[FORMAT_MAX_LENGTH];
    char before[FORMAT_MAX_LENGTH], conversion[24], after[FORMAT_MAX_LENGTH];
    FormatKind kind;
    char letter;
    bool flagged;
    int width, precision; // the precision is -1 if there is none
} Format;

// Returns NULL, or else what is wrong, as a phrase to follow the format.
const char *format_parse(Format *format, const char *text);
// For a format that is known to be good.
Format format_of(const char *text);

// Each appends without a zero byte. A format of the other numeric kind gets the value converted.
void format_real(const Format *format, double value, Bytes *out);
void format_integer(const Format *format, int64_t value, Bytes *out);
// For FORMAT_TEXT only.
void format_text(const Format *format, const char *text, Bytes *out);
