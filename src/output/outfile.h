// Output files that report every fault, stay whole on a full disk, and can be cut back to a checkpoint. Rank 0 writes.
// All calls but outfile_write, outfile_print and outfile_stream are collective, and fail on all ranks with the file's
// name and the cause. A name that ends in ".gz" is compressed.
#pragma once

#include "src/script/command.h"

#include <stdint.h>

typedef enum {
    OUTFILE_CREATE,
    OUTFILE_APPEND,
    OUTFILE_REPLACE // under a temporary name until outfile_close, which syncs and renames it
} OutFileMode;

typedef struct OutFile OutFile;

// The errno that opening `path` is bound to give, or 0. Changes nothing.
int outfile_fault(const char *path, OutFileMode mode);
// Fails if the command will not be able to write `path`, so that a scan finds that before the first step.
void outfile_check(const Command *command, const char *path);

OutFile *outfile_open(const char *path, OutFileMode mode);
// These two do nothing on other ranks than 0. A fault is kept for the next outfile_flush or outfile_close.
void outfile_write(OutFile *file, const void *data, size_t size);
void outfile_print(OutFile *file, const char *format, ...) PRINTF_LIKE(2);
// Ends a record, such as a frame. After a fault, the file is cut back to the end of the last whole record.
void outfile_flush(OutFile *file);
// `file` may be NULL.
void outfile_close(OutFile *file);

// For log_set_file: what is written to the stream is never compressed. NULL on other ranks than 0.
FILE *outfile_stream(OutFile *file);
const char *outfile_path(const OutFile *file);
bool outfile_is_compressed(const char *path);
// The pattern with its first * replaced by the step, padded with zeros to `digits`. The caller frees it.
char *outfile_name_at_step(const char *pattern, int64_t step, int digits);

// The rest act on rank 0 alone, and not on compressed files. A fault is kept as in outfile_write.
int64_t outfile_length(OutFile *file);
// Drops all but the first `length` bytes, to be written again.
void outfile_rewind(OutFile *file, int64_t length);
// Changes bytes that were written before.
void outfile_patch(OutFile *file, int64_t offset, const void *data, size_t size);

// Collective. Puts all open files on the disk, and calls `visit` on rank 0 for each that can be cut back.
void outfile_sync_all(void (*visit)(void *context, const char *path, int64_t length, bool is_log), void *context);
