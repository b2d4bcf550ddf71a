#include "src/script/command.h"

#include "src/build/build.h"
#include "src/script/scan.h"
#include "src/text/words.h"

#include <ctype.h>
#include <inttypes.h>
#include <limits.h>
#include <math.h>
#include <stdarg.h>
#include <string.h>

enum { MESSAGE_SIZE = 800, NEAREST_LENGTH = 40 };

bool command_is_unknown(const char *word) {
    return strpbrk(word, COMMAND_UNKNOWN_NUMBER COMMAND_UNKNOWN_TEXT) != NULL;
}

void command_fail(const Command *command, const char *format, ...) {
    char cause[MESSAGE_SIZE];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(cause, sizeof cause, format, arguments);
    va_end(arguments);
    fail_all("%s: %s", command->words[0], cause);
}

void command_refuse(const Command *command, const char *advice) {
    command_fail(command, "'%.80s' is not supported%s%s", command->words[command->next - 1], advice ? "; " : "",
                 advice ? advice : "");
}

const char *command_peek(const Command *command) {
    return command_has_more(command) ? command->words[command->next] : "";
}

bool command_has_number(const Command *command) {
    const char *word = command_peek(command);
    word += *word == '-' || *word == '+';
    word += *word == '.';
    return isdigit((unsigned char)*word) || *word == *COMMAND_UNKNOWN_NUMBER;
}

bool command_accept(Command *command, const char *word) {
    bool found = command_has_more(command) && strcmp(command_peek(command), word) == 0;
    command->next += found;
    return found;
}

const char *command_word(Command *command, const char *what) {
    if (!command_has_more(command))
        command_fail(command, "%s is missing", what);
    return command->words[command->next++];
}

void command_finish(Command *command) {
    if (command_has_more(command))
        command_fail(command, "unexpected word '%.80s'", command_word(command, ""));
}

double command_number(Command *command, const char *what) {
    const char *word = command_word(command, what);
    double value = 1;
    const char *fault = command->scanning && command_is_unknown(word) ? NULL : words_parse_number(word, &value);
    if (fault)
        command_fail(command, "%s '%.80s' %s", what, word, fault);
    return value;
}

double command_positive(Command *command, const char *what) {
    double value = command_number(command, what);
    if (value <= 0)
        command_fail(command, "%s must be above 0, but is %g", what, value);
    return value;
}

double command_not_negative(Command *command, const char *what) {
    double value = command_number(command, what);
    if (value < 0)
        command_fail(command, "%s must not be negative, but is %g", what, value);
    return value;
}

// A formula's result may be written as 1e+15 or 100.0, so a whole number passes in any notation.
static const char *parse_whole_number(const char *word, int64_t *value) {
    const char *fault = words_parse_integer(word, value);
    double real = 0;
    if (!fault || words_parse_number(word, &real) || real != floor(real) || fabs(real) > 0x1p53)
        return fault;
    *value = (int64_t)real;
    return NULL;
}

int64_t command_integer(Command *command, const char *what, int64_t least, int64_t most) {
    const char *word = command_word(command, what);
    if (command->scanning && command_is_unknown(word))
        return least > 1 ? least : most < 1 ? most : 1;
    int64_t value = 0;
    const char *fault = parse_whole_number(word, &value);
    if (fault)
        command_fail(command, "%s '%.80s' %s", what, word, fault);
    if (value < least)
        command_fail(command, "%s must be at least %" PRId64 ", but is %" PRId64, what, least, value);
    if (value > most)
        command_fail(command, "%s must be at most %" PRId64 ", but is %" PRId64, what, most, value);
    return value;
}

bool command_yes_no(Command *command, const char *what) {
    static const char *const answers[] = {"no", "yes", "off", "on", "false", "true", "0", "1", NULL};
    const char *word = command_word(command, what);
    if (command->scanning && command_is_unknown(word))
        return false;
    for (int k = 0; answers[k]; k++)
        if (strcasecmp(word, answers[k]) == 0)
            return k % 2;
    command_fail(command, "%s must be yes or no, but is '%.80s'", what, word);
}

