// A script line after substitution, and how a command reads its words. Every rank runs every command.
//
// A command is called twice: while the script is scanned ahead of the first step, and when it is reached. It reads and
// checks all of its words first, and then returns if session->scanning. In a scan, a word may hold a variable whose
// value is not known yet. Then a number reads as 1 (or the nearest allowed value), and a word whose meaning decides how
// to go on ends the scan of that line quietly.
#pragma once

#include "runtime/fail.h"
#include "src/session.h"

typedef struct {
    Place place; // also set as fail_place(); the file name lasts as long as the process
    int count;
    char **words; // words[0] is the command's name
    int next;     // the first word not yet read
    bool scanning;
} Command;

// In a scan, these stand in a word for a value that is not known yet: a number, or any text.
#define COMMAND_UNKNOWN_NUMBER "\001"
#define COMMAND_UNKNOWN_TEXT "\002"
bool command_is_unknown(const char *word);

typedef void CommandFunction(Session *session, Command *command);

// A row of a module's table of commands. The table ends with a NULL name.
typedef struct {
    const char *name;
    CommandFunction *run;
} CommandRow;

static inline bool command_has_more(const Command *command) {
    return command->next < command->count;
}
// Each reads the next word, and fails with the command's name and `what` if it is missing or wrong.
const char *command_word(Command *command, const char *what);
double command_number(Command *command, const char *what);
double command_positive(Command *command, const char *what);
double command_not_negative(Command *command, const char *what);
int64_t command_integer(Command *command, const char *what, int64_t least, int64_t most);
bool command_yes_no(Command *command, const char *what);
// The index in `choices`, which ends with NULL. The error lists them.
int command_choice(Command *command, const char *what, const char *const *choices);
#define CHOICES(...) ((const char *const[]){__VA_ARGS__, NULL})
// The index of `word` in `choices`, or -1.
int command_find_choice(const char *word, const char *const *choices);
// n, *, n*, *n or m*n, within 1 to `most`. In a scan, `most` is not enforced.
void command_range(Command *command, const char *what, int most, int *first, int *last);
// A group's bit. In a scan, that of "all".
uint32_t command_group(Session *session, Command *command);
// Reads the next word only if it is `word`.
bool command_accept(Command *command, const char *word);
// The next word without reading it, or "" at the end.
const char *command_peek(const Command *command);
// Whether there is a next word, and it starts like a number.
bool command_has_number(const Command *command);
// Fails if words are left.
void command_finish(Command *command);
// Fails with the command's name before the cause.
_Noreturn void command_fail(const Command *command, const char *format, ...) PRINTF_LIKE(2);
// Fails because the word last read is valid in LAMMPS, but not here. `advice` may be NULL.
_Noreturn void command_refuse(const Command *command, const char *advice);
// The one of `choices` that `word` may be a misspelling of, or NULL.
const char *command_nearest(const char *word, const char *const *choices);
