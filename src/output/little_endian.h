// Unsigned numbers of 1 to 8 bytes, least significant byte first, on any machine.
#pragma once

#include "runtime/memory.h"

static inline void little_put(void *to, uint64_t value, int size) {
    for (int k = 0; k < size; k++)
        ((unsigned char *)to)[k] = (unsigned char)(value >> 8 * k);
}

static inline uint64_t little_get(const void *from, int size) {
    uint64_t value = 0;
    for (int k = 0; k < size; k++)
        value |= (uint64_t)((const unsigned char *)from)[k] << 8 * k;
    return value;
}

static inline void little_append(Bytes *bytes, uint64_t value, int size) {
    little_put(bytes_extend(bytes, (size_t)size), value, size);
}
