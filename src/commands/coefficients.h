// Force-field coefficients, from the script's *_coeff commands and from a data file's Coeffs sections.
#pragma once

#include "src/script/command.h"

// Each applies one row of a section: words[0] is the section's name, for messages, and row->next is at the row's first
// type. A hybrid sub-style's name may follow the types. They fail with fail_all, so every rank must apply every row.
// "Pair Coeffs" has one type in a row, and "PairIJ Coeffs" has two.
void coefficients_pair_row(Session *session, Command *row, bool two_types);
void coefficients_term_row(Session *session, Command *row, LinkKind kind);
