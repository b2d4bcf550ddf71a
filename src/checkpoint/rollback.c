#include "src/checkpoint/rollback.h"

#include "runtime/comm.h"
#include "src/output/journal.h"
#include "src/output/outfile.h"

#include <errno.h>
#include <limits.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

typedef struct {
    char *path;
    int64_t length;
    bool is_log;
    bool rewritten; // since the checkpoint; the resumed job will do that again
} Recorded;

typedef struct {
    Recorded *files;
    int count;
    char fault[PATH_MAX + 256];
} Rollback;

static void archive_recorded(Archive *archive, Recorded *file) {
    archive_text(archive, "path", &file->path);
    ARCHIVE_INTEGER(archive, "length", file->length, 0, INT64_MAX);
    ARCHIVE_FLAG(archive, "is_log", file->is_log);
    if (!file->path)
        archive_fail(archive, "file");
}

static void record_file(void *archive, const char *path, int64_t length, bool is_log) {
    Recorded file = {(char *)path, length, is_log, false};
    ARCHIVE_RECORD(archive, "file", archive_recorded(archive, &file));
}

void rollback_record(Archive *archive) {
    outfile_sync_all(record_file, archive);
}

static int64_t length_of(const char *path) {
    struct stat status;
    return stat(path, &status) == 0 && S_ISREG(status.st_mode) ? status.st_size : 0;
}

static void mark_rewritten(void *context, const char *path, int64_t length) {
    const Rollback *rollback = context;
    for (int k = 0; k < rollback->count && length == JOURNAL_REWRITTEN; k++)
        if (!strcmp(rollback->files[k].path, path))
            rollback->files[k].rewritten = true;
}

static void set_length(Rollback *rollback, const char *path, int64_t length) {
    if (!*rollback->fault && truncate(path, length))
        snprintf(rollback->fault, sizeof rollback->fault, "Cannot cut %s back to the checkpoint: %s", path,
                 strerror(errno));
}

static void cut(void *rollback, const char *path, int64_t length) {
    if (length >= 0 && length_of(path) > length)
        set_length(rollback, path, length);
}

// Until a rewritten file is written afresh once more, its writer must find the length that it expects.
static void restore(Rollback *rollback, const Recorded *file) {
    if (file->rewritten && !file->is_log && access(file->path, F_OK) == 0)
        set_length(rollback, file->path, file->length);
    else
        cut(rollback, file->path, file->length);
}

// A file that was moved away starts again. One that is only shorter would go on in the middle of a frame.
static void check_length(Rollback *rollback, const Recorded *file) {
    int64_t length = length_of(file->path);
    if (length >= file->length || file->rewritten || file->is_log)
        return;
    if (length == 0)
        log_warn("%s is gone, and will hold only what is written from now on", file->path);
    else
        snprintf(rollback->fault, sizeof rollback->fault,
                 "Cannot resume: %s has %lld bytes, but had %lld at the checkpoint; put it back, or move it away to go "
                 "on without it",
                 file->path, (long long)length, (long long)file->length);
}

void rollback_apply(Archive *archive) {
    Rollback rollback = {0};
    if (archive)
        ARCHIVE_LIST(archive, "file", rollback.files, rollback.count, archive_recorded);
    if (comm_rank() == 0) {
        journal_read(mark_rewritten, &rollback);
        for (int k = 0; k < rollback.count; k++)
            check_length(&rollback, &rollback.files[k]);
        journal_read(cut, &rollback);
        for (int k = 0; k < rollback.count; k++)
            restore(&rollback, &rollback.files[k]);
    }
    for (int k = 0; k < rollback.count; k++)
        memory_free(rollback.files[k].path);
    memory_free(rollback.files);
    comm_broadcast(rollback.fault, sizeof rollback.fault);
    if (*rollback.fault)
        fail_all("%s", rollback.fault);
}
