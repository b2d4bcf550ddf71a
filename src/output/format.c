#include "src/output/format.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

// The widest result is %.100f of 1e308.
enum { ROOM = 512, QUICK_DIGITS = 15, EXACT_POWERS = 23 };

static const double POWERS[EXACT_POWERS] = {1e0,  1e1,  1e2,  1e3,  1e4,  1e5,  1e6,  1e7,  1e8,  1e9,  1e10, 1e11,
                                            1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22};

// Copies up to the next conversion, with %% as %.
static const char *copy_plain(const char *from, char *to) {
    while (*from && (*from != '%' || from[1] == '%')) {
        *to++ = *from;
        from += *from == '%' ? 2 : 1;
    }
    return from;
}

static int read_count(const char **at) {
    int count = 0;
    for (; **at >= '0' && **at <= '9'; ++*at)
        if (count <= FORMAT_MAX_WIDTH)
            count = count * 10 + (**at - '0');
    return count;
}

static void rebuild(Format *format, const char *flags, size_t flag_count) {
    char *to = format->conversion;
    *to++ = '%';
    const char *allowed = format->kind == FORMAT_REAL ? "-+ #0" : format->kind == FORMAT_INTEGER ? "-+ 0" : "-";
    for (; *allowed; allowed++)
        if (memchr(flags, *allowed, flag_count))
            *to++ = *allowed;
    format->flagged = to > format->conversion + 1;
    if (format->width)
        to += sprintf(to, "%d", format->width);
    if (format->precision >= 0)
        to += sprintf(to, ".%d", format->precision);
    if (format->kind == FORMAT_INTEGER)
        memcpy(to, PRId64, sizeof PRId64);
    else
        *to = format->letter;
}

const char *format_parse(Format *format, const char *text) {
    *format = (Format){.precision = -1};
    if (strlen(text) >= FORMAT_MAX_LENGTH)
        return "is too long";
    const char *at = copy_plain(text, format->before);
    if (!*at)
        return "has no conversion, such as %g";
    const char *flags = at + 1;
    size_t flag_count = strspn(flags, "-+ #0");
    at = flags + flag_count;
    format->width = read_count(&at);
    if (*at == '.') {
        at++;
        format->precision = read_count(&at);
    }
    if (format->width > FORMAT_MAX_WIDTH || format->precision > FORMAT_MAX_WIDTH)
        return "has a width or a precision above 100";
    at += strspn(at, "l");
    format->letter = *at;
    if (!*at || !strchr("eEfFgGdis", *at))
        return "has a conversion that is not one of e, f, g, d and s";
    format->kind = *at == 's' ? FORMAT_TEXT : strchr("di", *at) ? FORMAT_INTEGER : FORMAT_REAL;
    if (*copy_plain(at + 1, format->after))
        return "has more than one conversion";
    rebuild(format, flags, flag_count);
    memcpy(format->source, text, strlen(text));
    return NULL;
}

Format format_of(const char *text) {
    Format format;
    format_parse(&format, text);
    return format;
}

// The quick ways write backwards from `end`, and return the start.

static char *put_digits(char *end, uint64_t digits, int decimals) {
    for (int k = 0; k < decimals; k++, digits /= 10)
        *--end = (char)('0' + digits % 10);
    if (decimals > 0)
        *--end = '.';
    do
        *--end = (char)('0' + digits % 10);
    while (digits /= 10);
    return end;
}

// Rounds size * 10^shift. The product is off by half an ulp at most, so it rounds as the true one does unless it is
// that close to a tie.
static bool round_scaled(double size, int shift, uint64_t *digits) {
    if (shift <= -EXACT_POWERS || shift >= EXACT_POWERS)
        return false;
    double scaled = shift >= 0 ? size * POWERS[shift] : size / POWERS[-shift];
    if (!(scaled < POWERS[QUICK_DIGITS]))
        return false;
    int64_t whole = (int64_t)scaled;
    double excess = scaled - (double)whole - 0.5;
    *digits = (uint64_t)whole + (excess > 0);
    return fabs(excess) > scaled * 0x1p-52;
}

