#include "src/script/operator.h"

#include <math.h>
#include <string.h>

static const struct {
    const char *symbol;
    int precedence;
} operators[OPERATOR_NONE] = {{"|^", 1}, {"||", 1}, {"&&", 2}, {"==", 3}, {"!=", 3}, {"<=", 4}, {">=", 4}, {"<", 4},
                              {">", 4},  {"+", 5},  {"-", 5},  {"*", 6},  {"/", 6},  {"%", 6},  {"^", 7}};

Operator operator_read(const char **text, int least) {
    for (Operator which = 0; which < OPERATOR_NONE; which++) {
        size_t length = strlen(operators[which].symbol);
        if (operators[which].precedence >= least && strncmp(*text, operators[which].symbol, length) == 0) {
            *text += length;
            return which;
        }
    }
    return OPERATOR_NONE;
}

int operator_precedence(Operator which) {
    return operators[which].precedence;
}

bool operator_has_value(Operator which, double a, double b) {
    if (which == OPERATOR_POWER)
        return a == 0 ? b >= 0 : !(a < 0) || b == floor(b);
    return b != 0 || (which != OPERATOR_DIVIDE && which != OPERATOR_MODULO);
}

double operator_apply(Operator which, double a, double b) {
    switch (which) {
    case OPERATOR_XOR:
        return (a != 0) != (b != 0);
    case OPERATOR_OR:
        return a != 0 || b != 0;
    case OPERATOR_AND:
        return a != 0 && b != 0;
    case OPERATOR_EQUAL:
        return a == b;
    case OPERATOR_UNEQUAL:
        return a != b;
    case OPERATOR_AT_MOST:
        return a <= b;
    case OPERATOR_AT_LEAST:
        return a >= b;
    case OPERATOR_LESS:
        return a < b;
    case OPERATOR_MORE:
        return a > b;
    case OPERATOR_ADD:
        return a + b;
    case OPERATOR_SUBTRACT:
        return a - b;
    case OPERATOR_MULTIPLY:
        return a * b;
    case OPERATOR_DIVIDE:
        return a / b;
    case OPERATOR_MODULO:
        return fmod(a, b);
    default:
        return pow(a, b);
    }
}
