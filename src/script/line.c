#include "src/script/line.h"

#include "runtime/fail.h"
#include "src/text/words.h"

#include <string.h>

// The quote that opens here, or NULL.
static const char *opening_quote(const char *text) {
    if (*text == '"')
        return strncmp(text, "\"\"\"", 3) == 0 ? "\"\"\"" : "\"";
    return *text == '\'' ? "'" : NULL;
}

size_t line_literal_length(const char *text) {
    const char *quote = opening_quote(text);
    if (!quote)
        return 1;
    const char *end = strstr(text + strlen(quote), quote);
    return end ? (size_t)(end - text) + strlen(quote) : strlen(text);
}

void line_cut_comment(char *line) {
    while (*line && *line != '#')
        line += line_literal_length(line);
    *line = 0;
}

// Returns where the next word may start.
static char *cut_word(char *at, char **word) {
    const char *quote = opening_quote(at);
    if (!quote) {
        *word = at;
        while (*at && !words_is_space(*at))
            at++;
        char *next = *at ? at + 1 : at;
        *at = 0;
        return next;
    }
    *word = at + strlen(quote);
    char *end = strstr(*word, quote);
    if (!end)
        fail_all("The quote %s is never closed", quote);
    char *next = end + strlen(quote);
    if (*next && !words_is_space(*next))
        fail_all("A closing quote must be followed by a space, but here comes '%.20s'", next);
    *end = 0;
    return next;
}

void line_split(char *line, Words *words) {
    words->count = 0;
    for (;;) {
        while (words_is_space(*line))
            line++;
        if (!*line)
            return;
        MEMORY_RESERVE(words->items, (size_t)words->count + 1);
        line = cut_word(line, &words->items[words->count++]);
    }
}
