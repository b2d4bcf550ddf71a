// Named, typed fields in a fixed byte order: the encoding of restart files and checkpoints (docs/checkpoints.md).
//
// One function describes a structure for both directions. When writing, each call stores the value. When reading, it
// looks the name up in the current record and overwrites the value, or leaves it alone if the file has no such field,
// so that later versions can add fields. A field of the wrong type or out of range fails, naming the file.
//
//     static void region_archive(Archive *archive, Region *region) {
//         archive_text(archive, "id", &region->id);
//         archive_reals(archive, "low", region->low, 3);
//         ARCHIVE_INTEGER(archive, "side", region->side, 0, 1);
//     }
//     ...
//     ARCHIVE_LIST(archive, "region", builder->regions, builder->region_count, region_archive);
#pragma once

#include "runtime/fail.h"
#include "runtime/memory.h"

#include <stdbool.h>

typedef struct Archive Archive;

// Appends to `bytes`.
Archive *archive_writer(Bytes *bytes);
// Borrows `data` and `file`, the name for errors.
Archive *archive_reader(const void *data, size_t size, const char *file);
void archive_free(Archive *archive);
bool archive_is_reading(const Archive *archive);
// For a value that was read and makes no sense. `what` names the field.
_Noreturn void archive_fail(const Archive *archive, const char *what);

// Returns the value that was read, or else `value`.
int64_t archive_integer(Archive *archive, const char *name, int64_t value, int64_t least, int64_t most);
// For any integer, enumeration or bool.
#define ARCHIVE_INTEGER(archive, name, field, least, most)                                                             \
    ((field) = (__typeof__(field))archive_integer(archive, name, (int64_t)(field), least, most))
#define ARCHIVE_FLAG(archive, name, field) ARCHIVE_INTEGER(archive, name, field, 0, 1)
#define ARCHIVE_ANY(archive, name, field) ARCHIVE_INTEGER(archive, name, field, INT64_MIN, INT64_MAX)

// A file may hold fewer than `count`, but not more.
void archive_reals(Archive *archive, const char *name, double *values, size_t count);
void archive_integers(Archive *archive, const char *name, int64_t *values, size_t count);
void archive_ints(Archive *archive, const char *name, int *values, size_t count, int least, int most);
static inline void archive_real(Archive *archive, const char *name, double *value) {
    archive_reals(archive, name, value, 1);
}
// An array of any length, which reading frees and allocates again.
void archive_real_array(Archive *archive, const char *name, double **values, size_t *count);
// Reading frees and allocates again. NULL is not stored.
void archive_text(Archive *archive, const char *name, char **text);
// Reading appends.
void archive_bytes(Archive *archive, const char *name, Bytes *bytes);
// The name of the file lasts as long as the process.
void archive_place(Archive *archive, const char *name, Place *place);

// A record of more fields. Records may share a name, and are read in the order of writing. Reading returns false if
// none is left, and archive_leave is then not called.
bool archive_enter(Archive *archive, const char *name);
void archive_leave(Archive *archive);
// When reading, how many records of this name the current one holds. When writing, `count`.
int archive_count(Archive *archive, const char *name, int count);

// A record whose fields `call` describes.
#define ARCHIVE_RECORD(archive, name, call)                                                                            \
    do {                                                                                                               \
        if (archive_enter(archive, name)) {                                                                            \
            call;                                                                                                      \
            archive_leave(archive);                                                                                    \
        }                                                                                                              \
    } while (0)

// One record for each of items[0] to items[count - 1]. Reading allocates zeroed `items`, which must not own memory.
#define ARCHIVE_LIST(archive, name, items, count, describe)                                                            \
    do {                                                                                                               \
        if (archive_is_reading(archive)) {                                                                             \
            int total_ = archive_count(archive, name, 0);                                                              \
            MEMORY_NEW(items, (size_t)total_ + 1);                                                                     \
            (count) = total_;                                                                                          \
        }                                                                                                              \
        for (int k_ = 0; k_ < (count) && archive_enter(archive, name); k_++) {                                         \
            describe(archive, &(items)[k_]);                                                                           \
            archive_leave(archive);                                                                                    \
        }                                                                                                              \
    } while (0)
