// What the formula's parser shares with its functions.
#pragma once

#include "src/script/formula.h"

enum { FORMULA_NAME_SIZE = 256 };

#define FORMULA_UNKNOWN ((FormulaValue){.number = 1, .unknown = true})

typedef struct {
    Session *session;
    const char *whole, *at;
    bool form_only; // for formula_check
    bool scanning;  // the atoms cannot be looked at
} Formula;

_Noreturn void formula_fail(const Formula *formula, const char *format, ...) PRINTF_LIKE(2);
// Reads `symbol` if it comes next.
bool formula_accept(Formula *formula, char symbol);
void formula_expect(Formula *formula, char symbol);
FormulaValue formula_read(Formula *formula);
// An argument that is not a formula: everything up to the next comma or closing parenthesis.
void formula_read_word(Formula *formula, char word[FORMULA_NAME_SIZE]);

// Each is called after the opening parenthesis, and reads up to the closing one. It returns false, having read
// nothing, if the function is not one of its own.
bool formula_call_math(Formula *formula, const char *name, FormulaValue *value);
bool formula_call_group(Formula *formula, const char *name, FormulaValue *value);
bool formula_call_special(Formula *formula, const char *name, FormulaValue *value);
// name[index]: a property of the atom with that ID. Fails if there is no such property.
FormulaValue formula_atom_value(Formula *formula, const char *name, FormulaValue index);
