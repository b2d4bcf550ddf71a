// Errors. Each prints "ERROR: cause (file:line)" to the screen and the log, and all ranks exit non-zero.
#pragma once

#include "runtime/log.h"

#include <setjmp.h>

// The place in the input that errors and warnings name. `file` is borrowed, and NULL means no place.
typedef struct {
    const char *file;
    long line;
} Place;

// Returns the previous place.
Place fail_set_place(Place place);
Place fail_place(void);
// A copy of a file's name that lasts as long as the process.
const char *fail_keep_name(const char *name);

// For a fault that every rank meets at the same point.
_Noreturn void fail_all(const char *format, ...) PRINTF_LIKE(1);
// For a fault that this rank may be alone in. Works from any thread and inside tasks.
_Noreturn void fail_here(const char *format, ...) PRINTF_LIKE(1);

// While a trap is set, fail_all on its thread (and fail_here, with one rank) stores the message and jumps to it.
typedef struct {
    jmp_buf jump;
    char message[1024]; // the cause and the place, without "ERROR: "
} FailTrap;

// Returns the previous trap. NULL removes it.
FailTrap *fail_set_trap(FailTrap *trap);