static int smaller(int a, int b) {
    return a < b ? a : b;
}

// Insertions, deletions, replacements and swaps of neighbours, ignoring case.
static int edit_distance(const char *a, const char *b) {
    int rows = (int)strlen(a), columns = (int)strlen(b);
    if (rows > NEAREST_LENGTH || columns > NEAREST_LENGTH)
        return INT_MAX;
    int cost[NEAREST_LENGTH + 1][NEAREST_LENGTH + 1] = {{0}};
    for (int i = 0; i <= rows; i++)
        for (int j = 0; j <= columns; j++) {
            if (i == 0 || j == 0) {
                cost[i][j] = i + j;
                continue;
            }
            int differ = strncasecmp(&a[i - 1], &b[j - 1], 1) != 0;
            cost[i][j] = smaller(smaller(cost[i - 1][j], cost[i][j - 1]) + 1, cost[i - 1][j - 1] + differ);
            if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1])
                cost[i][j] = smaller(cost[i][j], cost[i - 2][j - 2] + 1);
        }
    return cost[rows][columns];
}

const char *command_nearest(const char *word, const char *const *choices) {
    const char *nearest = NULL;
    int best = strlen(word) < 3 ? 1 : strlen(word) < 7 ? 2 : 3;
    for (; *choices; choices++) {
        int distance = edit_distance(word, *choices);
        if (distance < best) {
            best = distance;
            nearest = *choices;
        }
    }
    return nearest;
}

int command_find_choice(const char *word, const char *const *choices) {
    for (int k = 0; choices[k]; k++)
        if (strcmp(word, choices[k]) == 0)
            return k;
    return -1;
}

int command_choice(Command *command, const char *what, const char *const *choices) {
    const char *word = command_word(command, what);
    int found = command_find_choice(word, choices);
    if (found >= 0)
        return found;
    char list[MESSAGE_SIZE] = "";
    for (int k = 0; choices[k]; k++) {
        size_t used = strlen(list);
        snprintf(list + used, sizeof list - used, "%s%s", k ? ", " : "", choices[k]);
    }
    const char *nearest = command_nearest(word, choices);
    command_fail(command, "%s '%.80s' is unknown or not supported%s%s%s The choices are %.500s", what, word,
                 nearest ? "; did you mean '" : "", nearest ? nearest : "", nearest ? "'?" : ".", list);
}

// An empty text leaves the bound as it is.
static bool parse_bound(const char *text, size_t length, int64_t *bound) {
    char digits[32];
    if (length >= sizeof digits)
        return false;
    snprintf(digits, sizeof digits, "%.*s", (int)length, text);
    return length == 0 || !words_parse_integer(digits, bound);
}

void command_range(Command *command, const char *what, int most, int *first, int *last) {
    const char *word = command_word(command, what), *star = strchrnul(word, '*');
    *first = *last = 1;
    if (command->scanning && command_is_unknown(word))
        return;
    int64_t limit = command->scanning ? INT_MAX - 1 : most, low = 1, high = limit;
    if (!*word || !parse_bound(word, (size_t)(star - word), &low) ||
        (*star && !parse_bound(star + 1, strlen(star + 1), &high)))
        command_fail(command, "%s '%.80s' is not a whole number or a range such as 2*5", what, word);
    if (!*star)
        high = low;
    if (command->scanning && (low < 1 || low > high || high > limit))
        command_fail(command, "%s '%.80s' is out of range", what, word);
    if (low < 1 || low > high || high > limit)
        command_fail(command, "%s '%.80s' is out of the range 1 to %d", what, word, most);
    *first = (int)low;
    *last = command->scanning && high == limit ? *first : (int)high;
}

uint32_t command_group(Session *session, Command *command) {
    const char *name = command_word(command, "the group");
    if (session->scanning) {
        scan_need_name(session, NAME_GROUP, name);
        return 1;
    }
    uint32_t group = group_find(session, name);
    if (!group)
        command_fail(command, "there is no group '%.80s'", name);
    return group;
}
