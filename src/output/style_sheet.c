#include "src/output/style_sheet.h"

#include "src/output/state.h"

#include <limits.h>
#include <string.h>

static void drop_formats(StyleSheet *sheet) {
    word_list_free(&sheet->line);
    word_list_free(&sheet->columns);
    output_set_text(&sheet->integers, NULL);
    output_set_text(&sheet->reals, NULL);
}

void style_sheet_free(StyleSheet *sheet) {
    drop_formats(sheet);
    word_list_free(&sheet->titles);
}

void style_sheet_archive(Archive *archive, StyleSheet *sheet) {
    word_list_archive(archive, "line_format", &sheet->line);
    word_list_archive(archive, "column_formats", &sheet->columns);
    word_list_archive(archive, "titles", &sheet->titles);
    archive_text(archive, "integer_format", &sheet->integers);
    archive_text(archive, "real_format", &sheet->reals);
}

Format style_sheet_parse(const char *text) {
    Format format;
    const char *fault = format_parse(&format, text);
    if (fault)
        fail_all("The format '%.80s' %s", text, fault);
    return format;
}

static const char *check_format(const char *text) {
    if (!command_is_unknown(text))
        style_sheet_parse(text);
    return text;
}

const char *style_sheet_read_number_format(Command *command) {
    const char *text = command_word(command, "the format");
    if (!command_is_unknown(text) && style_sheet_parse(text).kind == FORMAT_TEXT)
        command_fail(command, "the format '%s' is for text, not for numbers", text);
    return text;
}

static void read_line_format(StyleSheet *sheet, Command *command, const WordList *names) {
    char *text = memory_copy_text(command_word(command, "the format")), *rest = NULL;
    word_list_free(&sheet->line);
    for (char *word = strtok_r(text, " \t", &rest); word; word = strtok_r(NULL, " \t", &rest))
        word_list_add(&sheet->line, check_format(word));
    memory_free(text);
    if (!command->scanning && sheet->line.count < names->count)
        command_fail(command, "the line format has %d words for %d columns", sheet->line.count, names->count);
}

// A column's number, which counts from the end if it is negative, or its name, or a range.
static void read_columns(Command *command, const WordList *names, int *first, int *last) {
    const char *word = command_peek(command);
    if (strchr(word, '*')) {
        command_range(command, "the columns", names->count, first, last);
    } else if (command_has_number(command) || command_is_unknown(word)) {
        int most = command->scanning ? INT_MAX : names->count;
        int number = (int)command_integer(command, "the column", -most, most);
        *first = *last = number < 0 && !command->scanning ? names->count + 1 + number : number;
    } else {
        *first = *last = command->scanning;
        command_word(command, "the column");
        for (int k = 0; k < names->count; k++)
            if (!strcmp(names->words[k], word))
                *first = *last = k + 1;
    }
    if (*first == 0)
        command_fail(command, "there is no column '%.80s'", word);
}

static void set_words(WordList *list, int first, int last, const char *word) {
    while (list->count < last)
        word_list_add(list, "");
    for (int k = first - 1; k < last; k++)
        output_set_text(&list->words[k], word);
}

void style_sheet_read_format(StyleSheet *sheet, Command *command, const WordList *names) {
    if (command_accept(command, "none")) {
        drop_formats(sheet);
    } else if (command_accept(command, "int")) {
        output_set_text(&sheet->integers, style_sheet_read_number_format(command));
    } else if (command_accept(command, "float")) {
        output_set_text(&sheet->reals, style_sheet_read_number_format(command));
    } else if (command_accept(command, "line") || strchr(command_peek(command), '%')) {
        read_line_format(sheet, command, names); // decks from before 2016 leave "line" out
    } else {
        int first, last;
        if (!command_has_number(command) && !strchr(command_peek(command), '*'))
            command_choice(command, "the kind of format", CHOICES("line", "int", "float", "none"));
        read_columns(command, names, &first, &last);
        const char *text = check_format(command_word(command, "the format"));
        if (!command->scanning)
            set_words(&sheet->columns, first, last, text);
    }
}

void style_sheet_read_title(StyleSheet *sheet, Command *command, const WordList *names) {
    if (command_accept(command, "default")) {
        word_list_free(&sheet->titles);
        return;
    }
    int first, last;
    read_columns(command, names, &first, &last);
    const char *title = command_word(command, "the column's title");
    if (!command->scanning)
        set_words(&sheet->titles, first, last, title);
}

static const char *word_or(const WordList *list, int index, const char *otherwise) {
    return index < list->count && *list->words[index] ? list->words[index] : otherwise;
}

Format style_sheet_format(const StyleSheet *sheet, int column, FormatKind kind, const char *otherwise) {
    const char *for_kind = kind == FORMAT_REAL ? sheet->reals : kind == FORMAT_INTEGER ? sheet->integers : NULL;
    const char *text = word_or(&sheet->columns, column, for_kind ? for_kind : word_or(&sheet->line, column, otherwise));
    Format format = style_sheet_parse(text);
    if ((format.kind == FORMAT_TEXT) != (kind == FORMAT_TEXT))
        fail_all("The format '%s' does not suit column %d, which has %s", text, column + 1,
                 kind == FORMAT_TEXT ? "text" : "numbers");
    return format;
}

const char *style_sheet_title(const StyleSheet *sheet, int column, const char *otherwise) {
    return word_or(&sheet->titles, column, otherwise);
}
