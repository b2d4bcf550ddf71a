// Half of the changes to a text put an extreme number, or another of its words, in place of a whole word. Changes to
// single bytes mostly end at the first syntax check.
#include <ctype.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

size_t LLVMFuzzerMutate(uint8_t *data, size_t size, size_t most);

static const char *const extremes[] = {"0",    "-1",     "1",          "2",           "3",
                                       "0.5",  "1e-9",   "1e-300",     "1e300",       "-1e300",
                                       "1e15", "100000", "2147483647", "-2147483647", "9223372036854775807",
                                       "4e18", "*",      "NULL",       "all",         ""};

// Returns the length, and sets *start.
static size_t pick_word(const uint8_t *data, size_t size, unsigned *seed, size_t *start) {
    size_t end = *start = (size_t)rand_r(seed) % size;
    while (*start > 0 && !isspace(data[*start - 1]))
        --*start;
    while (end < size && !isspace(data[end]))
        end++;
    return end - *start;
}

size_t LLVMFuzzerCustomMutator(uint8_t *data, size_t size, size_t most, unsigned seed) {
    if (size == 0 || rand_r(&seed) % 2)
        return LLVMFuzzerMutate(data, size, most);
    size_t start, other, length = pick_word(data, size, &seed, &start);
    const char *word = extremes[(size_t)rand_r(&seed) % (sizeof extremes / sizeof *extremes)];
    size_t new_length = strlen(word);
    char copy[64];
    if (!(length && isdigit(data[start + length - 1]))) {
        new_length = pick_word(data, size, &seed, &other) % sizeof copy;
        memcpy(copy, data + other, new_length);
        copy[new_length] = 0;
        word = copy;
    }
    if (size - length + new_length > most)
        return LLVMFuzzerMutate(data, size, most);
    memmove(data + start + new_length, data + start + length, size - start - length);
    memcpy(data + start, word, new_length); // NOLINT(bugprone-not-null-terminated-result)
    return size - length + new_length;
}
