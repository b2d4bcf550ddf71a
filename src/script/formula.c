#include "src/script/formula_parser.h"

#include "src/output/output.h"
#include "src/script/interpreter.h"
#include "src/script/operator.h"
#include "src/script/scan.h"
#include "src/script/substitute.h"
#include "src/script/variable.h"
#include "src/text/words.h"

#include <ctype.h>
#include <math.h>
#include <stdarg.h>
#include <string.h>

// The LAMMPS release whose behaviour is followed, for scripts that ask.
enum { LAMMPS_VERSION = 20210929 };

size_t formula_name_length(const char *text) {
    size_t length = 0;
    while (isalnum((unsigned char)text[length]) || text[length] == '_')
        length++;
    return length;
}

void formula_fail(const Formula *formula, const char *format, ...) {
    char cause[512];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(cause, sizeof cause, format, arguments);
    va_end(arguments);
    fail_all("%s, in the formula '%.200s'", cause, formula->whole);
}

static char peek(Formula *formula) {
    while (words_is_space(*formula->at))
        formula->at++;
    return *formula->at;
}

bool formula_accept(Formula *formula, char symbol) {
    bool found = peek(formula) == symbol;
    formula->at += found;
    return found;
}

void formula_expect(Formula *formula, char symbol) {
    if (!formula_accept(formula, symbol))
        formula_fail(formula, "A '%c' is missing before '%.20s'", symbol, *formula->at ? formula->at : "the end");
}

static void take(Formula *formula, size_t length, char word[FORMULA_NAME_SIZE]) {
    if (length >= FORMULA_NAME_SIZE)
        formula_fail(formula, "A word is longer than %d characters", FORMULA_NAME_SIZE - 1);
    memcpy(word, formula->at, length);
    word[length] = 0;
    formula->at += length;
}

void formula_read_word(Formula *formula, char word[FORMULA_NAME_SIZE]) {
    peek(formula);
    take(formula, strcspn(formula->at, ",) \t\n"), word);
    if (!*word)
        formula_fail(formula, "An argument is missing");
}

static FormulaValue read_number(Formula *formula) {
    static const char digits[] = "0123456789." COMMAND_UNKNOWN_NUMBER;
    const char *end = formula->at + strspn(formula->at, digits);
    if (*end == 'e' || *end == 'E') {
        end += end[1] == '+' || end[1] == '-' ? 2 : 1;
        end += strspn(end, digits);
    }
    char word[FORMULA_NAME_SIZE];
    take(formula, (size_t)(end - formula->at), word);
    if (command_is_unknown(word))
        return FORMULA_UNKNOWN;
    FormulaValue value = {0};
    const char *fault = words_parse_number(word, &value.number);
    if (fault)
        formula_fail(formula, "'%s' %s", word, fault);
    return value;
}

static FormulaValue read_index(Formula *formula) {
    FormulaValue index = formula_read(formula);
    formula_expect(formula, ']');
    if (!index.unknown && !(index.number >= 1 && index.number < 0x1p63))
        formula_fail(formula, "The index %g is not 1 or more", index.number);
    return index;
}

static FormulaValue read_reference(Formula *formula, const char *name) {
    Session *session = formula->session;
    if (*name == 'v') {
        if (peek(formula) == '[')
            formula_fail(formula, "%s has an index, but vector-style and atom-style variables are not supported", name);
        return formula->form_only ? FORMULA_UNKNOWN : formula_variable(session, name + 2);
    }
    int64_t index[2] = {0};
    for (int k = 0; k < 2 && formula_accept(formula, '['); k++)
        index[k] = (int64_t)read_index(formula).number;
    if (formula->scanning) {
        if (!formula->form_only)
            scan_need_name(session, *name == 'c' ? NAME_COMPUTE : NAME_FIX, name + 2);
        return FORMULA_UNKNOWN;
    }
    return (FormulaValue){
        .number = (*name == 'c' ? output_compute_value : output_fix_value)(session, name + 2, index[0], index[1])};
}

static FormulaValue read_constant_or_keyword(Formula *formula, const char *name) {
    static const struct {
        const char *name;
        double value;
    } constants[] = {
        {"PI", M_PI}, {"version", LAMMPS_VERSION}, {"on", 1}, {"true", 1}, {"yes", 1}, {"off", 0}, {"false", 0},
        {"no", 0}};
    for (size_t k = 0; k < sizeof constants / sizeof *constants; k++)
        if (strcmp(name, constants[k].name) == 0)
            return (FormulaValue){.number = constants[k].value};
    if (!output_is_keyword(name))
        formula_fail(formula, "'%s' is not a thermo keyword%s%s", name,
                     variable_exists(formula->session, name) ? "; for the variable write v_" : "",
                     variable_exists(formula->session, name) ? name : "");
    return formula->scanning ? FORMULA_UNKNOWN : (FormulaValue){.number = output_keyword(formula->session, name)};
}

static FormulaValue read_named(Formula *formula) {
    char name[FORMULA_NAME_SIZE] = "";
    take(formula, formula_name_length(formula->at), name);
    if (strchr("cfv", name[0]) && name[1] == '_')
        return read_reference(formula, name);
    if (formula_accept(formula, '['))
        return formula_atom_value(formula, name, read_index(formula));
    if (!formula_accept(formula, '('))
        return read_constant_or_keyword(formula, name);
    FormulaValue value = FORMULA_UNKNOWN;
    if (!formula_call_math(formula, name, &value) && !formula_call_group(formula, name, &value) &&
        !formula_call_special(formula, name, &value))
        formula_fail(formula, "The function '%s' is unknown or not supported", name);
    formula_expect(formula, ')');
    return value;
}

