// The binary operators of formulas and conditions. All group from the left, as in LAMMPS: 2^3^2 is 64.
#pragma once

#include <stdbool.h>

typedef enum {
    OPERATOR_XOR,
    OPERATOR_OR,
    OPERATOR_AND,
    OPERATOR_EQUAL,
    OPERATOR_UNEQUAL,
    OPERATOR_AT_MOST,
    OPERATOR_AT_LEAST,
    OPERATOR_LESS,
    OPERATOR_MORE,
    OPERATOR_ADD,
    OPERATOR_SUBTRACT,
    OPERATOR_MULTIPLY,
    OPERATOR_DIVIDE,
    OPERATOR_MODULO,
    OPERATOR_POWER,
    OPERATOR_NONE
} Operator;

// Reads the operator at *text, if there is one whose precedence is at least `least`.
Operator operator_read(const char **text, int least);
// From 1. The higher binds the tighter.
int operator_precedence(Operator which);
// False for a division by zero and its kin.
bool operator_has_value(Operator which, double a, double b);
double operator_apply(Operator which, double a, double b);