static char *quick_general(char *end, double size, int precision) {
    if (size == 0)
        return put_digits(end, 0, 0);
    if (precision < 1 || precision > QUICK_DIGITS || !(size > 1e-20 && size < 1e20))
        return NULL;
    int binary;
    frexp(size, &binary);
    int exponent = (((binary + 4095) * 1233) >> 12) - 1233; // floor(log10(size)), or one less
    uint64_t digits, limit = (uint64_t)POWERS[precision];
    if (!round_scaled(size, precision - 1 - exponent, &digits))
        return NULL;
    if (digits >= limit && !round_scaled(size, precision - 1 - ++exponent, &digits))
        return NULL;
    if (digits >= limit || digits < limit / 10)
        return NULL;
    int decimals = precision - 1;
    if (exponent < -4 || exponent >= precision) {
        int magnitude = exponent < 0 ? -exponent : exponent;
        *--end = (char)('0' + magnitude % 10);
        *--end = (char)('0' + magnitude / 10);
        *--end = exponent < 0 ? '-' : '+';
        *--end = 'e';
    } else {
        decimals -= exponent;
    }
    for (; decimals > 0 && digits % 10 == 0; decimals--)
        digits /= 10;
    return put_digits(end, digits, decimals);
}

static char *quick_real(const Format *format, double value, char *end) {
    int precision = format->precision < 0 ? 6 : format->precision;
    uint64_t digits;
    char *start = NULL;
    if (format->letter == 'g')
        start = quick_general(end, fabs(value), precision);
    else if (format->letter == 'f' && round_scaled(fabs(value), precision, &digits))
        start = put_digits(end, digits, precision);
    if (start && signbit(value))
        *--start = '-';
    return start;
}

static void append_padded(const Format *format, const char *text, size_t size, bool left, Bytes *out) {
    size_t before = *format->before ? strlen(format->before) : 0, after = *format->after ? strlen(format->after) : 0;
    size_t padding = size < (size_t)format->width ? (size_t)format->width - size : 0;
    char *to = bytes_extend(out, before + padding + size + after);
    if (before)
        memcpy(to, format->before, before);
    if (padding)
        memset(to + before + (left ? size : 0), ' ', padding);
    memcpy(to + before + (left ? 0 : padding), text, size);
    if (after)
        memcpy(to + before + padding + size, format->after, after);
}

static void append_real(const Format *format, double value, Bytes *out) {
    char room[ROOM], *end = room + ROOM, *start = format->flagged ? NULL : quick_real(format, value, end);
    if (!start) {
        start = room;
        end = room + snprintf(room, ROOM, format->conversion, value);
    }
    append_padded(format, start, (size_t)(end - start), false, out);
}

void format_integer(const Format *format, int64_t value, Bytes *out) {
    if (format->kind == FORMAT_REAL) {
        append_real(format, (double)value, out);
        return;
    }
    char room[ROOM], *start = room, *end = room + ROOM;
    if (format->flagged || format->precision >= 0 || value < 0)
        end = room + snprintf(room, ROOM, format->conversion, value);
    else
        start = put_digits(end, (uint64_t)value, 0);
    append_padded(format, start, (size_t)(end - start), false, out);
}

void format_real(const Format *format, double value, Bytes *out) {
    if (format->kind == FORMAT_REAL)
        append_real(format, value, out);
    else
        format_integer(format, fabs(value) < 0x1p63 ? (int64_t)value : value < 0 ? INT64_MIN : INT64_MAX, out);
}

void format_text(const Format *format, const char *text, Bytes *out) {
    size_t size = format->precision < 0 ? strlen(text) : strnlen(text, (size_t)format->precision);
    append_padded(format, text, size, format->flagged, out);
}