// A sign binds tighter than a power, as in LAMMPS: -2^2 is 4.
static FormulaValue read_operand(Formula *formula) {
    Variables *variables = &formula->session->script->variables;
    char first = peek(formula);
    FormulaValue value;
    variables_enter(variables, NULL);
    if (formula_accept(formula, '(')) {
        value = formula_read(formula);
        formula_expect(formula, ')');
    } else if (formula_accept(formula, '-') || formula_accept(formula, '+') || formula_accept(formula, '!')) {
        value = read_operand(formula);
        value.number = first == '!' ? value.number == 0 : first == '-' ? -value.number : value.number;
    } else if (isdigit((unsigned char)first) || first == '.' || first == *COMMAND_UNKNOWN_NUMBER) {
        value = read_number(formula);
    } else if (isalpha((unsigned char)first)) {
        value = read_named(formula);
    } else if (first == '$') {
        formula_fail(formula, "A $ in quotes is not substituted; write v_name, or leave the quotes out");
    } else {
        formula_fail(formula, "A value is missing before '%.20s'", first ? formula->at : "the end");
    }
    variables_leave(variables);
    return value;
}

static FormulaValue read_expression(Formula *formula, int least) {
    FormulaValue left = read_operand(formula);
    for (;;) {
        peek(formula);
        Operator which = operator_read(&formula->at, least);
        if (which == OPERATOR_NONE)
            return left;
        FormulaValue right = read_expression(formula, operator_precedence(which) + 1);
        bool has_value = operator_has_value(which, left.number, right.number);
        // A blind scan also reads lines that a jump guards against such values.
        if (left.unknown || right.unknown || formula->form_only || (!has_value && scan_is_blind(formula->session)))
            left = FORMULA_UNKNOWN;
        else if (!has_value && which == OPERATOR_POWER)
            formula_fail(formula, "The power %g^%g has no value", left.number, right.number);
        else if (!has_value)
            formula_fail(formula, "Division by zero");
        else
            left.number = operator_apply(which, left.number, right.number);
    }
}

FormulaValue formula_read(Formula *formula) {
    return read_expression(formula, 1);
}

// An unknown text may hold anything, and an unknown number may be part of a name.
static bool has_unknown_form(const char *text) {
    for (const char *at = text; *at; at++)
        if (*at == *COMMAND_UNKNOWN_TEXT ||
            (*at == *COMMAND_UNKNOWN_NUMBER && at > text && formula_name_length(at - 1)))
            return true;
    return false;
}

static FormulaValue evaluate(Session *session, const char *text, bool form_only) {
    Formula formula = {session, text, text, form_only, form_only || session->script->scan};
    if (formula.scanning && has_unknown_form(text))
        return FORMULA_UNKNOWN;
    FormulaValue value = formula_read(&formula);
    if (peek(&formula) == ',' && isdigit((unsigned char)formula.at[1]))
        formula_fail(&formula, "A number has a decimal comma; write a point");
    if (*formula.at)
        formula_fail(&formula, "Unexpected '%.20s'", formula.at);
    return value;
}

FormulaValue formula_evaluate(Session *session, const char *text) {
    return evaluate(session, text, false);
}

void formula_check(Session *session, const char *text) {
    evaluate(session, text, true);
}

static FormulaValue value_of(Session *session, const Variable *variable) {
    if (variable->style == VARIABLE_LOOP)
        return (FormulaValue){.number = (double)variable->position};
    if (variable->style == VARIABLE_EQUAL)
        return formula_evaluate(session, variable->values[0]);
    char printed[512];
    const char *text = variable->style == VARIABLE_FORMAT ? printed : variable->values[variable->position];
    FormulaValue value = {0};
    if (variable->style == VARIABLE_FORMAT) {
        value = formula_variable(session, variable->values[0]);
        substitute_check_format(variable->values[1]);
        snprintf(printed, sizeof printed, variable->values[1], value.number);
        text += strspn(text, " ");
        printed[text - printed + (ptrdiff_t)strcspn(text, " ")] = 0;
    }
    if (value.unknown || command_is_unknown(text))
        return FORMULA_UNKNOWN;
    const char *fault = words_parse_number(text, &value.number);
    if (fault)
        fail_all("The value '%.80s' of the variable '%.80s' %s", text, variable->name, fault);
    return value;
}

FormulaValue formula_variable(Session *session, const char *name) {
    Variables *variables = &session->script->variables;
    const Variable *variable = variables_find(variables, name);
    if (!variable)
        scan_need_variable(session, name);
    if (!variable || scan_doubts(session, variable))
        return FORMULA_UNKNOWN;
    variables_enter(variables, variable);
    FormulaValue value = value_of(session, variable);
    variables_leave(variables);
    return value;
}

bool variable_exists(const Session *session, const char *name) {
    return variables_find(&session->script->variables, name) != NULL;
}

double variable_number(Session *session, const char *name) {
    return formula_variable(session, name).number;
}

double variable_evaluate(Session *session, const char *formula) {
    return formula_evaluate(session, formula).number;
}
