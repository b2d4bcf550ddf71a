// A field is: the length of its name (1 byte), the name, its type (1 byte), the size of its value (8), the value.
#include "src/checkpoint/archive.h"

#include "src/output/little_endian.h"

#include <limits.h>
#include <string.h>

enum { MAX_DEPTH = 16, MAX_LISTS = 16, SIZE_BYTES = 8 };
typedef enum { TYPE_INTEGERS = 'i', TYPE_REALS = 'r', TYPE_BYTES = 'b', TYPE_RECORD = '{' } FieldType;

typedef struct {
    size_t start, end;
} Span;

typedef struct {
    Span span; // when writing, `start` alone is known
    struct {
        const char *name;
        size_t next;
    } lists[MAX_LISTS]; // where the search for the next record of each name begins
} Record;

struct Archive {
    Bytes *out; // NULL when reading
    const unsigned char *in;
    const char *file;
    int depth;
    Record records[MAX_DEPTH];
};

Archive *archive_writer(Bytes *bytes) {
    Archive *archive = memory_allocate(1, sizeof *archive);
    archive->out = bytes;
    return archive;
}

Archive *archive_reader(const void *data, size_t size, const char *file) {
    Archive *archive = archive_writer(NULL);
    archive->in = data;
    archive->file = file;
    archive->records[0].span.end = size;
    return archive;
}

void archive_free(Archive *archive) {
    memory_free(archive);
}

bool archive_is_reading(const Archive *archive) {
    return !archive->out;
}

_Noreturn void archive_fail(const Archive *archive, const char *what) {
    fail_here("%s is damaged: its '%s' makes no sense", archive->file ? archive->file : "The state to be saved", what);
}

// Returns where the value starts.
static size_t begin_field(Archive *archive, const char *name, FieldType type) {
    little_append(archive->out, strlen(name), 1);
    bytes_append(archive->out, name, strlen(name));
    little_append(archive->out, type, 1);
    little_append(archive->out, 0, SIZE_BYTES);
    return archive->out->size;
}

static void end_field(Archive *archive, size_t start) {
    little_put(archive->out->data + start - SIZE_BYTES, archive->out->size - start, SIZE_BYTES);
}

static bool find_from(const Archive *archive, size_t at, const char *name, FieldType type, Span *value) {
    size_t end = archive->records[archive->depth].span.end, wanted = strlen(name);
    while (at < end) {
        size_t length = archive->in[at], header = length + 2 + SIZE_BYTES;
        if (header > end - at)
            archive_fail(archive, name);
        uint64_t size = little_get(archive->in + at + header - SIZE_BYTES, SIZE_BYTES);
        if (size > end - at - header)
            archive_fail(archive, name);
        if (length == wanted && !memcmp(archive->in + at + 1, name, length)) {
            if (archive->in[at + 1 + length] != type)
                archive_fail(archive, name);
            *value = (Span){at + header, at + header + size};
            return true;
        }
        at += header + size;
    }
    return false;
}

static bool find(const Archive *archive, const char *name, FieldType type, Span *value) {
    return find_from(archive, archive->records[archive->depth].span.start, name, type, value);
}

// The sign goes to the lowest bit, and then seven bits go in each byte, whose top bit says that more follow.
static void put_integer(Bytes *out, int64_t value) {
    uint64_t folded = (uint64_t)value << 1 ^ (value < 0 ? UINT64_MAX : 0);
    unsigned char code[10];
    size_t size = 0;
    for (; folded >= 0x80; folded >>= 7)
        code[size++] = (unsigned char)(folded | 0x80);
    code[size++] = (unsigned char)folded;
    bytes_append(out, code, size);
}

static int64_t get_integer(const Archive *archive, const char *name, Span *span) {
    uint64_t folded = 0;
    for (int shift = 0; shift < 64 && span->start < span->end; shift += 7) {
        unsigned char byte = archive->in[span->start++];
        folded |= (uint64_t)(byte & 0x7f) << shift;
        if (byte < 0x80)
            return (int64_t)(folded >> 1 ^ (folded & 1 ? UINT64_MAX : 0));
    }
    archive_fail(archive, name);
}

void archive_integers(Archive *archive, const char *name, int64_t *values, size_t count) {
    Span span;
    if (archive->out) {
        size_t start = begin_field(archive, name, TYPE_INTEGERS);
        for (size_t k = 0; k < count; k++)
            put_integer(archive->out, values[k]);
        end_field(archive, start);
    } else if (find(archive, name, TYPE_INTEGERS, &span)) {
        for (size_t k = 0; k < count && span.start < span.end; k++)
            values[k] = get_integer(archive, name, &span);
        if (span.start < span.end)
            archive_fail(archive, name);
    }
}

