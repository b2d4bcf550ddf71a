// Tables of numbers read back from a run's thermo output and dumps. What is missing or malformed fails the test.
#pragma once

enum { TABLE_MAX_COLUMNS = 64 };

typedef struct {
    int rows, columns;
    const char *titles[TABLE_MAX_COLUMNS];
    double *values; // row by row
} Table;

// The last one-line-per-step thermo table in a log or a screen.
Table table_thermo(const char *output);
// One frame of an atom or custom dump, sorted by its first column. Frame -1 is the last.
Table table_dump(const char *dump, int frame);
// Titles match in any case. Row -1 is the last.
double table_value(const Table *table, int row, const char *title);
double table_mean(const Table *table, const char *title);
// Root mean squares over all columns but the first: of a table's values, and of the difference of two tables.
double table_rms(const Table *table);
double table_rms_difference(const Table *a, const Table *b);
// The number after the last `label` in a text.
double table_number_after(const char *output, const char *label);
