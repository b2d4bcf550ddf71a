#include "src/data/rows.h"

#include "src/text/words.h"

#include <ctype.h>
#include <errno.h>
#include <inttypes.h>
#include <string.h>

const char *const rows_term_titles[] = {"Bond", "Angle", "Dihedral", "Improper", NULL};
const char *const rows_term_sections[] = {"Bonds", "Angles", "Dihedrals", "Impropers", NULL};
const char *const rows_term_counts[] = {"bonds", "angles", "dihedrals", "impropers", NULL};

void rows_open(Rows *rows, const Command *command, const char *path) {
    *rows = (Rows){.lines = lines_open(path), .caller = command->place, .section = "Header"};
    if (!rows->lines)
        command_fail(command, "cannot read '%.300s': %s", path, strerror(errno));
    rows->words[0] = rows->section;
    rows->row.words = rows->words;
    if (!lines_next(rows->lines))
        command_fail(command, "'%.300s' is empty", path);
    rows_advance(rows);
}

void rows_free(Rows *rows) {
    lines_close(rows->lines);
    bytes_free(&rows->seen);
    rows->lines = NULL;
}

void rows_close(Rows *rows) {
    fail_set_place(rows->caller);
    rows_free(rows);
}

void rows_advance(Rows *rows) {
    int count = 0;
    while (!count && !rows->ended) {
        char *line = lines_next(rows->lines);
        rows->ended = !line;
        if (line) {
            rows->comment = words_cut_comment(line);
            count = words_split(line, rows->words + 1, ROWS_MAX_WORDS);
        }
    }
    rows->row.place = lines_place(rows->lines);
    fail_set_place(rows->row.place);
    rows->row.count = (count < ROWS_MAX_WORDS ? count : ROWS_MAX_WORDS) + 1;
    rows->row.next = 1;
}

// A word that starts with a letter is still a value if it is how a program prints a broken number.
static bool is_name(const char *word) {
    return isalpha((unsigned char)*word) && strcasecmp(word, "nan") != 0 && strcasecmp(word, "inf") != 0;
}

static bool at_values(const Rows *rows) {
    return !rows->ended && !is_name(rows->words[1]);
}

static int count_values(const Rows *rows) {
    int count = 0;
    while (count + 1 < rows->row.count && !is_name(rows->words[count + 1]))
        count++;
    return count;
}

static void join_words(const Rows *rows, int first, char text[ROWS_NAME_SIZE]) {
    text[0] = '\0';
    for (int k = first; k < rows->row.count; k++) {
        size_t used = strlen(text);
        snprintf(text + used, ROWS_NAME_SIZE - used, "%s%s", used ? " " : "", rows->words[k]);
    }
}

bool rows_in_header(Rows *rows, char keyword[ROWS_NAME_SIZE]) {
    if (!at_values(rows))
        return false;
    join_words(rows, 1 + count_values(rows), keyword);
    if (!keyword[0])
        command_fail(&rows->row, "this line has no keyword; is the name of a section missing above it?");
    return true;
}

void rows_expect_numbers(Rows *rows, int count) {
    if (count_values(rows) != count)
        command_fail(&rows->row, "the keyword needs %d number%s before it, but has %d", count, count > 1 ? "s" : "",
                     count_values(rows));
}

int64_t rows_read_count(Rows *rows, const char *keyword, int64_t most) {
    char what[2 * ROWS_NAME_SIZE];
    snprintf(what, sizeof what, "the number of %s", keyword);
    rows_expect_numbers(rows, 1);
    return command_integer(&rows->row, what, 0, most);
}

bool rows_had_section(const Rows *rows, const char *name) {
    for (size_t at = 0; at < rows->seen.size; at += ROWS_NAME_SIZE)
        if (strcmp(rows->seen.data + at, name) == 0)
            return true;
    return false;
}

bool rows_enter_section(Rows *rows) {
    if (rows->ended)
        return false;
    join_words(rows, 1, rows->section);
    if (rows_had_section(rows, rows->section))
        command_fail(&rows->row, "the file has this section twice");
    bytes_append(&rows->seen, rows->section, ROWS_NAME_SIZE);
    char *style = "";
    if (rows->comment)
        words_split(rows->comment, &style, 1);
    snprintf(rows->style, sizeof rows->style, "%s", style);
    return true;
}

void rows_read_section(Rows *rows, int64_t count, const char *counted, void (*read)(void *context, Command *row),
                       void *context) {
    int64_t done = 0;
    for (rows_advance(rows); done < count && at_values(rows); done++, rows_advance(rows))
        if (read)
            read(context, &rows->row);
    if (done < count && rows->ended)
        command_fail(&rows->row,
                     "the file ends after %" PRId64 " rows, but the header has %" PRId64 " %s; is it cut off?", done,
                     count, counted);
    if (done < count)
        command_fail(&rows->row, "'%.40s' comes after only %" PRId64 " rows, but the header has %" PRId64 " %s",
                     rows->words[1], done, count, counted);
    if (at_values(rows))
        command_fail(&rows->row, "there are more rows than the header's %" PRId64 " %s%s", count, counted,
                     count ? "" : "; note that the first line of the file is a title, and is skipped");
}

void rows_require_section(Rows *rows, const char *name, int64_t count, const char *counted) {
    if (count && !rows_had_section(rows, name))
        fail_all("The header has %" PRId64 " %s, but the file ends with no %s section; is it cut off?", count, counted,
                 name);
}

void rows_expect_columns(const Command *row, int count, const char *columns) {
    if (row->count - 1 != count)
        command_fail(row, "the row has %d columns, but needs %d: %s", row->count - 1, count, columns);
}

int rows_read_type(Command *row, const char *kind, int64_t types) {
    int64_t type = command_integer(row, "the type", -INT64_MAX, INT64_MAX);
    if (type < 1 || type > types)
        command_fail(row, "%s type %" PRId64 " is out of range: there are %" PRId64 " %s types", kind, type, types,
                     kind);
    return (int)type;
}

void rows_begin_term(Command *row, LinkKind kind) {
    rows_expect_columns(row, 2 + link_atom_count(kind), "ID, type and atoms");
    command_integer(row, "the ID", -INT64_MAX, INT64_MAX);
}

void rows_read_term_atoms(Command *row, LinkKind kind, int64_t most, int64_t ids[4]) {
    for (int k = 0; k < link_atom_count(kind); k++) {
        ids[k] = command_integer(row, "an atom's ID", 1, most);
        for (int earlier = 0; earlier < k; earlier++)
            if (ids[earlier] == ids[k])
                command_fail(row, "the %s names atom %" PRId64 " twice", forcefield_term_name(kind), ids[k]);
    }
}
