#include "src/text/words.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { MAX_NUMBER_LENGTH = 511, MAX_EXACT_POWER = 22 };

char *words_cut_comment(char *line) {
    char *mark = strchr(line, '#');
    if (!mark)
        return NULL;
    *mark = '\0';
    return mark + 1;
}

int words_split(char *line, char **words, int most) {
    int count = 0;
    for (char *at = line;;) {
        while (words_is_space(*at))
            at++;
        if (!*at)
            return count;
        if (count < most)
            words[count] = at;
        count++;
        while (*at && !words_is_space(*at))
            at++;
        if (*at)
            *at++ = '\0';
    }
}

static bool is_digit(char c) {
    return c >= '0' && c <= '9';
}

// Word processors and typeset pages turn a hyphen into U+2212.
static const char *skip_sign(const char *word, bool *negative) {
    static const char minus[] = "\xe2\x88\x92";
    if (word[0] == minus[0] && strncmp(word, minus, strlen(minus)) == 0) {
        *negative = true;
        return word + strlen(minus);
    }
    *negative = word[0] == '-';
    return word + (word[0] == '-' || word[0] == '+');
}

static const char *diagnose(const char *digits, const char *otherwise) {
    if (strchr(digits, ',') && !digits[strspn(digits, "0123456789,.eEdD+-")]) {
        const char *comma = strchr(digits, ',');
        if (!is_digit(comma[1]))
            return "has a stray comma; separate numbers with spaces";
        if (strchr(comma + 1, ',') || strchr(digits, '.'))
            return "has a comma; write a decimal point, no thousands separator, and spaces between numbers";
        return "has a decimal comma; write a point";
    }
    if (strcasecmp(digits, "nan") == 0 || strcasecmp(digits, "inf") == 0 || strcasecmp(digits, "infinity") == 0)
        return "is not a finite number";
    return otherwise;
}

// A number without its sign is mantissa * 10^exponent, if it has at most 19 digits.
typedef struct {
    uint64_t mantissa;
    int digits, exponent;
    const char *letter; // of the exponent, or NULL
} Decimal;

static const char *scan_digits(const char *at, Decimal *decimal) {
    for (; is_digit(*at); at++, decimal->digits++)
        decimal->mantissa = decimal->mantissa * 10 + (uint64_t)(*at - '0');
    return at;
}

// Returns the end, or NULL if the text is no decimal number.
static const char *scan_decimal(const char *at, Decimal *decimal) {
    at = scan_digits(at, decimal);
    if (*at == '.') {
        int whole = decimal->digits;
        at = scan_digits(at + 1, decimal);
        decimal->exponent = whole - decimal->digits;
    }
    if (decimal->digits == 0)
        return NULL;
    if (!*at || !strchr("eEdD", *at))
        return *at ? NULL : at;
    decimal->letter = at++;
    int sign = *at == '-' ? -1 : 1, power = 0;
    at += *at == '-' || *at == '+';
    if (!is_digit(*at))
        return NULL;
    for (; is_digit(*at); at++)
        power = power < 100000 ? power * 10 + (*at - '0') : power;
    decimal->exponent += sign * power;
    return *at ? NULL : at;
}

const char *words_parse_number(const char *word, double *value) {
    static const double powers[MAX_EXACT_POWER + 1] = {1e0,  1e1,  1e2,  1e3,  1e4,  1e5,  1e6,  1e7,
                                                       1e8,  1e9,  1e10, 1e11, 1e12, 1e13, 1e14, 1e15,
                                                       1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22};
    bool negative;
    const char *digits = skip_sign(word, &negative);
    Decimal decimal = {0};
    const char *end = scan_decimal(digits, &decimal);
    if (!end)
        return diagnose(digits, "is not a number");
    if (end - digits > MAX_NUMBER_LENGTH)
        return "has too many digits";
    double size;
    if (decimal.digits <= 19 && decimal.mantissa <= (uint64_t)1 << 53 && abs(decimal.exponent) <= MAX_EXACT_POWER) {
        // Both factors are exact, so the one rounding gives the nearest double.
        size = decimal.exponent < 0 ? (double)decimal.mantissa / powers[-decimal.exponent]
                                    : (double)decimal.mantissa * powers[decimal.exponent];
    } else {
        char copy[MAX_NUMBER_LENGTH + 1];
        memcpy(copy, digits, (size_t)(end - digits) + 1);
        if (decimal.letter)
            copy[decimal.letter - digits] = 'e';
        size = strtod(copy, NULL);
    }
    if (!isfinite(size))
        return "is too large";
    *value = negative ? -size : size;
    return NULL;
}

const char *words_parse_integer(const char *word, int64_t *value) {
    bool negative;
    const char *digits = skip_sign(word, &negative), *at = digits;
    int64_t size = 0;
    for (; is_digit(*at); at++)
        if (__builtin_mul_overflow(size, 10, &size) || __builtin_add_overflow(size, *at - '0', &size))
            return "is too large";
    if (*at || at == digits)
        return diagnose(digits, "is not a whole number");
    *value = negative ? -size : size;
    return NULL;
}

ShortNumber words_shortest(double value) {
    ShortNumber number;
    for (int digits = 15; digits <= 17; digits++) {
        double read = 0;
        (void)snprintf(number.text, sizeof number.text, "%.*g", digits, value);
        if (words_parse_number(number.text, &read) || read == value)
            break;
    }
    return number;
}
