// What the libFuzzer targets share. An input can name any file, so while it is tried, the code under test can reach
// only the files of a temporary folder, and is told that little memory is free.
#pragma once

#include "src/session.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

// Calls `function` on a fresh session that has `script` open, with the input in the file "input". If `script` is NULL,
// the input is the script, and has chain.data and water.mol beside it. An ERROR is a good end.
void sandbox_try(const uint8_t *data, size_t size, const char *script, void (*function)(Session *session));
// A `function` that runs the script, which must have no run in it.
void sandbox_run_script(Session *session);
