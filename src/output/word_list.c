#include "src/output/word_list.h"

#include <string.h>

void word_list_add(void *list, const char *word) {
    WordList *to = list;
    MEMORY_RESERVE(to->words, (size_t)to->count + 1);
    to->words[to->count++] = memory_copy_text(word);
}

void word_list_free(WordList *list) {
    for (int k = 0; k < list->count; k++)
        memory_free(list->words[k]);
    memory_free(list->words);
    *list = (WordList){0};
}

// Stored as bytes, with a zero after each word.
void word_list_archive(Archive *archive, const char *name, WordList *list) {
    Bytes bytes = {0};
    if (archive_is_reading(archive))
        word_list_free(list);
    for (int k = 0; k < list->count; k++)
        bytes_append(&bytes, list->words[k], strlen(list->words[k]) + 1);
    archive_bytes(archive, name, &bytes);
    if (bytes.size && bytes.data[bytes.size - 1])
        archive_fail(archive, name);
    for (size_t at = 0; archive_is_reading(archive) && at < bytes.size; at += strlen(bytes.data + at) + 1)
        word_list_add(list, bytes.data + at);
    bytes_free(&bytes);
}
