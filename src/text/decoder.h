// A file's bytes, unpacked and turned into 8-bit text with LF line endings. For one rank; see lines.h.
#pragma once

#include <stddef.h>

#ifndef DECODER_BLOCK
#define DECODER_BLOCK (1 << 18)
#endif

typedef struct Decoder Decoder;

// A NULL path is standard input. Returns NULL with errno set.
Decoder *decoder_open(const char *path);
// Writes up to DECODER_BLOCK bytes and returns their number, which is 0 only at the end or after a fault.
size_t decoder_read(Decoder *decoder, char *block);
// Why the text ended early, or "".
const char *decoder_fault(const Decoder *decoder);
void decoder_close(Decoder *decoder);
