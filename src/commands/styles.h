// The names of the pair and bonded styles, and the coefficients that each takes.
#pragma once

#include "src/script/command.h"

// By PairStyle, ending with NULL.
extern const char *const pair_style_names[];

// `pair_style zero` is PAIR_NONE with a cutoff.
static inline bool styles_pair_is_zero(const PairSettings *pair) {
    return pair->style == PAIR_NONE && pair->cutoff > 0;
}

typedef struct {
    LinkKind kind;
    TermStyle style;
    const char *name;
    const char *coefficients[5]; // ending with NULL
} TermStyleRow;

// NULL for none and zero.
const TermStyleRow *styles_find_term(LinkKind kind, TermStyle style);
// Of bond_style, angle_coeff and their kin.
LinkKind styles_kind_of(const Command *command);
