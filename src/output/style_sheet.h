// The `format` and `colname` settings of a table's columns, as thermo_modify and dump_modify give them. A column's own
// format comes first, then the one for its kind of number, then its word of the line format.
#pragma once

#include "src/output/format.h"
#include "src/output/word_list.h"
#include "src/script/command.h"

// All zeros has no settings. In the lists, an empty word stands for none.
typedef struct {
    WordList line, columns, titles;
    char *integers, *reals;
} StyleSheet;

void style_sheet_free(StyleSheet *sheet);
void style_sheet_archive(Archive *archive, StyleSheet *sheet);
// Each reads what follows its keyword. `names` has the columns' names, and is not used in a scan.
void style_sheet_read_format(StyleSheet *sheet, Command *command, const WordList *names);
void style_sheet_read_title(StyleSheet *sheet, Command *command, const WordList *names);

// Fails if the column has text and its format is for numbers, or the other way round.
Format style_sheet_format(const StyleSheet *sheet, int column, FormatKind kind, const char *otherwise);
const char *style_sheet_title(const StyleSheet *sheet, int column, const char *otherwise);

// Reads one format for numbers.
const char *style_sheet_read_number_format(Command *command);
// Fails if `text` is no format.
Format style_sheet_parse(const char *text);
