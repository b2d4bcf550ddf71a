#include "runtime/fail.h"
#include "runtime/memory.h"

#include <criterion/criterion.h>
#include <stdlib.h>
#include <string.h>

// The sizes fall on both sides of the step from malloc to mappings.
Test(memory, resizing_keeps_the_contents_and_zeroes_the_rest) {
    srand48(1);
    unsigned char *block = NULL;
    size_t size = 0;
    for (int round = 1; round < 200; round++) {
        size_t next = (size_t)lrand48() % (round % 5 ? 400000 : 100), wrong = 0;
        block = memory_resize(block, next, 1);
        for (size_t k = 0; k < next; k++)
            wrong += block[k] != (k < size ? round - 1 : 0);
        cr_assert(wrong == 0 && (uintptr_t)block % 64 == 0, "from %zu to %zu bytes", size, next);
        memset(block, round, size = next);
    }
    memory_free(block);
}

Test(memory, absurd_sizes_are_errors) {
    static const size_t counts[] = {SIZE_MAX / 2, (size_t)1 << 50};
    static FailTrap trap;
    fail_set_trap(&trap);
    for (volatile int k = 0; k < 2; k++) {
        if (setjmp(trap.jump) == 0)
            cr_assert_fail("got %p", memory_allocate(counts[k], 8));
        cr_assert(strstr(trap.message, "Out of memory"));
    }
}
