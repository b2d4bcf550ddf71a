// Scripts' formats against the C library's printf.
#include "src/output/format.h"

#include <criterion/criterion.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

static void expect_text(Bytes *made, const char *wanted, const char *format) {
    bytes_append(made, "", 1);
    cr_assert_str_eq(made->data, wanted, "%s gave %s, not %s", format, made->data, wanted);
    made->size = 0;
}

// Half of them lie on or beside a tie in rounding.
static double draw_real(unsigned short random[3]) {
    double value = (2 * erand48(random) - 1) * pow(10, floor(40 * erand48(random) - 20));
    if (erand48(random) < 0.5)
        return value;
    double scale = pow(10, floor(9 * erand48(random))), tie = (floor(1e6 * erand48(random)) + 0.5) / scale;
    return erand48(random) < 0.5 ? tie : nextafter(tie, value);
}

Test(format, reals_are_printed_as_printf_does) {
    const char *formats[] = {"%g", "%12.8g", "%.15g", "%.17g", "%.0g", "%f", "%14.4f", "%.0f", " %-+12.3e%%", "%#G"};
    const double special[] = {0, -0.0, 1, 0.5, 999999.5, 1e-4, 9.9999995e-5, 1e308, 5e-324, INFINITY, NAN};
    unsigned short random[3] = {1, 2, 3};
    Bytes made = {0};
    char wanted[512];
    for (size_t f = 0; f < sizeof formats / sizeof *formats; f++) {
        Format format = format_of(formats[f]);
        for (size_t k = 0; k < 20000; k++) {
            double value = k < sizeof special / sizeof *special ? special[k] : draw_real(random);
            snprintf(wanted, sizeof wanted, formats[f], value);
            format_real(&format, value, &made);
            expect_text(&made, wanted, formats[f]);
        }
    }
    bytes_free(&made);
}

Test(format, integers_have_64_bits_whatever_the_format_says) {
    Bytes made = {0};
    Format plain = format_of("%d"), padded = format_of("<%05ld>"), real = format_of("%.1f");
    format_integer(&plain, INT64_MIN, &made);
    expect_text(&made, "-9223372036854775808", "%d");
    format_integer(&padded, -42, &made);
    expect_text(&made, "<-0042>", "%05ld");
    format_integer(&real, 7, &made);
    expect_text(&made, "7.0", "%.1f");
    bytes_free(&made);
}

Test(format, what_printf_could_trip_over_is_refused) {
    const char *bad[] = {"%n", "%g %g", "%*d", "%1$s", "%", "plain", "%999999999999d", "%.101f", "%p", "%Lf", "%g%"};
    for (size_t k = 0; k < sizeof bad / sizeof *bad; k++)
        cr_assert_not_null(format_parse(&(Format){0}, bad[k]), "%s was accepted", bad[k]);
}
