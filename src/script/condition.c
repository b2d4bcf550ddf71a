#include "src/script/condition.h"

#include "src/script/command.h"
#include "src/script/operator.h"
#include "src/script/variable_table.h"
#include "src/text/words.h"

#include <string.h>

#define SPACES " \t\r\n"

typedef struct {
    const char *whole, *at;
    int depth;
} Parser;

typedef struct {
    double number;
    const char *text; // NULL for a number
    int length;
} Operand;

static _Noreturn void reject(const Parser *parser, const char *cause) {
    fail_all("if: the condition '%.200s' %s", parser->whole, cause);
}

static double need_number(const Parser *parser, Operand operand) {
    if (operand.text)
        fail_all("if: '%.*s' in the condition '%.200s' is a text, which only == and != can compare; write ${name} for "
                 "a variable and $(formula) for arithmetic",
                 operand.length < 80 ? operand.length : 80, operand.text, parser->whole);
    return operand.number;
}

static Operand read_expression(Parser *parser, int least);

static Operand read_word(Parser *parser) {
    size_t length = strcspn(parser->at, SPACES "()!=<>&|");
    if (length == 0)
        reject(parser, "lacks a value");
    Operand operand = {.text = parser->at, .length = (int)length};
    char word[128];
    if (length < sizeof word) {
        snprintf(word, sizeof word, "%.*s", operand.length, parser->at);
        if (!words_parse_number(word, &operand.number))
            operand.text = NULL;
    }
    parser->at += length;
    return operand;
}

static Operand read_operand(Parser *parser) {
    parser->at += strspn(parser->at, SPACES);
    char first = *parser->at;
    if (first != '(' && first != '!')
        return read_word(parser);
    if (++parser->depth > VARIABLE_MAX_DEPTH)
        reject(parser, "is nested too deeply");
    parser->at++;
    Operand operand = first == '(' ? read_expression(parser, 1) : read_operand(parser);
    if (first == '!')
        operand.number = need_number(parser, operand) == 0;
    else if (*parser->at++ != ')')
        reject(parser, "lacks a closing parenthesis");
    parser->depth--;
    return operand;
}

static Operand read_expression(Parser *parser, int least) {
    Operand left = read_operand(parser);
    for (;;) {
        parser->at += strspn(parser->at, SPACES);
        Operator which = operator_read(&parser->at, least);
        if (which == OPERATOR_NONE)
            return left;
        if (which >= OPERATOR_ADD)
            reject(parser, "holds arithmetic; write it as $(formula)");
        Operand right = read_expression(parser, operator_precedence(which) + 1);
        if (left.text && right.text && (which == OPERATOR_EQUAL || which == OPERATOR_UNEQUAL)) {
            bool same = left.length == right.length && memcmp(left.text, right.text, (size_t)left.length) == 0;
            left = (Operand){.number = same == (which == OPERATOR_EQUAL)};
        } else {
            left = (Operand){.number = operator_apply(which, need_number(parser, left), need_number(parser, right))};
        }
    }
}

// A scan checks the form of a condition with unknown numbers by putting 1 for each.
static void check_form(const char *text) {
    char copy[1024];
    if (strstr(text, COMMAND_UNKNOWN_TEXT) || strlen(text) >= sizeof copy)
        return;
    snprintf(copy, sizeof copy, "%s", text);
    for (char *mark = copy; (mark = strstr(mark, COMMAND_UNKNOWN_NUMBER));)
        *mark = '1';
    condition_evaluate(copy);
}

Truth condition_evaluate(const char *text) {
    if (command_is_unknown(text)) {
        check_form(text);
        return TRUTH_UNKNOWN;
    }
    Parser parser = {.whole = text, .at = text};
    double value = need_number(&parser, read_expression(&parser, 1));
    if (*parser.at)
        reject(&parser, "is not well formed");
    return value != 0 ? TRUTH_YES : TRUTH_NO;
}
