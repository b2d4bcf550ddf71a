// A list of texts that owns them. All zeros is empty.
#pragma once

#include "src/checkpoint/archive.h"

typedef struct {
    char **words;
    int count;
} WordList;

// `list` is a WordList. It is untyped so that this can serve as a callback.
void word_list_add(void *list, const char *word);
void word_list_free(WordList *list);
void word_list_archive(Archive *archive, const char *name, WordList *list);
