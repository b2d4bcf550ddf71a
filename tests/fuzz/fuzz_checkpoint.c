// Reads a restart file, and the state of each module in a checkpoint. The checksums are mended first, or they would
// stop nearly every input.
#include "src/build/build.h"
#include "src/checkpoint/container.h"
#include "src/output/little_endian.h"
#include "src/output/state.h"
#include "src/script/script.h"
#include "tests/fuzz/sandbox.h"

#include <stdlib.h>
#include <zlib.h>

enum { START_SIZE = 20, LENGTH_SIZE = 8, CHECKSUM_SIZE = 4 };

static Bytes head;
static Archive *archive;

static void mend_checksums(Bytes *file) {
    uLong checksum = file->size < START_SIZE ? 0 : crc32_z(0, (Bytef *)file->data, START_SIZE);
    for (size_t at = START_SIZE; at + LENGTH_SIZE + CHECKSUM_SIZE <= file->size; at += CHECKSUM_SIZE) {
        uint64_t length = little_get(file->data + at, LENGTH_SIZE);
        if (length > file->size - at - LENGTH_SIZE - CHECKSUM_SIZE)
            return;
        checksum = crc32_z(checksum, (Bytef *)file->data + at, LENGTH_SIZE + length);
        at += LENGTH_SIZE + length;
        little_put(file->data + at, checksum, CHECKSUM_SIZE);
    }
}

size_t LLVMFuzzerMutate(uint8_t *data, size_t size, size_t most);

// A change of length breaks every record round it, so most changes are made in place.
size_t LLVMFuzzerCustomMutator(uint8_t *data, size_t size, size_t most, unsigned seed) {
    static const int64_t extremes[] = {0, 1, 2, -1, 1000, INT32_MAX, INT64_MAX, INT64_MIN, 0x7fe0000000000000};
    if (size <= sizeof *extremes || rand_r(&seed) % 8 == 0)
        return LLVMFuzzerMutate(data, size, most);
    uint8_t *at = data + (size_t)rand_r(&seed) % (size - sizeof *extremes);
    int64_t value = extremes[(size_t)rand_r(&seed) % (sizeof extremes / sizeof *extremes)];
    if (rand_r(&seed) % 2)
        little_put((char *)at, (uint64_t)value, sizeof value);
    else
        *at += rand_r(&seed) % 2 ? 1 : -1;
    return size;
}

static void restore(Session *session) {
    script_run(session);
    container_close(container_open("input", &head));
    archive = archive_reader(head.data, head.size, "input");
    if (!archive_enter(archive, "job"))
        return;
    ARCHIVE_RECORD(archive, "script", script_archive(session, archive));
    ARCHIVE_RECORD(archive, "builder", builder_archive(session->builder, archive));
    ARCHIVE_RECORD(archive, "output", output_archive(session, archive));
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    Bytes file = {0};
    bytes_extend(&file, 0);
    bytes_append(&file, data, size);
    mend_checksums(&file);
    sandbox_try((const uint8_t *)file.data, size, "read_restart input\n", restore);
    if (archive)
        archive_free(archive);
    archive = NULL;
    bytes_free(&head);
    bytes_free(&file);
    return 0;
}
