// A data file while it is being read. Every rank parses every row, and keeps the atoms whose IDs it answers for.
#pragma once

#include "src/build/edit.h"
#include "src/data/rows.h"
#include "src/data/terms.h"
#include "tasks/state/id_table.h"

// The keywords of read_data.
typedef struct {
    bool adding, skip_coefficients;
    int64_t id_offset, molecule_offset;
    int atom_type_offset, term_type_offset[TERM_KINDS];
    int extra_atom_types, extra_term_types[TERM_KINDS];
    double shift[3];
    uint32_t group;
} DataOptions;

typedef struct {
    int64_t atoms, terms[TERM_KINDS];
    int atom_types, term_types[TERM_KINDS];
    Box box;
    bool has_bounds[3];
} DataHeader;

// A fault that only the atom's rank can see. The ranks compare theirs after each section.
typedef struct {
    long line; // 0 for none
    char cause[160];
} DataFault;

typedef struct {
    Session *session;
    DataOptions options;
    DataHeader header;
    Rows rows;
    IdTable table; // of the system's atoms
    TermList terms;
    DataFault fault;
    LinkKind kind;      // of the section being read
    int atom_columns;   // in the first row of Atoms
    bool *listed_types; // in the section being read
    char type_words[2][16];
} DataFile;

// Reads the header, and makes or extends the box and the tables of types.
void data_read_header(DataFile *file);

// Each reads a type of the file, and returns the type of the system.
int data_read_atom_type(const DataFile *file, Command *row);
int data_read_term_type(const DataFile *file, Command *row);

// Each reads the current section and returns true, if it is one of its own.
bool data_read_type_section(DataFile *file);
bool data_read_atom_section(DataFile *file);
// Before and after the sections.
void data_begin_atoms(DataFile *file);
void data_end_atoms(DataFile *file);
