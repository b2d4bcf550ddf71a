// Words that stand for numbers: c_ID, f_ID and v_name, with up to two indices.
#pragma once

#include "src/script/command.h"

// What a compute or a fix gives. Its numbers are stored as the scalar and then the rows.
typedef struct {
    bool scalar;
    int rows;    // 0 if there is no vector or array
    int columns; // 0 for a vector
} Shape;

static inline size_t shape_size(Shape shape) {
    return 1 + (size_t)shape.rows * (size_t)(shape.columns ? shape.columns : 1);
}

enum { REFERENCE_MAX_NAME = 256 };

typedef struct {
    char kind; // 'c', 'f' or 'v'
    char name[REFERENCE_MAX_NAME];
    int64_t index[2];    // from 1; 0 for none
    bool wild;           // the only index is a range, such as [*] or [2*4]
    int64_t first, last; // its bounds, or 0 where it is open
} Reference;

static inline bool reference_is_one(const char *word) {
    return (word[0] == 'c' || word[0] == 'f' || word[0] == 'v') && word[1] == '_';
}
// Fails if the word is not well formed.
Reference reference_parse(const char *word);
// Reads a word and checks its form, as far as a scan can.
const char *reference_read(Command *command);

// The rest fail if there is no such compute, fix, variable or index.
Shape reference_shape(Session *session, const Reference *reference);
// Fails unless it stands for one number. Computes nothing.
void reference_check(Session *session, const Reference *reference);
// Whether the number grows with the system, so that `thermo_modify norm` divides it.
bool reference_is_extensive(Session *session, const Reference *reference);
// Collective.
double reference_value(Session *session, const Reference *reference);
// How many numbers a whole vector, or one column of an array, has.
int reference_length(Session *session, const Reference *reference);
// Collective. Adds them to sums[0], sums[stride], ...
void reference_add_column(Session *session, const Reference *reference, double *sums, int stride);

// Calls `add` with `word`, or with c_ID[1] to c_ID[width] in place of c_ID[*].
void reference_expand(const char *word, int width, void (*add)(void *context, const char *word), void *context);
