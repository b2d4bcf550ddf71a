#include "src/output/outfile.h"

#include "runtime/comm.h"
#include "runtime/fail.h"
#include "src/output/journal.h"

#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <signal.h>
#include <stdarg.h>
#include <stdio_ext.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>
#define ZLIB_CONST
#include <zlib.h>

struct OutFile {
    char *path;
    OutFile *next;
    bool reported; // it has failed, under a trap
    // The rest is rank 0's.
    FILE *stream;
    char *temporary, *target; // under OUTFILE_REPLACE
    bool regular;             // not a device or a pipe
    bool lent;                // others write to the stream, so `whole` is not known
    int64_t whole;            // the length at the end of the last record
    int fault;                // the first errno
    z_stream *zip;            // each record is a gzip member, so the file is valid at the end of any record
};

static OutFile *open_files;

static void check(OutFile *file, bool succeeded) {
    if (!succeeded && !file->fault)
        file->fault = errno ? errno : EIO;
}

static void release(OutFile *file) {
    OutFile **link = &open_files;
    while (*link != file)
        link = &(*link)->next;
    *link = file->next;
    if (file->zip)
        deflateEnd(file->zip);
    memory_free(file->zip);
    memory_free(file->path);
    free(file->temporary);
    free(file->target);
    memory_free(file);
}

static void abandon(OutFile *file) {
    if (file->stream && !file->lent) {
        __fpurge(file->stream);
        if (file->regular)
            check(file, ftruncate(fileno(file->stream), file->whole) == 0);
    }
    if (file->temporary)
        unlink(file->temporary);
}

// The file stays allocated after a fault, since its owner still holds it.
static void share_fault(OutFile *file, const char *action) {
    comm_broadcast(&file->fault, sizeof file->fault);
    if (!file->fault)
        return;
    abandon(file);
    file->reported = true;
    fail_all("Cannot %s %s: %s", action, file->path, strerror(file->fault));
}

// A link is followed, and a device is written in place: renaming would replace either with a plain file.
static const char *choose_temporary(OutFile *file) {
    struct stat status;
    bool exists = stat(file->path, &status) == 0;
    if (exists && (!S_ISREG(status.st_mode) || access(file->path, W_OK)))
        return file->path;
    file->target = exists ? realpath(file->path, NULL) : strdup(file->path);
    if (!file->target || asprintf(&file->temporary, "%s.irbe-tmp", file->target) < 0)
        file->temporary = NULL;
    return file->temporary ? file->temporary : file->path;
}

static void note_change(OutFile *file, OutFileMode mode) {
    struct stat status;
    bool exists = stat(file->path, &status) == 0;
    if (exists ? !S_ISREG(status.st_mode) : mode != OUTFILE_APPEND)
        return;
    file->fault = journal_note(file->path, mode != OUTFILE_APPEND ? JOURNAL_REWRITTEN : exists ? status.st_size : 0);
}

static void open_stream(OutFile *file, OutFileMode mode) {
    signal(SIGXFSZ, SIG_IGN); // a file size limit then gives an errno, like a full disk
    if (mode != OUTFILE_REPLACE)
        note_change(file, mode);
    if (file->fault)
        return;
    const char *name = mode == OUTFILE_REPLACE ? choose_temporary(file) : file->path;
    int descriptor = open(name, O_WRONLY | O_CREAT | O_APPEND | (mode == OUTFILE_APPEND ? 0 : O_TRUNC), 0666);
    struct stat status = {0};
    check(file, descriptor >= 0 && fstat(descriptor, &status) == 0 && (file->stream = fdopen(descriptor, "a")));
    file->regular = S_ISREG(status.st_mode);
    file->whole = status.st_size;
    if (!file->fault && outfile_is_compressed(file->path)) {
        MEMORY_NEW(file->zip, 1);
        errno = ENOMEM;
        check(file, deflateInit2(file->zip, 3, Z_DEFLATED, MAX_WBITS + 16, 8, Z_DEFAULT_STRATEGY) == Z_OK);
    }
}

bool outfile_is_compressed(const char *path) {
    size_t length = strlen(path);
    return length > 3 && !strcmp(path + length - 3, ".gz");
}

static int find_fault(const char *path, OutFileMode mode) {
    struct stat status;
    if (stat(path, &status) == 0) {
        int fault = S_ISDIR(status.st_mode) ? EISDIR : access(path, W_OK) ? errno : 0;
        if (fault || mode != OUTFILE_REPLACE || !S_ISREG(status.st_mode))
            return fault;
    } else if (errno != ENOENT || !*path) {
        return errno;
    }
    char *copy = memory_copy_text(path);
    int fault = access(dirname(copy), W_OK | X_OK) ? errno : 0;
    memory_free(copy);
    return fault;
}

int outfile_fault(const char *path, OutFileMode mode) {
    int fault = comm_rank() == 0 ? find_fault(path, mode) : 0;
    comm_broadcast(&fault, sizeof fault);
    return fault;
}

void outfile_check(const Command *command, const char *path) {
    const char *star = strchr(path, '*');
    bool known = !command_is_unknown(path) && !(star && strchr(star, '/'));
    int fault = known ? outfile_fault(path, OUTFILE_CREATE) : 0;
    if (fault)
        command_fail(command, "cannot write %s: %s", path, strerror(fault));
}

