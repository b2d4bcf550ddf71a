#include "src/script/substitute.h"

#include "src/script/formula.h"
#include "src/script/interpreter.h"
#include "src/script/scan.h"
#include "src/script/variable.h"
#include "src/text/words.h"

#include <ctype.h>
#include <inttypes.h>
#include <string.h>

enum { NUMBER_SIZE = 512, NAME_SIZE = 1024 };

static void expand(Session *session, const char *text, Bytes *result);

static void append(Bytes *result, const char *text, size_t length) {
    if (result->size + length > SOURCE_MAX_LINE)
        fail_all("The command is longer than %d MiB after substitution", SOURCE_MAX_LINE >> 20);
    bytes_append(result, text, length);
}

static const char *skip_two_digits(const char *text) {
    for (int k = 0; k < 2 && isdigit((unsigned char)*text); k++)
        text++;
    return text;
}

void substitute_check_format(const char *format) {
    const char *at = format + (*format == '%');
    at = skip_two_digits(at + strspn(at, "-+ 0#"));
    if (*at == '.')
        at = skip_two_digits(at + 1);
    at += *at == 'l';
    if (*format != '%' || !*at || !strchr("feEgG", *at) || at[1])
        fail_all("The format '%.80s' is not one of %%f, %%e and %%g with a width and a precision below 100", format);
}

static void append_value(Bytes *result, FormulaValue value, const char *format) {
    char text[NUMBER_SIZE] = COMMAND_UNKNOWN_NUMBER;
    substitute_check_format(format);
    if (!value.unknown)
        snprintf(text, sizeof text, format, value.number);
    append(result, text, strlen(text));
}

static void append_variable(Session *session, const char *name, Bytes *result) {
    Variables *variables = &session->script->variables;
    const Variable *variable = variables_find(variables, name);
    if (!variable) {
        scan_need_variable(session, name);
        append(result, COMMAND_UNKNOWN_TEXT, 1);
    } else if (scan_doubts(session, variable)) {
        bool numeric = variable->style == VARIABLE_LOOP || variable->style == VARIABLE_EQUAL;
        double number = 0;
        numeric = numeric || !words_parse_number(variable->values[0], &number);
        append(result, numeric ? COMMAND_UNKNOWN_NUMBER : COMMAND_UNKNOWN_TEXT, 1);
    } else if (variable->style == VARIABLE_EQUAL) {
        append_value(result, formula_variable(session, name), "%.15g");
    } else if (variable->style == VARIABLE_FORMAT) {
        append_value(result, formula_variable(session, variable->values[0]), variable->values[1]);
    } else if (variable->style == VARIABLE_LOOP) {
        char text[NUMBER_SIZE];
        append(result, text, (size_t)snprintf(text, sizeof text, "%0*" PRId64, variable->digits, variable->position));
    } else {
        variables_enter(variables, variable);
        expand(session, variable->values[variable->position], result);
        variables_leave(variables);
    }
}

// `text` follows "$(". The formula is put together at the end of `result`, which its value then replaces.
static const char *append_immediate(Session *session, const char *text, Bytes *result) {
    const char *end = text;
    for (int open = 1; open > 0; end++) {
        if (!*end)
            fail_all("'$(%.40s' has no closing parenthesis", text);
        open += (*end == '(') - (*end == ')');
    }
    size_t start = result->size;
    append(result, text, (size_t)(end - text));
    result->data[result->size - 1] = 0;
    char format[NUMBER_SIZE] = "%.20g", *colon = strstr(result->data + start, ":%");
    if (colon) {
        snprintf(format, sizeof format, "%s", colon + 1);
        *colon = 0;
    }
    FormulaValue value = formula_evaluate(session, result->data + start);
    result->size = start;
    append_value(result, value, format);
    return end;
}

// `text` follows the $. Returns the rest.
static const char *append_reference(Session *session, const char *text, Bytes *result) {
    if (*text == '(')
        return append_immediate(session, text + 1, result);
    bool braces = *text == '{';
    size_t length = braces ? formula_name_length(text + 1) : formula_name_length(text) > 0;
    if (braces && (length == 0 || length >= NAME_SIZE || text[length + 1] != '}'))
        fail_all("'$%.40s' must be a variable's name and a closing brace", text);
    if (length == 0)
        fail_all("A $ must be followed by a letter, {name} or (formula); in quotes it stays as it is");
    char name[NAME_SIZE];
    snprintf(name, sizeof name, "%.*s", (int)length, text + braces);
    append_variable(session, name, result);
    return text + length + (braces ? 2 : 0);
}

static void expand(Session *session, const char *text, Bytes *result) {
    while (*text) {
        if (*text == '$') {
            text = append_reference(session, text + 1, result);
            continue;
        }
        size_t length = strcspn(text, "$'\"");
        length = length ? length : line_literal_length(text);
        append(result, text, length);
        text += length;
    }
}

void substitute_text(Session *session, const char *text, Bytes *result) {
    result->size = 0;
    variables_enter(&session->script->variables, NULL);
    expand(session, text, result);
    variables_leave(&session->script->variables);
    bytes_append(result, "", 1);
}

char *variable_substitute(Session *session, const char *text) {
    Bytes result = {0};
    substitute_text(session, text, &result);
    return result.data;
}
