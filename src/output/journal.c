// A journal is its serial number and then "LENGTH PATH" for each note, each ended by a zero byte.
#include "src/output/journal.h"

#include "runtime/memory.h"

#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { REMEMBERED = 64 };

static struct {
    char *path;
    uint64_t serial;
    bool begun;
    char *recent[REMEMBERED]; // spares a loop that appends to a few files from a note each time
    bool rewritten[REMEMBERED];
    int next;
} journal;

// A note that a kill cut short has no zero byte. Its file had not been touched yet.
static bool read_entry(FILE *stream, char **entry, size_t *capacity) {
    ssize_t size = getdelim(entry, capacity, '\0', stream);
    return size > 0 && (*entry)[size - 1] == '\0';
}

// Returns the length of the whole entries, or 0 if there is no journal of this serial number.
static long visit_entries(void (*visit)(void *, const char *, int64_t), void *context) {
    FILE *stream = journal.path ? fopen(journal.path, "rb") : NULL;
    if (!stream)
        return 0;
    char *entry = NULL;
    size_t capacity = 0;
    long whole = 0;
    if (read_entry(stream, &entry, &capacity) && strtoull(entry, NULL, 10) == journal.serial) {
        for (whole = ftell(stream); read_entry(stream, &entry, &capacity); whole = ftell(stream)) {
            char *end;
            int64_t length = strtoll(entry, &end, 10);
            if (visit && *end == ' ')
                visit(context, end + 1, length);
        }
    }
    free(entry);
    fclose(stream);
    return whole;
}

void journal_read(void (*visit)(void *context, const char *file, int64_t length), void *context) {
    visit_entries(visit, context);
}

void journal_stop(void) {
    memory_free(journal.path);
    for (int k = 0; k < REMEMBERED; k++)
        memory_free(journal.recent[k]);
    memset(&journal, 0, sizeof journal);
}

void journal_start(const char *path, uint64_t serial, bool keep) {
    journal_stop();
    journal.path = memory_copy_text(path);
    journal.serial = serial;
    long whole = keep ? visit_entries(NULL, NULL) : 0;
    journal.begun = whole > 0 && truncate(path, whole) == 0;
    if (!journal.begun)
        unlink(path);
}

static bool remember(const char *file, bool rewritten) {
    for (int k = 0; k < REMEMBERED; k++)
        if (journal.recent[k] && journal.rewritten[k] == rewritten && !strcmp(journal.recent[k], file))
            return false;
    memory_free(journal.recent[journal.next]);
    journal.recent[journal.next] = memory_copy_text(file);
    journal.rewritten[journal.next] = rewritten;
    journal.next = (journal.next + 1) % REMEMBERED;
    return true;
}

int journal_note(const char *file, int64_t length) {
    if (!journal.path || !remember(file, length == JOURNAL_REWRITTEN))
        return 0;
    FILE *stream = fopen(journal.path, journal.begun ? "ab" : "wb");
    if (!stream)
        return errno;
    if (!journal.begun)
        fprintf(stream, "%" PRIu64 "%c", journal.serial, '\0');
    journal.begun = true;
    fprintf(stream, "%" PRId64 " %s%c", length, file, '\0');
    int fault = fflush(stream) || fsync(fileno(stream)) ? errno : 0;
    fclose(stream);
    return fault;
}