OutFile *outfile_open(const char *path, OutFileMode mode) {
    OutFile *file = memory_allocate(1, sizeof *file);
    file->path = memory_copy_text(path);
    file->next = open_files;
    open_files = file;
    if (comm_rank() == 0)
        open_stream(file, mode);
    int fault = file->fault;
    comm_broadcast(&fault, sizeof fault);
    if (fault) {
        if (file->stream)
            fclose(file->stream);
        release(file);
        fail_all("Cannot open %s for writing: %s", path, strerror(fault));
    }
    return file;
}

static void compress_into(OutFile *file, const void *data, size_t size, int flush) {
    unsigned char packed[1 << 14];
    file->zip->next_in = data;
    file->zip->avail_in = (uInt)size;
    do {
        file->zip->next_out = packed;
        file->zip->avail_out = sizeof packed;
        deflate(file->zip, flush);
        size_t made = sizeof packed - file->zip->avail_out;
        check(file, fwrite(packed, 1, made, file->stream) == made);
    } while (file->zip->avail_out == 0);
}

void outfile_write(OutFile *file, const void *data, size_t size) {
    if (!file->stream || file->fault || !size)
        return;
    if (!file->zip) {
        check(file, fwrite_unlocked(data, 1, size, file->stream) == size);
        return;
    }
    const size_t most = 1U << 30; // zlib counts in 32 bits
    for (size_t done = 0; done < size; done += most)
        compress_into(file, (const char *)data + done, size - done < most ? size - done : most, Z_NO_FLUSH);
}

void outfile_print(OutFile *file, const char *format, ...) {
    if (!file->stream)
        return;
    va_list arguments;
    va_start(arguments, format);
    char *text;
    int size = vasprintf(&text, format, arguments);
    va_end(arguments);
    check(file, size >= 0);
    if (size >= 0) {
        outfile_write(file, text, (size_t)size);
        free(text);
    }
}

int64_t outfile_length(OutFile *file) {
    struct stat status = {0};
    if (file->stream && !file->fault) {
        errno = 0;
        check(file, !fflush(file->stream) && !ferror(file->stream) && !fstat(fileno(file->stream), &status));
    }
    return status.st_size;
}

static void end_record(OutFile *file) {
    if (file->zip && file->zip->total_in && !file->fault) {
        compress_into(file, NULL, 0, Z_FINISH);
        deflateReset(file->zip);
    }
    int64_t length = outfile_length(file);
    if (!file->fault)
        file->whole = length;
}

void outfile_flush(OutFile *file) {
    end_record(file);
    share_fault(file, "write");
}

static void sync_file(OutFile *file) {
    if (file->stream && file->regular && !file->fault)
        check(file, fsync(fileno(file->stream)) == 0 || errno == EINVAL);
}

// The new name is on the disk only once its folder is. Not every file system can sync a folder.
static void put_in_place(OutFile *file) {
    check(file, rename(file->temporary, file->target) == 0);
    int folder = open(dirname(file->target), O_RDONLY | O_DIRECTORY);
    if (folder >= 0) {
        fsync(folder);
        close(folder);
    }
}

void outfile_close(OutFile *file) {
    if (!file)
        return;
    end_record(file);
    if (file->temporary)
        sync_file(file);
    if (file->fault)
        abandon(file);
    if (file->stream) {
        if (log_file() == file->stream)
            log_set_file(NULL);
        check(file, fclose(file->stream) == 0);
        file->stream = NULL;
    }
    if (file->temporary && !file->fault)
        put_in_place(file);
    if (!file->reported)
        share_fault(file, "write");
    release(file);
}

FILE *outfile_stream(OutFile *file) {
    file->lent = true;
    return file->stream;
}

const char *outfile_path(const OutFile *file) {
    return file->path;
}

void outfile_rewind(OutFile *file, int64_t length) {
    if (!file->regular || outfile_length(file) <= length)
        return;
    file->fault = journal_note(file->path, JOURNAL_REWRITTEN);
    if (!file->fault) {
        check(file, ftruncate(fileno(file->stream), length) == 0);
        file->whole = length;
    }
}

void outfile_patch(OutFile *file, int64_t offset, const void *data, size_t size) {
    if (!file->regular || outfile_length(file) < offset + (int64_t)size)
        return;
    // In append mode, pwrite would ignore the offset.
    int descriptor = fileno(file->stream), flags = fcntl(descriptor, F_GETFL);
    check(file, flags >= 0 && fcntl(descriptor, F_SETFL, flags & ~O_APPEND) == 0 &&
                    pwrite(descriptor, data, size, offset) == (ssize_t)size && fcntl(descriptor, F_SETFL, flags) == 0);
}

void outfile_sync_all(void (*visit)(void *context, const char *path, int64_t length, bool is_log), void *context) {
    for (OutFile *file = open_files; file; file = file->next) {
        end_record(file);
        sync_file(file);
        share_fault(file, "write");
        if (file->regular && !file->temporary)
            visit(context, file->path, file->whole, file->lent);
    }
}

char *outfile_name_at_step(const char *pattern, int64_t step, int digits) {
    const char *star = strchr(pattern, '*');
    if (!star)
        return memory_copy_text(pattern);
    size_t size = strlen(pattern) + (size_t)digits + 24;
    char *name = memory_allocate(size, 1);
    snprintf(name, size, "%.*s%0*lld%s", (int)(star - pattern), pattern, digits, (long long)step, star + 1);
    return name;
}
