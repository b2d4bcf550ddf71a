// Allocation that ends the program with a clear error when memory runs out or a size overflows.
#pragma once

#include <stddef.h>
#include <stdint.h>

// Zeroed and aligned to a cache line. Large blocks get their pages on first touch. Release with memory_free.
void *memory_allocate(size_t count, size_t size);
// Keeps the contents. What is added is zeroed. `block` may be NULL.
void *memory_resize(void *block, size_t count, size_t size);
// Like memory_resize, but does nothing if the block is large enough, and leaves headroom when it grows.
void *memory_reserve(void *block, size_t count, size_t size);
void memory_free(void *block);
char *memory_copy_text(const char *text);
// The bytes that this process can still hope to get, given the machine, its cgroup and its limits.
size_t memory_available(void);
size_t memory_peak(void);

#define MEMORY_NEW(pointer, count) ((pointer) = memory_allocate((count), sizeof(__typeof__(*(pointer)))))
#define MEMORY_RESERVE(pointer, count) ((pointer) = memory_reserve((pointer), (count), sizeof(__typeof__(*(pointer)))))

// A growing run of bytes. All zeros is empty.
typedef struct {
    char *data;
    size_t size;
} Bytes;

// Returns the new, uninitialised end.
void *bytes_extend(Bytes *bytes, size_t size);
void bytes_append(Bytes *bytes, const void *data, size_t size);
void bytes_free(Bytes *bytes);
