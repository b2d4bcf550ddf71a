#include "src/checkpoint/container.h"

#include "runtime/comm.h"
#include "runtime/fail.h"
#include "src/output/little_endian.h"
#include "src/output/outfile.h"

#include <errno.h>
#include <string.h>
#include <zlib.h>

enum { VERSION = 1, SIGNATURE_SIZE = 16, VERSION_SIZE = 4, LENGTH_SIZE = 8, CHECKSUM_SIZE = 4, PIECE = 1 << 20 };
static const char SIGNATURE[] = "\x89irbe restart\r\n\x1a", LAMMPS_SIGNATURE[] = "LammpS RestartT";

struct Container {
    char *path;
    OutFile *out;
    gzFile in;
    uLong checksum; // of all that came before, but for the checksums; so blocks cannot be dropped or swapped
    char fault[160];
};

static Container *new_container(const char *path) {
    Container *container = memory_allocate(1, sizeof *container);
    container->path = memory_copy_text(path);
    return container;
}

static void put(Container *container, const void *data, size_t size) {
    if (size)
        container->checksum = crc32_z(container->checksum, data, size);
    outfile_write(container->out, data, size);
}

Container *container_create(const char *path) {
    OutFile *out = outfile_open(path, OUTFILE_REPLACE);
    Container *container = new_container(path);
    container->out = out;
    char version[VERSION_SIZE];
    little_put(version, VERSION, VERSION_SIZE);
    put(container, SIGNATURE, SIGNATURE_SIZE);
    put(container, version, VERSION_SIZE);
    return container;
}

static void put_block(Container *container, const Bytes *block) {
    char number[LENGTH_SIZE];
    little_put(number, block->size, LENGTH_SIZE);
    put(container, number, LENGTH_SIZE);
    put(container, block->data, block->size);
    little_put(number, container->checksum, CHECKSUM_SIZE);
    outfile_write(container->out, number, CHECKSUM_SIZE);
}

void container_write(Container *container, const Bytes *block) {
    if (comm_rank() == 0 && block->size)
        put_block(container, block);
}

static bool refuse(Container *container, const char *fault) {
    if (!*container->fault)
        snprintf(container->fault, sizeof container->fault, "%s", fault);
    return false;
}

static bool get(Container *container, void *data, unsigned size, bool summed) {
    int got = gzread(container->in, data, size), code = Z_OK;
    if (got < 0)
        gzerror(container->in, &code);
    if (got != (int)size)
        return refuse(container, code == Z_ERRNO ? strerror(errno) : "it is damaged or cut off: it ends too soon");
    if (summed)
        container->checksum = crc32_z(container->checksum, data, size);
    return true;
}

static bool get_signature(Container *container) {
    char start[SIGNATURE_SIZE + VERSION_SIZE] = "";
    container->checksum = 0;
    if (!get(container, start, sizeof start, true))
        return false;
    if (!memcmp(start, LAMMPS_SIGNATURE, sizeof LAMMPS_SIGNATURE))
        return refuse(container, "it is a LAMMPS restart file; convert it with `lmp -restart2data`, and use read_data");
    if (memcmp(start, SIGNATURE, SIGNATURE_SIZE) != 0)
        return refuse(container, "it is not a restart file or checkpoint of irbe, or its start is damaged");
    uint64_t version = little_get(start + SIGNATURE_SIZE, VERSION_SIZE);
    if (version != VERSION)
        snprintf(container->fault, sizeof container->fault,
                 "it is damaged, or from a later release: it has version %u, and this irbe reads version %d",
                 (unsigned)version, VERSION);
    return version == VERSION;
}

// A damaged length must not make a large allocation, so a block grows only as it is read, and only if it is kept.
static bool get_block(Container *container, Bytes *block, bool keep) {
    char number[LENGTH_SIZE];
    block->size = 0;
    if (!get(container, number, LENGTH_SIZE, true))
        return false;
    uint64_t size = little_get(number, LENGTH_SIZE);
    for (uint64_t done = 0; done < size; done += PIECE) {
        unsigned piece = size - done < PIECE ? (unsigned)(size - done) : PIECE;
        block->size = keep ? block->size : 0;
        if (!get(container, bytes_extend(block, piece), piece, true))
            return false;
    }
    if (!get(container, number, CHECKSUM_SIZE, false))
        return false;
    if (little_get(number, CHECKSUM_SIZE) != container->checksum)
        return refuse(container, "it is damaged: a checksum is wrong");
    return size > 0;
}

static void verify_and_start(Container *container, Bytes *head) {
    errno = ENOMEM;
    container->in = gzopen(container->path, "rb");
    if (!container->in) {
        refuse(container, strerror(errno));
        return;
    }
    for (bool more = get_signature(container); more;)
        more = get_block(container, head, false);
    if (!*container->fault && gzgetc(container->in) >= 0)
        refuse(container, "it is damaged: there are bytes after its end");
    if (!*container->fault &&
        (gzrewind(container->in) || !get_signature(container) || !get_block(container, head, true)))
        refuse(container, "it is empty, or cannot be read twice");
}

Container *container_open(const char *path, Bytes *head) {
    Container *container = new_container(path);
    if (comm_rank() == 0)
        verify_and_start(container, head);
    char fault[sizeof container->fault];
    memcpy(fault, container->fault, sizeof fault);
    comm_broadcast(fault, sizeof fault);
    if (*fault) {
        container_close(container);
        bytes_free(head);
        fail_all("Cannot read %s: %s", path, fault);
    }
    size_t size = head->size;
    comm_broadcast(&size, sizeof size);
    bytes_extend(head, size - head->size);
    comm_broadcast(head->data, size);
    return container;
}

bool container_read(Container *container, Bytes *block) {
    bool more = get_block(container, block, true);
    if (*container->fault)
        fail_here("Cannot read %s: %s", container->path, container->fault);
    return more;
}

const char *container_path(const Container *container) {
    return container->path;
}

void container_close(Container *container) {
    if (!container)
        return;
    if (container->out)
        put_block(container, &(Bytes){0});
    if (container->in)
        gzclose(container->in);
    OutFile *out = container->out;
    memory_free(container->path);
    memory_free(container);
    outfile_close(out);
}
