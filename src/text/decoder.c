#include "src/text/decoder.h"

#include "runtime/memory.h"

#include <errno.h>
#include <fcntl.h>
#include <stdbool.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>
#include <zlib.h>

// Two bytes of UTF-16 become at most three of UTF-8.
enum { RAW_BLOCK = DECODER_BLOCK / 2 };

struct Decoder {
    gzFile file; // zlib passes a plain file through
    int unit;    // bytes in a code unit; 0 before the first block
    bool big_endian, after_return;
    uint32_t high_surrogate;
    char fault[128];
    unsigned char raw[RAW_BLOCK];
};

Decoder *decoder_open(const char *path) {
    int descriptor = path ? open(path, O_RDONLY | O_CLOEXEC) : dup(STDIN_FILENO);
    if (descriptor < 0)
        return NULL;
    struct stat status;
    bool folder = fstat(descriptor, &status) == 0 && S_ISDIR(status.st_mode);
    gzFile file = folder ? NULL : gzdopen(descriptor, "rb");
    if (!file) {
        close(descriptor);
        errno = folder ? EISDIR : ENOMEM;
        return NULL;
    }
    Decoder *decoder = memory_allocate(1, sizeof *decoder);
    decoder->file = file;
    return decoder;
}

static void set_fault(Decoder *decoder, const char *fault) {
    if (!decoder->fault[0])
        (void)snprintf(decoder->fault, sizeof decoder->fault, "%s", fault);
}

// Text starts with a byte-order mark or with ASCII, so its first zeros give the encoding away.
static void detect_encoding(Decoder *decoder, size_t size) {
    const unsigned char *raw = decoder->raw;
    decoder->unit = 1;
    if (size >= 6 && (!memcmp(raw, "\xfd\x37zXZ", 5) || !memcmp(raw, "\x28\xb5\x2f\xfd", 4) ||
                      !memcmp(raw, "PK\x03\x04", 4) || (!memcmp(raw, "BZh", 3) && !memcmp(raw + 4, "1A", 2)))) {
        set_fault(decoder, "the file is compressed, but not with gzip; unpack it first");
    } else if (size >= 4 && !raw[0] && !raw[1] && raw[3]) {
        decoder->unit = 4;
        decoder->big_endian = true;
    } else if (size >= 4 && raw[0] && !raw[2] && !raw[3]) {
        decoder->unit = 4;
    } else if (size >= 2 && ((raw[0] == 0xfe && raw[1] == 0xff) || (!raw[0] && raw[1]))) {
        decoder->unit = 2;
        decoder->big_endian = true;
    } else if (size >= 2 && ((raw[0] == 0xff && raw[1] == 0xfe) || (raw[0] && !raw[1]))) {
        decoder->unit = 2;
    }
}

static char *put_utf8(char *out, uint32_t point) {
    static const unsigned lead[] = {0x00, 0xc0, 0xe0, 0xf0};
    int tails = (point >= 0x80) + (point >= 0x800) + (point >= 0x10000);
    *out++ = (char)(lead[tails] | point >> 6 * tails);
    while (tails--)
        *out++ = (char)(0x80 | (point >> 6 * tails & 0x3f));
    return out;
}

static size_t narrow(Decoder *decoder, size_t size, char *block) {
    size_t unit = (size_t)decoder->unit;
    char *out = block;
    for (size_t at = 0; at + unit <= size; at += unit) {
        uint32_t point = 0;
        for (size_t k = 0; k < unit; k++)
            point = point << 8 | decoder->raw[at + (decoder->big_endian ? k : unit - 1 - k)];
        uint32_t high = decoder->high_surrogate;
        decoder->high_surrogate = point >> 10 == 0xd800 >> 10 ? point : 0;
        if (high && point >> 10 == 0xdc00 >> 10)
            point = 0x10000 + ((high & 0x3ff) << 10 | (point & 0x3ff));
        if (!decoder->high_surrogate)
            out = put_utf8(out, point <= 0x10ffff ? point : 0xfffd);
    }
    if (size % unit)
        set_fault(decoder, "the file is cut off in the middle of a UTF-16 or UTF-32 character");
    return (size_t)(out - block);
}

static size_t unify_line_endings(Decoder *decoder, char *block, size_t size) {
    if (!decoder->after_return && !memchr(block, '\r', size))
        return size;
    size_t kept = 0;
    for (size_t at = 0; at < size; at++) {
        char c = block[at];
        if (c != '\n' || !decoder->after_return)
            block[kept++] = (char)(c == '\r' ? '\n' : c);
        decoder->after_return = c == '\r';
    }
    return kept;
}

static size_t read_raw(Decoder *decoder) {
    int size = gzread(decoder->file, decoder->raw, RAW_BLOCK), status = Z_OK;
    if (size < RAW_BLOCK)
        gzerror(decoder->file, &status);
    if (status == Z_ERRNO)
        set_fault(decoder, strerror(errno));
    else if (status != Z_OK)
        set_fault(decoder, status == Z_BUF_ERROR ? "the gzip file is cut off" : "the gzip file is damaged");
    return size < 0 ? 0 : (size_t)size;
}

size_t decoder_read(Decoder *decoder, char *block) {
    size_t size = 0;
    while (size == 0 && !decoder->fault[0]) {
        size = read_raw(decoder);
        if (size == 0)
            return 0;
        if (!decoder->unit) {
            bool whole = !decoder->fault[0];
            detect_encoding(decoder, size);
            if (whole && decoder->fault[0])
                return 0;
        }
        if (decoder->unit == 1)
            memcpy(block, decoder->raw, size);
        else
            size = narrow(decoder, size, block);
        const char *zero = memchr(block, '\0', size);
        if (zero) {
            set_fault(decoder, "the file holds a zero byte, so it is binary or damaged, not text");
            size = (size_t)(zero - block);
        }
        size = unify_line_endings(decoder, block, size);
    }
    return size;
}

const char *decoder_fault(const Decoder *decoder) {
    return decoder->fault;
}

void decoder_close(Decoder *decoder) {
    if (decoder)
        gzclose(decoder->file);
    memory_free(decoder);
}
