#include "tests/support/table.h"

#include "tests/support/run.h"

#include <criterion/criterion.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

static const char *next_line(const char *line) {
    line = strchrnul(line, '\n');
    return *line ? line + 1 : line;
}

static bool starts_with(const char *line, const char *start) {
    return strncmp(line + strspn(line, " "), start, strlen(start)) == 0;
}

static bool read_row(const char *line, int columns, double *row) {
    const char *line_end = strchrnul(line, '\n');
    for (int column = 0; column < columns; column++) {
        char *end = NULL;
        row[column] = strtod(line, &end);
        if (end == line || end > line_end)
            return false;
        line = end;
    }
    return true;
}

// Reads the titles, and then the rows of numbers up to a line that starts with `stop`.
static Table read_table(const char *titles, const char *stop) {
    Table table = {0};
    char *words = run_keep(strndup(titles, strcspn(titles, "\n"))), *rest = NULL;
    for (char *word = strtok_r(words, " ", &rest); word; word = strtok_r(NULL, " ", &rest)) {
        cr_assert_lt(table.columns, TABLE_MAX_COLUMNS);
        table.titles[table.columns++] = word;
    }
    const char *end = next_line(titles);
    size_t lines = 0;
    for (; *end && !starts_with(end, stop); end = next_line(end))
        lines++;
    table.values = run_keep(calloc(lines * (size_t)table.columns + 1, sizeof(double)));
    for (const char *line = next_line(titles); line < end; line = next_line(line))
        table.rows += read_row(line, table.columns, table.values + (size_t)table.rows * (size_t)table.columns);
    return table;
}

Table table_thermo(const char *output) {
    const char *titles = NULL;
    for (const char *line = output; *line; line = next_line(line))
        if (starts_with(line, "Step "))
            titles = line;
    cr_assert(titles, "no thermo table in:\n%s", output);
    return read_table(titles, "Loop time");
}

static int compare_first(const void *a, const void *b) {
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

Table table_dump(const char *dump, int frame) {
    const char *header = "ITEM: ATOMS", *titles = NULL;
    int index = 0;
    for (const char *found = strstr(dump, header); found; found = strstr(found + 1, header), index++)
        if (frame < 0 || index == frame)
            titles = found + strlen(header);
    cr_assert(titles, "the dump has no frame %d", frame);
    Table table = read_table(titles, "ITEM:");
    qsort(table.values, (size_t)table.rows, (size_t)table.columns * sizeof(double), compare_first);
    return table;
}

double table_value(const Table *table, int row, const char *title) {
    int column = 0;
    while (column < table->columns && strcasecmp(table->titles[column], title) != 0)
        column++;
    cr_assert_lt(column, table->columns, "no column %s", title);
    row += row < 0 ? table->rows : 0;
    cr_assert(row >= 0 && row < table->rows, "no row %d among %d", row, table->rows);
    return table->values[row * table->columns + column];
}

double table_mean(const Table *table, const char *title) {
    double sum = 0;
    for (int row = 0; row < table->rows; row++)
        sum += table_value(table, row, title);
    return sum / table->rows;
}

double table_rms_difference(const Table *a, const Table *b) {
    cr_assert(a->rows > 0 && a->columns > 1 && (!b || (a->rows == b->rows && a->columns == b->columns)));
    double sum = 0;
    for (int k = 0; k < a->rows * a->columns; k++)
        if (k % a->columns)
            sum += pow(a->values[k] - (b ? b->values[k] : 0), 2);
    return sqrt(sum / (a->rows * (a->columns - 1)));
}

double table_rms(const Table *table) {
    return table_rms_difference(table, NULL);
}

double table_number_after(const char *output, const char *label) {
    const char *last = NULL;
    for (const char *found = strstr(output, label); found; found = strstr(found + 1, label))
        last = found + strlen(label);
    cr_assert(last, "no \"%s\" in:\n%s", label, output);
    char *end = NULL;
    double number = strtod(last, &end);
    cr_assert_neq(end, last, "no number after \"%s\"", label);
    return number;
}
