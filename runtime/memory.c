// Small blocks come from malloc. Large ones are mappings of their own, which grow without a copy and go back to the
// system when freed.
#include "runtime/memory.h"

#include "runtime/fail.h"

#include <stdatomic.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

enum {
    CACHE_LINE = 64,
    STAGGERED_LINES = 61,
    HUGE_PAGE_THRESHOLD = 4 << 20, // below this, a partly used huge page wastes too large a share
    CHECKED_GROWTH = 256 << 20,    // the kernel grants more than it has, so ask before growing by this much
};

#if defined(__has_feature)
#if __has_feature(address_sanitizer)
#define ADDRESS_SANITIZER
#endif
#endif
#if defined(ADDRESS_SANITIZER) || defined(__SANITIZE_ADDRESS__)
static const size_t MAPPING_THRESHOLD = SIZE_MAX; // the sanitizer guards only what malloc gave
#else
static const size_t MAPPING_THRESHOLD = 128 << 10;
#endif

// Stands just before each block.
typedef struct {
    size_t size;
    size_t offset; // from the start of the allocation to the block
    bool mapped;
} Header;

static Header *header_of(void *block) {
    return (Header *)block - 1;
}

static _Noreturn void run_out(double bytes) {
    fail_here("Out of memory: cannot get %.4g GB, with %.4g GB available", bytes * 1e-9,
              (double)memory_available() * 1e-9);
}

static size_t total_size(size_t count, size_t size) {
    size_t total = 0;
    if (__builtin_mul_overflow(count, size, &total) || total > SIZE_MAX / 4)
        run_out((double)count * (double)size);
    return total;
}

static void check_growth(size_t from, size_t to) {
    if (to > from + CHECKED_GROWTH && to - from > memory_available())
        run_out((double)to);
}

static void *finish_block(char *start, Header header) {
    if (header.mapped && header.size >= HUGE_PAGE_THRESHOLD)
        madvise(start, header.offset + header.size, MADV_HUGEPAGE);
    *header_of(start + header.offset) = header;
    return start + header.offset;
}

void *memory_allocate(size_t count, size_t size) {
    size_t total = total_size(count, size);
    check_growth(0, total);
    if (total < MAPPING_THRESHOLD) {
        void *start = NULL;
        if (posix_memalign(&start, CACHE_LINE, CACHE_LINE + total) != 0)
            run_out((double)total);
        memset(start, 0, CACHE_LINE + total);
        return finish_block(start, (Header){total, CACHE_LINE, false});
    }
    // Arrays that are walked together would compete for cache sets if they all began at the same place in a page.
    static atomic_uint turn;
    size_t offset = (size_t)CACHE_LINE * (1 + atomic_fetch_add(&turn, 7) % STAGGERED_LINES);
    void *start = mmap(NULL, offset + total, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (start == MAP_FAILED)
        run_out((double)total);
    return finish_block(start, (Header){total, offset, true});
}

static void *remap(void *block, size_t total) {
    Header header = *header_of(block);
    check_growth(header.size, total);
    if (total < header.size) {
        // The rest of the last page stays mapped, and must read as zero if the block grows again.
        enum { LARGEST_PAGE = 64 << 10 };
        size_t cut = header.size - total;
        memset((char *)block + total, 0, cut < LARGEST_PAGE ? cut : LARGEST_PAGE);
    }
    void *start =
        mremap((char *)block - header.offset, header.offset + header.size, header.offset + total, MREMAP_MAYMOVE);
    if (start == MAP_FAILED)
        run_out((double)total);
    header.size = total;
    return finish_block(start, header);
}

void *memory_resize(void *block, size_t count, size_t size) {
    if (!block)
        return memory_allocate(count, size);
    size_t total = total_size(count, size), old = header_of(block)->size;
    if (total == old)
        return block;
    if (header_of(block)->mapped && total >= MAPPING_THRESHOLD)
        return remap(block, total);
    void *moved = memory_allocate(total, 1);
    memcpy(moved, block, total < old ? total : old);
    memory_free(block);
    return moved;
}

void *memory_reserve(void *block, size_t count, size_t size) {
    size_t total = total_size(count, size);
    if (block && header_of(block)->size >= total)
        return block;
    // Growing a mapping copies nothing, so it needs less headroom to stay linear.
    return memory_resize(block, total + total / (total < MAPPING_THRESHOLD ? 2 : 8), 1);
}

void memory_free(void *block) {
    if (!block)
        return;
    Header header = *header_of(block);
    char *start = (char *)block - header.offset;
    if (header.mapped)
        munmap(start, header.offset + header.size);
    else
        free(start);
}

char *memory_copy_text(const char *text) {
    size_t size = strlen(text) + 1;
    return memcpy(memory_allocate(size, 1), text, size);
}

void *bytes_extend(Bytes *bytes, size_t size) {
    size_t total = bytes->size + total_size(size, 1);
    bytes->data = memory_reserve(bytes->data, total, 1);
    bytes->size = total;
    return bytes->data + total - size;
}

void bytes_append(Bytes *bytes, const void *data, size_t size) {
    if (size > 0)
        memcpy(bytes_extend(bytes, size), data, size);
}

void bytes_free(Bytes *bytes) {
    memory_free(bytes->data);
    *bytes = (Bytes){0};
}
