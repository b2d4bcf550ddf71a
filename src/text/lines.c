#include "src/text/lines.h"

#include "runtime/comm.h"
#include "runtime/fail.h"
#include "src/text/decoder.h"

#include <errno.h>
#include <string.h>

struct Lines {
    Decoder *decoder; // on rank 0
    const char *name;
    char *text;
    size_t start, end; // of the part of `text` that is not yet returned
    long number;
    bool ended;
};

Lines *lines_open(const char *path) {
    Decoder *decoder = comm_rank() == 0 ? decoder_open(path) : NULL;
    int error = decoder ? 0 : errno;
    comm_broadcast(&error, sizeof error);
    if (error) {
        errno = error;
        return NULL;
    }
    Lines *lines = memory_allocate(1, sizeof *lines);
    lines->decoder = decoder;
    lines->name = fail_keep_name(path ? path : "standard input");
    MEMORY_NEW(lines->text, DECODER_BLOCK + 1);
    return lines;
}

static _Noreturn void fail_in_line(const Lines *lines, const char *cause) {
    fail_set_place((Place){lines->name, lines->number + 1});
    fail_all("%s", cause);
}

static void read_block(Lines *lines) {
    lines->end -= lines->start;
    if (lines->start)
        memmove(lines->text, lines->text + lines->start, lines->end);
    lines->start = 0;
    if (lines->end > LINES_MAX_LENGTH)
        fail_in_line(lines, "the line is longer than 16 MiB");
    MEMORY_RESERVE(lines->text, lines->end + DECODER_BLOCK + 1);
    struct {
        size_t size;
        char fault[128];
    } block = {0};
    if (lines->decoder) {
        block.size = decoder_read(lines->decoder, lines->text + lines->end);
        (void)snprintf(block.fault, sizeof block.fault, "%s", decoder_fault(lines->decoder));
    }
    comm_broadcast(&block, sizeof block);
    if (block.size == 0 && block.fault[0])
        fail_in_line(lines, block.fault);
    comm_broadcast(lines->text + lines->end, block.size);
    lines->end += block.size;
    lines->ended = block.size == 0;
}

// Returns the bytes in the character at `at`. What is not UTF-8 is Latin-1.
static int decode_character(const unsigned char *at, uint32_t *point) {
    int tails = *at >= 0xf5 ? 0 : (*at >= 0xc2) + (*at >= 0xe0) + (*at >= 0xf0);
    *point = tails ? *at & 0x3fU >> tails : *at;
    for (int k = 1; k <= tails; k++) {
        if ((at[k] & 0xc0) != 0x80) {
            *point = *at;
            return 1;
        }
        *point = *point << 6 | (at[k] & 0x3fU);
    }
    return tails + 1;
}

static void plain_spaces(char *line, size_t length) {
    unsigned char bits = 0;
    for (size_t k = 0; k < length; k++)
        bits |= (unsigned char)line[k];
    if (bits < 0x80)
        return;
    char *out = line;
    for (const char *at = line; *at;) {
        uint32_t point;
        int size = decode_character((const unsigned char *)at, &point);
        if (point == 0xa0 || (point >= 0x2000 && point <= 0x200a) || point == 0x202f || point == 0x3000) {
            *out++ = ' ';
        } else if (point != 0xfeff && point != 0x200b) { // a byte-order mark and a space of no width
            memmove(out, at, (size_t)size);
            out += size;
        }
        at += size;
    }
    *out = '\0';
}

char *lines_next(Lines *lines) {
    char *stop = memchr(lines->text + lines->start, '\n', lines->end - lines->start);
    while (!stop && !lines->ended) {
        size_t searched = lines->end - lines->start;
        read_block(lines);
        stop = memchr(lines->text + searched, '\n', lines->end - searched);
    }
    char *line = lines->text + lines->start;
    if (stop) {
        lines->start = (size_t)(stop - lines->text) + 1;
    } else {
        stop = lines->text + lines->end;
        lines->start = lines->end;
        if (stop > line && stop[-1] == '\x1a') // DOS's end of file
            stop--;
        if (stop == line)
            return NULL;
    }
    *stop = '\0';
    lines->number++;
    plain_spaces(line, (size_t)(stop - line));
    return line;
}

long lines_number(const Lines *lines) {
    return lines->number;
}

Place lines_place(const Lines *lines) {
    return (Place){lines->name, lines->number};
}

void lines_close(Lines *lines) {
    if (!lines)
        return;
    decoder_close(lines->decoder);
    memory_free(lines->text);
    memory_free(lines);
}
