#include "tasks/state/patterns.h"

#include "runtime/fail.h"

#include <string.h>

enum { FIRST_SLOTS = 64, TIDY_SLACK = 1024 };

_Static_assert(sizeof(Link) == 5 * sizeof(uint64_t), "links are hashed and compared as bytes, so none may be padding");

// Open addressing, at most half full. An empty slot holds pattern 0.
struct PatternIndex {
    struct PatternSlot {
        uint32_t hash;
        int32_t pattern;
    } * slots;
    size_t mask;
    int count_when_tidy;
};

void patterns_init(Patterns *patterns) {
    *patterns = (Patterns){.count = 1};
    MEMORY_NEW(patterns->links, 1);
    MEMORY_NEW(patterns->first, 2);
    MEMORY_NEW(patterns->index, 1);
    MEMORY_NEW(patterns->index->slots, FIRST_SLOTS);
    patterns->index->mask = FIRST_SLOTS - 1;
}

void patterns_free(Patterns *patterns) {
    if (patterns->index)
        memory_free(patterns->index->slots);
    memory_free(patterns->index);
    memory_free(patterns->links);
    memory_free(patterns->first);
    *patterns = (Patterns){0};
}

static uint32_t hash_links(const Link *links, int count) {
    uint64_t hash = 0;
    for (int k = 0; k < count; k++) {
        uint64_t word[5];
        memcpy(word, &links[k], sizeof word);
        hash += word[0] + word[1] * 0xbf58476d1ce4e5b9U + word[2] * 0x94d049bb133111ebU +
                word[3] * 0xd6e8feb86659fd93U + word[4] * 0xff51afd7ed558ccdU;
        hash = (hash ^ hash >> 29) * 0x9e3779b97f4a7c15U;
    }
    return (uint32_t)(hash >> 32);
}

static void double_index(struct PatternIndex *index) {
    struct PatternSlot *old = index->slots;
    size_t old_size = index->mask + 1;
    MEMORY_NEW(index->slots, 2 * old_size);
    index->mask = 2 * old_size - 1;
    for (size_t k = 0; k < old_size; k++) {
        if (!old[k].pattern)
            continue;
        size_t slot = old[k].hash & index->mask;
        while (index->slots[slot].pattern)
            slot = (slot + 1) & index->mask;
        index->slots[slot] = old[k];
    }
    memory_free(old);
}

static int32_t append_pattern(Patterns *patterns, const Link *links, int count) {
    if (patterns->count == INT32_MAX)
        fail_here("Too many different bonded surroundings on one rank; use more ranks");
    size_t used = (size_t)patterns->first[patterns->count];
    size_t inside = ((uintptr_t)links - (uintptr_t)patterns->links) / sizeof(Link);
    MEMORY_RESERVE(patterns->links, used + (size_t)count);
    memcpy(patterns->links + used, inside < used ? patterns->links + inside : links, (size_t)count * sizeof(Link));
    MEMORY_RESERVE(patterns->first, (size_t)patterns->count + 2);
    patterns->first[patterns->count + 1] = (int64_t)used + count;
    return patterns->count++;
}

int32_t patterns_intern(Patterns *patterns, const Link *links, int count) {
    if (count == 0)
        return 0;
    struct PatternIndex *index = patterns->index;
    uint32_t hash = hash_links(links, count);
    size_t slot = hash & index->mask;
    for (; index->slots[slot].pattern; slot = (slot + 1) & index->mask) {
        const int64_t *first = patterns->first + index->slots[slot].pattern;
        if (index->slots[slot].hash == hash && first[1] - first[0] == count &&
            memcmp(patterns->links + first[0], links, (size_t)count * sizeof(Link)) == 0)
            return index->slots[slot].pattern;
    }
    int32_t pattern = append_pattern(patterns, links, count);
    index->slots[slot] = (struct PatternSlot){hash, pattern};
    if ((size_t)patterns->count > index->mask / 2)
        double_index(index);
    return pattern;
}

void patterns_tidy(Patterns *patterns, int32_t *uses, int count) {
    int tidy = patterns->index->count_when_tidy;
    if (patterns->count - tidy < tidy / 4 + TIDY_SLACK)
        return;
    Patterns kept;
    patterns_init(&kept);
    int32_t *renumbered = memory_allocate((size_t)patterns->count, sizeof *renumbered);
    for (int k = 0; k < count; k++) {
        const int64_t *first = patterns->first + uses[k];
        if (!renumbered[uses[k]])
            renumbered[uses[k]] = patterns_intern(&kept, patterns->links + first[0], (int)(first[1] - first[0]));
        uses[k] = renumbered[uses[k]];
    }
    memory_free(renumbered);
    patterns_free(patterns);
    kept.index->count_when_tidy = kept.count;
    *patterns = kept;
}