int64_t archive_integer(Archive *archive, const char *name, int64_t value, int64_t least, int64_t most) {
    archive_integers(archive, name, &value, 1);
    if (!archive->out && (value < least || value > most))
        archive_fail(archive, name);
    return value;
}

void archive_ints(Archive *archive, const char *name, int *values, size_t count, int least, int most) {
    int64_t *wide = memory_allocate(count + 1, sizeof *wide);
    for (size_t k = 0; k < count; k++)
        wide[k] = values[k];
    archive_integers(archive, name, wide, count);
    for (size_t k = 0; k < count && !archive->out; k++) {
        if (wide[k] < least || wide[k] > most)
            archive_fail(archive, name);
        values[k] = (int)wide[k];
    }
    memory_free(wide);
}

void archive_reals(Archive *archive, const char *name, double *values, size_t count) {
    Span span;
    uint64_t bits;
    if (archive->out) {
        size_t start = begin_field(archive, name, TYPE_REALS);
        char *to = bytes_extend(archive->out, count * sizeof bits);
        for (size_t k = 0; k < count; k++) {
            memcpy(&bits, &values[k], sizeof bits);
            little_put(to + k * sizeof bits, bits, sizeof bits);
        }
        end_field(archive, start);
    } else if (find(archive, name, TYPE_REALS, &span)) {
        size_t size = span.end - span.start;
        if (size % sizeof bits || size / sizeof bits > count)
            archive_fail(archive, name);
        for (size_t k = 0; k < size / sizeof bits; k++) {
            bits = little_get(archive->in + span.start + k * sizeof bits, sizeof bits);
            memcpy(&values[k], &bits, sizeof bits);
        }
    }
}

void archive_real_array(Archive *archive, const char *name, double **values, size_t *count) {
    Span span;
    if (!archive->out && find(archive, name, TYPE_REALS, &span)) {
        memory_free(*values);
        *count = (span.end - span.start) / sizeof(double);
        MEMORY_NEW(*values, *count + 1);
    }
    archive_reals(archive, name, *values, *count);
}

void archive_bytes(Archive *archive, const char *name, Bytes *bytes) {
    Span span;
    if (archive->out) {
        size_t start = begin_field(archive, name, TYPE_BYTES);
        bytes_append(archive->out, bytes->data, bytes->size);
        end_field(archive, start);
    } else if (find(archive, name, TYPE_BYTES, &span)) {
        bytes_append(bytes, archive->in + span.start, span.end - span.start);
    }
}

void archive_text(Archive *archive, const char *name, char **text) {
    Span span;
    if (archive->out && *text) {
        archive_bytes(archive, name, &(Bytes){*text, strlen(*text)});
    } else if (!archive->out && find(archive, name, TYPE_BYTES, &span)) {
        memory_free(*text);
        MEMORY_NEW(*text, span.end - span.start + 1);
        memcpy(*text, archive->in + span.start, span.end - span.start);
    }
}

void archive_place(Archive *archive, const char *name, Place *place) {
    if (!archive_enter(archive, name))
        return;
    char *file = archive->out ? (char *)place->file : NULL;
    archive_text(archive, "file", &file);
    ARCHIVE_INTEGER(archive, "line", place->line, LONG_MIN, LONG_MAX);
    if (!archive->out) {
        place->file = file ? fail_keep_name(file) : NULL;
        memory_free(file);
    }
    archive_leave(archive);
}

static size_t *list_cursor(Archive *archive, const char *name) {
    Record *record = &archive->records[archive->depth];
    for (int k = 0; k < MAX_LISTS; k++) {
        if (!record->lists[k].name) {
            record->lists[k].name = name;
            record->lists[k].next = record->span.start;
        }
        if (!strcmp(record->lists[k].name, name))
            return &record->lists[k].next;
    }
    archive_fail(archive, name);
}

bool archive_enter(Archive *archive, const char *name) {
    Span span = {0, 0};
    if (archive->depth + 1 == MAX_DEPTH)
        archive_fail(archive, name);
    if (archive->out) {
        span.start = begin_field(archive, name, TYPE_RECORD);
    } else {
        size_t *cursor = list_cursor(archive, name);
        if (!find_from(archive, *cursor, name, TYPE_RECORD, &span))
            return false;
        *cursor = span.end;
    }
    archive->records[++archive->depth] = (Record){.span = span};
    return true;
}

void archive_leave(Archive *archive) {
    if (archive->out)
        end_field(archive, archive->records[archive->depth].span.start);
    archive->depth--;
}

int archive_count(Archive *archive, const char *name, int count) {
    if (archive->out)
        return count;
    count = 0;
    Span span = {0, archive->records[archive->depth].span.start};
    while (count < INT_MAX && find_from(archive, span.end, name, TYPE_RECORD, &span))
        count++;
    return count;
}
