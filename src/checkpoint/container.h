// The envelope of restart files and checkpoints: a signature, a version, and blocks with checksums
// (docs/checkpoints.md). Rank 0 does the reading and writing.
#pragma once

#include "runtime/memory.h"

#include <stdbool.h>

typedef struct Container Container;

// Collective. The file has a temporary name until container_close has put it on the disk.
Container *container_create(const char *path);
// Does nothing on other ranks than 0, or with an empty block.
void container_write(Container *container, const Bytes *block);

// Collective. Checks the whole file, fails by name if anything is wrong, and gives all ranks its first block.
Container *container_open(const char *path, Bytes *head);
// On rank 0: the next block in place of `block`. Returns false at the end.
bool container_read(Container *container, Bytes *block);

const char *container_path(const Container *container);
// Collective after container_create. `container` may be NULL.
void container_close(Container *container);
